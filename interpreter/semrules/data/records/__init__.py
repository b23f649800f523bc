"""This package holds the records that were read, and merges them into one row for each key."""
