"""This package reads a rulebook's folder: YAML, schemas, and each kind of file's entries."""
