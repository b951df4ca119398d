"""Per-trial measures and their statistics, from one recording to a cohort."""
