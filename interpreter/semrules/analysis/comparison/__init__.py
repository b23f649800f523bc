"""`semrules compare`: the same data under two sets of rules."""
