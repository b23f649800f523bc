"""This package has one function for each result, which sets it out as a document."""
