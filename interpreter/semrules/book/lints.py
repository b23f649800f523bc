"""Lints find formulas that are valid but probably mistaken. They only warn, so stored ones run."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime
from itertools import pairwise, permutations, repeat

from semrules.book.model import Rulebook
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.structure import time_key
from semrules.book.windows import window_bounds
from semrules.language.conditions import Condition, time_bounds
from semrules.language.rising import rising_column, value_at
from semrules.language.tree import Aggregate, Read, Ref
from semrules.language.written import uses_in
from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic

LINT = "slip"
_THOUSANDS = re.compile(r""""[^"]*"|'[^']*'|(?<![\w.,])(\d{1,3}(?:,\d{3})+)(?![\d,])""")
_COMMA_AND_DIGIT = re.compile(r",\d")  # few formulas have one, and it is far quicker to look for
_SAMPLE_TIMES = [datetime(2030, 1, day, day % 24, 47, tzinfo=UTC) for day in range(10, 28, 3)]


def lint_rules(book: Rulebook, rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """Lint each rule under the last rule set that has it."""
    latest: dict[Rule, RuleSet] = {}
    for rules in rulesets:
        latest.update(zip(rules.rules.values(), repeat(rules), strict=False))
    for rule, rules in latest.items():
        yield from _thousands_separators(rule)
        if rule.windows:
            yield from _narrowed_window(book, rule)
            yield from _empty_window(book, rules, rule)
    yield from _unused_arguments(rulesets)
    for before, after in pairwise(rulesets):
        yield from _changes_within_rows(book, before, after)


def _unused_arguments(rulesets: Sequence[RuleSet]) -> Iterator[Diagnostic]:
    """Lint each definition's first text, since a replacement may rightly ignore an argument."""
    first = {name: one for rules in reversed(rulesets) for name, one in rules.definitions.items()}
    for name, definition in first.items():
        for argument in definition.arguments:
            if not re.search(rf"(?<![\w.]){argument}\b", definition.formula):
                notice = messages.UNUSED_ARGUMENT(definition=name, argument=argument)
                yield Diagnostic.from_notice(LINT, notice, definition.formula.place)


def _changes_within_rows(book: Rulebook, before: RuleSet, after: RuleSet) -> Iterator[Diagnostic]:
    """Warn where a definition changes amid the rows that one aggregate applies it to."""
    changed = {
        name: new
        for name, new in after.definitions.items()
        if (old := before.definitions.get(name, new)) is not new and old.text != new.text
    }
    users = before.rules.items() if changed else ()
    for ref, rule in (user for user in users if not changed.keys().isdisjoint(user[1].definitions)):
        for node in (node for node in rule.nodes if isinstance(node, Aggregate)):
            spans = _spans_of_row(book, ref.table, node)
            cut = [s for s in spans if book.calendar.start_of(after.instant, s) != after.instant]
            uses = uses_in([node.element, *node.by, *node.written_filter])
            names = {use.name for use in uses if use.body.reads(inner=True)} & changed.keys()
            for name in sorted(names) if cut and book.tables[node.table].dated_by else ():
                notice = messages.CHANGE_WITHIN_ROW(
                    definition=name, span=cut[0].replace("_", " "), column=ref, table=node.table
                )
                places = rule.column.label.place, changed[name].label.place
                yield Diagnostic.from_notice(LINT, notice, *places)


def _spans_of_row(book: Rulebook, table: str, node: Aggregate) -> list[str]:
    """Return the spans that one row lasts, going by its time and by how its children find it."""
    time, link = time_key(book, table), book.tables[node.table].links.get(node.link or "")
    formulas = " ".join([book.tables[table].dated_by or "", *(link.key.values() if link else ())])
    named = {
        *re.findall(r"[\"'](\w+)[\"']", formulas),
        time and book.columns[Ref(table, time)].grid,
    }
    return [span for span in book.calendar.spans if span in named]


def _thousands_separators(rule: Rule) -> Iterator[Diagnostic]:
    texts = [text for case in rule.column.cases for text in (case.when, case.then) if text]
    for text in (*texts, *(definition.formula for definition in rule.definitions.values())):
        matches = _THOUSANDS.finditer(text) if _COMMA_AND_DIGIT.search(text) else ()
        for number in (match for match in matches if match[1]):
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


def _empty_window(book: Rulebook, rules: RuleSet, rule: Rule) -> Iterator[Diagnostic]:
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

    for start, end in (
        pair for node in rule.windows for pair in permutations(time_bounds(node), 2)
    ):
        is_range = start.inner == end.inner and start.is_lower_bound and not end.is_lower_bound
        if is_range and all(is_empty(start, end, time) for time in _SAMPLE_TIMES):
            notice = messages.EMPTY_WINDOW(
                column=rule.column.ref, start=start.outer.text, end=end.outer.text
            )
            yield Diagnostic.from_notice(LINT, notice, rule.column.label.place)
            return
