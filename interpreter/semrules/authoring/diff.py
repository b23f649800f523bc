"""`semrules diff`."""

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
    """What a modification changes in meaning, or what changed from one day's rules to another's."""
    base = select_rules(rules)
    if bool(modification) == bool(from_) or (modification and to) or (from_ and on):
        fail(
            "usage", "name a modification, or two dates", hint="Give MOD, or --from DATE --to DATE."
        )
    if modification:
        result = diff_modification(base, named_modification(base, modification), on)
    else:
        first, last = day_or_today(base.book, from_, "--from"), day_or_today(base.book, to, "--to")
        before, after = base.on(first), base.on(last)
        come = [one.id for one in after.modifications if not before.applied(one.id)]
        gone = [one.id for one in before.modifications if not after.applied(one.id)]
        context = f"Modifications that came in: {', '.join(come) or 'none'}."
        context += f" In force on the first day only: {', '.join(gone)}." if gone else ""
        result = diff_of(
            base.book,
            before,
            after,
            f"The rules from {format_value(first)} to {format_value(last)}",
            context,
        )
    if html is not None:
        from semrules.pages.render import write_page

        write_page(Path(html), "redline.html", diff=result)
    return result


def day_of_diff(rules: Timeline, one: Modification, on: date | str | None) -> date:
    """The day or instant whose rules a modification is set against."""
    if on:
        return day_or_today(rules.book, on)
    if one.effective and one.status == "approved":
        return one.effective.instant
    return day_of_change(rules, one, None)


def diff_modification(base: Timeline, asked: Addition, on: date | str | None = None) -> Diff:
    """An approved modification is set against the rules that it met; any other, against today's."""
    one, before, after = with_and_without(base, asked)
    status, when = one.status.capitalize(), one.effective
    if when:
        status += (
            f", from {(when.span or 'the instant').replace('_', ' ')} {when} ({when.origin.basis})"
        )
    day = day_of_diff(after, one, on or asked.start)
    if one.status == "approved" and not (on or asked.start):
        status += ". Set against the rules that it met."
    else:
        status += f". Set against the rules of {format_value(day)}."
    warnings = tuple(map(as_sentence, after.warnings))
    return diff_of(
        after.book, before.on(day), after.on(day), f"{one.id}: {one.title}", status, warnings
    )
