"""A rule is a column whose formulas have been checked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NoReturn

from attrs import field, frozen

from semrules.book.model import Case, Column, Definition, Rulebook
from semrules.language.canonical import canonical, fingerprint_of
from semrules.language.checker import check_formula
from semrules.language.conditions import time_bounds
from semrules.language.joining import check_join
from semrules.language.scope import Scope
from semrules.language.tree import (
    Aggregate,
    Choice,
    Constant,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    Ref,
    Use,
    link_column,
)
from semrules.language.types import Type
from semrules.language.written import definitions_behind, uses_in
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed, suggest
from semrules.messages.source import Text

SLOT = re.compile(r"\{([^{}]*)\}")  # a column's place in a check's message


@frozen
class CheckedCase:
    when: Node | None
    then: Node
    written: Case


@frozen(eq=False, slots=False)
class Rule:
    """A check also has the cells that its message names, in `slots`, and may have a `size`.

    Those only describe its findings, so they are no part of its tree or its meaning.
    """

    column: Column
    cases: tuple[CheckedCase, ...]
    slots: Mapping[str, Read] = field(factory=dict)
    size: Rule | None = None

    @cached_property
    def tree(self) -> Node | None:
        """Return the cases as one expression, or None for an input with no default."""
        tree = None
        for case in reversed(self.cases):
            if case.when and tree:
                tree = Choice(case.when, case.then, tree, type=self.column.type)
            else:
                tree = case.then
        return tree

    @cached_property
    def nodes(self) -> list[Node]:
        return list(self.tree.walk()) if self.tree else []

    @cached_property
    def windows(self) -> list[Aggregate]:
        """Return the aggregates that the rule's row bounds in time."""
        return [node for node in self.nodes if isinstance(node, Aggregate) and time_bounds(node)]

    @cached_property
    def height(self) -> int:
        """Return how deep the formula nests, with one level for the cell itself."""
        height, level = 1, [self.tree] if self.tree else []
        while level:
            height, level = height + 1, [child for node in level for child in node.children]
        return height

    @cached_property
    def reads(self) -> dict[Ref, Type]:
        return {node.column: node.type for node in self.nodes if isinstance(node, Read)}

    @cached_property
    def parameters(self) -> dict[str, Type]:
        return {node.name: node.type for node in self.nodes if isinstance(node, Parameter)}

    @cached_property
    def lookups(self) -> list[str]:
        return sorted({node.name for node in self.nodes if isinstance(node, Lookup)})

    @cached_property
    def uses(self) -> list[Use]:
        """Return each use of a definition, by the rule itself or within another definition."""
        return list(uses_in([self.tree]))

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        return {use.name: Definition.of(use) for use in self.uses}

    @cached_property
    def meaning(self) -> str:
        return canonical(self.tree) if self.tree else ""

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.meaning)


def link_keys(book: Rulebook, rule: Rule) -> Iterator[Ref]:
    """Yield the hidden columns that hold the keys of each link that a rule follows."""
    loop = ""
    for node in rule.nodes:  # an aggregate comes before its parts, and none is within another
        if isinstance(node, Aggregate):
            loop = node.table
        elif isinstance(node, Read):
            table = loop if node.inner else rule.column.ref.table
            for name in node.links:
                link = book.tables[table].links[name]
                yield from (Ref(table, link_column(name, key)) for key in link.key)
                table = str(link.table)


def check_column(column: Column, scope: Scope) -> Rule:
    if column.join:
        return Rule(column, (CheckedCase(None, check_join(column.join, scope), column.cases[0]),))
    if column.set_to is not None:
        text = f"{column.cases[0].then} {column.unit}".strip()
        value = Constant(column.set_to, column.unit, type=column.type, text=text)
        return Rule(column, (CheckedCase(None, value, column.cases[0]),))
    faults, cases = DiagnosticCollector(), []
    for case in column.cases:
        when = None
        if case.when is not None:
            with faults.gathering():
                when = check_formula(case.when, column.ref.table, scope)
                if when.type.kind != "boolean":
                    key = "applies_when" if case.when is column.applies_when else "when"
                    message = f"{key} needs a condition, not {when.type.describe(scope.units)}"
                    places = case.when.place, *definitions_behind(when)
                    fail("type", message, *places, hint="Compare it, as in x == 1.")
        with faults.gathering():
            then = check_formula(case.then, column.ref.table, scope)
            _check_result(column, case.then, then, scope)
            cases.append(CheckedCase(when, then, case))
    slots, size = {}, None
    for slot in SLOT.finditer(column.message or ""):
        with faults.gathering():
            slots[slot[1]] = _slot_read(column, slot, scope)
    with faults.gathering():
        size = _size_rule(column, column.size, scope) if column.size else None
    faults.raise_any()
    return Rule(column, tuple(cases), slots, size)


def _slot_read(check: Column, slot: re.Match[str], scope: Scope) -> Read:
    assert check.message
    (*links, name), table = slot[1].split("."), check.ref.table
    for link in links:
        if link not in (known := scope.tables[table].links):
            place = check.message.part(*slot.span(1))
            fail("name", f"{table} has no link {link}", place, hint=suggest(link, known))
        table = known[link]
    if name not in (columns := scope.tables[table].columns) or not name.isidentifier():
        place, hint = check.message.part(*slot.span(1)), suggest(name, columns)
        fail("name", f"{table} has no {name}", place, hint=hint, unknown=f"{table}.{name}")
    return Read(Ref(table, name), tuple(links), type=columns[name])


def _size_rule(check: Column, formula: Text, scope: Scope) -> Rule:
    tree = check_formula(formula, check.ref.table, scope)
    if tree.type.kind != "number":
        message = f"a size is a number, but this gives {tree.type.describe(scope.units)}"
        fail("type", message, formula.place, hint="Say by how much the check fails.")
    if any(isinstance(node, Aggregate | Ordered) for node in tree.walk()):
        hint = "Make that a working step, and name the step here."
        fail("type", "a size cannot go over other rows", formula.place, hint=hint)
    return Rule(check, (CheckedCase(None, tree, Case(None, formula, check.origin)),))


def _check_result(column: Column, formula: Text, result: Node, scope: Scope) -> None:
    def refuse(code: str, message: str, hint: str) -> NoReturn:
        fail(code, message, formula.place, *definitions_behind(result), hint=hint)

    actual = result.type
    expected, name = column.type, column.ref.name if column.role != "structure" else "this"
    if actual.kind == "nothing":
        return
    if actual.kind != expected.kind or actual.unit not in (None, expected.unit):
        message = (
            f"{name} is declared as {expected.describe(scope.units)}, "
            f"but the formula gives {actual.describe(scope.units)}"
        )
        code = "unit" if actual.kind == expected.kind else "type"
        hint = f"Mend the formula, or the {code}: of {name}."
        if actual.kind == "boolean" and expected.whole:
            hint = "Turn the condition into a number: 1 if ... else 0."
        refuse(code, message, hint)
    if expected.whole and not actual.whole:
        message = f"{name} is a whole number, but the formula may give a fraction"
        refuse("type", message, "Use round(x, 0), floor or ceil.")
    if expected.choices is not None and (
        disallowed := sorted((actual.choices or {"any text"}) - expected.choices)
    ):
        message = f"{name} cannot be {listed(disallowed)}"
        refuse("choice", message, suggest(disallowed[0], expected.choices))
