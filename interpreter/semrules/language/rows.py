"""Checks the calls that look at other rows: aggregates and ordered functions."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, product

from attrs import evolve

from semrules.language.checking import Checking
from semrules.language.conditions import as_condition, time_bounds
from semrules.language.functions import AGGREGATES, MEANINGS, ORDERED_FUNCTIONS
from semrules.language.scope import TableShape
from semrules.language.tree import (
    AS_A_BOUND,
    Aggregate,
    Call,
    Constant,
    Join,
    Logic,
    Node,
    Ordered,
    Read,
    Ref,
    link_column,
)
from semrules.language.types import BOOLEAN, PRESENT, Type, common, expect
from semrules.messages.diagnostics import listed, suggest


def check_aggregate(checker: Checking, node: ast.Call, name: str) -> Node:
    fold, scope = AGGREGATES[name], checker.scope
    _refuse_nesting(checker, node, name)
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
        checker.fail(
            table,
            "name",
            f"there is no table {table.id}",
            suggest(table.id, scope.tables),
            table.id,
        )
    own = scope.tables[checker.table]
    if row.id in own.columns or row.id in own.links or row.id in scope.parameters:
        checker.fail(row, "name", f"{row.id} already means something here", "Call the row r.")
    in_order = fold.picks in ("first", "last")
    options = _options(
        checker, node, name, (["by"] if in_order else []), (["empty"] if fold.empty is None else [])
    )
    empty = checker.check(options["empty"]) if "empty" in options else None

    checker.loop = (row.id, table.id)
    try:
        if name == "count" and not (isinstance(body, ast.Name) and body.id == row.id):
            hint = f"Write count({row.id} for {row.id} in {table.id} if ...)."
            checker.fail(body, "call", "count takes the row itself", hint)
        element = Constant(True, type=BOOLEAN) if name == "count" else checker.check(body)
        conditions = [checker.condition(test, checker.check(test), "if") for test in tests]
        by = _terms(checker, options["by"], "by") if in_order else ()
    finally:
        checker.loop = None

    with checker.blaming(node):
        expect(element.type, fold.takes, scope.units, name)
        kinds = [fold.typed(element.type), *([empty.type] if empty else [])]
        kind = common(kinds, scope.units, "the rows give {} but empty= gives {}")
    link, joins = _link_joins(checker, table) if table is rows else (None, [])
    equalities, filters = split_filter(conditions)
    joins += equalities
    made = Aggregate(
        name, table.id, element, link, tuple(joins), tuple(filters), by, empty, row.id, type=kind
    )
    if not is_tied(made):
        message = f"nothing ties the rows of {table.id} to this row of {checker.table}"
        checker.fail(node, "join", message, _ways_to_tie(own, scope.tables[table.id], row.id))
    return made


def _table_of(rows: ast.expr) -> ast.Name | None:
    """`all(table)` is every row of it, and not only the own row's children."""
    match rows:
        case ast.Call(func=ast.Name(id="all"), args=[ast.Name() as table], keywords=[]):
            return table
    return rows if isinstance(rows, ast.Name) else None


def split_filter(conditions: Iterable[Node]) -> tuple[list[Join], list[Node]]:
    """The equalities between the loop's row and the own row, and all the rest."""
    joins, filters = [], []
    for condition in (part for whole in conditions for part in _conjuncts(whole)):
        if join := _as_join(condition):
            joins.append(join)
        else:
            filters.append(_with_its_bound_marked(condition))
    return joins, filters


def _with_its_bound_marked(test: Node) -> Node:
    """Only one side is marked, since two times that have both left the range cannot be compared."""
    found = as_condition(test)
    if not (found and found.sign != "==" and isinstance(test, Call)):
        return test
    for side in (found.outer, found.inner):
        if (marked := _as_a_bound(side)) != side:
            return evolve(test, arguments=tuple(marked if a is side else a for a in test.arguments))
    return test


def _as_a_bound(term: Node) -> Node:
    if isinstance(term, Call) and term.function in ("start_of", "end_of", "day_of"):
        return evolve(term, arguments=(_as_a_bound(term.arguments[0]), *term.arguments[1:]))
    if isinstance(term, Call) and term.function + AS_A_BOUND in MEANINGS:
        return evolve(term, is_a_bound=True)
    return term


def is_tied(node: Aggregate) -> bool:
    return bool(node.joins or time_bounds(node))


def _ways_to_tie(own: TableShape, loop: TableShape, row: str) -> str:
    def times(shape: TableShape, kind: str) -> list[str]:
        return [name for name in shape.key if shape.columns[name].kind == kind]

    shared = [name for name in own.key if name in loop.columns]
    names = [name for name in shared if own.columns[name].kind not in ("instant", "date")]
    ways = [f"an equality, as in {row}.{name} == {name}" for name in names[:1]]
    for kind, back in (("instant", "add_hours({}, -24)"), ("date", "add_days({}, -7)")):
        for ours, theirs in islice(product(times(own, kind), times(loop, kind)), 1):
            ways.append(f"a range of time, as in {back.format(ours)} < {row}.{theirs} <= {ours}")
    said = "; or ".join(ways) or "an equality or a range of time between the two rows"
    return f"Give its filter {said}."


def check_ordered(checker: Checking, node: ast.Call, name: str) -> Node:
    _refuse_nesting(checker, node, name)
    options = _options(checker, node, name, ["per", "by"], [])
    arguments = checker.check_all(node.args)
    per, by = _terms(checker, options["per"], "per"), _terms(checker, options["by"], "by")
    with checker.blaming(node, arguments):
        kind = ORDERED_FUNCTIONS[name].typed(checker.site(name, arguments))
    own = checker.scope.tables[checker.table]
    if not all(_never_absent(term, own.key) for term in per):
        hint = "Use key columns, or start_of, end_of or day_of of one."
        checker.fail(options["per"], "order", "a group must be known for every row", hint)
    read = {part.column.name for term in by for part in term.walk() if isinstance(part, Read)}
    read |= {term.column.name for term in per if isinstance(term, Read)}
    loose = [key for key in own.key if key not in read]
    # A computed order, such as a rank, may settle ties; if it does not, the cells say so.
    if loose and not read & own.computed:
        checker.fail(
            options["by"], "order", "this order can leave ties", f"End it with {listed(loose)}."
        )
    return Ordered(name, arguments, per, by, type=kind)


def _refuse_nesting(checker: Checking, node: ast.Call, name: str) -> None:
    if checker.loop:
        hint = f"Make it a rule of {checker.loop[1]} or {checker.table}, and use that here."
        checker.fail(node, "call", f"{name} cannot stand inside an aggregate", hint)


def _options(
    checker: Checking, node: ast.Call, name: str, required: list[str], optional: list[str]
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


def _terms(checker: Checking, node: ast.expr, word: str) -> tuple[Node, ...]:
    terms = checker.check_all(node.elts if isinstance(node, ast.Tuple) and node.elts else [node])
    with checker.blaming(node):
        for term in terms:
            expect(term.type, PRESENT, checker.scope.units, f"{word}=")
    return terms


def _never_absent(node: Node, key: tuple[str, ...]) -> bool:
    if isinstance(node, Call) and node.function in ("start_of", "end_of", "day_of"):
        return _never_absent(node.arguments[0], key)
    return isinstance(node, Read) and not node.links and node.column.name in key


def _link_joins(checker: Checking, table: ast.Name) -> tuple[str | None, list[Join]]:
    """A table that links to the rule's own is read as that row's children."""
    own = checker.scope.tables[checker.table]
    links = [n for n, to in checker.scope.tables[table.id].links.items() if to == checker.table]
    if not links:
        return None, []
    key = {name: own.columns[name] for name in own.key}
    return links[0], child_joins(table.id, links[0], checker.table, key)


def child_joins(child: str, link: str, parent: str, key: Mapping[str, Type]) -> list[Join]:
    """That a row's link names the parent's `key`."""
    return [
        Join(
            Read(Ref(child, link_column(link, name)), inner=True, type=kind),
            Read(Ref(parent, name), type=kind),
        )
        for name, kind in key.items()
    ]


def _conjuncts(node: Node) -> Iterator[Node]:
    if isinstance(node, Logic) and not node.decisive:
        for part in node.parts:
            yield from _conjuncts(part)
    else:
        yield node


def _as_join(condition: Node) -> Join | None:
    if isinstance(condition, Call) and condition.function == "==":
        for inner, outer in (condition.arguments, condition.arguments[::-1]):
            sides = [side.reads(inner=which) for side in (inner, outer) for which in (True, False)]
            if sides == [True, False, False, True]:
                return Join(inner, outer)
    return None
