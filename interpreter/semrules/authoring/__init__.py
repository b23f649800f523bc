"""Rule authors use these commands to check, test, show, draft, diff, find witnesses and prove."""
