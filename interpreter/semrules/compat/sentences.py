"""These are the sentences that releases 0.1 and 0.2 sealed into a run. Never change them.

Those releases stored no codes, so their runs can be verified only word for word. They also chose
among a cell's reasons by the hash of each sentence.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

from semrules.messages.message import Message


def earlier_sentence(message: Message) -> str:
    """A message that those releases never gave, and that is left out later, has today's words."""
    if (template := _SENTENCES.get(message.code)) is None:
        return message.text()
    arguments = dict(message.arguments)
    return template.format(**arguments) if isinstance(template, str) else template(**arguments)


def earlier_rank(reason: Message) -> int:
    return int.from_bytes(
        hashlib.blake2b(earlier_sentence(reason).encode(), digest_size=7).digest()
    )


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _list(names: Sequence[str]) -> str:
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def _bounds(earliest: str | None, latest: str | None) -> str:
    if earliest and latest:
        return f"between {earliest} and {latest}"
    if earliest or latest:
        return f"{earliest} or later" if earliest else f"{latest} or earlier"
    return "no bounds known"


def _days(first: str | None, last: str | None) -> str:
    if first and last:
        return first if first == last else f"{first} to {last}"
    return f"{first} and later" if first else f"{last} and earlier"


def _supplied(
    cells: Sequence[Any], reason: Message | None = None, needed: Sequence[str] = ()
) -> str:
    columns = ", ".join(f"{column} ({_count(count, 'cell')})" for column, count in cells)
    cause = "are not recomputed, because --given prefers them. Leave it out"
    if reason:
        remedy = f"Add {_list(needed)} for those rows" if needed else "Mend that"
        cause = f"cannot be recomputed, because {earlier_sentence(reason)}. {remedy}"
    return f"The change could reach supplied values, and those of {columns} {cause} to settle it."


_SENTENCES: dict[str, str | Callable[..., str]] = {
    "text": "{text}",
    # The reasons that a cell has no value.
    "broken_by_proposal": "the proposal breaks {column} in the rules of this time",
    "circular": "the rules of two dates each need the other's result",
    "empty_input": "the data gives no {column} for the row",
    "no_column": "the data has no {column}",
    "no_lookup_row": "the lookup table {lookup} has no matching row",
    "no_matching_row": "{table} has no matching row",
    "no_parameter_value": "{parameter} has no value at this time",
    "no_rows": lambda table, function, filtered: (
        f"there are no{' matching' if filtered else ''} rows of {table} to take the {function} of"
    ),
    "no_rule_in_force": "no rule for {column} is in force at this time",
    "no_source_table": "the data lacks a table that {table} is derived from",
    "no_such_rule": "the rules of this time have no {column}",
    "no_table": "the data has no {table}",
    "not_applicable": "not applicable",
    "out_of_domain": "{column} must be {domain}, and its formula gives another value",
    "out_of_range": "a number or date is too large to hold exactly",
    "stated": "{text}",
    "tie": "rows tie in an order that must tell them apart",
    "withheld": "the supplied value may not hold under these rules",
    "zero_divisor": "division by zero",
    # The rules, the days, and what the results rest on.
    "rules": lambda changes: (
        ", ".join(map(earlier_sentence, changes)) or "the rulebook as it stands"
    ),
    "known_at": "as known at {day}",
    "rules_on": "rules on {day}",
    "without": "without {modification}",
    "with": "with {modification}",
    "set": "{parameter} = {value}",
    "days": _days,
    "rule": "{column}",
    "lookup": "{lookup}",
    "parameter": "{parameter} = {value}",
    "start_date": lambda modification, start, earliest, latest: (
        f"{modification} from {start} ({_bounds(earliest, latest)})"
    ),
    # Warnings about the rules.
    "clash": lambda first, second, name, start: (
        f"{first} and {second} both change {name} {f'on {start}' if start else 'for all dates'}. "
        "Only the later in order has effect. Give them different dates, or let one supersede the "
        "other."
    ),
    "not_in_force_on_the_day": "{modification} has no effect, as it is not in the rules of the "
    "day that was chosen. Give it with no date.",
    "replaced_later": lambda modification, names, by, start: (
        f"{modification} holds for {_list(names)} only until {by} replaces it, on {start}. To "
        f"keep it after that, add --without {by}."
    ),
    "stale": lambda modification, column, by, fingerprint: (
        f"{modification} was written against a text of {column} that has since changed. It "
        f"replaces the text from {by or 'the base rules'}, whole. If that is meant, set the "
        f"fingerprint to {fingerprint}."
    ),
    "unused_step": "{modification} replaces {column}, a working step that no rule uses. It "
    "changes no result. See: semrules show {column}",
    "link_adds_no_rows": "the link {link} adds no rows to {table}. A modification adds rows only "
    "to its own tables. Write orphans: missing.",
    "no_decision_dates": "some modifications have no date of decision, so they count as decided "
    "on taking effect. Add decided: to one whose date you know.",
    "thousands_separator": lambda number, column: (
        f"{number} in {column} is read as separate numbers. Write {number.replace(',', '')}; or "
        f"if they are separate, {number.replace(',', ', ')}."
    ),
    "narrowed_window": "the window in {column} holds only that row's own {table}, since they link "
    "to {parent}. To reach the others too, write: for {variable} in all({table}).",
    "empty_window": "the window in {column} can hold no row, as it runs from {start} to {end}. To "
    "look back, add a negative number of hours or days.",
    # Warnings and notes about the run.
    "date_set_aside": "{modification} is applied to all dates, and its own effective date, "
    "{start}, is set aside. To apply it from then, give --with {name}@{start}.",
    "doubtful_date": lambda modification, start, earliest, latest: (
        f"{modification} is taken to start on {start}, but it is only known to start "
        f"{_bounds(earliest, latest)}, and rows fall in that time. If you know the day, give "
        f"--with {modification}@DATE."
    ),
    "window_starts_early": lambda rows, column, table: (
        f"In {_count(rows, 'row')}, the window of {column} reaches back before the data starts, "
        f"and holds only what the data has. Earlier rows of {table} would fill it."
    ),
    "check_warns": lambda check, text, rows: (
        f"{text} That goes for {_count(rows - 1, 'more row')}." if rows > 1 else text
    ),
    "duplicates_merged": lambda rows: f"{_count(rows, 'duplicate row')} merged.",
    "rows_republished": lambda rows: f"{_count(rows, 'row')} gave way to a later publication.",
    # Cautions.
    "supplied_and_preferred": _supplied,
    "supplied_and_not_computable": _supplied,
    "default_is_overridden": lambda column, rows: (
        f"The change reaches the default of {column}, but the data supplies it in "
        f"{_count(rows, 'row')}, and those values stand in the way. If they came from an earlier "
        f"run, remove the column."
    ),
    "new_input_at_default": "{table}.{name} is a new input, and has its default in every row. So "
    "this does not show what another value would do: give {table} a column {name}.",
    "new_table_without_data": "{table} is a new table, and the data has no file for it. So this "
    "does not show what its rows would do: add {table}.csv.",
}
