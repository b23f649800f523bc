"""This package is `semrules prove`: it encodes formulas for the z3 solver and reports verdicts."""
