"""This module finds the dates that a proof covers, as periods in which the rules stay the same."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from semrules.authoring.days import day_in_force, day_or_today
from semrules.authoring.search.other_times import named_days
from semrules.authoring.sides import Sides, start_of_draft
from semrules.book.build import modification_of
from semrules.book.claims import Claim
from semrules.book.model import Column, Rulebook, Window
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import instant_of
from semrules.columns.values import format_value
from semrules.engine.plan import version_of
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref
from semrules.messages.diagnostics import with_and

_DAY = timedelta(1)


class RulePeriod(NamedTuple):
    """The rules of `day` hold from `start` until just before `end`, or for ever if that is None."""

    day: date
    start: date
    end: date | None

    @staticmethod
    def of_day(day: date) -> RulePeriod:
        return RulePeriod(day, day, day if isinstance(day, datetime) else day + _DAY)

    def to_json(self) -> dict[str, Any]:
        return {"from": format_value(self.start), "until": self.end and format_value(self.end)}

    def __str__(self) -> str:
        if self.end is None:
            return f"from {format_value(self.start)} onward"
        if self.end == RulePeriod.of_day(self.start).end:
            return f"of {format_value(self.start)}"
        last = self.end if isinstance(self.end, datetime) else self.end - _DAY
        return f"from {format_value(self.start)} to {format_value(last)}"


def merge_adjacent(periods: Iterable[RulePeriod]) -> list[RulePeriod]:
    """Merge the periods that follow one another."""
    found: list[RulePeriod] = []
    for period in periods:
        if found and found[-1].end == period.start:
            found[-1] = found[-1]._replace(end=period.end)
        else:
            found.append(period)
    return found


def rules_in_words(periods: Iterable[RulePeriod]) -> str:
    return f"rules {with_and(list(map(str, merge_adjacent(periods))))}"


def periods_onward(sides: Sides) -> list[RulePeriod]:
    """Return a period for every set of rules from the start of a dated draft, or else from today.

    The start of another draft that was asked for counts too, if it is before today.
    """
    rules = sides.timelines[0]
    book, today = rules.book, instant_of(rules.book, day_or_today(rules.book, None))
    additions = rules.selection.additions
    others = (
        start_of_draft(book, addition, modification_of(book, addition)) for addition in additions
    )
    start = sides.start.instant if sides.start else min([today, *(o.instant for o in others if o)])
    later = sorted({edge for side in sides.timelines for edge in side.starts if edge > start})
    periods = []
    for first, end in pairwise([start, *later, LATEST]):
        named = day_or_today(book, None) if first == today else _as_day(book, first)
        day = named if instant_of(book, named) < end else first
        periods.append(RulePeriod(day, named, None if end == LATEST else _as_day(book, end)))
    return periods


def _as_day(book: Rulebook, instant: datetime) -> date:
    """Return the day that starts at an instant, or the instant itself if no kind of day does."""
    calendar = book.calendar
    for name in (name for name, span in calendar.spans.items() if span.length == "day"):
        if calendar.start_of(instant, name) == instant:
            return calendar.day_of(instant, name)
    return instant


def periods_of_a_claim(claim: Claim, sides: Sides, on: date | None) -> list[RulePeriod]:
    """Return the periods in which a claim's table is in force, or its last day if it has ended."""
    if day := on or claim.on:
        return [RulePeriod.of_day(day)]
    book = sides.timelines[0].book
    window = book.tables[claim.table].window if claim.table in book.tables else Window()
    periods = [p for p in periods_onward(sides) if window.holds(instant_of(book, p.day))]
    return periods or [RulePeriod.of_day(day_in_force(book, window))]


def periods_of_a_change(sides: Sides, on: date | None) -> tuple[list[RulePeriod], list[str]]:
    """Return the periods, and the changed rules that are in force in none of them.

    An undated draft is also tried on the last day of each changed rule that has ended, and on the
    earlier days that a changed formula names, as in `witness`.
    """
    book = sides.timelines[0].book
    periods = [RulePeriod.of_day(on)] if on else periods_onward(sides)
    if not sides.modification:
        return periods, []
    rulesets = [side.on(periods[0].day) for side in sides.timelines]
    dormant = [
        column
        for column in _changed_out_of_force(rulesets)
        if not any(column.window.holds(instant_of(book, period.day)) for period in periods)
    ]
    if on or sides.start:
        return periods, [str(column.ref) for column in dormant]
    covered = {tuple(side.on(period.day) for side in sides.timelines) for period in periods}
    for day in [*(day_in_force(book, c.window) for c in dormant), *named_days(rulesets)]:
        if (rules := tuple(side.on(day) for side in sides.timelines)) not in covered:
            covered.add(rules)
            periods.append(RulePeriod.of_day(day))
    return periods, []


def _changed_out_of_force(rulesets: list[RuleSet]) -> list[Column]:
    def meanings(ref: Ref) -> set[object]:
        return {
            ref in ruleset.rules and version_of(ruleset.rules[ref], ruleset) for ruleset in rulesets
        }

    idle = {
        ref: rule.column
        for ruleset in rulesets
        for ref, rule in ruleset.rules.items()
        if not ruleset.in_force(ref)
    }
    return [column for ref, column in idle.items() if len(meanings(ref)) > 1]
