"""Rulebooks: loading them, applying modifications, and the rules in force at an instant."""
