"""A job, its results, its summary and its sealed record."""
