"""The two sets of rules that a command sets side by side."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import NamedTuple

from attrs import evolve

from semrules.book.build import modification_of, requested_start, timeline
from semrules.book.model import Modification, Moment, Rulebook
from semrules.book.selection import Addition, PathLike, addition, as_text
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import fail


class Sides(NamedTuple):
    """The changed rules come first. Both are built on one book, so they have the same rows.

    The modification applies on every date. If it is a dated draft, `start` is when it would begin.
    """

    timelines: tuple[Timeline, ...]
    labels: tuple[str, ...]
    modification: Modification | None = None
    start: Moment | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        said = (f"{fault.message}." for side in self.timelines for fault in side.warnings)
        return tuple(dict.fromkeys(said))

    def from_its_start(self) -> Sides:
        """The first side as a run has it, where a later modification can replace part of a dated draft."""
        if not (self.start and self.modification):
            return self
        changed = self.timelines[0]
        start = self.start.day if self.start.span else self.start.instant
        additions = tuple(
            evolve(asked, start=start) if one.id == self.modification.id else asked
            for asked, one in zip(changed.selection.additions, changed.requested, strict=True)
        )
        dated = timeline(changed.book, evolve(changed.selection, additions=additions))
        return self._replace(timelines=(dated, *self.timelines[1:]))


def start_of_draft(book: Rulebook, asked: Addition, one: Modification) -> Moment | None:
    """When a modification would start: on the date asked for, or on its own unless it has started."""
    if start := requested_start(book, asked, one):
        return start
    if not one.effective or (
        one.status == "approved" and one.effective.instant < datetime.now(UTC)
    ):
        return None
    return one.effective


def named_modification(base: Timeline, modification: PathLike) -> Addition:
    """The MOD of a command. Another text of it among the rules beneath would be dropped unseen."""
    asked = addition(base.book, as_text(modification, "MOD"))
    one = modification_of(base.book, asked)
    for other, beneath in zip(base.selection.additions, base.requested, strict=True):
        if beneath.id == one.id and beneath.changes != one.changes:
            message = f"{asked.name} and {other.name} are different texts of {one.id}"
            hint = "To set one on top of the other, give it an id of its own; or leave --with out."
            fail(
                "usage",
                message,
                one.changes["modification"].place,
                beneath.changes["modification"].place,
                hint=hint,
            )
    return asked


def with_and_without(base: Timeline, asked: Addition) -> tuple[Modification, Timeline, Timeline]:
    """The modification, the rules without it, and the rules with it on every date, on one book."""
    book, selection = base.book, base.selection
    one = modification_of(book, asked)
    others = tuple(
        a
        for a, other in zip(selection.additions, base.requested, strict=True)
        if other.id != one.id
    )
    kept = tuple(name for name in selection.without if name != one.id)
    without = evolve(selection, additions=others, without=(*kept, one.id))
    with_it = evolve(selection, additions=(*others, evolve(asked, start=None)), without=kept)
    amended = timeline(book, with_it)
    return one, timeline(amended.book, without), amended


def sides_of(base: Timeline, asked: Addition, against: PathLike | None = None) -> Sides:
    """With `against`, the second side has that modification in the first one's place."""
    one, without, with_it = with_and_without(base, asked)
    start = start_of_draft(base.book, asked, one)
    if not against:
        return Sides((with_it, without), (f"With {one.id}", f"Without {one.id}"), one, start)
    rival = addition(base.book, as_text(against, "--against"))
    other, _, with_other = with_and_without(without, rival)
    timelines = timeline(with_other.book, with_it.selection), with_other
    names = (one.id, other.id) if one.id != other.id else (asked.name, rival.name)
    return Sides(timelines, tuple(f"With {name}" for name in names), one, start)
