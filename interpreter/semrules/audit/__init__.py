"""What auditors do: explain a figure, and verify a run."""
