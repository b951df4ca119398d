"""The loop that joins source, decoder, task, display and recorder."""
