"""The reference evaluator: one cell at a time, with every step recorded. It is the definition."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Protocol

from attrs import evolve

from semrules.columns.values import (
    NOT_APPLICABLE,
    OUT_OF_RANGE,
    WHOLE_LIMIT,
    Absent,
    Cause,
    Value,
    from_cell,
    missing,
    worst,
)
from semrules.engine.locality import stay_in_slice
from semrules.engine.plan import (
    WITHHELD,
    CaseId,
    Cell,
    Plan,
    Rows,
    Version,
    blank,
    no_parent,
    out_of_domain,
)
from semrules.engine.reference.formula import Formula, Location
from semrules.engine.reference.steps import Derivation, Step
from semrules.language.tree import TIME_COLUMN, Node, Read, Ref, link_column

_CIRCULAR = missing("the rules of two dates each need the other's result")


class Known(Protocol):
    """Cells and row searches that were already done in bulk."""

    def value(self, cell: Cell) -> Value: ...

    def candidates(
        self, table: str, terms: tuple[Node, ...], wanted: Sequence[Value], version: Version
    ) -> list[int]: ...


class Reference:
    """With `known`, a cell is derived from the values that it names, and those are not derived."""

    def __init__(
        self, plan: Plan, rows: Rows, *, sliced: bool = False, known: Known | None = None
    ) -> None:
        self.plan, self.rows, self.sliced, self.known = plan, rows, sliced, known
        self.formula = Formula(self)
        self.taken: dict[Ref, set[CaseId]] = {}
        self._found: dict[object, list[int]] = {}
        self._values: dict[Cell, Value] = {}
        self._indexes: dict[object, tuple[dict[tuple[Value, ...], list[int]], list[int]]] = {}

    def value(self, cell: Cell) -> Value:
        if cell not in self._values:
            self._values[cell] = _CIRCULAR
            try:
                self._values[cell] = (
                    self.known.value(cell) if self.known else self.derive(cell).value
                )
            except BaseException:
                del self._values[cell]
                raise
        return self._values[cell]

    def derive(self, cell: Cell) -> Derivation:
        column = self.rows.supplied(cell.column)
        supplied = None if column is None else column[cell.row]
        withheld = self.rows.withheld.get(cell.column)
        if supplied is not None and withheld is not None and withheld[cell.row]:
            supplied = WITHHELD
        if supplied is not None and self.plan.prefers_supplied(cell.column):
            return Derivation(cell, from_cell(supplied), True, len(self.plan.timeline.starts) - 1)
        worked = self.work(cell)
        value = worked.value
        if isinstance(value, Absent) and value is not NOT_APPLICABLE:
            if supplied is not None:
                return evolve(worked, value=from_cell(supplied), supplied=True)
            if column is not None and value.cause == Cause.UNCOVERED:
                return evolve(worked, value=blank(cell.column))
        return worked

    def computed(self, ref: Ref, row: int) -> Value:
        return self.work(Cell(ref, row)).value

    def work(self, cell: Cell) -> Derivation:
        """What the cell's formula gives, whatever the data supplies for it."""
        ref, timeline = cell.column, self.plan.timeline
        column, epoch = timeline.columns[ref], len(timeline.starts) - 1
        if (
            column.role != "structure"
            and self.plan.book.tables[ref.table].dated_by
            and (self.plan.is_dated(ref) or column.role != "input")
        ):
            time = self.value(Cell(Ref(ref.table, TIME_COLUMN), cell.row))
            if isinstance(time, datetime):
                epoch = timeline.index(time)
            elif column.role != "input" and self.plan.is_dated(ref):
                return Derivation(cell, time, False, epoch, time)
        version = self.plan.versions(ref)[epoch]
        if isinstance(version.rule, Absent):
            return Derivation(cell, version.rule, False, epoch, version.rule)
        spot, tests = Location(version, ref.table, cell.row), []
        for index, case in enumerate(version.rule.cases):
            if case.when:
                tests.append(self.formula.run(case.when, spot))
                if isinstance(gap := tests[-1].value, Absent):
                    return Derivation(cell, gap, False, epoch, gap, tuple(tests))
                if not gap:
                    continue
            self.taken.setdefault(ref, set()).add((version, index))
            result: Step = self.formula.run(case.then, spot)
            value = result.value
            if column.type.whole and isinstance(value, Decimal) and value.copy_abs() >= WHOLE_LIMIT:
                value = OUT_OF_RANGE
            declared = version.rule.column
            if self.plan.is_bounded(declared) and not declared.admits(value):
                value = out_of_domain(declared)
            return Derivation(cell, value, False, epoch, value, tuple(tests), index, result)
        raise AssertionError("the last case has no condition")

    def link_key(self, table: str, row: int, name: str) -> dict[str, Value]:
        """The key that a row's link looks for."""
        key = self.plan.book.tables[self.plan.book.tables[table].links[name].table].key
        return {one: self.value(Cell(Ref(table, link_column(name, one)), row)) for one in key}

    def parent(self, table: str, row: int, name: str, version: Version) -> int | Absent:
        parent = self.plan.book.tables[self.plan.book.tables[table].links[name].table]
        key = list(self.link_key(table, row, name).values())
        if (absent := worst(key)) is not None:
            return absent
        if self.sliced:
            stay_in_slice(self.plan, self.rows, table, name)
        refs = (Ref(parent.name, one) for one in parent.key)
        terms = tuple(Read(ref, type=self.plan.timeline.columns[ref].type) for ref in refs)
        found = self.candidates(parent.name, terms, key, version)
        return found[0] if found else no_parent(self.rows, parent.name)

    def candidates(
        self, table: str, terms: tuple[Node, ...], wanted: Sequence[Value], version: Version
    ) -> list[int]:
        """The rows in which `terms` have the `wanted` values, or in which one of them is unknown."""
        if not self.rows.height(table):
            return []
        if self.known:
            if (search := (table, terms, tuple(wanted), version)) not in self._found:
                self._found[search] = self.known.candidates(table, terms, wanted, version)
            return self._found[search]
        plain_reads = all(isinstance(term, Read) for term in terms)
        name = (table, terms, None if plain_reads else version)
        if name not in self._indexes:
            index: dict[tuple[Value, ...], list[int]] = {}
            unknown: list[int] = []
            for row in range(self.rows.height(table)):
                spot = Location(version, table, row, table, row)
                key = tuple(self.formula.run(term, spot).value for term in terms)
                (index.setdefault(key, []) if worst(key) is None else unknown).append(row)
            self._indexes[name] = index, unknown
        index, unknown = self._indexes[name]
        return sorted([*index.get(tuple(wanted), []), *unknown])
