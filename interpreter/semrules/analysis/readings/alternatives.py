"""The other ways in which the rulebook says that the rules may stand."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from attrs import evolve

from semrules.book.model import Modification
from semrules.book.selection import Addition, Selection
from semrules.book.timeline import Timeline


class Alternative(NamedTuple):
    """`rules` is measured against `against`. That is not the chosen rules for a reading of a
    modification that they lack, which is named by `if_applied`."""

    name: str
    kind: str
    title: str
    rules: Selection
    against: Selection
    if_applied: str = ""


def alternatives(chosen: Timeline) -> list[Alternative]:
    """What the user has chosen, by --with or --without, is taken as settled."""
    settled = {*chosen.selection.without, *(one.id for one in chosen.requested)}
    readings = (one for one in chosen.live if one.reading_of and one.id not in settled)
    dated = (one for one in chosen.modifications if one.id not in settled)
    return [
        *(_reading(chosen, one) for one in readings),
        *(bound for one in dated for bound in _bounds(chosen.selection, one)),
    ]


def _reading(chosen: Timeline, reading: Modification) -> Alternative:
    """It goes straight after what it reads, and from the same instant."""
    base, read = chosen.selection, reading.reading_of
    held = next((one for one in chosen.modifications if one.id == read), None)
    asked, if_applied = [one.id for one in chosen.requested], ""
    if not held and read in chosen.book.modifications:
        without = tuple(name for name in base.without if name != read)
        base = evolve(base, additions=(*base.additions, Addition(read)), without=without)
        asked, if_applied = [*asked, read], read
    start = held.effective.instant if held and held.effective else None
    at = asked.index(read) + 1 if read in asked else 0
    additions = (*base.additions[:at], Addition(reading.id, None, start), *base.additions[at:])
    rules = evolve(base, additions=additions)
    return Alternative(reading.id, "reading", reading.title, rules, base, if_applied)


def _bounds(base: Selection, one: Modification) -> Iterator[Alternative]:
    """With no bound known, it may have started before all the data, or after it."""
    when = one.effective
    if not when or when.origin.basis != "assumed":
        return

    def starting(day: date | None, name: str, why: str) -> Alternative:
        rules = evolve(base, additions=(Addition(one.id, None, day), *base.additions))
        return Alternative(f"{one.id} {name}", "date", f"{why}; {when} is assumed", rules, base)

    if not when.earliest:
        yield starting(None, "on all dates", "No earliest day is known")
    elif when.earliest != when.day:
        yield starting(when.earliest, f"from {when.earliest}", "The earliest day possible")
    if not when.latest:
        title = f"No latest day is known; {when} is assumed"
        rules = evolve(base, without=(*base.without, one.id))
        yield Alternative(f"{one.id} not yet in force", "date", title, rules, base)
    elif when.latest != when.day:
        yield starting(when.latest, f"from {when.latest}", "The latest day possible")
