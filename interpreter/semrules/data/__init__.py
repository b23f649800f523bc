"""Reading tables and published reports as people save them, and writing tables."""
