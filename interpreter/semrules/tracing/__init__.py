"""Why a cell has its value: a trace, its text, and where two traces diverge."""
