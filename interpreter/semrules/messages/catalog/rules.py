"""Warnings about a rulebook, or about the modifications that are applied to it.

Each statement is a clause with no full stop, because it also heads a diagnostic.
"""

from __future__ import annotations

from collections.abc import Sequence

from semrules.messages.diagnostics import listed
from semrules.messages.message import define

QUOTE_IT = "If it is part of the text, put the whole value in quotes."


def _clash(first: str, second: str, name: str, start: str | None) -> str:
    return f"{first} and {second} both change {name} {f'on {start}' if start else 'for all dates'}"


def _overridden(modification: str, by: str, names: Sequence[str], wholly: bool) -> str:
    outcome = f"{modification} has no effect" if wholly else "that part of it has no effect"
    return f"{by} replaces {modification}'s {listed(names)}, so {outcome}"


CLASH = define(
    "clash",
    _clash,
    advice="Only the later in order has effect. Give them different dates, or let one supersede "
    "the other.",
)
NOT_IN_FORCE_ON_THE_DAY = define(
    "not_in_force_on_the_day",
    "{modification} has no effect, as it is not in the rules of the day that was chosen",
    advice="Give it with no date.",
)
REPLACED_LATER = define(
    "replaced_later",
    lambda modification, names, by, start: (
        f"{modification} holds for {listed(names)} only until {by} replaces it, on {start}"
    ),
    command_line="To keep it after that, add --without {by}.",
    workbench="To keep it after that, leave {by} out when you choose the rules.",
)
OVERRIDDEN = define("overridden", _overridden, advice="Leave one of them out.", since=3)
LATER_LEFT_OUT = define(
    "later_left_out",
    lambda modification, later: (
        f"later modifications build on {modification}, so it is set against the rules that it "
        f"met, without {listed(later)}"
    ),
)
STALE = define(
    "stale",
    lambda modification, column, by, fingerprint: (
        f"{modification} was written against a text of {column} that has since changed, and it "
        f"replaces the whole text from {by or 'the base rules'}"
    ),
)
WORDING_LEFT = define(
    "wording_left",
    "{modification} changes the formula of {name}, but not its official wording",
    advice="Give the new text under wording:.",
    since=3,
)
UNUSED_STEP = define(
    "unused_step",
    "{modification} replaces {column}, a working step that no rule uses, so it changes no result",
    since=2,
)
UNUSED_DEFINITION = define(
    "unused_definition",
    "no rule uses the definition {definition}, so it changes no result",
    advice="Its names and units are checked only where it is used.",
)
UNUSED_ARGUMENT = define(
    "unused_argument",
    "the definition {definition} never uses its argument {argument}",
    advice="To read the column that it names from another row, write row[{argument}].",
)
CHANGE_WITHIN_ROW = define(
    "change_within_row",
    "{definition} changes part way through a {span}, but {column} uses the version from the start "
    "of that {span} for all of its {table}",
    advice="For each row to take the version of its own time, use {definition} in a rule of {table}.",
)
LINK_ADDS_NO_ROWS = define(
    "link_adds_no_rows",
    "the link {link} adds no rows to {table}",
    advice="A modification adds rows only to its own tables. Write orphans: missing.",
)
NO_DECISION_DATES = define(
    "no_decision_dates",
    "some modifications have no date of decision, so they count as decided on taking effect",
    advice="Add decided: to one whose date you know.",
)
THOUSANDS_SEPARATOR = define(
    "thousands_separator",
    "{number} in {column} is read as separate numbers",
    advice=lambda number, column: (
        f"Write {number.replace(',', '')}; or if they are separate, {number.replace(',', ', ')}."
    ),
    since=2,
)
NARROWED_WINDOW = define(
    "narrowed_window",
    "the window in {column} holds only that row's own {table}, since they link to {parent}",
    advice="To reach the others too, write: for {variable} in all({table}).",
    since=2,
)
EMPTY_WINDOW = define(
    "empty_window",
    "the window in {column} can hold no row, as it runs from {start} to {end}",
    advice="To look back, add a negative number of hours or days.",
    since=2,
)
TEXT_CUT_AT_COMMENT = define(
    "text_cut_at_comment",
    "'{text}' on line {line} of {file} is not read, as # starts a comment",
    advice=f"{QUOTE_IT} If it is a comment, put two spaces before the # and one after.",
    since=3,
)
