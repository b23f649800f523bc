"""`semrules.calculator` prepares the rules once, and gives a function of tables."""
