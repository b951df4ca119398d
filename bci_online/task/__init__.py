"""The bar task on the sample clock: schedule, evidence, state machine and scores."""
