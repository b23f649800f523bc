"""The reference evaluator computes one cell at a time, and defines what formulas mean."""
