"""This package words rules in the manner of a legal code, from their checked formulas."""
