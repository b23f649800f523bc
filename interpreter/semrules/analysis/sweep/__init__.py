"""`semrules sweep` runs many variants of a scenario."""
