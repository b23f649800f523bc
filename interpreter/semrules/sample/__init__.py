"""A generated example market, and the demo that runs it."""
