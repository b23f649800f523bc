"""This package loads rulebooks, applies modifications, and gives the rules in force at a time."""
