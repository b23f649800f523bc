"""Text that a spreadsheet would run as a formula gets a ' before it, which the reader removes."""

RISKY = r"^('*[-=+@\t\r])"
RISKY_NON_NUMBER = (
    r"^('+[-=+@\t\r]|[=+@\t\r]|-($|[0-9.]*[^0-9.]))"  # for cells that may be negative numbers
)
GUARDED = r"^'('*[-=+@\t\r])"
