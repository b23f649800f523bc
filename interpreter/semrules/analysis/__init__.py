"""What analysts do: run, reconcile, compare and sweep."""
