"""This module encodes a slice of a table for its file, and never encodes the same cells twice."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from semrules.book.model import Column
from semrules.columns.scaling import unified
from semrules.columns.vectors import dtype_of
from semrules.data.records.inputs import TimeRange
from semrules.data.writing.tables import Encoded, encode
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.runs.tables import table_frame

_ENCODED_AT_ONCE = 1_200_000  # cells, so that few are held widened at a time


def encoded_columns(
    engine: ColumnarEvaluator, columns: Sequence[Column], window: TimeRange, format: str
) -> dict[str, Encoded]:
    """Return the encoded columns. The alternative of a comparison takes any that its baseline has."""
    written, key = [column for column in columns if column.role != "check"], (format, window)
    notes = {column.ref.name: engine.notes(column.ref) for column in written}
    fresh = []
    for column in (column for column in written if key not in notes[column.ref.name]):
        if (earlier := _with_the_same_cells(engine, column.ref, key)) is not None:
            notes[column.ref.name][key] = earlier
        else:
            fresh.append(column)
    at_once = max(1, _ENCODED_AT_ONCE // max(1, engine.rows.height(columns[0].ref.table)))
    for first in range(0, len(fresh), at_once):
        frame = table_frame(engine, fresh[first : first + at_once], window, keyed=False)
        for name, cells in encode(frame, format).items():
            notes[name][key] = cells
    return {name: found[key] for name, found in notes.items()}


def _with_the_same_cells(engine: ColumnarEvaluator, ref: Ref, key: Hashable) -> Encoded | None:
    """Return the baseline's encoding of a column that was computed again, and came out the same."""
    base = engine.earlier
    if not base or key not in base.notes(ref):
        return None
    if dtype_of(base.plan.timeline.columns[ref].type) != dtype_of(
        engine.plan.timeline.columns[ref].type
    ):
        return None
    before, after = unified(base.column(ref), engine.column(ref))
    encoded: Encoded = base.notes(ref)[key]
    return encoded if before.data.equals(after.data) else None
