"""The columnar evaluator computes whole columns on Polars, each when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import polars as pl
from attrs import evolve

from semrules.book.model import Column
from semrules.columns.scaling import choose, concatenated
from semrules.columns.series import (
    bucket_indices,
    code_where,
    int_scalar,
    positions_in,
    true_rows,
    widened,
)
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE, Absent
from semrules.columns.vectors import InexactError, Vector, cells_of, constant, dtype_of, vector_of
from semrules.engine.access import Access, States, target_of
from semrules.engine.columnar.context import Context, ReachedRows
from semrules.engine.columnar.declared import as_declared, within_domain
from semrules.engine.columnar.expressions import evaluate
from semrules.engine.columnar.links import Parents, parents_of
from semrules.engine.columnar.neighbours import Alteration, Neighbours
from semrules.engine.columnar.ordered import evaluate_with_state
from semrules.engine.columnar.replay import OtherSlicesFromColumns
from semrules.engine.plan import CaseId, FormulaUse, FormulaVersion, Plan, empty_input
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.engine.rows import Rows, Slice
from semrules.language.tree import TIME_COLUMN, Node, Ordered, Read, Ref
from semrules.language.types import BOOLEAN, INSTANT, Type

T = TypeVar("T")


class ColumnResult(NamedTuple):
    """This holds a column's final cells, its formula's results, and where data was `given`."""

    final: Vector
    computed: Vector | None = None
    given: pl.Series | None = None


class Recalled(Protocol):
    """This supplies results that an earlier run computed for the same rows, under the same rules."""

    @property
    def used(self) -> Mapping[Ref, FormulaUse]:
        """Return the formulas that those results rest on."""

    def cells(self, ref: Ref) -> Vector | None:
        """Return a column's results, or None if they must be computed."""


class ColumnarEvaluator:
    """This evaluates columns for `rows`. If they are a slice, `neighbours` supplies the rest.

    `earlier` is an evaluator of the same rows, under other rules or with some values adjusted. Any
    column that those differences do not affect is reused from it.
    """

    def __init__(
        self,
        plan: Plan,
        rows: Rows,
        neighbours: Neighbours | None = None,
        earlier: ColumnarEvaluator | None = None,
    ) -> None:
        self.plan, self.rows, self.neighbours, self.earlier = plan, rows, neighbours, earlier
        self.delegated: set[Ref] = set()  # columns that the reference evaluator had to take
        self.recalled: Recalled | None = None
        self.taken: dict[Ref, set[CaseId]] = {}
        self._results: dict[Ref, ColumnResult] = {}
        self._in_progress: set[Ref] = set()
        self._epochs: dict[str, tuple[Vector, list[int]]] = {}
        self._parents: dict[tuple[str, str], Parents] = {}
        self._linked_reads: dict[tuple[str, tuple[str, ...], Ref], Vector] = {}
        self._unchanged: dict[Ref, bool] = {}
        self._notes: dict[Ref, dict[Hashable, Any]] = {}
        if earlier and (not neighbours or neighbours.finds_the_same_parents()):
            self._parents = earlier._parents

    def variant(self, plan: Plan, alteration: Alteration | None = None) -> ColumnarEvaluator:
        """Return an evaluator of the same slice under other rules, or with some cells altered."""
        rows = alteration.rows(self) if alteration else self.rows
        return ColumnarEvaluator(
            plan, rows, self.neighbours and self.neighbours.variant(plan, alteration), self
        )

    def column(self, ref: Ref) -> Vector:
        return self.result(ref).final

    def result(self, ref: Ref) -> ColumnResult:
        if ref not in self._results:
            # One version of a rule may use another that, on other dates, uses it.
            if ref in self._in_progress:
                raise InexactError
            self._in_progress.add(ref)
            try:
                if self.earlier and self.is_unchanged(ref):
                    self._results[ref] = self.earlier.result(ref)
                else:
                    self._results[ref] = self._compute_result(ref)
            finally:
                self._in_progress.discard(ref)
        return self._results[ref]

    def notes(self, ref: Ref) -> dict[Hashable, Any]:
        """Return a place for what is worked out from a column, which those that reuse it share."""
        if self.earlier and self.is_unchanged(ref):
            return self.earlier.notes(ref)
        return self._notes.setdefault(ref, {})

    def formulas_used(self) -> dict[Ref, FormulaUse]:
        """Return the formulas evaluated so far, here or in other slices on behalf of this one."""
        used = {}
        for ref, (cells, _, given) in self._results.items():
            if ref in self.taken:
                computed = (cells.codes == 0) & (True if given is None else ~given)
                used[ref] = FormulaUse(frozenset(self.taken[ref]), computed.any())
        reused = self.earlier.formulas_used().items() if self.earlier else ()
        used |= {ref: use for ref, use in reused if self._unchanged.get(ref)}
        elsewhere = self.neighbours.formulas_used() if self.neighbours else {}
        for ref, use in (
            *elsewhere.items(),
            *(self.recalled.used.items() if self.recalled else ()),
        ):
            used[ref] = used.get(ref, FormulaUse()).plus(use)
        return used

    def is_unchanged(self, ref: Ref) -> bool:
        """Return whether a column, and all that it reads, has the same versions in `earlier`."""
        if ref not in self._unchanged:
            self._unchanged[ref] = False
            is_declared = ref in self.plan.timeline.columns
            if is_declared and self.earlier and ref in self.earlier.plan.timeline.columns:
                self._unchanged[ref] = self._same_versions(self.earlier, ref)
        return self._unchanged[ref]

    def _same_versions(self, earlier: ColumnarEvaluator, ref: Ref) -> bool:
        if not self.plan.reuses and earlier.plan.timeline is not self.plan.timeline:
            return False
        if self.neighbours and self.neighbours.may_differ_elsewhere(ref):
            return False
        current, previous = self.assignment(ref), earlier.assignment(ref)
        if current.keys() != previous.keys() or not all(
            _series_equal(current[version], previous[version]) for version in current
        ):
            return False
        if self.rows.frames is not earlier.rows.frames and not _series_equal(
            self.rows.supplied(ref), earlier.rows.supplied(ref)
        ):
            return False
        if ref in self.rows.withheld or (ref in self.plan.given) != (ref in earlier.plan.given):
            return False
        # A row with no time has a value only where its time cannot matter.
        dating_differs = self.plan.is_dated(ref) != earlier.plan.is_dated(ref)
        if (
            dating_differs
            and self.rows.height(ref.table)
            and self.epochs(ref.table)[0].reasons is not None
        ):
            return False
        rules = (version.rule for version in current if not isinstance(version.rule, Absent))
        return all(self.is_unchanged(read) for rule in rules for read in rule.reads)

    def _compute_result(self, ref: Ref) -> ColumnResult:
        if ref in self.rows.known:
            return ColumnResult(self.rows.known[ref])
        supplied, preferred = self.rows.supplied(ref), self.plan.prefers_supplied(ref)
        if supplied is not None and preferred and len(supplied) and not supplied.has_nulls():
            return ColumnResult(
                self._supplied_cells(ref, supplied), None, constant(True, BOOLEAN).values
            )
        recalled = self.recalled.cells(ref) if self.recalled and supplied is None else None
        computed = recalled or self.computed(ref)
        if supplied is None or not len(supplied):
            return ColumnResult(computed, computed)
        unsupplied = computed.absent_where(
            code_where(computed.codes >= FIRST_UNCOVERED_CODE, empty_input(ref))
        )
        given = supplied.is_not_null()
        if not preferred:
            given = given & (computed.codes > NOT_APPLICABLE.code)
        cells = choose(given, self._supplied_cells(ref, supplied), unsupplied)
        return ColumnResult(cells, computed, given)

    def _supplied_cells(self, ref: Ref, supplied: pl.Series) -> Vector:
        cells = cells_of(supplied)
        for mask, reason in self.rows.set_aside(ref):
            cells = cells.absent_where(code_where(mask, reason))
        return cells

    def supplied_results(self) -> list[Column]:
        """Return the rules for which the data has a column, in tables that have rows."""
        return [
            column
            for table, frame in self.rows.frames.items()
            if frame.height
            for column in self.plan.timeline.columns_of(table)
            if column.role == "rule" and column.ref.name in frame.columns
        ]

    def computed(self, ref: Ref) -> Vector:
        """Return what the column's formula gives, whatever the data supplies for it."""
        column_type, height = self.plan.timeline.columns[ref].type, self.rows.height(ref.table)
        if not height:
            return constant(empty_input(ref), column_type)
        try:
            return self._by_version(ref, column_type, height)
        except (InexactError, pl.exceptions.ComputeError):
            self.delegated.add(ref)
            reference = self.reference()
            return vector_of([reference.computed(ref, row) for row in range(height)], column_type)

    def reference(self) -> ReferenceEvaluator:
        """Return a reference evaluator of the same rows, which derives every cell itself."""
        reference = ReferenceEvaluator(
            self.plan, self.rows, OtherSlicesFromColumns(self) if self.neighbours else None
        )
        reference.taken = self.taken
        return reference

    def time_range(self, table: str) -> tuple[Any, Any]:
        """Return the first and last times of a dated table's rows, or Nones if none has one."""
        return self.column(Ref(table, TIME_COLUMN)).ends

    def epochs(self, table: str) -> tuple[Vector, list[int]]:
        """Return each row's index into the timeline, and the indices that occur."""
        if table not in self._epochs:
            timeline, last = self.plan.timeline, len(self.plan.timeline.starts) - 1
            index, present = Vector(int_scalar(last)), [last]
            if self.plan.book.tables[table].dated_by:
                time, span = self.column(Ref(table, TIME_COLUMN)), self.time_range(table)
                present = sorted({timeline.index(end) for end in span if end}) or present
                index = Vector(int_scalar(present[0]))
                if len(present) > 1:
                    starts = pl.Series(timeline.starts[1:], dtype=dtype_of(INSTANT))
                    epochs = bucket_indices(
                        starts, time.data if time.reasons is None else time.data.fill_null(span[0])
                    )
                    between = range(present[0], present[-1] + 1)
                    index = Vector(epochs)
                    present = [epoch for epoch in between if (epochs == epoch).any()]
                if time.reasons is not None:
                    index, present = index.absent_where(time.reasons), sorted({*present, last})
            self._epochs[table] = index, present
        return self._epochs[table]

    def assignment(self, ref: Ref) -> dict[FormulaVersion, pl.Series | None]:
        """Map each version to its rows, or to None for all. Rows with no time take the latest."""
        versions = self.plan.versions(ref)
        if not self.rows.height(ref.table) or not self.plan.is_dated(ref):
            return {versions[-1]: None}
        index, present = self.epochs(ref.table)
        groups: dict[FormulaVersion, list[int]] = {}
        for epoch in present:
            groups.setdefault(versions[epoch], []).append(epoch)
        if len(groups) == 1:
            return dict.fromkeys(groups)
        epochs = index.values.fill_null(len(versions) - 1)
        return {version: true_rows(epochs.is_in(indices)) for version, indices in groups.items()}

    def _by_version(self, ref: Ref, column_type: Type, height: int) -> Vector:
        assignment, parts = self.assignment(ref), []
        for version, rows in assignment.items():
            context = Context(version, ref.table, height if rows is None else len(rows), rows)
            if isinstance(version.rule, Absent):
                part = constant(version.rule, column_type)
            else:
                assert version.rule.tree
                part = as_declared(self.evaluate(version.rule.tree, context), column_type)
                if self.plan.is_bounded(version.rule.column):
                    part = within_domain(part, version.rule.column)
                cases = version.rule.cases
                self.taken.setdefault(ref, set()).update(
                    (version, index)
                    for index, case in enumerate(cases)
                    if len(cases) == 1 or id(case.then) in context.taken
                )
            parts.append((part, context))
        result = parts[0][0]
        if len(parts) > 1:
            order = pl.concat([rows for rows in assignment.values() if rows is not None])
            joined = concatenated([part for part, _ in parts], [ctx.height for _, ctx in parts])
            result = joined.take(positions_in(order, height))
        if self.plan.is_dated(ref) and self.plan.timeline.columns[ref].role != "input":
            result = result.absent_where(self.epochs(ref.table)[0].reasons)
        return result

    def evaluate(self, node: Node, context: Context) -> Vector:
        return evaluate(self, node, context)

    def read(self, table: str, node: Read) -> Vector:
        """For each row of a table, return the cell that a name reads."""
        if not node.links:
            return self.column(node.column).narrow
        if (key := (table, node.links, node.column)) not in self._linked_reads:
            positions, slices = self._link(table, node.links[0])
            cells = constant(NOT_APPLICABLE, node.type)
            if not positions.all_absent:
                parents = ReachedRows(self, target_of(self.plan.book, table, node.links[0]), slices)
                cells = parents.read(evolve(node, links=node.links[1:])).take(
                    positions.data if positions.reasons is None else positions.data.fill_null(0)
                )
            self._linked_reads[key] = cells.absent_where(positions.reasons)
        return self._linked_reads[key]

    def parent_rows(self, table: str, name: str) -> Vector:
        """Return the position of each row's parent: in this slice, if the link is local."""
        return self._link(table, name).positions

    def _link(self, table: str, name: str) -> Parents:
        if (table, name) not in self._parents:
            self._parents[table, name] = parents_of(self, table, name)
        return self._parents[table, name]

    # `Neighbours` documents the methods that it shares with those below.

    def is_local(self, table: str, access: Access) -> bool:
        return not self.neighbours or self.neighbours.is_local(self.rows.slice, table, access)

    def is_carried(self, table: str, node: Ordered) -> bool:
        return bool(self.neighbours and self.neighbours.is_carried(self.rows.slice, table, node))

    def reached(self, table: str, access: Access, version: FormulaVersion | None) -> ReachedRows:
        slices = None
        if self.neighbours and not self.is_local(table, access):
            slices = self.neighbours.reached(self, table, access, version)
        return ReachedRows(self, target_of(self.plan.book, table, access), slices)

    def slice_memo(self, slice: Slice, key: Hashable, compute: Callable[[Any], T]) -> T:
        if not self.neighbours:
            return compute(self)
        return self.neighbours.slice_memo(self, slice, key, compute)

    def slices_memo(self, slices: Sequence[Slice], key: Hashable, compute: Callable[[], T]) -> T:
        return self.neighbours.slices_memo(slices, key, compute) if self.neighbours else compute()

    def states_after(self, table: str, node: Ordered, version: FormulaVersion) -> States:
        """Return the states that an ordered function carries on, for groups with rows here."""
        if not self.rows.height(table):
            return {}
        try:
            return evaluate_with_state(ReachedRows(self, table, None), node, version)[1]
        except (InexactError, pl.exceptions.ComputeError):
            return self.reference().formula.ordered_groups.states_after(table, node, version)


def _series_equal(a: pl.Series | None, b: pl.Series | None) -> bool:
    return a is b or (a is not None and b is not None and widened(a).equals(widened(b)))
