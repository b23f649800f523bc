"""`compare --readings`: what the uncertainty in the rules is worth."""
