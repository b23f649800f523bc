"""This package writes a workbook whose own formulas compute a figure again."""
