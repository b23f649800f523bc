"""`semrules statement` lists one party's payments, to check an invoice against."""
