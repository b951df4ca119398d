"""Co-adaptation: the decoder is fitted again between runs, in another process."""
