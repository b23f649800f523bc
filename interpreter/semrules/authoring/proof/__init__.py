"""`semrules prove`: formulas as terms for the z3 solver, and what it makes of them."""
