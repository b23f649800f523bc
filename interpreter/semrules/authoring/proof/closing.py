"""This module constrains the symbolic rows to be real data: one row for each key, none left out."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.forms.terms import (
    Term,
    all_equal,
    all_of,
    any_of,
    both,
    equal,
    implies,
    negate,
)
from semrules.authoring.proof.forms.values import Symbolic
from semrules.authoring.proof.world import EncodingContext, SymbolicRow, may_belong
from semrules.book.model import Table
from semrules.engine.derived import join_of
from semrules.language.tree import TIME_COLUMN, Call, Logic, Ref
from semrules.language.types import BOOLEAN


def close_world(encoder: Encoder) -> None:
    """Add these constraints to `facts.detail`. Call it once, when all the formulas are encoded."""
    world, size, joins = encoder.world, 0, list[Term]()
    while size != (size := _world_size(encoder)):
        for row in world.rows:
            _encode_time_and_parents(encoder, row)
        joins = [
            fact
            for table in encoder.book.tables.values()
            for fact in _join_constraints(encoder, table)
        ]
        closure = list(_group_constraints(encoder))
    encoder.facts.detail += [*joins, *closure, *_unique_key_constraints(encoder)]


def _world_size(encoder: Encoder) -> int:
    return len(encoder.world.groups) + sum(1 + len(row.cells) for row in encoder.world.rows)


def time_of(encoder: Encoder, row: SymbolicRow) -> Symbolic | None:
    is_dated = encoder.book.tables[row.table].dated_by
    return encoder.cell(0, Ref(row.table, TIME_COLUMN), row) if is_dated else None


def _encode_time_and_parents(encoder: Encoder, row: SymbolicRow) -> None:
    """Encode the time and the parents that `run` needs of a row, even if no formula reads them."""
    time_of(encoder, row)
    table = encoder.book.tables[row.table]
    for name, link in table.links.items():
        if link.table in encoder.extent.tables and (link.orphans != "missing" or table.join):
            encoder.parent(row, name)


def _group_constraints(encoder: Encoder) -> Iterator[Term]:
    world = encoder.world
    for group in list(world.groups):
        encoder.deadline.check()
        for row in [r for r in world.rows if r.table == group.table and r not in group.rows]:
            fits = all_of(
                may_belong(world.grouping_value(t, row), value)
                for t, value in group.bindings.items()
            )
            if (belongs := both(row.exists, fits)) is not False:
                found = any_of(
                    both(member.exists, all_equal(member.key, row.key)) for member in group.rows
                )
                yield implies(belongs, found)


def _unique_key_constraints(encoder: Encoder) -> Iterator[Term]:
    for table in encoder.extent.tables:
        for a, b in combinations([row for row in encoder.world.rows if row.table == table], 2):
            encoder.deadline.check()
            if (is_same_row := both(a.exists, b.exists, all_equal(a.key, b.key))) is not False:
                cells = [(a.cells[ref], b.cells[ref]) for ref in a.cells if ref in b.cells]
                alike = (both(equal(x.filled, y.filled), equal(x.term, y.term)) for x, y in cells)
                yield implies(is_same_row, all_of(alike))


def _join_constraints(encoder: Encoder, table: Table) -> Iterator[Term]:
    """Yield the constraints that a derived row exists exactly when its two source rows match."""
    if not table.join or table.name not in encoder.extent.tables:
        return
    world, sides = encoder.world, (table.join.first, table.join.second)
    for row in [row for row in world.rows if row.table == table.name]:
        first, second = (encoder.parent(row, side.name).row for side in sides)
        assert first and second
        yield implies(row.exists, _join_condition(encoder, table, first, second).is_(True))
    rows = ([row for row in world.rows if row.table == side.table] for side in sides)
    for first, second in product(*rows):
        encoder.deadline.check()
        matches, exist = (
            _join_condition(encoder, table, first, second),
            both(first.exists, second.exists),
        )
        yield implies(exist, negate(matches.is_missing))  # or the data is refused
        key_terms = {
            name: term
            for side, row in zip(sides, (first, second), strict=True)
            for name, term in zip(side.keys.values(), row.key, strict=True)
        }
        key = [key_terms[name] for name in table.key]
        for group in [group for group in world.groups if group.table == table.name]:
            bindings = [
                (term, group.bindings[read])
                for read, term in zip(world.key_reads(table.name), key, strict=True)
                if read in group.bindings
            ]
            if len(bindings) == len(group.bindings):
                belongs = both(exist, matches.is_(True), *(equal(a, b) for a, b in bindings))
                yield implies(
                    belongs, any_of(both(r.exists, all_equal(r.key, key)) for r in group.rows)
                )


def _join_condition(
    encoder: Encoder, table: Table, first: SymbolicRow, second: SymbolicRow
) -> Symbolic:
    join = join_of(encoder.extent.rules.plans[0], table)
    tests = (*(Call("==", tuple(pair), type=BOOLEAN) for pair in join.joins), *join.filters)
    return encoder.evaluate(
        Logic(False, tests, type=BOOLEAN), EncodingContext(0, None, first, second)
    )
