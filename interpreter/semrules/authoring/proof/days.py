"""The days on whose rules a change is proved."""

from __future__ import annotations

from datetime import date

from semrules.authoring.days import day_in_force, day_or_today
from semrules.authoring.search.times import named_days
from semrules.authoring.sides import Sides
from semrules.book.model import Column
from semrules.book.ruleset import RuleSet
from semrules.engine.plan import version_of
from semrules.language.tree import Ref


def days_of_a_change(sides: Sides, on: date | None) -> tuple[list[date], list[str]]:
    """The days, and the changed rules that are in force on none of them.

    Without `on` they are today, a day in force for each changed rule that is not so today, and the
    days that a changed formula names, as in `witness`. Of days with the same rules, one is enough.
    """
    book = sides.timelines[0].book
    day = on or day_or_today(book, None)
    rulesets = [side.on(day) for side in sides.timelines]
    dormant = _changed_out_of_force(rulesets)
    if on:
        return [on], [str(column.ref) for column in dormant]
    days = [day, *(day_in_force(book, column.window) for column in dormant), *named_days(rulesets)]
    distinct = {tuple(side.on(one) for side in sides.timelines): one for one in reversed(days)}
    return sorted(distinct.values(), key=days.index), []


def _changed_out_of_force(rulesets: list[RuleSet]) -> list[Column]:
    def meanings(ref: Ref) -> set[object]:
        return {ref in one.rules and version_of(one.rules[ref], one) for one in rulesets}

    idle = {
        ref: rule.column
        for one in rulesets
        for ref, rule in one.rules.items()
        if not one.in_force(ref)
    }
    return [column for ref, column in idle.items() if len(meanings(ref)) > 1]
