"""This package is `semrules witness`: it searches for a small case on which two rule sets differ."""
