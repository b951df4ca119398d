# The online decoder of Racz et al. 2024, with nothing added.
format_version: 1
gate:
  repair_channels: false
  notch_mains: false
  leave_out_outliers: false
mfdfa:
  enabled: false
recentring:
  warm_windows: 0       # the first window replaces the training reference
  memory_windows: null  # window n always weighs 1/n
  keep_classes: false
classifier:
  fit_temperature: false
evidence:
  magnify_bar: false
