"""This module searches the rules by name, clause or words, for `show`, the workbench and the site."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from semrules.authoring.words import QueryWord, excerpt, query_words, words_in
from semrules.book.amend import all_edits, targets
from semrules.book.citations import cites, normalized
from semrules.book.model import Modification, Provenance
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline, instant_of

BY_NAME, BY_TITLE = "Its name matches.", "Its title matches."


class Searchable(NamedTuple):
    """This is one rule, input, parameter, definition or lookup table, as a search sees it.

    `texts` has all that is said of it beyond its title, each under the words that say what it is,
    with the most telling first.
    """

    name: str
    title: str
    texts: Mapping[str, str]
    citations: Sequence[str] = ()
    modification: str | None = None
    is_minor: bool = False


class SearchResult(NamedTuple):
    """A result `is_direct` if its name, title or citation matches, rather than a text about it."""

    name: str
    title: str
    why: str
    is_direct: bool


class Elsewhere(NamedTuple):
    """This is a match among the rules of another `day`."""

    result: SearchResult
    day: date


def search(timeline: Timeline, day: date, query: str) -> list[SearchResult]:
    """Find what is in force on a day and cites `query`, or has all its words, with the best first."""
    return _ranked(searchables(timeline, timeline.on(day)).values(), query)


def search_modifications(timeline: Timeline, query: str) -> list[SearchResult]:
    """Find the modifications that have all the words, whatever their status."""
    return _ranked(map(searchable_modification, timeline.known), query)


def search_other_days(timeline: Timeline, day: date, query: str) -> list[Elsewhere]:
    """Find what matches on other days, each with the nearest day before or else after this one."""
    here, found = timeline.index(instant_of(timeline.book, day)), dict[str, Elsewhere]()
    seen = {_version(one) for one in searchables(timeline, timeline.rulesets[here]).values()}
    for index in (*reversed(range(here)), *range(here + 1, len(timeline.rulesets))):
        if other := _day_under(timeline, index, is_earlier=index < here):
            entries = _searchables(timeline, timeline.rulesets[index])
            new = [one for one in entries if _version(one) not in seen]
            seen.update(map(_version, new))
            for result in _ranked(new, query):
                found.setdefault(result.name, Elsewhere(result, other))
    return sorted(found.values(), key=lambda one: not one.result.is_direct)


def _version(entry: Searchable) -> tuple[object, ...]:
    return entry.name, entry.title, *entry.texts.values()


def _day_under(timeline: Timeline, index: int, *, is_earlier: bool) -> date | None:
    """Return the last day of an earlier set of rules, or the first day of a later one."""
    calendar = timeline.book.calendar
    edge = calendar.day_of(timeline.starts[index + is_earlier], calendar.day)
    days = (edge, edge + timedelta(-1 if is_earlier else 1))
    return next((day for day in days if timeline.on(day) is timeline.rulesets[index]), None)


def _ranked(entries: Iterable[Searchable], query: str) -> list[SearchResult]:
    words = query_words(query)
    found = filter(None, (_match(entry, query, words) for entry in entries)) if words else ()
    return [result for _, result in sorted(found, key=lambda one: one[0])]


def _match(
    entry: Searchable, query: str, words: Sequence[QueryWord]
) -> tuple[tuple[int, ...], SearchResult] | None:
    """Return an entry's rank, which is lower for a better match, and the reason that it matches."""

    def result(why: str, *rank: int) -> tuple[tuple[int, ...], SearchResult]:
        return rank, SearchResult(entry.name, entry.title, why, rank[0] <= 2)

    symbol = entry.name.rpartition(".")[2]
    heading = f"{entry.title} {symbol}"
    if words_in(query) in (words_in(symbol), words_in(entry.name)):
        return result(BY_NAME, 0, entry.is_minor)
    lacking = [word for word in words if not word.pattern.search(heading)]
    if not lacking:
        own = words_in(heading)
        inexact = sum(word.text not in own for word in words)
        in_title = any(word.pattern.search(entry.title) for word in words)
        return result(BY_TITLE if in_title else BY_NAME, 1, inexact, entry.is_minor, len(own))
    if entry.modification and normalized(query) == normalized(entry.modification):
        return result(f"It is set by {entry.modification}", 2)
    if cite := next((cite for cite in entry.citations if cites(cite, query)), None):
        return result(f"It cites {cite}", 2)
    if len(words) == 1 and len(words[0].text) > 2 and words[0].text in symbol.lower():
        return result("Part of its name matches.", 3)
    # The words that its heading lacks must be in one text, as scattered words match too much.
    for position, (label, text) in enumerate(entry.texts.items()):
        if all(word.pattern.search(text) for word in lacking):
            why = f"{label}: {excerpt(text, lacking[0])}"
            return result(why, 4, position, len(lacking), entry.is_minor)
    return None


def searchables(timeline: Timeline, rules: RuleSet) -> dict[str, Searchable]:
    """Return all that is in force under some rules, by name."""
    key = ("searchables", rules)
    if key not in timeline.memo:
        timeline.memo[key] = {one.name: one for one in _searchables(timeline, rules)}
    found: dict[str, Searchable] = timeline.memo[key]
    return found


def _searchables(timeline: Timeline, rules: RuleSet) -> Iterator[Searchable]:
    changed_by: dict[str, dict[str, None]] = {}
    for mod in rules.modifications:
        for target, _ in targets(timeline.book, mod):
            changed_by.setdefault(target.partition("[")[0], {})[f"{mod.id}, {mod.title}"] = None

    def entry(
        name: str, title: str, origins: Iterable[Provenance | None], **parts: Any
    ) -> Searchable:
        given = list(dict.fromkeys(filter(None, origins)))
        citations = list(dict.fromkeys(origin.cite for origin in given))
        texts = {
            "Its official wording": parts.get("wording", ""),
            "It was changed by": "; ".join(changed_by.get(name, ())),
            "Its note": " ".join(dict.fromkeys([parts.get("note", ""), *(o.note for o in given)])),
            "It cites": "; ".join(citations),
            "Its formula": parts.get("formula", ""),
            "Its basis": ", ".join(dict.fromkeys(origin.basis for origin in given)),
            "Its table": parts.get("table", ""),
        }
        return Searchable(name, title, texts, citations, parts["by"], parts.get("is_minor", False))

    for ref, column in rules.columns.items():
        if ref.name.isidentifier() and rules.in_force(ref) and not column.inherited:
            formulas = (text for case in column.cases for text in (case.when, case.then) if text)
            yield entry(
                str(ref),
                column.title,
                [column.origin, *(case.origin for case in column.cases)],
                by=column.modification,
                wording=column.wording,
                note=column.note,
                formula="; ".join(formulas),
                table=f"{ref.table}, {timeline.book.tables[ref.table].title}",
                is_minor=column.is_minor,
            )
    for name, one in rules.definitions.items():
        parts = {"by": one.modification, "wording": one.wording, "formula": one.formula}
        yield entry(name, one.title, [one.origin], **parts)
    for name, parameter in rules.parameters.items():
        if current := parameter.at(rules.instant):
            yield entry(name, parameter.title, [current.origin], by=current.modification)
    for name, lookup in rules.lookups.items():
        rows = "; ".join(f"{row} {cells}" for row, cells in rules.lookup_meaning(name).items())
        origins = (row.origin for row in lookup.rows.values())
        yield entry(name, lookup.title, origins, by=None, formula=rows)


def searchable_modification(mod: Modification) -> Searchable:
    """A modification is also found by what it changes, even if that is in force on no day."""
    blocks = [(edit.target, edit.block) for edit in all_edits(mod)]
    blocks += (one for key in ("set", "lookups", "tables") for one in mod.changes.entries(key))
    texts = {
        "It changes": "; ".join(
            f"{name} ({block['title']})" if "title" in block else name for name, block in blocks
        ),
        "Its note": " ".join([mod.changes.get("note", ""), *(e.origin.note for e in mod.events)]),
        "Its proposal": " ".join(mod.changes.get("proposal", {}).values()),
        "Its text": " ".join(
            block.get(key, "") for _, block in blocks for key in ("wording", "note")
        ),
    }
    citations = [block["cite"] for _, block in blocks if "cite" in block]
    return Searchable(mod.id, mod.title, texts, citations)
