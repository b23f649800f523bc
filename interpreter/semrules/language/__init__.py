"""This package is the formula language: units, types, parsing, checking and functions."""
