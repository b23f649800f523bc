"""This package holds cells and columns: exact values, Polars vectors and packed sort keys."""
