"""This module reads the cells that a question needs, as frames of a slice's worth of rows.

A frame has the table's keys, the party, each group, and each result's value and gap on each side.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import polars as pl
from attrs import astuple

from semrules.analysis.review.question import WHERE, Grouping, TableQuestion
from semrules.analysis.subject import Subject
from semrules.book.model import Column
from semrules.book.parties import PARTY
from semrules.columns.series import as_decimals, broadcast
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector, constant, dtype_of
from semrules.data.reader import Progress
from semrules.data.writing.spelling import as_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import no_rule
from semrules.language.functions import FUNCTIONS
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.language.types import INSTANT, INTEGER, Type
from semrules.messages.catalog.comparisons import MADE_BY_RELEASE_0_1
from semrules.results.review import RowsLookedAt
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import UNDECIDED, Undecided, decided_cells
from semrules.runs.days import days_of, kept_rows
from semrules.runs.matching_rows import PRESENT, Spool, key_columns, matched_batches, shared_key
from semrules.runs.record.stored_rows import StoredRows
from semrules.runs.tables import nothing_due


def value_of(column: Column, side: int) -> str:
    return f"@{column.ref.name} {side}"


def gap_of(name: str) -> str:
    """Name the column that says where another's cells are missing, and do not merely not apply."""
    return f"{name}?"


def doubt_of(column: Column) -> str:
    """Name the column that says where a comparison cannot tell how a result changes."""
    return f"@{column.ref.name} in doubt"


def group_of(grouping: Grouping) -> str:
    return f"@by {grouping.name}"


def present_on(side: int) -> str:
    return f"{PRESENT} {side}"


class CellSource:
    """`counts` holds for the last pass over the `frames`."""

    def __init__(self, subject: Subject, question: TableQuestion, progress: Progress) -> None:
        self.subject, self.question, self.progress = subject, question, progress
        self.sides = range(len(question.jobs))
        self.key = shared_key([job.timeline.book for job in question.jobs], question.table)
        self.counts = RowsLookedAt()
        self._spools: list[Spool] = []

    def frames(self, *, in_key_order: bool = False) -> Iterator[pl.DataFrame]:
        """Yield the rows that pass the filter. Rows that are put in order can be read again cheaply."""
        batches: Iterator[Sequence[pl.DataFrame]] = ([frame] for frame in self._of_side(0))
        if in_key_order or len(self.sides) > 1:
            self._spools = self._spools or list(map(self._spooled, self.sides))
            has_payments = any(column.summary == "payment" for column in self.question.columns)
            also = [PARTY, TIME_COLUMN] if has_payments else []
            batches = matched_batches(self._spools, "", self.key, also)
        self.counts = RowsLookedAt()
        for sides in batches:
            frame, counts = self._filtered(self._side_by_side(sides))
            self.counts = RowsLookedAt(*map(sum, zip(astuple(self.counts), counts, strict=True)))
            yield frame

    def _spooled(self, side: int) -> Spool:
        spool = Spool()
        for frame in self._of_side(side):
            spool.add("", spool.stored(frame))
        return spool

    def _of_side(self, side: int) -> Iterator[pl.DataFrame]:
        question, run = self.question, self.subject.runs[side]
        job, table, convert = question.jobs[side], question.table, partial(self._frame, side)
        hidden = (Ref(table, name) for name in (PARTY, WHERE))
        wanted = [
            *(c.ref for c in question.columns),
            *(g.column for g in question.groupings),
            *hidden,
        ]
        wanted = [ref for ref in wanted if ref in job.timeline.columns]
        engines = None
        if run._record and not self._may_be_in_doubt(side):
            engines = StoredRows(run._record, run._summary, job).evaluators(table, wanted)
        frames = map(convert, engines) if engines else job.each_slice(convert, self.progress)
        yield from (frame for frame in frames if frame.height)

    def _may_be_in_doubt(self, side: int) -> bool:
        """Tell whether a side is an alternative whose supplied values may hide the change."""
        summary = self.subject.comparison
        if not side or not summary or summary.runs:
            return False
        return bool(summary.cannot_tell) or MADE_BY_RELEASE_0_1() in summary.cautions

    def _frame(self, side: int, engine: ColumnarEvaluator) -> pl.DataFrame:
        question, timeline = self.question, engine.plan.timeline
        table, height, doubt = question.table, engine.rows.height(question.table), None
        if not height:
            return pl.DataFrame()
        if self._may_be_in_doubt(side):
            doubt = Undecided(engine, Influence(question.jobs[0].plan, engine.plan))

        def cells(ref: Ref) -> Vector:
            if ref in timeline.columns and ref not in timeline.idle:
                return decided_cells(engine, doubt, table, ref)
            known = (
                job.timeline.columns[ref] for job in question.jobs if ref in job.timeline.columns
            )
            return constant(no_rule(ref), next((column.type for column in known), INSTANT))

        vectors = {group_of(g): _group(engine, g, cells(g.column)) for g in question.groupings}
        for column in question.columns:
            found = cells(column.ref)
            found = nothing_due(found, column.ref) if column.summary == "payment" else found
            vectors[value_of(column, side)] = found
        vectors |= {f"{WHERE} {side}": cells(Ref(table, WHERE))} if question.has_filter else {}
        series = {name: vector.values for name, vector in vectors.items()}
        series |= {gap_of(name): v.codes > NOT_APPLICABLE.code for name, v in vectors.items()}
        for column in question.columns:
            series[doubt_of(column)] = vectors[value_of(column, side)].codes == UNDECIDED.code
        for column in (c for c in question.columns if c.type.kind == "number"):
            series[value_of(column, side)] = as_decimals(series[value_of(column, side)])
        series[PARTY] = as_text(cells(Ref(table, PARTY)).values)
        if any(column.summary == "payment" for column in question.columns):
            series[TIME_COLUMN] = cells(Ref(table, TIME_COLUMN)).values
        frame = key_columns(engine.rows.frames[table], self.key)
        frame = frame.with_columns(**{name: broadcast(s, height) for name, s in series.items()})
        kept = kept_rows(engine, table, question.jobs[side].window)
        return frame if kept.all() else frame.filter(broadcast(kept, height))

    def _side_by_side(self, sides: Sequence[pl.DataFrame]) -> pl.DataFrame:
        """Join the sides. A row is in the baseline's groups, unless only the alternative gives them."""
        question, columns = self.question, sides[0].select(self.key).to_dict()
        for side, frame in enumerate(sides):
            types = {value_of(c, side): _dtype(c) for c in question.columns}
            types |= {f"{WHERE} {side}": pl.Boolean()} if question.has_filter else {}
            for name, dtype in types.items():
                columns[name] = _column(frame, name, dtype)
                columns[gap_of(name)] = _column(frame, gap_of(name), pl.Boolean()).fill_null(False)
            columns[present_on(side)] = _column(frame, PRESENT, pl.Boolean()).fill_null(True)
        for name in map(doubt_of, question.columns):
            columns[name] = _column(sides[-1], name, pl.Boolean()).fill_null(False)
        for name in (PARTY, *map(group_of, question.groupings)):
            first, *others = (frame for frame in sides if name in frame)
            columns[name] = first[name].fill_null(others[0][name]) if others else first[name]
            if name != PARTY:
                gaps = (pl.lit(frame[gap_of(name)]).fill_null(False) for frame in (first, *others))
                is_missing = pl.select(pl.any_horizontal(gaps)).to_series()
                columns[gap_of(name)] = is_missing & columns[name].is_null()
        return pl.DataFrame(columns)

    def _filtered(self, frame: pl.DataFrame) -> tuple[pl.DataFrame, tuple[int, ...]]:
        """A row is kept if the filter holds on either side."""
        height, undecided = frame.height, 0
        if self.question.has_filter:
            names = [f"{WHERE} {side}" for side in self.sides]
            holds = pl.any_horizontal(pl.col(names).fill_null(False))
            undecided = frame.select((~holds & pl.any_horizontal(map(gap_of, names))).sum()).item()
            frame = frame.filter(holds)
        missing = frame.select(is_missing(self.question.columns[0], self.sides).sum()).item()
        return frame, (height, frame.height, undecided, missing)


def is_missing(column: Column, sides: Sequence[int]) -> pl.Expr:
    """Mark the rows in which a result is missing on any side."""
    return pl.any_horizontal(gap_of(value_of(column, side)) for side in sides)


def amount(column: Column, sides: Sequence[int]) -> pl.Expr:
    """Return a number's value in a run, or its change in a comparison. It is null where unknown."""
    before, after = (pl.col(value_of(column, side)) for side in (sides[0], sides[-1]))
    if len(sides) == 1:
        return after
    if not column.is_summed:
        return after - before
    is_known = ~is_missing(column, sides) & (before.is_not_null() | after.is_not_null())
    return pl.when(is_known).then(after.fill_null(0) - before.fill_null(0))


def _dtype(column: Column) -> pl.DataType:
    return dtype_of(Type(column.type.kind))  # in which a whole number is a decimal too


def _column(frame: pl.DataFrame, name: str, dtype: pl.DataType) -> pl.Series:
    return frame[name] if name in frame else broadcast(pl.Series([None], dtype=dtype), frame.height)


def _group(engine: ColumnarEvaluator, grouping: Grouping, cells: Vector) -> Vector:
    calendar = engine.plan.book.calendar
    if grouping.kind == "column":
        return cells
    if grouping.kind == "clock":
        return FUNCTIONS[f"{grouping.name}_of"].on_vectors(calendar, INTEGER, [cells])
    if calendar.spans[grouping.name].minutes:
        span = constant(grouping.name, Type("text"))
        return FUNCTIONS["start_of"].on_vectors(calendar, INSTANT, [cells, span])
    return Vector(days_of(calendar, cells, grouping.name), cells.reasons)
