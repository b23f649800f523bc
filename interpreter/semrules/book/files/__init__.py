"""Reading a rulebook's folder: YAML, schemas, and the entries of each kind of file."""
