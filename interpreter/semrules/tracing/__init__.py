"""This package says why a cell has its value: its trace, as text too, and where two traces diverge."""
