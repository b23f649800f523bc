"""This module says when a rule's text on some day rests on an assumed effective date."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from typing import Any

from semrules.book.amend import targets
from semrules.book.model import Modification
from semrules.book.timeline import Timeline, instant_of


def doubtful_on(timeline: Timeline, day: date) -> list[Modification]:
    """List the modifications that may or may not have been in force on a day."""
    instant = instant_of(timeline.book, day)
    windows = ((mod, timeline.unknown_window(mod)) for mod in timeline.modifications)
    return [mod for mod, window in windows if window and window[0] <= instant < window[1]]


def date_caution(timeline: Timeline, mod: Modification, day: date) -> str:
    assert mod.effective
    has_started = mod.effective.instant <= instant_of(timeline.book, day)
    return (
        f"It is not known whether {mod.id} was in force on this day, as it is only known to start "
        f"{mod.effective.bounds}. It is taken to start on {mod.effective}, so what is shown is "
        f"{'with' if has_started else 'without'} it."
    )


def date_cautions(timeline: Timeline, facts: dict[str, Any], day: date) -> list[str]:
    """Caution of each such modification that changes a rule, or a value or definition in its text.

    `facts` describes the rule, as `show` does.
    """
    names = {facts["name"], *(name for name in facts["uses"] if "." not in name)}
    return [
        date_caution(timeline, mod, day)
        for mod in doubtful_on(timeline, day)
        if not names.isdisjoint(_changed_by(timeline, mod))
    ]


def _changed_by(timeline: Timeline, mod: Modification) -> Iterator[str]:
    """A modification also undoes the changes of those that it supersedes."""
    for one in (mod, *(old for old in timeline.modifications if old.id in mod.supersedes)):
        yield from (name.partition("[")[0] for name, _ in targets(timeline.book, one))
