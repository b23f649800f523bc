"""What rule authors do: check, test, show, draft, diff, find witnesses and prove."""
