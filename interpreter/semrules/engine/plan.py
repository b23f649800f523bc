"""A plan tells both evaluators which version of each column holds on which dates."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from attrs import field, frozen

from semrules.book.model import Column, LookupTable, Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline
from semrules.columns.values import Absent, Value, missing, uncovered
from semrules.engine.rows import Rows
from semrules.language.tree import Aggregate, Call, Ref
from semrules.messages.catalog import reasons

# Under 1, a result could leave its bounds, and a link made no rows if a column it named was absent.
# Under 1 and 2, a window's bound that fell outside the years of data made its aggregate missing.
SEMANTICS = 3


class Cell(NamedTuple):
    column: Ref
    row: int


@frozen(cache_hash=True)
class FormulaVersion:
    """A version is a column's formula with the values that it names, or why it has no formula."""

    meaning: tuple[object, ...]
    rule: Rule | Absent = field(eq=False)
    parameters: Mapping[str, Value] = field(eq=False, factory=dict)
    lookups: Mapping[str, LookupTable] = field(eq=False, factory=dict)


CaseId = tuple[FormulaVersion, int]


class FormulaUse(NamedTuple):
    """This records which cases of a formula rows took, and whether any gave a cell its value."""

    cases: frozenset[CaseId] = frozenset()
    gave_value: bool = False

    def plus(self, other: FormulaUse) -> FormulaUse:
        return FormulaUse(self.cases | other.cases, self.gave_value or other.gave_value)


@frozen(eq=False)
class Plan:
    """`given` holds the results for which a supplied value is preferred to a computed one.

    `semantics` is below `SEMANTICS` only where a stored run is worked out again as it was made.
    Without `reuses`, a comparison's alternative takes no column over from its baseline.
    """

    timeline: Timeline
    given: frozenset[Ref] = frozenset()
    semantics: int = SEMANTICS
    reuses: bool = True

    @property
    def book(self) -> Rulebook:
        return self.timeline.book

    def versions(self, ref: Ref) -> tuple[FormulaVersion, ...]:
        """Return the column's version in each rule set of the timeline."""
        memo = self.timeline.memo
        if ref not in memo:
            memo[ref] = tuple(_version(rules, ref) for rules in self.timeline.rulesets)
        versions: tuple[FormulaVersion, ...] = memo[ref]
        return versions

    def is_dated(self, ref: Ref) -> bool:
        """Return whether a row's time decides its version. An undated table takes the latest."""
        memo = self.timeline.memo
        if (key := ("is dated", ref)) not in memo:
            memo[key] = (
                bool(self.book.tables[ref.table].dated_by) and len(set(self.versions(ref))) > 1
            )
        return bool(memo[key])

    def prefers_supplied(self, ref: Ref) -> bool:
        return ref in self.given or self.timeline.columns[ref].is_read_from_data

    def is_bounded(self, column: Column) -> bool:
        """Return whether the results of the column's formula are held to bounds or choices."""
        limits = (column.low, column.high, column.type.choices)
        return self.semantics > 1 and column.role != "structure" and limits != (None, None, None)

    def function_name(self, call: Call) -> str:
        """Return the key in `MEANINGS` of the function that implements a call."""
        return call.meaning if self.semantics > 2 else call.function

    def knows_of(self, rows: Rows, table: str) -> bool:
        return table in rows.frames or self.book.tables[table].may_be_absent


def version_of(rule: Rule, rules: RuleSet) -> FormulaVersion:
    """Return the version of a rule that has a formula, whether or not it is in force."""
    parameters = {name: rules.value(name) for name in rule.parameters}
    lookups = {name: rules.lookups[name] for name in rule.lookups}
    contents = (tuple(rules.lookup_meaning(name).items()) for name in lookups)
    formula = (rule.meaning, len(rule.cases), rule.column.domain, rule.column.set_to)
    return FormulaVersion((*formula, *parameters.values(), *contents), rule, parameters, lookups)


def _version(rules: RuleSet, ref: Ref) -> FormulaVersion:
    rule = rules.in_force(ref)
    if rule and rule.tree:
        return version_of(rule, rules)
    if rule:
        absent = uncovered(reasons.NO_COLUMN(column=ref))
    elif ref in rules.rules:
        absent = missing(reasons.NO_RULE_IN_FORCE(column=ref))
    elif ref in rules.columns:
        absent = missing(reasons.BROKEN_BY_PROPOSAL(column=ref))
    else:
        absent = no_rule(ref)
    return FormulaVersion((absent,), absent)


@cache
def no_rule(ref: Ref) -> Absent:
    return uncovered(reasons.NO_SUCH_RULE(column=ref))


@cache
def empty_input(ref: Ref) -> Absent:
    return missing(reasons.EMPTY_INPUT(column=ref))


def out_of_domain(column: Column) -> Absent:
    return missing(reasons.OUT_OF_DOMAIN(column=column.ref, domain=column.domain))


def no_rows(node: Aggregate) -> Absent:
    return missing(
        reasons.NO_ROWS(table=node.table, function=node.function, filtered=bool(node.filters))
    )


def no_lookup_row(name: str) -> Absent:
    return missing(reasons.NO_LOOKUP_ROW(lookup=name))
