"""The report of a whole study, or of one person in it."""
