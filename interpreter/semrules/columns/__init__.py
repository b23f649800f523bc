"""Cells and columns of them: exact values, Polars vectors, and packed sort keys."""
