"""This package reads tables and published reports as people save them, and writes tables."""
