"""This package compares the same data under two sets of rules."""
