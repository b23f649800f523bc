"""What users are told: diagnostics, positions in files, and the layout of text."""
