"""This module builds the two sets of rules that a command compares."""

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
        messages = (f"{fault.message}." for side in self.timelines for fault in side.warnings)
        return tuple(dict.fromkeys(messages))

    def from_its_start(self) -> Sides:
        """Apply a dated draft from its start, as a run does, so later changes can replace it."""
        if not (self.start and self.modification):
            return self
        changed = self.timelines[0]
        start = self.start.day if self.start.span else self.start.instant
        additions = tuple(
            evolve(added, start=start) if mod.id == self.modification.id else added
            for added, mod in zip(changed.selection.additions, changed.requested, strict=True)
        )
        dated = timeline(changed.book, evolve(changed.selection, additions=additions))
        return self._replace(timelines=(dated, *self.timelines[1:]))


def start_of_draft(book: Rulebook, added: Addition, mod: Modification) -> Moment | None:
    """Return the requested start, or else the modification's own unless it is already in force."""
    if start := requested_start(book, added, mod):
        return start
    if not mod.effective or (
        mod.status == "approved" and mod.effective.instant < datetime.now(UTC)
    ):
        return None
    return mod.effective


def named_modification(base: Timeline, modification: PathLike) -> Addition:
    """Resolve a command's MOD. Refuse another text of it in `base`, which would be dropped."""
    added = addition(base.book, as_text(modification, "MOD"))
    mod = modification_of(base.book, added)
    for other, applied in zip(base.selection.additions, base.requested, strict=True):
        if applied.id == mod.id and applied.changes != mod.changes:
            message = f"{added.name} and {other.name} are different texts of {mod.id}"
            hint = "To set one on top of the other, give it an id of its own; or leave --with out."
            places = (text.changes["modification"].place for text in (mod, applied))
            fail("usage", message, *places, hint=hint)
    return added


def with_and_without(base: Timeline, added: Addition) -> tuple[Modification, Timeline, Timeline]:
    """Return the modification, and the rules without it and with it on every date, on one book."""
    book, selection = base.book, base.selection
    mod = modification_of(book, added)
    pairs = zip(selection.additions, base.requested, strict=True)
    others = tuple(entry for entry, other in pairs if other.id != mod.id)
    left_out = tuple(name for name in selection.without if name != mod.id)
    without = evolve(selection, additions=others, without=(*left_out, mod.id))
    with_it = evolve(selection, additions=(*others, evolve(added, start=None)), without=left_out)
    amended = timeline(book, with_it)
    return mod, timeline(amended.book, without), amended


def sides_of(base: Timeline, added: Addition, against: PathLike | None = None) -> Sides:
    """With `against`, the second side has that modification in the first one's place."""
    mod, without, with_it = with_and_without(base, added)
    start = start_of_draft(base.book, added, mod)
    if not against:
        return Sides((with_it, without), (f"With {mod.id}", f"Without {mod.id}"), mod, start)
    rival = addition(base.book, as_text(against, "--against"))
    other, _, with_other = with_and_without(without, rival)
    timelines = timeline(with_other.book, with_it.selection), with_other
    names = (mod.id, other.id) if mod.id != other.id else (added.name, rival.name)
    return Sides(timelines, tuple(f"With {name}" for name in names), mod, start)
