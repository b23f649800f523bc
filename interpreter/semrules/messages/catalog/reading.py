"""Notes and warnings about how the data was read."""
