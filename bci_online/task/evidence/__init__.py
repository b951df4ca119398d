"""How the windows of a trial become a command, and what the bar shows of that."""
