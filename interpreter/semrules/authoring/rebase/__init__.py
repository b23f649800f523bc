"""This package carries a stale draft over to the new text of the rules that it amends."""
