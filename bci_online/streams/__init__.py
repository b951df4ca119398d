"""Where samples come from and results go: LSL, UDP, a file player and a simulated user."""
