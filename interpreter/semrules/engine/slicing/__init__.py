"""This package cuts the data into slices, and gives each what it needs of the others."""
