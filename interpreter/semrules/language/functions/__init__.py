"""Each function of the language has a type rule, a reference form and a columnar form."""

from collections import ChainMap

from semrules.language.functions import (
    arithmetic,
    clock,
    comparison,
    dates,
    limits,
    ordered,
    presence,
)
from semrules.language.functions.aggregates import AGGREGATES

FUNCTIONS = arithmetic.FUNCTIONS | comparison.FUNCTIONS | presence.FUNCTIONS | dates.FUNCTIONS
FUNCTIONS |= clock.FUNCTIONS
MEANINGS = ChainMap(FUNCTIONS, dates.BOUNDS)  # with those that only the checker can put in a tree
ORDERED_FUNCTIONS = ordered.ORDERED_FUNCTIONS | {"within_limits": limits.WITHIN_LIMITS}

__all__ = ["AGGREGATES", "FUNCTIONS", "MEANINGS", "ORDERED_FUNCTIONS"]
