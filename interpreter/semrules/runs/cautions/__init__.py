"""What the data cannot show of a change of rules."""
