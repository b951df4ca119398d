"""The refits of a co-adaptive session. `python -m calibration.refit` is their process."""
