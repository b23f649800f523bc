"""Text that a spreadsheet would run as a formula gets a ' before it, which the reader removes."""

RISKY = r"^('*[-=+@\t\r])"
GUARDED = r"^'('*[-=+@\t\r])"
