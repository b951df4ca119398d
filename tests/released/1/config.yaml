# As a lab might write it.
format_version: 1
task:
  lead_in_seconds: 1
  fixation_seconds: 0.25
  cue_seconds: 1
  feedback_seconds: 2
  result_seconds: 0.25
  rest_seconds: 0.5
evidence:
  thresholds: {left: 0.7}
display:
  texts: {left: Левая рука}
