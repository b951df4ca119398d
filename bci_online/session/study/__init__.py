"""What makes a data folder a study: its protocol, its groups, and who may enter it."""
