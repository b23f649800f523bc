"""This package holds the auditors' commands, which explain a figure and verify a run."""
