"""This package writes tables, documents and output folders."""
