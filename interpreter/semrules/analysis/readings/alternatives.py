"""This module lists the other readings and start dates that the rulebook allows for."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from attrs import evolve

from semrules.book.model import Modification
from semrules.book.selection import Addition, Selection
from semrules.book.timeline import Timeline


class Alternative(NamedTuple):
    """An alternative's `rules` are measured against `against`, which is usually the chosen rules.

    For a reading of a modification that those lack, `against` adds it and `if_applied` names it.
    """

    name: str
    kind: str
    title: str
    rules: Selection
    against: Selection
    if_applied: str = ""


def alternatives(chosen: Timeline) -> list[Alternative]:
    """List the alternatives, except for modifications that --with or --without has decided."""
    decided = {*chosen.selection.without, *(mod.id for mod in chosen.requested)}
    readings = (mod for mod in chosen.live if mod.reading_of and mod.id not in decided)
    dated = (mod for mod in chosen.modifications if mod.id not in decided)
    return [
        *(_reading(chosen, mod) for mod in readings),
        *(bound for mod in dated for bound in _bounds(chosen.selection, mod)),
    ]


def _reading(chosen: Timeline, reading: Modification) -> Alternative:
    """Apply a reading straight after the modification that it reads, and from the same instant."""
    base, read = chosen.selection, reading.reading_of
    applied = next((mod for mod in chosen.modifications if mod.id == read), None)
    requested, if_applied = [mod.id for mod in chosen.requested], ""
    if not applied and read in chosen.book.modifications:
        without = tuple(name for name in base.without if name != read)
        base = evolve(base, additions=(*base.additions, Addition(read)), without=without)
        requested, if_applied = [*requested, read], read
    start = applied.effective.instant if applied and applied.effective else None
    at = requested.index(read) + 1 if read in requested else 0
    additions = (*base.additions[:at], Addition(reading.id, None, start), *base.additions[at:])
    rules = evolve(base, additions=additions)
    return Alternative(reading.id, "reading", reading.title, rules, base, if_applied)


def _bounds(base: Selection, mod: Modification) -> Iterator[Alternative]:
    """Yield the extremes of an assumed date. With no bound, it may precede or follow all data."""
    when = mod.effective
    if not when or when.origin.basis != "assumed":
        return

    def starting(day: date | None, name: str, why: str) -> Alternative:
        rules = evolve(base, additions=(Addition(mod.id, None, day), *base.additions))
        return Alternative(f"{mod.id} {name}", "date", f"{why}; {when} is assumed", rules, base)

    if not when.earliest:
        yield starting(None, "on all dates", "No earliest day is known")
    elif when.earliest != when.day:
        yield starting(when.earliest, f"from {when.earliest}", "The earliest day possible")
    if not when.latest:
        title = f"No latest day is known; {when} is assumed"
        rules = evolve(base, without=(*base.without, mod.id))
        yield Alternative(f"{mod.id} not yet in force", "date", title, rules, base)
    elif when.latest != when.day:
        yield starting(when.latest, f"from {when.latest}", "The latest day possible")
