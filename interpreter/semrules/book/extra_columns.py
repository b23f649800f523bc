"""A formula that a user types, such as a filter, is added to the rules as a hidden column."""

from __future__ import annotations

from attrs import evolve

from semrules.book.amend import Declarations
from semrules.book.model import Case, Column
from semrules.book.rules import CheckedCase, Rule
from semrules.book.ruleset import RuleSet, scope_of
from semrules.book.timeline import Timeline
from semrules.language.checker import check_formula
from semrules.language.tree import Ref
from semrules.messages.diagnostics import SemrulesError
from semrules.messages.source import Text


def with_extra_column(timeline: Timeline, ref: Ref, formula: Text) -> Timeline:
    """Add the column on each date whose rules it fits. It is an error if it fits none."""
    rulesets, faults = [], []
    for rules in timeline.rulesets:
        try:
            rulesets.append(_with_column(timeline, rules, ref, formula))
        except SemrulesError as error:
            rulesets.append(rules)
            faults.append(error)
    if len(faults) == len(rulesets):
        raise faults[-1]
    return evolve(timeline, rulesets=tuple(rulesets))


def _with_column(timeline: Timeline, rules: RuleSet, ref: Ref, formula: Text) -> RuleSet:
    declared = Declarations(
        dict(rules.columns), dict(rules.parameters), dict(rules.lookups), dict(rules.definitions)
    )
    scope = scope_of(timeline.book, declared, timeline.book.schema_additions.entries.keys())
    tree, case = check_formula(formula, ref.table, scope), Case(None, formula, None)
    column = Column(ref, formula, "rule", str(formula), tree.type, cases=(case,), working=True)
    rule = Rule(column, (CheckedCase(None, tree, case),))
    return evolve(rules, columns={**rules.columns, ref: column}, rules={**rules.rules, ref: rule})
