"""This module implements `semrules diff`."""

from __future__ import annotations

import os
from datetime import date
from pathlib import Path
from typing import Unpack

from attrs import evolve

from semrules.authoring.days import day_of_change, day_or_today
from semrules.authoring.sides import named_modification, rules_it_met, sides_of, with_and_without
from semrules.book.build import (
    baseline_timeline,
    modification_of,
    rulebook_named,
    select_rules,
    timeline,
)
from semrules.book.model import Modification
from semrules.book.selection import Addition, PathLike, RuleOptions
from semrules.book.staleness import stale_drafts, unchanged_wordings
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.messages.diagnostics import Place, as_sentence, fail
from semrules.pages.redline import Diff, diff_of
from semrules.pages.rulebook_diff import differences_of_standing, rulebook_diff


def diff(
    modification: PathLike | None = None,
    *,
    from_: date | str | None = None,
    to: date | str | None = None,
    on: date | str | None = None,
    against: PathLike | None = None,
    html: PathLike | None = None,
    **rules: Unpack[RuleOptions],
) -> Diff:
    """Show what a modification changes in meaning, or what changed between two days' rules.

    `against` names the other side: another modification, an earlier version, or a rulebook's folder.
    """
    base = select_rules(rules)
    has_subject = bool(modification or against)
    if has_subject == bool(from_) or (has_subject and to) or (from_ and on):
        hint = "Give MOD, or --against DIR, or --from DATE --to DATE."
        fail("usage", "name a modification, a rulebook, or two dates", hint=hint)
    if against and (other := rulebook_named(base.book, against)):
        if modification:
            hint = f"Give it as --with {os.fspath(modification)}, or name its file in that folder."
            fail("usage", "a rulebook is set against a rulebook, not against MOD", hint=hint)
        day = day_or_today(base.book, on) if on else None
        result = rulebook_diff(baseline_timeline(other), base, day)
    elif against:
        if not modification:
            hint = "Check the path. To set a modification against another, name MOD first."
            fail(
                "usage",
                f"{os.fspath(against)} is not a rulebook's folder",
                Place("--against"),
                hint=hint,
            )
        result = _diff_against(base, named_modification(base, modification), against, on)
    elif modification:
        result = diff_modification(base, named_modification(base, modification), on)
    else:
        first, last = day_or_today(base.book, from_, "--from"), day_or_today(base.book, to, "--to")
        before, after = base.on(first), base.on(last)
        added = [mod.id for mod in after.modifications if not before.applied(mod.id)]
        removed = [mod.id for mod in before.modifications if not after.applied(mod.id)]
        context = f"Modifications that came in: {', '.join(added) or 'none'}."
        context += f" In force on the first day only: {', '.join(removed)}." if removed else ""
        title = f"The rules from {format_value(first)} to {format_value(last)}"
        result = diff_of(base.book, before, after, title, context)
    if html is not None:
        from semrules.pages.render import write_page

        write_page(Path(html), "redline.html", diff=result)
    return result


def day_of_diff(rules: Timeline, mod: Modification, on: date | str | None) -> date:
    """Return the day or instant whose rules a modification is compared with."""
    if on:
        return day_or_today(rules.book, on)
    if mod.effective and mod.status == "approved":
        return mod.effective.instant
    return day_of_change(rules, mod, None)


def diff_modification(base: Timeline, addition: Addition, on: date | str | None = None) -> Diff:
    """By default, diff an approved modification at its start, and any other today."""
    mod, on = modification_of(base.book, addition), on or addition.start
    status, title = mod.status.capitalize(), f"{mod.reference}: {mod.title}"
    if when := mod.effective:
        status += f", from {when.words} ({when.origin.basis})"
    met = f"{status}. Set against the rules that it met."
    if not on and (adjacent := rules_it_met(base, mod)):
        warnings = [*base.warnings, *stale_drafts(base, [mod], explicit=False)]
        warnings += unchanged_wordings(base, [mod])
        return diff_of(base.book, *adjacent, title, met, tuple(map(as_sentence, warnings)))
    is_at_its_start = mod.status == "approved" and not on
    if is_at_its_start and not base.selection.rules_on:
        base = timeline(base.book, evolve(base.selection, rules_on=day_of_diff(base, mod, on)))
    _, before, after = with_and_without(base, addition)
    day = day_of_diff(after, mod, on)
    context = met if is_at_its_start else f"{status}. Set against the rules of {format_value(day)}."
    sentences = tuple(map(as_sentence, after.warnings))
    return diff_of(after.book, before.on(day), after.on(day), title, context, sentences)


def _diff_against(
    base: Timeline, added: Addition, against: PathLike, on: date | str | None
) -> Diff:
    sides = sides_of(base, added, against)
    (ours, theirs), mod = sides.timelines, sides.modification
    assert mod
    day = day_of_diff(ours, mod, on or added.start)
    name, other = (label.removeprefix("With ") for label in sides.labels)
    context = f"What {other} has is removed, and what {name} has is added. "
    context += f"Both are applied to the rules of {format_value(day)}."
    title = f"{name}, set against {other}"
    found = diff_of(ours.book, theirs.on(day), ours.on(day), title, context, sides.warnings)
    rival = theirs.requested[-1]
    return evolve(
        found,
        changes=tuple(evolve(change, by=None, superseded=None) for change in found.changes),
        others=tuple(
            differences_of_standing(
                *(
                    modification_of(base.book, side.selection.additions[-1])
                    for side in (theirs, ours)
                )
            )
            if rival.id == mod.id
            else ()
        ),
    )
