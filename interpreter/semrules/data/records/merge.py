"""This module merges records into one row for each key."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import polars as pl

from semrules.book.model import Table
from semrules.columns.series import run_starts
from semrules.columns.sort_keys import is_strictly_ascending, pack_keys, stable_argsort
from semrules.columns.values import format_value
from semrules.columns.vectors import Vector
from semrules.data.formats.sheet import EDITION, FILE, LINE, PUBLISHED, UNNAMED
from semrules.data.records.inputs import Inputs
from semrules.data.records.revisions import (
    REVISION,
    ROW,
    RevisionCounts,
    apply_revisions,
    revision_of_records,
)
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, Place

MOST_CONFLICTS = 5
REPORT_NAME = "@report"


class Merged(NamedTuple):
    """`records` are those that were kept, in key order, with replaced cells made empty.

    `replaced` counts the records that gave way to a later publication. `before_revision` has the
    cells that a revised file replaced, and `revised` counts what such files did. `disputes`
    has, by column, the records in which two published reports give one cell different values. `keys`
    has the key columns of `rows` as they were coded to sort them, so that they are coded only once.
    """

    rows: pl.DataFrame
    records: pl.DataFrame
    duplicates: int = 0
    replaced: int = 0
    before_revision: pl.DataFrame | None = None
    revised: Mapping[tuple[str, str], int] = {}
    disputes: Mapping[str, pl.DataFrame] = {}
    keys: Mapping[str, Vector] = {}


def merge(table: Table, records: pl.DataFrame, key: Sequence[str], inputs: Inputs) -> Merged:
    columns = [name for name in records.columns if name.isidentifier()]
    values, count = [name for name in columns if name not in key], records.height
    # Times of publication are compared only within one revision, since a revised file always wins.
    revision = []
    if (numbers := revision_of_records(records, inputs)) is not None:
        records, revision = records.with_columns(numbers), [REVISION]
    if PUBLISHED in records.columns:
        latest = pl.col(PUBLISHED) == pl.col(PUBLISHED).max().over(EDITION, *revision)
        records = records.filter(latest.fill_null(True) | pl.col(EDITION).is_null())
    replaced = count - records.height
    keys = {name: Vector(records[name]).narrow for name in key}
    if not revision and is_strictly_ascending([cells.data for cells in keys.values()]):
        return Merged(records[columns], records, 0, replaced, keys=keys)
    order = pack_keys(keys.values(), records.height)
    if not order.is_sorted():
        places = stable_argsort(order)
        records, order = records[places], order[places]
        keys = {name: cells.take(places) for name, cells in keys.items()}
    starts = run_starts(order)
    if not revision and starts.all():
        return Merged(records[columns], records, 0, replaced, keys=keys)
    records = records.with_columns(starts.cum_sum().alias(ROW))
    duplicates = count - replaced - records.select(ROW, *revision, *values).n_unique()
    if PUBLISHED in records.columns:
        records = records.with_columns(_latest_only(name, revision) for name in values)
    earlier, revised = None, RevisionCounts()
    if revision:
        records, earlier, revised = apply_revisions(table.name, records, values)
    disputes = _check_agreement(table, records, key, values, inputs)
    rows = records.group_by(ROW, maintain_order=True).agg(pl.col(columns).drop_nulls().first())
    rows, records = rows.select(columns), records.drop(ROW)
    return Merged(rows, records, duplicates, replaced, earlier, revised, disputes)


def _latest_only(name: str, revision: Sequence[str]) -> pl.Expr:
    """A value gives way to one that was published later, in any report."""
    stamp = pl.when(pl.col(name).is_not_null()).then(PUBLISHED)
    outdated = (stamp < stamp.max().over(ROW, *revision)).fill_null(False)
    return pl.when(~outdated).then(name).alias(name)


def _check_agreement(
    table: Table, records: pl.DataFrame, key: Sequence[str], values: Sequence[str], inputs: Inputs
) -> dict[str, pl.DataFrame]:
    """Refuse two values for one cell, unless they are a dispute between reports. Return those."""
    faults, disputes = DiagnosticCollector(), {}
    hint = "Remove or correct one of them, or give the file that revises the other with --revised."
    if table.line_key:
        hint += f" If both count, name each in a column called {table.line_key.name}."
    for name in values:
        filled = records.drop_nulls(name)
        clashes = _clashes(filled, name)
        if len(clashes) and (disputed := _disputed(filled, clashes, name, inputs)).height:
            disputes[name] = disputed
            filled = filled.join(disputed, ROW, "anti", maintain_order="left")
            clashes = _clashes(filled, name)
        for index in clashes[: max(0, MOST_CONFLICTS - len(faults.found))]:
            pair = [filled.row(at, named=True) for at in (index - 1, index)]
            first, second = (
                {n: inputs.heading(row[FILE], Ref(table.name, n)) for n in (*key, name)}
                for row in pair
            )
            also = f"{second[name]} as " if second[name] != first[name] else ""
            where = ", ".join(
                f"{first[n]} {format_value(pair[0][n])}" for n in key if pair[0][n] != UNNAMED
            )
            faults.add(
                "conflict",
                f"two rows of {table.name} for {where} give {first[name]} as "
                f"{format_value(pair[0][name])} and {also}{format_value(pair[1][name])}",
                *(Place(inputs.files[row[FILE]], row[LINE]) for row in pair),
                hint=hint,
            )
    faults.raise_any()
    return disputes


def _clashes(filled: pl.DataFrame, name: str) -> pl.Series:
    """Return the position of each record whose value differs from the one before it in its row."""
    return (run_starts(filled[name]) & ~run_starts(filled[ROW])).arg_true()


def _disputed(filled: pl.DataFrame, clashes: pl.Series, name: str, inputs: Inputs) -> pl.DataFrame:
    """Return a record of each report, for the cells that only reports give, each with one value.

    A user can mend a file of their own, or drop one of two copies, but cannot say which report is right.
    """
    records = filled.filter(pl.col(ROW).is_in(filled[ROW].gather(clashes).implode()))
    report = pl.col(FILE).replace_strict(inputs.reports, default=None, return_dtype=pl.String)
    versions = records.with_columns(report.alias(REPORT_NAME)).unique(
        [ROW, REPORT_NAME, name], keep="first", maintain_order=True
    )
    is_sound = pl.col(REPORT_NAME).is_not_null() & pl.col(REPORT_NAME).is_unique()
    return versions.filter(is_sound.all().over(ROW))
