"""This module builds the two sets of rules that a command compares."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import NamedTuple

from attrs import evolve

from semrules.book.amend import added_names
from semrules.book.build import modification_of, requested_start, rulebook_named, timeline
from semrules.book.model import Modification, Moment, Rulebook
from semrules.book.ruleset import RuleSet
from semrules.book.selection import Addition, PathLike, Selection, addition, as_text
from semrules.book.timeline import Timeline
from semrules.language.calendar import LATEST
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail

_AS_IT_CAME_IN = "as_it_came_in"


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
    """Return the modification, and the rules without it and with it on every date, on one book.

    If later modifications build on an approved one, there are no rules today without it. Both
    sides then leave out all that came later, and have a warning that says so.
    """
    mod = modification_of(base.book, added)
    try:
        return mod, *_both_sides(base, base.selection, added, mod)
    except SemrulesError as error:
        order = [other.id for other in base.modifications if other not in base.requested]
        later = order[order.index(mod.id) + 1 :] if mod.id in order else []
        needed = added_names(base.book, base.book.modifications[mod.id]) if later else ()
        if not any(fault.unknown in needed for fault in error.diagnostics):
            raise
    selection = evolve(base.selection, without=(*base.selection.without, *later))
    notice = messages.LATER_LEFT_OUT(modification=mod.id, later=later)
    warning = evolve(Diagnostic.from_notice(_AS_IT_CAME_IN, notice), severity="warning")
    without, amended = (
        evolve(side, warnings=(warning, *side.warnings))
        for side in _both_sides(base, selection, added, mod)
    )
    return mod, without, amended


def _both_sides(
    base: Timeline, selection: Selection, added: Addition, mod: Modification
) -> tuple[Timeline, Timeline]:
    pairs = zip(selection.additions, base.requested, strict=True)
    others = tuple(entry for entry, other in pairs if other.id != mod.id)
    left_out = tuple(name for name in selection.without if name != mod.id)
    without = evolve(selection, additions=others, without=(*left_out, mod.id))
    with_it = evolve(selection, additions=(*others, evolve(added, start=None)), without=left_out)
    amended = timeline(base.book, with_it)
    return timeline(amended.book, without), amended


def rules_it_met(base: Timeline, mod: Modification) -> tuple[RuleSet, RuleSet] | None:
    """Return the rules at a modification's start, without it and with it, if `base` has both.

    It has them where no other modification starts at that instant, so nothing need be built.
    """
    if mod not in base.modifications or base.requested or base.selection.rules_on:
        return None
    index = base.index(mod.start(LATEST))
    before, after = base.rulesets[index - 1], base.rulesets[index]
    together = [other for other in base.modifications if other.start(LATEST) == after.instant]
    if together != [mod] or not after.applied(mod.id):
        return None
    return evolve(before, instant=after.instant), after


def sides_of(base: Timeline, added: Addition, against: PathLike | None = None) -> Sides:
    """With `against`, the second side has that modification in the first one's place."""
    mod, without, with_it = with_and_without(base, added)
    start = start_of_draft(base.book, added, mod)
    if not against:
        is_cut_short = any(fault.code == _AS_IT_CAME_IN for fault in with_it.warnings)
        name = f"{mod.id} as it came in" if is_cut_short else mod.id
        return Sides((with_it, without), (f"With {name}", f"Without {name}"), mod, start)
    if rulebook_named(base.book, against):
        hint = "Name a modification, or its file. Only diff and compare take a whole rulebook."
        fail("usage", "this is a rulebook's folder", Place("--against"), hint=hint)
    rival = addition(base.book, as_text(against, "--against"))
    other, _, with_other = with_and_without(without, rival)
    timelines = timeline(with_other.book, with_it.selection), with_other
    names = (mod.id, other.id)
    if mod.id == other.id:
        is_numbered = mod.version and other.version and mod.version != other.version
        names = (mod.reference, other.reference) if is_numbered else (added.name, rival.name)
    return Sides(timelines, tuple(f"With {name}" for name in names), mod, start)
