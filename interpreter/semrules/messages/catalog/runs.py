"""Notices about a run, and the names of the rules that it was made under."""

from __future__ import annotations

from semrules.messages.diagnostics import counted, listed, with_and
from semrules.messages.layout import without_folder
from semrules.messages.message import define

TEXT = define("text", "{text}")  # a sentence that a rulebook, or an earlier release, wrote


def _days(first: str | None, last: str | None) -> str:
    if first and last:
        return first if first == last else f"{first} to {last}"
    return f"{first} and later" if first else f"{last} and earlier"


DAYS = define("days", _days)
RULES = define("rules", lambda changes: ", ".join(map(str, changes)) or "the rules in force")
OF_RULEBOOK = define("of_rulebook", "{rulebook} ({rules})")
REPORTS_DIFFER = define(
    "reports_differ",
    lambda files: (
        "Published reports were read once, under one rulebook, for both sides, so any "
        f"effect of the differences in {listed(files)} is not shown"
    ),
)
KNOWN_AT = define("known_at", "as known at {day}")
RULES_ON = define("rules_on", "rules on {day}")
WITHOUT = define("without", "without {modification}")
WITH = define("with", "with {modification}")
SET = define("set", "{parameter} = {value}")

# These name the things that a result may rest on.
RULE = define("rule", "{column}")
LOOKUP = define("lookup", "{lookup}")
DEFINITION = define("definition", "the definition {definition}")
PARAMETER = define("parameter", "{parameter} = {value}")


def _start_bounds(earliest: str | None, latest: str | None) -> str:
    if earliest and latest:
        return f"between {earliest} and {latest}"
    if earliest or latest:
        return f"{earliest} or later" if earliest else f"{latest} or earlier"
    return "no bounds known"


START_DATE = define(
    "start_date",
    lambda modification, start, earliest, latest: (
        f"{modification} from {start} ({_start_bounds(earliest, latest)})"
    ),
)

DATE_SET_ASIDE = define(
    "date_set_aside",
    "{modification} is applied to all dates, and its own effective date, {start}, is set aside.",
    command_line="To apply it from then, give --with {name}@{start}.",
    workbench="To apply it from then, enter that date beside it when you choose the rules.",
    since=2,
)
DOUBTFUL_DATE = define(
    "doubtful_date",
    lambda modification, start, earliest, latest: (
        f"{modification} is taken to start on {start}, but it is only known to start "
        f"{_start_bounds(earliest, latest)}, and rows fall in that time."
    ),
    command_line="If you know the day, give --with {modification}@DATE.",
    workbench="If you know the day, enter it beside {modification} when you choose the rules.",
)
WINDOW_STARTS_EARLY = define(
    "window_starts_early",
    lambda rows, column, table: (
        f"In {counted(rows, 'row')}, the window of {column} reaches back before the data starts, "
        f"and holds only what the data has."
    ),
    advice="Earlier rows of {table} would fill it.",
    since=2,
)
WINDOW_HAS_A_GAP = define(
    "window_has_a_gap",
    lambda rows, column, table: (
        f"In {counted(rows, 'row')}, the window of {column} takes in periods for which {table} "
        f"has no row, and holds only what the data has."
    ),
    since=3,
)
CHECK_WARNS = define(
    "check_warns",
    lambda check, text, rows: (
        f"{text} That goes for {counted(rows - 1, 'more row')}." if rows > 1 else text
    ),
    since=2,
)
REPORTS_DISAGREE = define(
    "reports_disagree",
    lambda column, row, values, unit: (
        f"For {row}, {column} is "
        f"{with_and([f'{value} {unit}'.strip() + f' in {report}' for report, value in values])}, "
        f"so the published figure is taken to be missing."
    ),
    since=3,
)
COVERAGE = define(
    "coverage",
    lambda title, values: (
        f"{title}: "
        + "; ".join(f"{with_and(names)} for {days or 'no day'}" for names, days in values)
        + "."
    ),
    since=3,
)
DUPLICATES_MERGED = define(
    "duplicates_merged", lambda rows: f"{counted(rows, 'duplicate row')} merged."
)
ROWS_REPUBLISHED = define(
    "rows_republished", lambda rows: f"{counted(rows, 'row')} gave way to a later publication."
)


def _cells_revised(
    files: tuple[str, ...], changed: tuple[tuple[str, int], ...], same: int, withdrawn: int
) -> str:
    total = sum(count for _, count in changed)
    columns = listed(f"{column} ({count:,})" for column, count in changed)
    effect = f"{counted(total, 'cell')} revised" if total else "No cell was changed"
    repeated = f" The value was the same in {counted(same, 'cell')}." if same else ""
    repeated += f" A revised report withdrew {counted(withdrawn, 'row')}." if withdrawn else ""
    names = map(without_folder, files)  # it may be sent on
    return f"{effect} by {listed(names, 3)}{f': {columns}' if total else ''}.{repeated}"


CELLS_REVISED = define("cells_revised", _cells_revised, since=3)
REVISION_ADDS_ROWS = define(
    "revision_adds_rows",
    lambda rows: (
        "Revised rows whose keys no other file has were added, and replace nothing: "
        f"{listed(f'{count:,} of {table}' for table, count in rows)}."
    ),
    advice="If they were meant to replace rows, check their keys and the zone of their times.",
    since=3,
)
DIFFERS_FROM_SUPPLIED = define(
    "differs_from_supplied",
    lambda cells, in_baseline: (
        f"{'In the baseline, the' if in_baseline else 'The'} data supplies another value for "
        f"{counted(sum(count for _, count in cells), 'computed cell')}: "
        f"{listed(f'{column} ({count:,})' for column, count in cells)}. The computed values are used."
    ),
    command_line="To list the differences, give the same data and options to `semrules reconcile`.",
    workbench="To list the differences, press Reconcile on the data's page.",
)
FILES_NOT_READ = define(
    "files_not_read", lambda files: f"Not read, and so in no figure here: {listed(files)}."
)
NO_BILLING_PERIOD = define(
    "no_billing_period",
    "The rulebook declares no billing period, so the totals are grouped by {span}.",
)
PERIODS_ABSENT = define(
    "periods_absent",
    lambda table, periods, first: (
        f"Between its first and last, the data has no row of {table} for "
        f"{counted(periods, 'period')}, the first at {first}. No total covers them."
    ),
)
OWNER_UNKNOWN = define(
    "owner_unknown",
    lambda parties, tables: (
        f"No owner's statement has the payments of {listed(parties, 3)} "
        f"where the data does not settle who owns {'them' if parties[1:] else 'it'}."
    ),
    advice=lambda parties, tables: (
        f"To bring them in, add {listed(tables)} to the data." if tables else ""
    ),
)
OWNED_PAYMENT_MISSING = define(
    "owned_payment_missing",
    lambda payment, side, cells, parties, reason: (
        f"{payment} has no value{f' in the {side}' if side else ''} in {counted(cells, 'row')}, "
        f"of {listed(parties, 5)}: {reason}."
    ),
)
OWNED_PERIODS_ABSENT = define(
    "owned_periods_absent",
    lambda table, parties, periods: (
        f"This leaves out {counted(periods, 'period')} of {listed(parties, 5)}, for which {table} "
        f"has no row with this owner."
    ),
)
PAYMENT_MISSING = define(
    "payment_missing",
    lambda payment, side, cells, periods, reason: (
        f"{payment} has no value{f' in the {side}' if side else ''} in {cells:,} of "
        f"{counted(periods, 'period')}: {reason}."
    ),
)


def _rulebook_differs(rules: tuple[str, ...], files: tuple[str, ...]) -> str:
    how = "No formula or value in force differs, but its calendar, drafts or wording may."
    return (
        "The stored rulebook is not the one that this release ships. "
        f"{f'These rules differ: {listed(rules, 12)}.' if rules else how} "
        f"These files differ: {listed(files, 5)}."
    )


RULEBOOK_DIFFERS = define("rulebook_differs", _rulebook_differs)
ANOTHER_CODE = define(
    "another_code",
    "The stored rulebook is {title}, which this release does not ship, so its rules were checked "
    "against no other copy.",
)
WORKBOOK_CHECKED_IN_PART = define(
    "workbook_checked_in_part",
    "Another release or library made {file}. Its tables were compared, but its summary, formats "
    "and charts are held only to its hash.",
)
EVALUATED_AS_EARLIER = define(
    "evaluated_as_earlier",
    "This run says that it is a what-if on a run of an earlier release, so its rules were evaluated "
    "as that release evaluated them.",
)
