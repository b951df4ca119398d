"""What the reports measure in a session's EEG over the motor cortex."""
