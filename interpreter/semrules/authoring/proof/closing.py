"""Makes the world's rows into data that could be real: one row for each key, and none left out."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product

from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.forms.terms import (
    Term,
    all_equal,
    both,
    equal,
    every,
    implies,
    no,
    some,
)
from semrules.authoring.proof.forms.values import Symbolic
from semrules.authoring.proof.world import Here, Row, may_belong
from semrules.book.model import Table
from semrules.engine.derived import join_of
from semrules.language.tree import TIME_COLUMN, Call, Logic, Ref
from semrules.language.types import BOOLEAN


def close(encoder: Encoder) -> None:
    """Adds these facts as `detail`. Call it once, when all the formulas are encoded."""
    world, known, joins = encoder.world, 0, list[Term]()
    while known != (known := _extent_of(encoder)):
        for row in world.rows:
            _complete(encoder, row)
        joins = [fact for table in encoder.book.tables.values() for fact in _joined(encoder, table)]
        closure = list(_groups_are_whole(encoder))
    encoder.facts.detail += [*joins, *closure, *_one_row_a_key(encoder)]


def _extent_of(encoder: Encoder) -> int:
    return len(encoder.world.groups) + sum(1 + len(row.cells) for row in encoder.world.rows)


def time_of(encoder: Encoder, row: Row) -> Symbolic | None:
    is_dated = encoder.book.tables[row.table].dated_by
    return encoder.cell(0, Ref(row.table, TIME_COLUMN), row) if is_dated else None


def _complete(encoder: Encoder, row: Row) -> None:
    """What `run` needs of a row, or makes of it, though no formula asks."""
    time_of(encoder, row)
    table = encoder.book.tables[row.table]
    for name, link in table.links.items():
        if link.table in encoder.extent.tables and (link.orphans != "missing" or table.join):
            encoder.parent(row, name)


def _groups_are_whole(encoder: Encoder) -> Iterator[Term]:
    world = encoder.world
    for group in list(world.groups):
        encoder.clock.check()
        for row in [r for r in world.rows if r.table == group.table and r not in group.rows]:
            fits = every(may_belong(world.term(t, row), value) for t, value in group.ties.items())
            if (belongs := both(row.exists, fits)) is not False:
                found = some(both(one.exists, all_equal(one.key, row.key)) for one in group.rows)
                yield implies(belongs, found)


def _one_row_a_key(encoder: Encoder) -> Iterator[Term]:
    for table in encoder.extent.tables:
        for a, b in combinations([row for row in encoder.world.rows if row.table == table], 2):
            encoder.clock.check()
            if (is_one := both(a.exists, b.exists, all_equal(a.key, b.key))) is not False:
                cells = [(a.cells[ref], b.cells[ref]) for ref in a.cells if ref in b.cells]
                alike = (both(equal(x.filled, y.filled), equal(x.term, y.term)) for x, y in cells)
                yield implies(is_one, every(alike))


def _joined(encoder: Encoder, table: Table) -> Iterator[Term]:
    """A derived row is there if, and only if, its two rows are and they meet."""
    if not table.join or table.name not in encoder.extent.tables:
        return
    world, sides = encoder.world, (table.join.first, table.join.second)
    for row in [one for one in world.rows if one.table == table.name]:
        first, second = (encoder.parent(row, side.name).row for side in sides)
        assert first and second
        yield implies(row.exists, _meet(encoder, table, first, second).is_(True))
    rows = ([one for one in world.rows if one.table == side.table] for side in sides)
    for first, second in product(*rows):
        encoder.clock.check()
        meet, exist = _meet(encoder, table, first, second), both(first.exists, second.exists)
        yield implies(exist, no(meet.is_missing))  # or the data is refused
        held = {
            ours: term
            for side, row in zip(sides, (first, second), strict=True)
            for ours, term in zip(side.keys.values(), row.key, strict=True)
        }
        key = [held[name] for name in table.key]
        for group in [one for one in world.groups if one.table == table.name]:
            ties = [
                (term, group.ties[read])
                for read, term in zip(world.key_reads(table.name), key, strict=True)
                if read in group.ties
            ]
            if len(ties) == len(group.ties):
                belongs = both(exist, meet.is_(True), *(equal(a, b) for a, b in ties))
                yield implies(
                    belongs, some(both(r.exists, all_equal(r.key, key)) for r in group.rows)
                )


def _meet(encoder: Encoder, table: Table, first: Row, second: Row) -> Symbolic:
    join = join_of(encoder.extent.rules.plans[0], table)
    tests = (*(Call("==", tuple(pair), type=BOOLEAN) for pair in join.joins), *join.filters)
    return encoder.evaluate(Logic(False, tests, type=BOOLEAN), Here(0, None, first, second))
