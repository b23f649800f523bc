"""`verify --sources`: holds a run to the files that it was made from."""
