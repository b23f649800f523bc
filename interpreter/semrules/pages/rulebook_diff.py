"""This module finds how two rulebooks differ in meaning, on every date."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime
from itertools import pairwise

from attrs import evolve

from semrules.book.claims import claims_of
from semrules.book.derived import is_source
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.files.schema import without_schema_line
from semrules.book.model import Modification, Rulebook, Table
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline, instant_of
from semrules.columns.values import format_value
from semrules.language.calendar import EARLIEST, LATEST, Calendar
from semrules.messages.diagnostics import as_sentence, counted, listed
from semrules.pages.changes import Change, link_words, table_lines, textual_changes
from semrules.pages.redline import Diff, downstream_of

_STANDING = ("status", "version", "effective", "decided", "events", "title", "note", "proposal")


def rulebook_diff(before: Timeline, after: Timeline, day: date | None = None) -> Diff:
    """Compare the two on one day, or else on every date. Each change says when it holds."""
    starts = sorted({*before.starts, *after.starts})
    ranges = [(instant_of(after.book, day), LATEST)] if day else list(pairwise([*starts, LATEST]))
    found: dict[object, tuple[Change, list[list[datetime]]]] = {}
    downstream: dict[str, None] = {}
    of_calendar = list(_calendar_changes(before.book, after.book))
    for start, end in ranges:
        old, new = before.on(start), after.on(start)
        changes = [*of_calendar, *_table_changes(old, new), *textual_changes(old, new)]
        fresh = []
        for change in changes:
            key = change.name, change.before, change.after, change.wording
            if key not in found:
                sides = RuleDrafter(before.book, old), RuleDrafter(after.book, new)
                found[key] = evolve(change, by=None, sides=sides), []
                fresh.append(change)
            spans = found[key][1]
            if spans and spans[-1][1] == start:
                spans[-1][1] = end
            else:
                spans.append([start, end])
        downstream |= dict.fromkeys(downstream_of(fresh, old, new) if fresh else ())
    calendar, when = after.book.calendar, f"on {format_value(day)}" if day else "on any date"
    dated = [
        evolve(change, dates=when if day else " and ".join(_dates(calendar, *s) for s in spans))
        for change, spans in found.values()
    ]
    order = {name: index for index, name in enumerate(dict.fromkeys(c.name for c in dated))}
    names = {change.name for change in dated if not change.only_reworded}
    others = (
        *_modification_differences(before.book, after.book),
        *_claim_differences(before, after),
        *_file_differences(before.book, after.book),
    )
    ours, theirs = rulebook_name(after.book), rulebook_name(before.book)
    chosen = f", {after.selection}" if after.selection.steps else ""
    return Diff(
        f"{counted(len(names), 'difference')} of meaning from {theirs}"
        if names
        else f"No rule or value in force differs in meaning from {theirs}, {when}",
        f"What {theirs} has is removed, and what {ours} has{chosen} is added." if dated else "",
        tuple(sorted(dated, key=lambda change: order[change.name])),
        tuple(name for name in downstream if name not in names),
        tuple(
            as_sentence(fault)
            for fault in after.warnings
            if fault not in before.warnings and after.selection.steps
        ),
        (
            RuleDrafter(before.book, before.rulesets[-1]),
            RuleDrafter(after.book, after.rulesets[-1]),
        ),
        others,
        "" if others or dated else "Their files are the same.",
    )


def rulebook_name(book: Rulebook) -> str:
    own = "the run's own rulebook" if book.is_stored else book.folder
    return "the shipped rulebook" if book.is_shipped else own


def _start_in_words(calendar: Calendar, instant: datetime) -> str:
    """Name the day that starts at an instant, or else give the instant."""
    for span in (calendar.day, *(name for name, s in calendar.spans.items() if s.length == "day")):
        if calendar.start_of(instant, span) == instant:
            return f"{span.replace('_', ' ')} {calendar.day_of(instant, span)}"
    return format_value(instant)


def _dates(calendar: Calendar, start: datetime, end: datetime) -> str:
    edges = (("from", start, EARLIEST), ("before" if start == EARLIEST else "until", end, LATEST))
    words = (f"{word} {_start_in_words(calendar, at)}" for word, at, limit in edges if at != limit)
    return " ".join(words) or "on every date"


def _calendar_changes(before: Rulebook, after: Rulebook) -> Iterator[Change]:
    """A span that only one has is left out, since any rule that uses it differs too."""
    shared = [name for name in after.calendar.spans if name in before.calendar.spans]
    differing = [n for n in shared if before.calendar.spans[n] != after.calendar.spans[n]]

    def lines(book: Rulebook) -> tuple[str, ...]:
        written = book.root["calendar"]
        spans = (
            f"{name}: "
            + ", ".join(
                f"{k} {v}"
                for k, v in written["spans"][name].items()
                if k not in ("cite", "basis", "note")
            )
            for name in differing
        )
        units = (
            f"{n}: {v}" for n, v in book.root.entries("units") if _unit_differs(n, before, after)
        )
        return (f"zone: {written['zone']}", f"day: {written['day']}", *spans, *units)

    if lines(before) != lines(after):
        yield Change("calendar", "calendar", "The calendar and units", lines(before), lines(after))


def _unit_differs(name: str, before: Rulebook, after: Rulebook) -> bool:
    old, new = (book.root.get("units", {}).get(name) for book in (before, after))
    return bool(old and new and old != new)


def _table_changes(before: RuleSet, after: RuleSet) -> Iterator[Change]:
    """Within one rulebook a table never changes, but between two it may."""
    for name, new in after.tables.items():
        if old := before.tables.get(name):
            was, now = (_lines_of(table, old, new) for table in (old, new))
            if was != now:
                yield Change(name, "table", new.title, was, now)


def _lines_of(table: Table, *both: Table) -> tuple[str, ...]:
    """Describe a table. A link that only one side has is a change of its own, so it is left out."""
    links = {n: link for n, link in table.links.items() if all(n in one.links for one in both)}
    lines = list(table_lines(evolve(table, links={})))
    lines += (
        f"link {name}: {link_words(link)}; orphans: {link.orphans}"
        for name, link in links.items()
        if not is_source(table, name)
    )
    lines += [f"party: {table.party}"] if table.party else []
    lines += [f"owner: {table.owner}"] if table.owner else []
    if key := table.line_key:
        blanks = "".join(f"; an empty {name} is {value}" for name, value in key.if_empty.items())
        lines.append(
            f"line key: {key.name}, told apart by {listed(key.told_apart_by) or 'nothing'}{blanks}"
        )
    return tuple(lines)


def _modification_differences(before: Rulebook, after: Rulebook) -> Iterator[str]:
    for name in sorted({*before.modifications, *after.modifications}):
        old, new = before.modifications.get(name), after.modifications.get(name)
        if old and new:
            yield from differences_of_standing(old, new)
            texts = [
                {k: v for k, v in mod.changes.items() if k not in _STANDING} for mod in (old, new)
            ]
            if new.is_pending and texts[0] != texts[1]:
                yield f"The text of {name}, which is not in force, differs."
        elif only := old or new:
            yield f"{only.reference} ({only.status}) is {'added' if new else 'removed'}: {only.title}."


def _claim_differences(before: Timeline, after: Timeline) -> Iterator[str]:
    old, new = (
        {
            claim.name
            + (
                f" of {claim.owner.id}" if claim.owner else ""
            ): f"{claim.kind} {' '.join(claim.formula.split())}"
            for claim in claims_of(side)
        }
        for side in (before, after)
    )
    for name in (name for name in {**old, **new} if old.get(name) != new.get(name)):
        if name in old and name in new:
            yield f"The claim {name} goes from {old[name]} to {new[name]}."
        else:
            yield f"The claim {name} is {'added' if name in new else 'removed'}."


def differences_of_standing(old: Modification, new: Modification) -> Iterator[str]:
    """Say how two texts of one modification differ in status, version and dates."""
    was, now = (
        {
            "status": mod.status,
            "version": mod.version,
            "effective date": mod.effective
            and f"{mod.effective.words} ({mod.effective.origin.basis})",
            "date of decision": mod.decided,
        }
        for mod in (old, new)
    )
    for key in (key for key in was if was[key] != now[key]):
        yield f"The {key} of {new.id} goes from {was[key] or 'none'} to {now[key] or 'none'}."


def differing_files(before: Rulebook, after: Rulebook) -> list[str]:
    old, new = (
        {path: without_schema_line(file.content) for path, file in book.sources.items()}
        for book in (before, after)
    )
    return sorted(path for path in {*old, *new} if old.get(path) != new.get(path))


def _file_differences(before: Rulebook, after: Rulebook) -> Iterator[str]:
    paths = differing_files(before, after)
    if reports := [path for path in paths if path.startswith("reports/")]:
        yield f"These say how published data is read, so they may change figures too: {listed(reports, 20)}."
    if others := [path for path in paths if path not in reports]:
        yield f"Files whose text differs: {listed(others, 12)}."
