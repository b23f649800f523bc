"""This package holds the analysts' commands, such as run, reconcile, compare and sweep."""
