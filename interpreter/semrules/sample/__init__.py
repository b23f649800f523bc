"""This package generates an example market, and has the demo that runs it."""
