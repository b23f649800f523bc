"""Rules in the manner of a legal code, generated from their checked formulas."""
