"""Notes and warnings about how the data was read."""

from __future__ import annotations

from collections.abc import Sequence

from semrules.messages.diagnostics import counted, listed
from semrules.messages.message import Message, define

# These are the things about a file that may have to be guessed. A run stores them as they are.
MARK, ORDER, ZONE, UNIT = "decimal mark", "order of dates", "time zone", "unit"
ENCODING, ROUNDING, ID, REPORT, FORMULA = "encoding", "rounding", "id", "report", "formula"
_GUESSES = {
    MARK: "Numbers were read with a decimal {}",
    ORDER: "Dates in figures, year last, were read with the {}",
    ZONE: "Times with no offset were read as {}",
    UNIT: "Values were read as {}",
    ENCODING: "Text was read as {}",
    ROUNDING: "Binary floats were rounded to {}",
    ID: "Ids that end in .0 were read as {}",
    REPORT: "A report with columns absent was read as {}",
    FORMULA: "Formulas were read as {}",
}
_SET_THE_ORDER = "If that is wrong, add (mm/dd/yyyy) or (dd/mm/yyyy) to the heading."
_SET_THE_ZONE = "If that is wrong, {}, or name the zone in the heading."
_FILES_NAMED = 3


def _guessed(about: str, taken: str, evidence: Sequence[tuple[str, Sequence[str]]]) -> str:
    places = [f"{listed(files, _FILES_NAMED)} ({why})" for why, files in evidence]
    return f"{_GUESSES[about].format(taken)} in {listed(places, _FILES_NAMED)}."


def _remedy(about: str, zone_remedy: str) -> str:
    remedies = {ORDER: _SET_THE_ORDER, ZONE: _SET_THE_ZONE.format(zone_remedy)}
    return remedies.get(about, "Check that this is so.")


def _guesses_differ(about: str, guesses: Sequence[Message]) -> str:
    return " ".join([f"The data differs in its {about}.", *(guess.statement for guess in guesses)])


def _fetch_incomplete(report: str, periods: int, short_days: str, absent_days: str) -> str:
    amount = f"{counted(periods, 'period')}, on" if periods else "some hours of"
    lacking = [f"{amount} {short_days}"] if short_days else []
    lacking += [f"all of {absent_days}"] if absent_days else []
    return f"What was fetched of {report} lacks {'; and '.join(lacking)}."


def _placeholder_stands(report: str, count: int, rows: Sequence[tuple[str, str, str, int]]) -> str:
    named = [f"{keys} has {amounts} ({file}:{line})" for keys, amounts, file, line in rows[:10]]
    more = f"; and {count - len(named):,} more, named in the JSON" if count > len(named) else ""
    return (
        f"In {counted(count, 'row')} of {report}, what may be a placeholder follows a value, and "
        f"was taken in its place: {'; '.join(named)}{more}."
    )


GUESSED = define("guessed", _guessed)
GUESSES_DIFFER = define(
    "guesses_differ",
    _guesses_differ,
    command_line=lambda about, guesses: _remedy(about, "give --timezone"),
    workbench=lambda about, guesses: _remedy(about, "set the time zone on the data's page"),
)

FILE_NOT_READ = define(
    "file_not_read",
    "{file} was not read: {why}.",
    command_line=lambda file, why, mappable: (
        "Name it alone, to be offered a --map." if mappable else ""
    ),
)
FILE_IS_EMPTY = define("file_is_empty", "{file} has no rows.")
NO_ROW_MATCHES = define("no_row_matches", "No row of {file} was read: none has {wanted}.")
COLUMNS_NOT_USED = define(
    "columns_not_used",
    lambda table, headings: f"Columns of {table} that were not used: {listed(headings)}.",
)
HIDDEN_SHEET = define("hidden_sheet", "{file} is hidden, and was read as it bears a table's name.")
HIDDEN_ROWS = define(
    "hidden_rows",
    lambda file, rows: f"{file} has {counted(rows, 'hidden row')}, read like the others.",
)
MERGED_CELLS = define(
    "merged_cells",
    "In {file}, the value of a merged range such as {example} is in each of its cells.",
)
UNCALCULATED_HEADING = define(
    "uncalculated_heading",
    "In {file}, {cell} is a heading whose formula has never been worked out, so its column was "
    "not read.",
)

UNIT_NOT_CONVERTED = define(
    "unit_not_converted",
    lambda file, heading, stated, unit, by_format: (
        f"The column {heading} of {file} is {'formatted as' if by_format else 'in'} {stated}, but "
        f"its values were read unconverted, as {unit or 'plain numbers'}."
    ),
)
TOTALS_ROW = define(
    "totals_row",
    "In {file}, {evidence}, which was read as a name in {heading}.",
    advice="If it is a row of totals, remove it.",
)
MIXED_DATE_CELLS = define(
    "mixed_date_cells",
    "{heading} in {file} mixes date cells with dates as text ({evidence}). The spreadsheet may "
    "have swapped the day and the month of the others.",
)
UNREAD_COLUMN_IS_MONTH_FIRST = define(
    "unread_column_is_month_first",
    "Dates in {file} were read with the day first, though its column {heading}, which is not "
    "read, has the month first.",
    advice=_SET_THE_ORDER,
)
HEADING_OVERRIDES_ZONE = define(
    "heading_overrides_zone",
    "The time zone was given as {zone}, but {heading} in {file} was read as its heading says.",
)
REPORTS_ARE_IN_UTC = define(
    "reports_are_in_utc", "Published reports are in UTC, whatever time zone is given."
)
MIXED_OFFSETS = define(
    "mixed_offsets",
    "{heading} in {file} has times with an offset, such as {example}, and times with none, which "
    "were read as UTC.",
    command_line="If those are local too, give --timezone.",
    workbench="If those are local too, set the time zone on the data's page.",
)

MAP_ENTRY_UNUSED = define("map_entry_unused", "No file was read by what {map} says of {table}.")
MAP_REPEATS_HEADING = define(
    "map_repeats_heading",
    lambda map, columns: f"{map} gives one heading to several columns: {listed(columns)}.",
)
MAP_HEADING_ABSENT = define(
    "map_heading_absent",
    "{map} takes {column} from '{heading}', but no file of that table has such a heading.",
)
HEADING_NOT_MAPPED = define(
    "heading_not_mapped",
    "The column {heading} of {file} was not read.",
    advice="If it is {column}, add it to the map.",
)
REPORT_MAPPED_AS_TABLE = define(
    "report_mapped_as_table",
    "{file} looks like {report}, but the map has it read as a plain table of {table}. So it goes "
    "without the checks on a published report, such as that it is whole.",
    advice="Map its headings under {report} instead.",
)

REPORT_REPEATS_ROWS = define(
    "report_repeats_rows",
    lambda report, rows: (
        f"{report} repeats {counted(rows, 'row')} with another value. The last of each was taken "
        f"as the latest, though nothing in the report confirms that order."
    ),
)
PLACEHOLDER_STANDS = define(
    "placeholder_stands",
    _placeholder_stands,
    advice="If the file was sorted, use it as it was downloaded, or remove the wrong rows.",
)
PAGES_OVERLAP = define(
    "pages_overlap",
    lambda first, second, files: (
        f"Pages {first} and {second} of one reply have a row in common ({listed(files)}), so "
        f"another row may be absent."
    ),
    advice="Fetch it again in a fixed order, or as one page.",
)
CHANGED_SINCE_FETCH = define("changed_since_fetch", "{file} has changed since it was fetched.")
LOST_SINCE_FETCH = define(
    "lost_since_fetch",
    lambda folder, files: f"{folder} has lost {listed(files, 3)} since it was fetched.",
    advice="Fetch it again.",
)
FETCH_INCOMPLETE = define("fetch_incomplete", _fetch_incomplete)
