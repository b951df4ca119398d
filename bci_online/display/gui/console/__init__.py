"""The operator's console: one file for each of its panels."""
