"""This package describes the forms that edit a draft, and writes what is typed into its text."""
