"""This package converts cells, as people write them, to typed values."""
