"""The function library. Each entry has its type rule, reference meaning and columnar form."""

from semrules.language.functions import arithmetic, comparison, dates, presence
from semrules.language.functions.aggregates import AGGREGATES
from semrules.language.functions.ordered import ORDERED_FUNCTIONS

FUNCTIONS = arithmetic.FUNCTIONS | comparison.FUNCTIONS | presence.FUNCTIONS | dates.FUNCTIONS

__all__ = ["AGGREGATES", "FUNCTIONS", "ORDERED_FUNCTIONS"]
