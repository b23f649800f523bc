"""For a file that fits no table, a map to start from. It is guessed from words, and never applied."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve

from semrules.book.model import Column
from semrules.data.formats.sheet import Sheet
from semrules.data.matching.headings import agrees, folded, is_end, words_of
from semrules.data.matching.matcher import Matcher
from semrules.messages.diagnostics import Diagnostic, listed

_FILLER = {
    "id",
    "the",
    "of",
    "a",
    "an",
    "in",
    "for",
    "is",
    "it",
    "its",
    "that",
    "to",
    "as",
    "and",
    "or",
}
_OF_TIME = {"time", "date", "datetime", "timestamp", "start", "interval", "utc"}
MOST_HEADINGS = 200


def with_offer(fault: Diagnostic, matcher: Matcher, sheet: Sheet) -> Diagnostic:
    header = [heading.strip() for heading in sheet.header[:MOST_HEADINGS] if heading.strip()]
    if miss := matcher.map.near_miss(header):
        return evolve(fault, hint=f"{miss} {fault.hint}")
    if len(header) < 2 or not matcher.tables:
        return fault
    hint = "To read it as it is, give --map FILE. This is a guess to start from; check each line:"
    return evolve(fault, example=(hint, *_offer(matcher, sheet.name, header)))


class Fit(NamedTuple):
    """How well a sheet might be a table. `headings` has the likeliest one for some of its columns."""

    table: str
    headings: dict[str, str]
    is_named: bool
    score: float


def fits(matcher: Matcher, title: str, header: Sequence[str]) -> list[Fit]:
    """For each table, the likeliest first."""

    def fit(table: str) -> Fit:
        key, found = matcher.tables[table].required_key, _guesses(matcher, table, header)
        scores = sum(score for _, score in found.values())
        in_title = len(set(words_of(table)) & set(words_of(title)))
        return Fit(
            table,
            {name: heading for name, (heading, _) in found.items()},
            folded(table) in map(folded, title.split("/")),
            scores + in_title - sum(name not in found for name in key),
        )

    return sorted(map(fit, matcher.tables), key=lambda one: (one.is_named, one.score), reverse=True)


def _offer(matcher: Matcher, title: str, header: Sequence[str]) -> list[str]:
    (table, found, is_named, score), *others_by_fit = fits(matcher, title, header)
    columns = matcher.columns[table]
    rivals = [one.table for one in others_by_fit[:2] if one.score > score - 0.5]
    instead = f"  # or else {' or '.join(rivals)}" if rivals and not is_named else ""
    lines = [f"  {table}:{instead}"]
    for name in dict.fromkeys([*matcher.tables[table].required_key, *filter(found.get, columns)]):
        theirs = json.dumps(found.get(name, ""), ensure_ascii=False)
        lines.append(f"    {name}: {theirs}  # {columns[name].title}")
    if unplaced := [one for one in header if one not in found.values()]:
        others = (
            n for n, c in columns.items() if c.role == "input" and n not in found and not c.is_minor
        )
        lines.append(f"    # Your other headings: {listed(unplaced, 20)}")
        lines.append(f"    # Its other inputs: {listed(others, 20) or 'none'}")
    return lines


def _guesses(matcher: Matcher, table: str, header: Sequence[str]) -> dict[str, tuple[str, float]]:
    """For some of the columns, the likeliest heading and its score. Each heading is used once."""
    columns = [c for c in matcher.columns[table].values() if not c.working]
    pairs = [(_likeness(matcher, c, one), c.ref.name, one) for c in columns for one in header]
    found: dict[str, tuple[str, float]] = {}
    for score, name, heading in sorted(pairs, key=lambda pair: -pair[0]):
        if score > 0.4 and name not in found and all(heading != h for h, _ in found.values()):
            found[name] = heading, score
    return found


def _likeness(matcher: Matcher, column: Column, heading: str) -> float:
    """About 1 where the heading's words are all among those for the column, and 0 where none is."""
    name, remark, _ = matcher.headings.split(heading)
    sources = (one for report in matcher.reports for one in report.sources)
    fields = [s.fields[0] for s in sources if s.column.ref == column.ref and not s.joined]
    if name in map(folded, (column.ref.name, *fields)):
        return 2
    title = column.title.partition(";")[0]
    ours = {word for text in (column.ref.name, title, *fields) for word in words_of(text)}
    ours = (ours | _OF_TIME if column.type.kind == "instant" else ours) - _FILLER
    theirs = set(words_of(heading)) - set(words_of(remark)) - _FILLER
    if not theirs or (column.grid and is_end(" ".join(theirs))):
        return 0
    score = len(theirs & ours) / len(theirs) - len(ours - theirs) / 100
    score += 0.2 * (column.ref.name.lower() in theirs)
    if remark and column.type.kind == "number":
        score += 0.3 if agrees(remark, column) else -0.3
    return score - 0.2 * (column.role != "input" or column.is_minor)
