"""This package implements `verify --sources`, which checks a run against its original files."""
