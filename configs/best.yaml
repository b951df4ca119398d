# The most accurate decoder (see docs/pooling.md). It does better still with `calibrate --prior`.
format_version: 1
classifier:
  kind: tangent     # a discriminant on the tangent vectors of 8-15 and 15-30 Hz, with MDM
  approximate: true
mfdfa:
  enabled: false    # it added nothing to this decoder's accuracy
recentring:
  warm_windows: 30  # a pool's reference is someone else's, so leave it quickly
evidence:
  rule: sequential  # commands come sooner than with smoothing
  wrong_command_rate: 0.08
