"""This package decides which table a sheet feeds, and which heading is which column."""
