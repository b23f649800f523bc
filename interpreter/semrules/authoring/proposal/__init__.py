"""This package writes a modification as a Word proposal."""
