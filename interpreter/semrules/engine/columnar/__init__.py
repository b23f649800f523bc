"""The columnar evaluator computes whole columns at once, on Polars."""
