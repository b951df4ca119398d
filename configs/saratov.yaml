# For `record`: the protocol of Pavlov et al. 2018 and Maksimenko et al. 2018, about 32 minutes.
format_version: 1
blocks:
  enabled: true
  background_seconds: 300  # before the first block, and after the last
  tone_hz: 880             # null: write each cue on the screen instead
task:
  calibration_runs: 10     # blocks, executed and imagined in turn; also --runs
  trials: 20               # cues in a block; also --trials
  guide_seconds: 4         # from the tone
  cue_seconds: 0
  fixation_seconds: 0
  result_seconds: 0
  rest_seconds: 2          # the papers give no pause, but their 30 minutes leave about this
  rest_jitter_seconds: 0.5
  lead_in_seconds: 10      # the instructions show for this long
  break_seconds: 10
