"""What people see: the participant's bar, the operator's panels, and the terminal."""
