"""The catalog holds the wording of every notice and reason, by subject.

Importing any part imports them all, so that a stored message of any code can be put into words.
"""

from semrules.messages.catalog import comparisons, reading, reasons, reruns, rules, runs

__all__ = ["comparisons", "reading", "reasons", "reruns", "rules", "runs"]
