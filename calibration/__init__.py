"""Offline learning: fitting, pooling, cross-validation and baselines."""
