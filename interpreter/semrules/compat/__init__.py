"""This package is frozen: it holds what earlier releases wrote, so that their files still open."""
