"""This package finds the files that a user names, and records which ones were read."""
