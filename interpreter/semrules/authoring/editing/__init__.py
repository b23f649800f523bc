"""This package changes single values in a YAML file, and leaves the rest as it was written."""
