"""Feedback for control groups: sham, or none."""
