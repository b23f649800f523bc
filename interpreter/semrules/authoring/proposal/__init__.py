"""A modification as a Word proposal."""
