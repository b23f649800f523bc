"""`compare --readings` measures what the uncertainty in the rules is worth."""
