"""The columnar evaluator: whole columns at once, on Polars."""
