"""This package runs a job, collects its results and summary, and seals them in a record."""
