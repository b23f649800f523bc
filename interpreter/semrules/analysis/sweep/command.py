"""`semrules sweep`: every variant of a scenario, set against the rulebook as it stands."""

from __future__ import annotations

import json
import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.analysis.sweep.cluster import on_cluster
from semrules.analysis.sweep.scenario import Scenario, read_scenario
from semrules.analysis.sweep.variant import SweepInputs, evaluate_variant, fingerprint, forget
from semrules.book.build import with_schema_additions
from semrules.book.model import Rulebook
from semrules.book.selection import Addition, PathLike
from semrules.columns.vectors import dtype_of
from semrules.data.files.safe_json import load_json
from semrules.data.matching.heading_map import MapOption, map_file
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.folders import (
    atomic_file,
    atomic_folder,
    check_replaceable,
    write_manifest,
)
from semrules.data.writing.pandas_frames import to_pandas
from semrules.data.writing.tables import write_table
from semrules.language.types import NUMBER
from semrules.messages import layout
from semrules.messages.diagnostics import counted
from semrules.messages.layout import CANNOT_TELL, format_or_unknown
from semrules.runs.cautions.blind_spots import NO_REACH
from semrules.runs.result import json_rows
from semrules.runs.summary_text import remarks

_UNDECIDED = "cells_cannot_tell"


@frozen(eq=False)
class Sweep:
    """`table` has a row for each variant: its place on the grid, then each total and its change.

    Both are empty where there is no telling.
    """

    title: str
    table: pl.DataFrame
    axes: tuple[str, ...]
    units: dict[str, str]
    cautions: tuple[str, ...]
    reused: int
    folder: Path
    notes: tuple[str, ...] = ()

    def to_pandas(self) -> Any:
        return to_pandas({"table": self.table}, "table")

    def to_json(self) -> dict[str, Any]:
        return {
            "out": str(self.folder),
            "reused": self.reused,
            "computed": self.table.height - self.reused,
            "cautions": list(self.cautions),
            "notes": list(self.notes),
            "units": self.units,
            "variants": json_rows(self.table),
        }

    @property
    def moved(self) -> list[str]:
        """The totals that change in some variant, or may."""
        return [name for name in self.units if self.table[f"{name}.change"].ne_missing(0).any()]

    @property
    def _counts(self) -> dict[str, str]:
        """The columns that count cells, with their headings."""
        rare = {_UNDECIDED: CANNOT_TELL, "cells_left_out": "left out"}
        shown = {name: heading for name, heading in rare.items() if self.table[name].sum()}
        return {"changed_cells": "cells changed"} | shown

    def __str__(self) -> str:
        moved = self.moved
        header = [
            *self.axes,
            *self._counts.values(),
            *(f"{name.partition('.')[2]} ({self.units[name]})" for name in moved),
        ]
        rows = [
            [
                *(row[axis] for axis in self.axes),
                *(f"{row[name]:,}" for name in self._counts),
                *(format_or_unknown(row[f"{name}.change"], signed=True) for name in moved),
            ]
            for row in self.table.to_dicts()
        ]
        tables = ["" for _ in range(len(self.axes) + len(self._counts))] + [
            name.partition(".")[0] for name in moved
        ]
        return layout.sections(
            layout.labelled("CAUTION", self.cautions),
            [
                f"{self.title}: the change from the rulebook as it stands",
                *layout.table(tables, [header, *rows], right=True),
            ],
            remarks({"warnings": [], "notes": self.notes}),
            [
                f"{counted(self.table.height, 'variant')}, {self.reused:,} of them finished before. "
                f"Written to {self.folder}"
            ],
        )


def sweep(
    scenario: PathLike,
    *,
    out: PathLike | None = None,
    scheduler: str | None = None,
    map: MapOption = None,
    rulebook: Rulebook | PathLike | None = None,
    progress: Progress = no_progress,
) -> Sweep:
    """Run a scenario's grid into `out`. Variants that an earlier attempt finished are not run again."""
    read = read_scenario(Path(scenario), rulebook)
    target = Path(f"{Path(scenario).stem}-sweep" if out is None else out)
    check_replaceable(target, read.data)
    additions = dict.fromkeys(
        one for variant in read.variants for one in variant.selection.additions
    )
    brought = with_schema_additions(read.book, additions).schema_additions.additions
    study = SweepInputs(
        tuple(sorted(read.book.files.items())),
        read.data,
        fingerprint(read.data),
        read.window,
        read.given,
        read.timezone,
        read.decimal,
        tuple(Addition(*one) for one in brought),
        map_file(map) or read.map,
    )
    keys = [study.key(variant) for variant in read.variants]
    unfinished = target.resolve().parent / f".{target.resolve().name}.unfinished"
    results = _finished(keys, [target / "variants", unfinished])
    reused, waiting = (
        sum(key in results for key in keys),
        {k: v for k, v in zip(keys, read.variants, strict=True) if k not in results},
    )
    fresh = (
        on_cluster(scheduler, study, waiting)
        if scheduler and waiting
        else ((k, evaluate_variant(study, v)) for k, v in waiting.items())
    )
    try:
        for key, result in fresh:
            results[key] = result
            _keep(unfinished, key, result)
            progress("Variants", len(results), len(set(keys)))
    finally:
        forget()
    done = _gathered(read, [results[key] for key in keys], reused, target)
    with atomic_folder(target) as folder:
        for key in keys:
            _keep(folder / "variants", key, results[key])
        write_table(folder / "sweep.csv", done.table, numeric=done.axes)
        _write_page(folder / "sweep.html", done, read.book)
        write_manifest(
            folder, "sweep", {"title": done.title, "units": done.units, "cautions": done.cautions}
        )
    shutil.rmtree(unfinished, ignore_errors=True)
    return done


def _keep(folder: Path, key: str, result: Mapping[str, Any]) -> None:
    with atomic_file(folder / f"{key}.json") as path:
        path.write_text(json.dumps(result), "utf-8")


def _finished(keys: Sequence[str], folders: Sequence[Path]) -> dict[str, dict[str, Any]]:
    results = {}
    for key in keys:
        for folder in folders:
            with suppress(OSError, ValueError):
                results[key] = load_json((folder / f"{key}.json").read_text("utf-8"))
    return results


def _gathered(
    scenario: Scenario, results: Sequence[Mapping[str, Any]], reused: int, folder: Path
) -> Sweep:
    rows, units = [], {}
    for variant, result in zip(scenario.variants, results, strict=True):
        row = {
            **dict(variant.point or [("variant", scenario.title)]),
            "changed_cells": result["changed_cells"],
        }
        row["cells_left_out"] = sum(total["left_out"] for total in result["totals"])
        for total in result["totals"]:
            units[total["column"]] = f"{total['how']}, {total['unit']}"
            row |= {total["column"]: total["after"], f"{total['column']}.change": total["change"]}
        rows.append(row)
    # Where a variant's rules have no such payment, nothing is paid.
    payments = {name for result in results for name in result.get("payments", ())} & units.keys()
    for row, result in zip(rows, results, strict=True):
        for name in sorted(payments - {*result.get("payments", ())}):
            row |= {name: "0", f"{name}.change": "0"}
    table = pl.DataFrame(rows, infer_schema_length=None)
    table = table.cast(
        {name: dtype_of(NUMBER) for total in units for name in (total, f"{total}.change")}
    )
    table = table.with_columns(pl.Series(_UNDECIDED, [result["cannot_tell"] for result in results]))
    # One point of a grid is often the rulebook as it stands, which is no cause for caution.
    said = [text for result in results for text in (*result["cautions"], *result["warnings"])]
    said += scenario.warnings
    cautions = [
        text for text in dict.fromkeys(said) if text != NO_REACH or said.count(text) == len(results)
    ]
    axes = tuple(table.columns[: table.columns.index("changed_cells")])
    notes = dict.fromkeys(text for result in results for text in result["notes"])
    return Sweep(scenario.title, table, axes, units, tuple(cautions), reused, folder, tuple(notes))


def _write_page(path: Path, done: Sweep, book: Rulebook) -> None:
    from semrules.pages import charts
    from semrules.pages.render import write_page

    table, (*others, axis) = done.table, done.axes
    numeric = all(re.fullmatch(r"[-+]?[\d.]+", value) for value in table[axis])
    series = [", ".join(f"{name} {row[name]}" for name in others) for row in table.to_dicts()]
    points = pl.DataFrame(
        {"x": table[axis].cast(pl.Float64) if numeric else table[axis], "series": series}
    )
    unit = book.parameters[axis].unit if axis in book.parameters else ""
    drawn = {
        name: charts.lines(
            points.with_columns(y=table[name]),
            axis + (f" ({unit})" if unit else ""),
            f"{name.partition('.')[2]} ({done.units[name]})",
        )
        for name in done.moved or list(done.units)[:1]
        if not table[name].has_nulls()  # a line would pass over the variants with no answer
    }
    shown = table.select(*done.axes, *done._counts, *(f"{name}.change" for name in done.moved))
    rows = [
        [
            format_or_unknown(cell, signed=True) if isinstance(cell, Decimal | None) else cell
            for cell in row
        ]
        for row in shown.rows()
    ]
    write_page(
        path,
        "sweep.html",
        title=done.title,
        table=shown,
        rows=rows,
        charts=drawn,
        cautions=done.cautions,
        notes=done.notes,
    )
