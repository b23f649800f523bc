"""This package encodes each function for z3. Tests hold these to the reference evaluator."""
