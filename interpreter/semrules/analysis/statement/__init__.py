"""`semrules statement`: one party's payments, to check an invoice against."""
