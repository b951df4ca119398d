"""What the windows say of a whole session: its counts, its course and a decoder's verdict."""
