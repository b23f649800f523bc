"""One module a format. Each gives sheets of cells, and knows nothing of tables."""
