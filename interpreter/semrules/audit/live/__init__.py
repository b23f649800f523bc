"""A workbook whose own formulas work a figure out again."""
