"""This module suggests a map for a file that fits no table. The map is never applied unasked."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from attrs import evolve

from semrules.book.model import Column
from semrules.data.formats.sheet import Sheet
from semrules.data.formats.typed_cells import TRUTH, is_plain, to_text
from semrules.data.matching.headings import agrees, folded, is_end, words_of
from semrules.data.matching.matcher import Matcher
from semrules.messages.diagnostics import Diagnostic, SemrulesError, listed

_FILLER = {"id", "the", "a", "an", "is", "it", "its", "that"}
_FILLER |= {"of", "in", "for", "to", "as", "and", "or"}
_OF_TIME = {"time", "date", "datetime", "timestamp", "start", "interval", "utc"}
MOST_HEADINGS = 200
_ROWS_LOOKED_AT = 20
_NUMBER = re.compile(r"(EUR|GBP|\W)*\d[\d.,'\s]*([eE][-+]?\d+)?(EUR|GBP|\W)*")
Samples = Mapping[str, Sequence[str]]  # the first few cells under each heading


def with_first_rows(sheet: Sheet) -> Sheet:
    """Keep only enough of a sheet to show what its columns hold."""
    try:
        return evolve(sheet, batches=[b.head(_ROWS_LOOKED_AT) for b in islice(sheet.batches, 1)])
    except SemrulesError:
        return evolve(sheet, batches=())


def suggest_map(fault: Diagnostic, matcher: Matcher, sheet: Sheet) -> Diagnostic:
    header = [heading.strip() for heading in sheet.header[:MOST_HEADINGS] if heading.strip()]
    if miss := matcher.map.near_miss(header):
        return evolve(fault, hint=f"{miss} {fault.hint}")
    if len(header) < 2 or not matcher.tables:
        return fault
    hint = "To read it as it is, give --map FILE. This is a guess to start from; check each line:"
    samples = {
        heading.strip(): [text for cell in to_text(rows[str(at)]) if (text := (cell or "").strip())]
        for rows in sheet.batches
        for at, heading in enumerate(sheet.header[:MOST_HEADINGS])
        if is_plain(rows[str(at)].dtype)
    }
    return evolve(fault, example=(hint, *_map_lines(matcher, sheet.name, header, samples)))


class Fit(NamedTuple):
    """This rates a sheet as a table. `headings` has the likeliest heading for some of its columns."""

    table: str
    headings: dict[str, str]
    is_named: bool
    score: float


def rank_tables(
    matcher: Matcher, title: str, header: Sequence[str], samples: Samples | None = None
) -> list[Fit]:
    """Rate the sheet against each table, and return the likeliest first."""

    def fit(table: str) -> Fit:
        key = matcher.tables[table].required_key
        found = _guesses(matcher, table, header, samples or {})
        scores = sum(score for _, score in found.values())
        in_title = len(set(words_of(table)) & set(words_of(title)))
        return Fit(
            table,
            {name: heading for name, (heading, _) in found.items()},
            folded(table) in map(folded, title.split("/")),
            scores + in_title - sum(name not in found for name in key),
        )

    return sorted(map(fit, matcher.tables), key=lambda f: (f.is_named, f.score), reverse=True)


def _map_lines(matcher: Matcher, title: str, header: Sequence[str], samples: Samples) -> list[str]:
    (table, found, is_named, score), *others_by_fit = rank_tables(matcher, title, header, samples)
    columns = matcher.columns[table]
    rivals = [other.table for other in others_by_fit[:2] if other.score > score - 0.5]
    instead = f"  # or else {' or '.join(rivals)}" if rivals and not is_named else ""
    lines = [f"  {table}:{instead}"]
    for name in dict.fromkeys([*matcher.tables[table].required_key, *filter(found.get, columns)]):
        quoted = json.dumps(found.get(name, ""), ensure_ascii=False)
        lines.append(f"    {name}: {quoted}  # {columns[name].title}")
    if unplaced := [cell for cell in header if cell not in found.values()]:
        others = (
            n for n, c in columns.items() if c.role == "input" and n not in found and not c.is_minor
        )
        lines.append(f"    # Your other headings: {listed(unplaced, 20)}")
        lines.append(f"    # Its other inputs: {listed(others, 20) or 'none'}")
    return lines


def _guesses(
    matcher: Matcher, table: str, header: Sequence[str], samples: Samples
) -> dict[str, tuple[str, float]]:
    """Return the likeliest heading and its score for some columns. Each heading is used once."""
    columns = [c for c in matcher.columns[table].values() if not c.working]
    pairs = [(_likeness(matcher, c, cell), c.ref.name, cell) for c in columns for cell in header]
    found: dict[str, tuple[str, float]] = {}
    for score, name, heading in sorted(pairs, key=lambda pair: -pair[0]):
        is_free = name not in found and all(heading != taken for taken, _ in found.values())
        column = matcher.columns[table][name]
        if score > 0.4 and is_free and _can_fit(matcher, column, heading, samples.get(heading, ())):
            found[name] = heading, score
    return found


def _can_fit(matcher: Matcher, column: Column, heading: str, cells: Sequence[str]) -> bool:
    """A heading cannot fit a column if it names another unit, or if none of its cells could be read."""
    kind, is_its_field = column.type.kind, folded(heading) in map(folded, _fields(matcher, column))
    if kind == "number" and column.unit and not is_its_field:
        units = matcher.headings.units_in(heading)
        if units and not any(agrees(unit, column) for unit in units):
            return False

    def could_be_read(cell: str) -> bool:
        if column.type.choices:
            return folded(cell) in map(folded, column.type.choices)
        if kind == "boolean" or column.type_name == "flag":
            return cell.lower() in TRUTH
        if kind == "number":
            return bool(_NUMBER.fullmatch(cell[:100]))
        return kind == "text" or (not _NUMBER.fullmatch(cell[:100]) and any(map(str.isdigit, cell)))

    return not cells or any(map(could_be_read, cells))


def _fields(matcher: Matcher, column: Column) -> list[str]:
    """Return the fields of the reports that feed a column."""
    sources = (source for report in matcher.reports for source in report.sources)
    return [s.fields[0] for s in sources if s.column.ref == column.ref and not s.joined]


def _likeness(matcher: Matcher, column: Column, heading: str) -> float:
    """Score about 1 if all the heading's words describe the column, and 0 if none does."""
    name, suffix, _ = matcher.headings.split(heading)
    fields = _fields(matcher, column)
    if name in map(folded, (column.ref.name, *fields)):
        return 2
    title = column.title.partition(";")[0]
    expected = {word for text in (column.ref.name, title, *fields) for word in words_of(text)}
    expected = (expected | _OF_TIME if column.type.kind == "instant" else expected) - _FILLER
    words = set(words_of(heading)) - set(words_of(suffix)) - _FILLER
    if not words or (column.grid and is_end(" ".join(words))):
        return 0
    score = len(words & expected) / len(words) - len(expected - words) / 100
    score += 0.2 * (column.ref.name.lower() in words)
    if suffix and column.type.kind == "number":
        score += 0.3 if agrees(suffix, column) else -0.3
    return score - 0.2 * (column.role != "input" or column.is_minor)
