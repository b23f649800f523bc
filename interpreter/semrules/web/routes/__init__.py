"""Addresses, and what each answers. Those under /workspace need the secret."""
