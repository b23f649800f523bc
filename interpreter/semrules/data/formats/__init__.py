"""This package has a module for each file format. Each yields cells, and knows nothing of tables."""
