"""This module filters, sorts and pages a run's table without loading the whole of it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

from semrules.book.files.entries import read_number
from semrules.book.selection import as_text
from semrules.columns.vectors import dtype_of
from semrules.data.formats.parquet import parquet_errors
from semrules.language.types import NUMBER
from semrules.messages.diagnostics import fail, suggest
from semrules.render.amounts import places_for
from semrules.results.review import FINDINGS
from semrules.runs.result import json_rows
from semrules.web.open_runs import OpenRun

PAGE = 100  # rows
_COMPARISON = re.compile(r"\s*(<=|>=|!=|<|>|=|)\s*(.*?)\s*", re.DOTALL)
_METHODS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "!=": "ne", "=": "eq", "": "eq"}
_GROUPED = re.compile(r"[-+]?\d{1,3}(,\d{3})+(\.\d+)?")
_ROW = "@row"


class ColumnKind(NamedTuple):
    """A column is filtered and sorted by the `kind` of its type. A page may round it to `places`."""

    kind: str = "text"
    places: tuple[int, ...] = ()


def table_page(
    run: OpenRun,
    table: str,
    page: int,
    filters: Mapping[str, str],
    sort: str = "",
    *,
    as_shown: bool = False,
) -> dict[str, Any]:
    """Return one page of a run's table, as `page_of_rows` does."""
    columns = (column for ref, column in run.job.timeline.columns.items() if ref.table == table)
    kinds = {c.ref.name: ColumnKind(c.type.kind, (places_for(c.unit),)) for c in columns}
    if table == FINDINGS:
        kinds.setdefault("size", ColumnKind("number", (places_for(""),)))
    with parquet_errors(table), run.table(table) as rows:
        return page_of_rows(table, rows, kinds, page, filters, sort, as_shown=as_shown)


def page_of_rows(
    table: str,
    rows: pl.LazyFrame,
    kinds: Mapping[str, ColumnKind],
    page: int,
    filters: Mapping[str, str],
    sort: str,
    *,
    as_shown: bool,
) -> dict[str, Any]:
    """Return one page. A number is filtered by a value or comparison, all else by a substring.

    `sort` names a column, after a minus sign for descending order. Empty cells come last. With
    `as_shown`, a number may be written as a page shows it: grouped, and rounded.
    """
    schema, by = rows.collect_schema(), sort.removeprefix("-")
    for name in (*filters, *filter(None, [by])):
        if name not in schema:
            fail("name", f"{table} has no {name}", hint=suggest(name, schema))
    kinds = {name: kinds.get(name, ColumnKind()) for name in schema}
    tests = [
        _filter(rows, n, kinds[n], text, as_shown) for n, text in filters.items() if text.strip()
    ]
    if tests or by:
        order = _number(by) if by and kinds[by].kind == "number" else pl.col(by)
        total, places = _page_indices(rows, tests, order if by else None, by != sort, page)
        shown = _rows_at(rows, places)
    else:
        total = rows.select(pl.len()).collect().item()
        shown = rows.slice(min((page - 1) * PAGE, total), PAGE).collect()
    for name in shown.columns:  # a CSV file holds booleans as text
        if kinds[name].kind == "boolean" and schema[name] == pl.String:
            shown = shown.with_columns(pl.col(name) == "true")
    return {
        "table": table,
        "total": total,
        "page": page,
        "pages": max(1, -(-total // PAGE)),
        "columns": shown.columns,
        "rows": json_rows(shown),
    }


def _page_indices(
    rows: pl.LazyFrame, tests: list[pl.Expr], order: pl.Expr | None, falling: bool, page: int
) -> tuple[int, pl.Series]:
    """Count the matching rows and index the page's, reading only the columns needed for it."""
    passing = rows.with_row_index(_ROW).filter(True, *tests)
    found = passing.select(_ROW, *([] if order is None else [order.alias("order")])).collect()
    wanted = found.lazy()
    if order is not None:
        wanted = wanted.sort("order", _ROW, descending=[falling, False], nulls_last=True)
    return found.height, wanted.slice(min((page - 1) * PAGE, found.height), PAGE).collect()[_ROW]


def _rows_at(rows: pl.LazyFrame, places: pl.Series) -> pl.DataFrame:
    if places.is_empty():
        return rows.head(0).collect()
    first, last = min(places), max(places)
    stretch = rows.slice(first, last - first + 1).with_row_index(_ROW, first)
    found = stretch.filter(pl.col(_ROW).is_in(places.implode())).collect()
    return places.to_frame().join(found, _ROW, maintain_order="left").drop(_ROW)


def _number(name: str) -> pl.Expr:
    """A list of figures from several results may hold words among its numbers. Those are empty."""
    return pl.col(name).cast(dtype_of(NUMBER), strict=False)


def _filter(
    rows: pl.LazyFrame, name: str, column: ColumnKind, text: str, as_shown: bool
) -> pl.Expr:
    kind, cells = column.kind, pl.col(name)
    if kind == "number" and (match := _COMPARISON.fullmatch(text)):
        written = match[2]
        if as_shown and _GROUPED.fullmatch(written):
            written = written.replace(",", "")
        number = read_number(as_text(written, f"the filter on {name}"))
        test: pl.Expr = getattr(_number(name), _METHODS[match[1]])(number)
        for places in column.places if as_shown and not match[1] else ():
            test |= _number(name).round(places, "half_away_from_zero") == number
        return test
    wanted = (text.strip().replace(" ", "T") if kind == "instant" else text.strip()).lower()
    if rows.collect_schema()[name] != pl.Datetime:
        return cells.cast(pl.String).str.to_lowercase().str.contains(wanted, literal=True)
    # Formatting a time is slow, and a long table has each one many times.
    as_iso = cells.dt.to_string("%Y-%m-%dt%H:%M:%Sz")
    times = rows.select(cells.unique()).collect().filter(as_iso.str.contains(wanted, literal=True))
    return cells.is_in(times.to_series().implode())
