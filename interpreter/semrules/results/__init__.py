"""This package holds the results of commands as typed data, with no sentences in them."""
