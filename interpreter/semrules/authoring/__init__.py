"""What rule authors do: check, test, show, draft, diff and find witnesses."""
