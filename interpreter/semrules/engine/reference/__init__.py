"""The reference evaluator: one cell at a time. It is the definition."""
