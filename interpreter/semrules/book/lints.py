"""Lints find formulas that are valid but probably mistaken. They only warn, so stored ones run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from itertools import permutations

from semrules.book.model import Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.windows import window_bounds
from semrules.language.conditions import Condition, time_bounds
from semrules.language.rising import rising_column, value_at
from semrules.language.tree import Aggregate, Read
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic

LINT = "slip"
_THOUSANDS = re.compile(r""""[^"]*"|'[^']*'|(?<![\w.,])(\d{1,3}(?:,\d{3})+)(?![\d,])""")
_SAMPLE_TIMES = [datetime(2030, 1, day, day % 24, 47, tzinfo=UTC) for day in range(10, 28, 3)]


def lint_rules(book: Rulebook, rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """Lint each rule under the last rule set that has it."""
    latest = {rule: rules for rules in rulesets for rule in rules.rules.values()}
    for rule, rules in latest.items():
        yield from _thousands_separators(rule)
        if aggregates := [node for node in rule.nodes if isinstance(node, Aggregate)]:
            yield from _narrowed_window(book, rule)
            yield from _empty_window(book, rules, rule, aggregates)


def _thousands_separators(rule: Rule) -> Iterator[Diagnostic]:
    texts = [text for case in rule.column.cases for text in (case.when, case.then) if text]
    for text in (*texts, *(definition.formula for definition in rule.definitions.values())):
        for number in (match for match in _THOUSANDS.finditer(text) if match[1]):
            notice = messages.THOUSANDS_SEPARATOR(number=number[1], column=rule.column.ref)
            yield Diagnostic.from_notice(LINT, notice, text.part(*number.span()))


def _narrowed_window(book: Rulebook, rule: Rule) -> Iterator[Diagnostic]:
    """Warn of a window over a table linked by time, which sees only the row's children."""
    ref = rule.column.ref
    for node, time, (_, _, outer) in window_bounds(book, rule):
        link = book.tables[node.table].links.get(node.link or "")
        by_time = link and any(time.name in formula for formula in link.key.values())
        is_row_key = isinstance(outer, Read) and outer.column.name in book.tables[ref.table].key
        if by_time and not is_row_key:
            notice = messages.NARROWED_WINDOW(
                column=ref, table=node.table, parent=ref.table, variable=node.variable
            )
            yield Diagnostic.from_notice(LINT, notice, rule.column.label.place)
            return


def _empty_window(
    book: Rulebook, rules: RuleSet, rule: Rule, aggregates: Sequence[Aggregate]
) -> Iterator[Diagnostic]:
    parameters = {name: rules.value(name) for name in rule.parameters}

    def is_empty(start: Condition, end: Condition, time: datetime) -> bool:
        column = rising_column(start.outer)
        if not column or column != rising_column(end.outer):
            return False
        cell = time if rules.columns[column].type.kind == "instant" else time.date()
        low, high = (
            value_at(bound.outer, cell, book.calendar, parameters) for bound in (start, end)
        )
        if not (isinstance(low, date) and isinstance(high, date)):
            return False
        return low > high or (low == high and (start.sign, end.sign) != (">=", "<="))

    for start, end in (pair for node in aggregates for pair in permutations(time_bounds(node), 2)):
        is_range = start.inner == end.inner and start.is_lower_bound and not end.is_lower_bound
        if is_range and all(is_empty(start, end, time) for time in _SAMPLE_TIMES):
            notice = messages.EMPTY_WINDOW(
                column=rule.column.ref, start=start.outer.text, end=end.outer.text
            )
            yield Diagnostic.from_notice(LINT, notice, rule.column.label.place)
            return
