"""The reasons for which a cell can have no value, each worded as a clause that follows "because".

Where several reasons meet in one cell, the one with the highest priority is reported. A fault in
the rules outranks a gap in the data, because no data could mend it, and a gap in the data outranks
what arithmetic then made of the rest.
"""

from __future__ import annotations

from semrules.messages.message import define

NOT_APPLICABLE = define("not_applicable", "not applicable")

# With these reasons, the data covers the subject and the cell should have had a value.
BROKEN_BY_PROPOSAL = define(
    "broken_by_proposal", "the proposal breaks {column} in the rules of this time", priority=90
)
CIRCULAR = define("circular", "the rules of two dates each need the other's result", priority=85)
NO_RULE_IN_FORCE = define(
    "no_rule_in_force", "no rule for {column} is in force at this time", priority=80
)
NO_PARAMETER_VALUE = define(
    "no_parameter_value", "{parameter} has no value at this time", priority=75
)
DISPUTED = define("disputed", "two published reports disagree on a figure", priority=65)
EMPTY_INPUT = define("empty_input", "the data gives no {column} for the row", priority=60)
NO_MATCHING_ROW = define("no_matching_row", "{table} has no matching row", priority=55)
NO_LOOKUP_ROW = define(
    "no_lookup_row", "the lookup table {lookup} has no matching row", priority=50
)
STATED = define("stated", "{text}", priority=45)  # by a rule, with missing("...")
NO_ROWS = define(
    "no_rows",
    lambda table, function, filtered: (
        f"there are no{' matching' if filtered else ''} rows of {table} to take the {function} of"
    ),
    priority=40,
)
TIE = define("tie", "rows tie in an order that must tell them apart", priority=35)
OUT_OF_DOMAIN = define(
    "out_of_domain", "{column} must be {domain}, and its formula gives another value", priority=30
)
ZERO_DIVISOR = define("zero_divisor", "division by zero", priority=25)
NEGATIVE_ROOT = define("negative_root", "a number below zero has no square root", priority=23)
OUT_OF_RANGE = define("out_of_range", "a number or date is too large to hold exactly", priority=20)
UNDECIDED = define(
    "undecided", "the change could reach a supplied value, which cannot be recomputed", priority=15
)
LISTED_AS_MISSING = define("listed_as_missing", "problems.csv lists it as missing", priority=12)
NOT_REQUESTED = define(
    "not_requested", "the run was limited to other results, with --only", priority=10
)

# With these, the data says nothing about the subject. They outrank all of those above.
WITHHELD = define("withheld", "the supplied value may not hold under these rules", priority=50)
NO_SUCH_RULE = define("no_such_rule", "the rules of this time have no {column}", priority=40)
NO_TABLE = define("no_table", "the data has no {table}", priority=30)
NO_SOURCE_TABLE = define(
    "no_source_table", "the data lacks a table that {table} is derived from", priority=20
)
NO_COLUMN = define("no_column", "the data has no {column}", priority=10)
