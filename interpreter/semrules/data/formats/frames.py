"""This module reads tables whose columns have types: Polars and pandas frames, dicts, and Parquet."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from enum import Enum
from typing import Any

import polars as pl

from semrules.columns.values import LIMIT, PLACES, round_to_scale
from semrules.data.files.sources import Source
from semrules.data.formats.parquet import open_parquet, parquet_errors
from semrules.data.formats.sheet import LINE, Sheet
from semrules.data.formats.typed_cells import Cell, typed_column
from semrules.messages.diagnostics import Diagnostic, Place, SemrulesError, fail

BATCH = 500_000  # rows


class _NotData(SemrulesError, TypeError):
    """Callers may catch this as a `SemrulesError` or as a `TypeError`."""


def parquet_sheet(source: Source) -> Sheet:
    scan, height = open_parquet(source.path or source.read(), source.name)
    header = scan.collect_schema().names()

    def batches() -> Iterator[pl.DataFrame]:
        for first in range(0, height, BATCH):
            with parquet_errors(source.name):
                batch = scan.slice(first, BATCH).collect()
            yield _numbered(batch, first)

    return Sheet(source.name, source.stem, header, 0, batches(), ".", typed=True)


def frame_sheet(given: Any, name: str) -> Sheet:
    """Make a sheet from a Polars or pandas frame, a Polars query, or a list of dicts."""
    label = f"<{'rows' if isinstance(given, list) else 'frame'} {name}>".replace(" >", ">")
    if isinstance(given, pl.LazyFrame):
        try:
            given = given.collect()
        except (pl.exceptions.PolarsError, OSError) as error:
            cause = str(error).partition("\n")[0]
            fail("table", f"this query fails: {cause}", Place(label), hint="Try its collect().")
    if isinstance(given, pl.DataFrame):
        header, columns = given.columns, given.get_columns()
    elif isinstance(given, list):
        names = list(dict.fromkeys(key for row in given for key in row))
        header, columns = list(map(str, names)), [_from_rows(given, key, label) for key in names]
    elif is_from_pandas(given) and hasattr(given, "columns"):
        named = [*_index_columns(given, label), *given.items()]
        header, columns = [str(n) for n, _ in named], [_from_pandas(cells) for _, cells in named]
    elif isinstance(given, pl.Series) or is_from_pandas(given):
        hint = "Give a data frame that has the table's keys too. For a Series, try to_frame()."
        fail("table", f"a {type(given).__name__} is not a table", Place(label), hint=hint)
    else:
        message = f"data must be paths, data frames or lists of dicts, not {type(given).__name__}"
        raise _NotData(Diagnostic("table", message, (Place(label),)))
    return Sheet(label, name, header, 0, [_numbered(columns, 0)], ".", typed=True)


def is_from_pandas(given: object) -> bool:
    return any(kind.__module__.startswith("pandas") for kind in type(given).__mro__)


def _from_rows(rows: Sequence[Mapping[Any, Any]], key: Any, label: str) -> pl.Series:
    """Return one column of a list of dicts. A dict that lacks the key has an empty cell."""
    cells: list[Cell] = []
    for line, row in enumerate(rows, 1):
        cell = row.get(key)
        cell = cell.value if isinstance(cell, Enum) else cell
        if fault := _fault_of(cell):
            fail("value", f"{key} cannot be {fault[0]}", Place(label, line), hint=fault[1])
        cells.append(
            None if cell is None else float(cell) if isinstance(cell, float) else str(cell)
        )
    return typed_column(cells)


def _fault_of(cell: object) -> tuple[str, str] | None:
    """Describe a Python value that its text would misrepresent, and give a hint."""
    if cell is None or isinstance(cell, str) or type(cell) in (int, datetime):
        return None
    if isinstance(cell, Collection):
        return f"a {type(cell).__name__}", "Give one value in each cell."
    if str(cell) in ("nan", "NaN", "NaT", "<NA>"):
        return str(cell), "Give None for an empty cell, or give a pandas frame as it is."
    if (
        isinstance(cell, Decimal)
        and cell.is_finite()
        and cell.copy_abs() < LIMIT
        and round_to_scale(cell) != cell
    ):
        return f"{cell}: it has more than {PLACES} decimal places", "Round it first."
    return None


def _index_columns(frame: Any, label: str) -> Iterator[tuple[Any, Any]]:
    """Yield the named levels of the index, except those that are also columns."""
    for level, name in enumerate(frame.index.names):
        if name is None:
            continue
        cells = frame.index.get_level_values(level)
        twins = [column for heading, column in frame.items() if heading == name]
        if not twins:
            yield name, cells
        elif not cells.equals(twins[0].to_frame().set_index(name).index):
            message = f"the index and the column {name} differ"
            fail("column", message, Place(label), hint="Drop or rename one of them.")


def _from_pandas(column: Any) -> pl.Series:
    """pandas marks an empty cell with NaN, so here alone NaN means empty."""
    if column.dtype.kind in "biuf" and not hasattr(column.dtype, "na_value"):
        return pl.Series(column.to_numpy(), nan_to_null=True)
    cells: list[Cell] = [
        None if gap else float(cell) if isinstance(cell, float) else str(cell)
        for cell, gap in zip(column, column.isna(), strict=True)
    ]
    return typed_column(cells)


def _numbered(columns: Iterable[pl.Series], first: int) -> pl.DataFrame:
    by_position = pl.DataFrame({str(index): column for index, column in enumerate(columns)})
    return by_position.with_row_index(LINE, first + 1)
