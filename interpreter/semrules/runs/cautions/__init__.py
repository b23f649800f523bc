"""This package finds what the data cannot show about a change of rules."""
