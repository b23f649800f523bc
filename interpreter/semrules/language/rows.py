"""This module checks the calls that read other rows: aggregates and ordered functions."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Mapping
from itertools import islice, product

from attrs import evolve

from semrules.language.checking import BaseChecker
from semrules.language.conditions import as_condition, conjuncts, time_bounds
from semrules.language.functions import AGGREGATES, MEANINGS, ORDERED_FUNCTIONS
from semrules.language.scope import TableShape
from semrules.language.tree import (
    AS_A_BOUND,
    Aggregate,
    Call,
    Constant,
    Join,
    Node,
    Ordered,
    Read,
    Ref,
    link_column,
)
from semrules.language.types import BOOLEAN, VALUE_KINDS, Type, common_type, expect
from semrules.messages.diagnostics import listed, suggest


def check_aggregate(checker: BaseChecker, node: ast.Call, name: str) -> Node:
    fold, scope = AGGREGATES[name], checker.scope
    _reject_nesting(checker, node, name)
    match node.args:
        case [
            ast.GeneratorExp(
                elt=body,
                generators=[ast.comprehension(target=ast.Name() as row, iter=rows, ifs=tests)],
            )
        ] if table := _table_of(rows):
            pass
        case _:
            checker.fail(node, "call", f"{name} needs one loop", f"Write it as {fold.usage}.")
    if table.id not in scope.tables:
        hint = suggest(table.id, scope.tables)
        checker.fail(table, "name", f"there is no table {table.id}", hint, unknown=table.id)
    outer = scope.tables[checker.table]
    if row.id in (*outer.columns, *outer.links, *scope.parameters, *checker.frame.arguments):
        hint = "Give the loop's row another name."
        checker.fail(row, "name", f"{row.id} already means something here", hint)
    is_ordered = fold.selects_by in ("first", "last")
    optional = ["empty"] if fold.empty is None else []
    options = _options(checker, node, name, ["by"] if is_ordered else [], optional)
    empty = checker.check(options["empty"]) if "empty" in options else None

    checker.loop, checker.loop_frame = (row.id, table.id), checker.frame
    try:
        if name == "count" and not (isinstance(body, ast.Name) and body.id == row.id):
            hint = f"Write count({row.id} for {row.id} in {table.id} if ...)."
            checker.fail(body, "call", "count takes the row itself", hint)
        element = Constant(True, type=BOOLEAN) if name == "count" else checker.check(body)
        conditions = [checker.condition(test, checker.check(test), "if") for test in tests]
        by = _terms(checker, options["by"], "by") if is_ordered else ()
    finally:
        checker.loop = None

    with checker.locating_errors(node):
        expect(element.type, fold.element_kinds, scope.units, name)
        types = [fold.result_type(element.type), *([empty.type] if empty else [])]
        kind = common_type(types, scope.units, "the rows give {} but empty= gives {}")
    link, joins = _link_joins(checker, table) if table is rows else (None, [])
    equalities, filters = split_filter(conditions)
    joins += equalities
    aggregate = Aggregate(
        name, table.id, element, link, tuple(joins), tuple(filters), by, empty, row.id,
        tuple(conditions), type=kind,
    )  # fmt: skip
    if not is_correlated(aggregate):
        message = f"nothing ties the rows of {table.id} to this row of {checker.table}"
        hint = _correlation_hint(outer, scope.tables[table.id], row.id)
        checker.fail(node, "join", message, hint)
    return aggregate


def _table_of(rows: ast.expr) -> ast.Name | None:
    """Return the table of a loop. `all(table)` means every row, not only the row's children."""
    match rows:
        case ast.Call(func=ast.Name(id="all"), args=[ast.Name() as table], keywords=[]):
            return table
    return rows if isinstance(rows, ast.Name) else None


def split_filter(conditions: Iterable[Node]) -> tuple[list[Join], list[Node]]:
    """Split a filter into equalities between the loop's row and the rule's row, and the rest."""
    joins, filters = [], []
    for condition in (part for test in conditions for part in conjuncts(test)):
        found = as_condition(condition)
        if found and found.sign == "==" and found.outer.reads(inner=False):
            joins.append(Join(found.inner, found.outer))
        else:
            filters.append(_mark_window_bound(condition))
    return joins, filters


def _mark_window_bound(test: Node) -> Node:
    """Mark just one side as a bound, as two times that are both clamped cannot be compared."""
    condition = as_condition(test)
    if not (condition and condition.sign != "==" and isinstance(test, Call)):
        return test
    for side in (condition.outer, condition.inner):
        if (marked := _as_a_bound(side)) != side:
            return evolve(test, arguments=tuple(marked if a is side else a for a in test.arguments))
    return test


def _as_a_bound(term: Node) -> Node:
    if isinstance(term, Call) and term.function in ("start_of", "end_of", "day_of"):
        return evolve(term, arguments=(_as_a_bound(term.arguments[0]), *term.arguments[1:]))
    if isinstance(term, Call) and term.function + AS_A_BOUND in MEANINGS:
        return evolve(term, is_a_bound=True)
    return term


def is_correlated(node: Aggregate) -> bool:
    return bool(node.joins or time_bounds(node))


def _correlation_hint(outer: TableShape, inner: TableShape, row: str) -> str:
    def times(shape: TableShape, kind: str) -> list[str]:
        return [name for name in shape.key if shape.columns[name].kind == kind]

    shared = [name for name in outer.key if name in inner.columns]
    names = [name for name in shared if outer.columns[name].kind not in ("instant", "date")]
    examples = [f"an equality, as in {row}.{name} == {name}" for name in names[:1]]
    for kind, template in (("instant", "add_hours({}, -24)"), ("date", "add_days({}, -7)")):
        for outer_time, inner_time in islice(product(times(outer, kind), times(inner, kind)), 1):
            examples.append(
                f"a range of time, as in {template.format(outer_time)} < {row}.{inner_time} <= {outer_time}"
            )
    suggestion = "; or ".join(examples) or "an equality or a range of time between the two rows"
    return f"Give its filter {suggestion}."


def check_ordered(checker: BaseChecker, node: ast.Call, name: str) -> Node:
    _reject_nesting(checker, node, name)
    options = _options(checker, node, name, ["per", "by"], [])
    arguments = checker.check_all(node.args)
    per, by = _terms(checker, options["per"], "per"), _terms(checker, options["by"], "by")
    with checker.locating_errors(node, arguments):
        kind = ORDERED_FUNCTIONS[name].result_type(checker.site(name, arguments))
    outer = checker.scope.tables[checker.table]
    if not all(_never_absent(term, outer.key) for term in per):
        hint = "Use key columns, or start_of, end_of or day_of of one."
        checker.fail(options["per"], "order", "a group must be known for every row", hint)
    used = {part.column.name for term in by for part in term.walk() if isinstance(part, Read)}
    used |= {term.column.name for term in per if isinstance(term, Read)}
    unordered = [key for key in outer.key if key not in used]
    # A computed order, such as a rank, may break ties; if it does not, the cells say so.
    if unordered and not used & outer.computed:
        hint = f"End it with {listed(unordered)}."
        checker.fail(options["by"], "order", "this order can leave ties", hint)
    return Ordered(name, arguments, per, by, type=kind)


def _reject_nesting(checker: BaseChecker, node: ast.Call, name: str) -> None:
    if checker.loop:
        hint = f"Make it a rule of {checker.loop[1]} or {checker.table}, and use that here."
        checker.fail(node, "call", f"{name} cannot stand inside an aggregate", hint)


def _options(
    checker: BaseChecker, node: ast.Call, name: str, required: list[str], optional: list[str]
) -> dict[str, ast.expr]:
    options: dict[str, ast.expr] = {}
    for keyword in node.keywords:
        word = keyword.arg or "**"
        if word not in required + optional or word in options:
            hint = suggest(word, set(required + optional) - set(options))
            checker.fail(keyword.value, "call", f"{name} cannot take {word}= here", hint)
        options[word] = keyword.value
    for word in required:
        if word not in options:
            usage = (AGGREGATES.get(name) or ORDERED_FUNCTIONS[name]).usage
            checker.fail(node, "call", f"{name} needs {word}=", f"Write it as {usage}.")
    return options


def _terms(checker: BaseChecker, node: ast.expr, word: str) -> tuple[Node, ...]:
    terms = checker.check_all(node.elts if isinstance(node, ast.Tuple) and node.elts else [node])
    with checker.locating_errors(node):
        for term in terms:
            expect(term.type, VALUE_KINDS, checker.scope.units, f"{word}=")
    return terms


def _never_absent(node: Node, key: tuple[str, ...]) -> bool:
    if isinstance(node, Call) and node.function in ("start_of", "end_of", "day_of"):
        return _never_absent(node.arguments[0], key)
    return isinstance(node, Read) and not node.links and node.column.name in key


def _link_joins(checker: BaseChecker, table: ast.Name) -> tuple[str | None, list[Join]]:
    """Return the link and joins by which a table is read as children of the rule's row, if any."""
    outer = checker.scope.tables[checker.table]
    links = [
        n for n, parent in checker.scope.tables[table.id].links.items() if parent == checker.table
    ]
    if not links:
        return None, []
    key = {name: outer.columns[name] for name in outer.key}
    return links[0], child_joins(table.id, links[0], checker.table, key)


def child_joins(child: str, link: str, parent: str, key: Mapping[str, Type]) -> list[Join]:
    """Return the equalities which say that a child's link names the parent's `key`."""
    return [
        Join(
            Read(Ref(child, link_column(link, name)), inner=True, type=kind),
            Read(Ref(parent, name), type=kind),
        )
        for name, kind in key.items()
    ]
