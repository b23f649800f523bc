"""`semrules sweep` compares every variant of a scenario with the rules in force."""

from __future__ import annotations

import json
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
from semrules.analysis.sweep.variant import SweepInputs, clear_cache, evaluate_variant, fingerprint
from semrules.book.build import with_schema_additions
from semrules.book.model import Rulebook
from semrules.book.selection import Addition, PathLike, as_list
from semrules.columns.vectors import dtype_of
from semrules.data.files.safe_json import load_json
from semrules.data.matching.heading_map import MapOption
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
from semrules.messages.catalog.comparisons import NO_EFFECT_ON_DATA
from semrules.render.document import Document
from semrules.render.html import write_html
from semrules.render.text import Printable
from semrules.reports.sweep import sweep_report
from semrules.results.serialization import from_json, json_value, to_json
from semrules.results.sweep import SweepSummary, VariantResult
from semrules.runs.result import json_rows


@frozen(eq=False)
class Sweep(Printable):
    """`table` has a row for each variant: its place on the grid, then each total and its change.

    Both are empty where they are unknown.
    """

    _summary: SweepSummary
    reused: int
    folder: Path
    _book: Rulebook

    @property
    def table(self) -> pl.DataFrame:
        return self._summary.table

    @property
    def title(self) -> str:
        return self._summary.title

    @property
    def units(self) -> dict[str, str]:
        return {name: f"{total.how}, {total.unit}" for name, total in self._summary.totals.items()}

    @property
    def cautions(self) -> tuple[str, ...]:
        return tuple(map(str, self._summary.cautions))

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(str, self._summary.notes))

    def to_pandas(self) -> Any:
        return to_pandas({"table": self.table}, "table")

    def to_json(self) -> dict[str, Any]:
        return {
            "out": str(self.folder),
            "reused": self.reused,
            "computed": self.table.height - self.reused,
            **to_json({"cautions": self._summary.cautions, "notes": self._summary.notes}),
            "units": self.units,
            "variants": json_rows(self.table),
        }

    def _document(self) -> Document:
        return sweep_report(self._summary, self._book, self.folder, self.reused)


def sweep(
    scenario: PathLike,
    *,
    out: PathLike | None = None,
    scheduler: str | None = None,
    revised: PathLike | Sequence[PathLike] = (),
    map: MapOption = None,
    rulebook: Rulebook | PathLike | None = None,
    progress: Progress = no_progress,
) -> Sweep:
    """Run a scenario's grid into `out`. Variants that an earlier attempt finished are not run again."""
    loaded = read_scenario(Path(scenario), rulebook, map, as_list(revised))
    target = Path(f"{Path(scenario).stem}-sweep" if out is None else out)
    files = (*loaded.data, *loaded.request.revised)
    check_replaceable(target, files)
    additions = dict.fromkeys(
        added for variant in loaded.variants for added in variant.selection.additions
    )
    tables_of = with_schema_additions(loaded.book, additions).schema_additions.additions
    study = SweepInputs(
        tuple(sorted(loaded.book.files.items())),
        loaded.data,
        fingerprint(files),
        loaded.request,
        tuple(Addition(*added) for added in tables_of),
    )
    keys = [study.key(variant) for variant in loaded.variants]
    unfinished = target.resolve().parent / f".{target.resolve().name}.unfinished"
    results = _load_results(keys, [target / "variants", unfinished])
    reused = sum(key in results for key in keys)
    pending = {k: v for k, v in zip(keys, loaded.variants, strict=True) if k not in results}
    fresh = (
        on_cluster(scheduler, study, pending)
        if scheduler and pending
        else ((k, evaluate_variant(study, v)) for k, v in pending.items())
    )
    try:
        for key, result in fresh:
            results[key] = result
            _save_result(unfinished, key, result)
            progress("Variants", len(results), len(set(keys)))
    finally:
        clear_cache()
    summary = _summarise(loaded, [from_json(results[key], VariantResult) for key in keys])
    done = Sweep(summary, reused, target, loaded.book)
    with atomic_folder(target) as folder:
        for key in keys:
            _save_result(folder / "variants", key, results[key])
        write_table(folder / "sweep.csv", done.table, numeric=summary.axes)
        write_html(folder / "sweep.html", done._document())
        write_manifest(
            folder, "sweep", {"title": done.title, "units": done.units, "cautions": done.cautions}
        )
    shutil.rmtree(unfinished, ignore_errors=True)
    return done


def _save_result(folder: Path, key: str, result: Mapping[str, Any]) -> None:
    with atomic_file(folder / f"{key}.json") as path:
        path.write_text(json.dumps(result), "utf-8")


def _load_results(keys: Sequence[str], folders: Sequence[Path]) -> dict[str, dict[str, Any]]:
    results = {}
    for key in keys:
        for folder in folders:
            with suppress(OSError, ValueError, KeyError, TypeError, ArithmeticError):
                stored = load_json((folder / f"{key}.json").read_text("utf-8"))
                from_json(stored, VariantResult)  # one that is damaged is run again
                results[key] = stored
    return results


def _summarise(scenario: Scenario, results: Sequence[VariantResult]) -> SweepSummary:
    totals = {total.column: total for result in results for total in result.totals}
    payments = {name for result in results for name in result.payments} & totals.keys()
    rows = []
    for variant, result in zip(scenario.variants, results, strict=True):
        row: dict[str, Any] = dict(variant.point or [("variant", scenario.title)])
        axes = tuple(row)
        row["changed_cells"] = result.changed_cells
        row["cells_left_out"] = sum(total.left_out for total in result.totals)
        for total in result.totals:
            row |= {total.column: total.after, f"{total.column}.change": total.change}
        # Where a variant's rules have no such payment, nothing is paid.
        for name in sorted(payments - {*result.payments}):
            row |= {name: Decimal(0), f"{name}.change": Decimal(0)}
        rows.append(json_value(row))
    amounts = [name for total in totals for name in (total, f"{total}.change")]
    table = pl.DataFrame(rows, infer_schema_length=None).cast(
        dict.fromkeys(amounts, dtype_of(NUMBER))
    )
    table = table.select(
        *axes,
        "changed_cells",
        "cells_left_out",
        *amounts,
        cells_cannot_tell=pl.Series([result.cannot_tell for result in results]),
    )
    notices = [notice for result in results for notice in (*result.cautions, *result.warnings)]
    # One point of a grid is often the rules in force, and that it has no effect is no surprise.
    is_untested = sum(map(NO_EFFECT_ON_DATA.matches, notices)) == len(results)
    cautions = (
        n for n in (*notices, *scenario.warnings) if is_untested or not NO_EFFECT_ON_DATA.matches(n)
    )
    parameter = scenario.book.parameters.get(axes[-1])
    return SweepSummary(
        title=scenario.title,
        rulebook=scenario.book.title,
        table=table,
        axes=axes,
        axis_unit=parameter.unit if parameter else "",
        totals=totals,
        titles={name: title for result in results for name, title in result.titles.items()},
        cautions=list(dict.fromkeys(cautions)),
        notes=list(dict.fromkeys(note for result in results for note in result.notes)),
    )
