"""`semrules witness`: the search for a small case on which two sets of rules disagree."""
