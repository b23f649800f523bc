"""This module holds one day's rules for each side of a question, with the question's formulas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cached_property

from attrs import evolve, frozen

from semrules.authoring.claims import BEFORE
from semrules.authoring.sides import Sides
from semrules.book.model import Case, Column, Rulebook
from semrules.book.rules import CheckedCase, Rule
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline, instant_of
from semrules.engine.access import Access, routes, spans_crossed
from semrules.engine.plan import Plan
from semrules.language.calendar import EARLIEST, LATEST
from semrules.language.tree import Node, Read, Ref
from semrules.messages.source import Text


def fixed_plan(timeline: Timeline, rules: RuleSet) -> Plan:
    """Return a plan that applies these rules to all rows, whatever their time."""
    return Plan(evolve(timeline, starts=(EARLIEST,), rulesets=(rules,)))


def _hidden_rule(ref: Ref, formula: Node) -> Rule:
    text = Text.loose(formula.text, "the claim")
    case = Case(None, text, None)
    column = Column(ref, text, "structure", formula.text, formula.type, cases=(case,))
    return Rule(column, (CheckedCase(None, formula, case),))


@frozen(eq=False, slots=False)
class DayRules:
    """These are each side's rules on one day. The first side gains the question's `hidden` columns."""

    sides: Sides
    day: date
    hidden: Mapping[Ref, Node]

    @property
    def book(self) -> Rulebook:
        return self.sides.timelines[0].book

    @cached_property
    def time_range(self) -> tuple[datetime, datetime]:
        """This is the range of time in which both sides have the rules of the day."""
        now = instant_of(self.book, self.day)
        starts = [start for side in self.sides.timelines for start in side.starts]
        return max(start for start in starts if start <= now), min(
            (start for start in starts if start > now), default=LATEST
        )

    @cached_property
    def before_columns(self) -> dict[Ref, Ref]:
        """This maps each `before(...)` to the column that it reads on the second side."""
        reads = (
            n.column
            for formula in self.hidden.values()
            for n in formula.walk()
            if isinstance(n, Read)
        )
        return {
            ref: Ref(ref.table, ref.name.removeprefix(BEFORE))
            for ref in reads
            if ref.name.startswith(BEFORE)
        }

    @cached_property
    def rulesets(self) -> list[RuleSet]:
        first, *others = (side.on(self.day) for side in self.sides.timelines)
        reads = {
            ref: Read(old, type=others[0].columns[old].type)
            for ref, old in self.before_columns.items()
        }
        rules = {
            ref: _hidden_rule(ref, formula) for ref, formula in {**reads, **self.hidden}.items()
        }
        columns = {**first.columns, **{ref: rule.column for ref, rule in rules.items()}}
        return [evolve(first, columns=columns, rules={**first.rules, **rules}), *others]

    @cached_property
    def plans(self) -> list[Plan]:
        return list(map(fixed_plan, self.sides.timelines, self.rulesets))

    @cached_property
    def plain_plans(self) -> list[Plan]:
        """These plans lack the question's own formulas, and serve to read data and trace it."""
        return [fixed_plan(side, side.on(self.day)) for side in self.sides.timelines]

    @cached_property
    def columns(self) -> dict[Ref, Column]:
        return {
            ref: column for rules in self.rulesets[::-1] for ref, column in rules.columns.items()
        }

    def declared(self, ref: Ref) -> list[Column]:
        """Return each distinct declaration of a column among the sides."""
        return list(dict.fromkeys(r.columns[ref] for r in self.rulesets if ref in r.columns))

    def in_force(self, ref: Ref) -> list[Rule]:
        return list(dict.fromkeys(filter(None, (rules.in_force(ref) for rules in self.rulesets))))

    @cached_property
    def changed(self) -> list[Ref]:
        """These columns differ between the sides in formula, in bounds, or in a value that they
        name.
        """
        candidates = (
            ref for ref in self.columns if ref not in self.hidden and ref not in self.before_columns
        )
        differ = (ref for ref in candidates if len({plan.versions(ref) for plan in self.plans}) > 1)
        return list(dict.fromkeys([*differ, *self.changed_bounds]))

    @cached_property
    def changed_bounds(self) -> list[Ref]:
        """These are the inputs for which the sides accept different values."""
        inputs = (ref for ref, column in self.columns.items() if column.role == "input")
        return [ref for ref in inputs if len({(c.domain, c.grid) for c in self.declared(ref)}) > 1]

    @property
    def first_side(self) -> DayRules:
        sides = self.sides
        alone = sides._replace(timelines=sides.timelines[:1], labels=sides.labels[:1])
        return evolve(self, sides=alone)

    def read_across_changes(self, rule: Rule) -> Iterator[Ref]:
        """Yield the columns that a rule reads in rows which may be under other rules than its own."""
        timeline, calendar = self.plans[0].timeline, self.book.calendar
        edges = [edge for side in self.sides.timelines for edge in side.starts[1:]]

        def may_cross(table: str, access: Access) -> bool:
            if (spans := spans_crossed(timeline, table, access)) is None:
                return True
            return any(spans and all(calendar.start_of(e, s) != e for s in spans) for e in edges)

        for read, route in routes(self.book, rule.column.ref.table, rule.tree) if rule.tree else ():
            if any(may_cross(*step) for step in route):
                yield self.before_columns.get(read.column, read.column)

    def changes_over_time(self, ref: Ref) -> bool:
        """Return whether a run can have rows under different versions of a column."""
        sides = (side for side in self.sides.timelines if ref in side.columns)
        return any(len(set(Plan(side).versions(ref))) > 1 for side in sides)

    def as_validated(self, ref: Ref) -> list[Column]:
        """Return an input as `run` checks it on each side: as last declared, whatever the row's
        date.
        """
        return [side.columns[ref] for side in self.sides.timelines if ref in side.columns]

    def users(self, ref: Ref) -> list[Ref]:
        found = (user for rules in self.rulesets for user in rules.users.get(str(ref), ()))
        return [user for user in dict.fromkeys(found) if self.in_force(user)]

    @cached_property
    def affected(self) -> dict[Ref, None]:
        """These are the changed columns, and all that depend on them."""
        found = list(self.changed)
        for ref in found:
            found += [user for user in self.users(ref) if user not in found]
        return dict.fromkeys(found)

    def is_result_or_check(self, ref: Ref) -> bool:
        """Return whether a column is a result or a check, on either side."""
        return any(column.is_result_or_check for column in self.declared(ref))

    def is_on_both_sides(self, ref: Ref) -> bool:
        return all(ref in side.columns for side in self.rulesets)

    @cached_property
    def first_results(self) -> list[Ref]:
        """A change reaches these results and checks first. Any others differ only through them."""
        queue = list(self.changed)
        for ref in queue:
            if not (self.is_result_or_check(ref) and self.is_on_both_sides(ref)):
                queue += [user for user in self.users(ref) if user not in queue]
        return [ref for ref in queue if self.is_result_or_check(ref) and self.in_force(ref)]

    def is_fixed(self, node: Node) -> bool:
        """Return whether a node reads only inputs that are alike on both sides."""
        reads = [part.column for part in node.walk() if isinstance(part, Read)]
        return all(self.columns[ref].role == "input" and ref not in self.affected for ref in reads)
