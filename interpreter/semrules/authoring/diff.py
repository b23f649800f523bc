"""This module implements `semrules diff`."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Unpack

from semrules.authoring.days import day_of_change, day_or_today
from semrules.authoring.sides import named_modification, with_and_without
from semrules.book.build import select_rules
from semrules.book.model import Modification
from semrules.book.selection import Addition, PathLike, RuleOptions
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.messages.diagnostics import as_sentence, fail
from semrules.pages.redline import Diff, diff_of


def diff(
    modification: PathLike | None = None,
    *,
    from_: date | str | None = None,
    to: date | str | None = None,
    on: date | str | None = None,
    html: PathLike | None = None,
    **rules: Unpack[RuleOptions],
) -> Diff:
    """Show what a modification changes in meaning, or what changed between two days' rules."""
    base = select_rules(rules)
    if bool(modification) == bool(from_) or (modification and to) or (from_ and on):
        hint = "Give MOD, or --from DATE --to DATE."
        fail("usage", "name a modification, or two dates", hint=hint)
    if modification:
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
    mod, before, after = with_and_without(base, addition)
    status, when = mod.status.capitalize(), mod.effective
    if when:
        span = (when.span or "the instant").replace("_", " ")
        status += f", from {span} {when} ({when.origin.basis})"
    day = day_of_diff(after, mod, on or addition.start)
    if mod.status == "approved" and not (on or addition.start):
        status += ". Set against the rules that it met."
    else:
        status += f". Set against the rules of {format_value(day)}."
    warnings = tuple(map(as_sentence, after.warnings))
    title = f"{mod.id}: {mod.title}"
    return diff_of(after.book, before.on(day), after.on(day), title, status, warnings)
