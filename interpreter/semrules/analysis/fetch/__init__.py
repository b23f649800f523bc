"""`semrules fetch`: published reports, kept as they came."""
