"""`semrules sweep`: many variants of a scenario."""
