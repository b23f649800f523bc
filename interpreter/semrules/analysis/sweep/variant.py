"""This module evaluates one variant of a sweep. A worker needs only the task and the data path."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from semrules import __version__
from semrules.analysis.comparison.driver import Side, SliceComparison, measure
from semrules.analysis.comparison.totals import summarise
from semrules.analysis.sweep.adjustments import (
    AdjustedCells,
    adjust_rows,
    adjusted_times,
    alteration,
    check_applied,
    count_cells,
)
from semrules.analysis.sweep.scenario import Variant
from semrules.book.build import baseline_timeline, timeline, with_schema_additions
from semrules.book.files.loader import parse_rulebook
from semrules.book.model import Rulebook
from semrules.book.selection import Addition, Selection
from semrules.book.timeline import merge_timelines
from semrules.data.files.sources import find_sources, reading
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.canonical import digest
from semrules.messages.catalog.comparisons import MISSING_ON_BOTH_SIDES, VALUES_LOST
from semrules.messages.diagnostics import fail
from semrules.results.run import SUMMARY_VERSION
from semrules.results.serialization import to_json
from semrules.results.sweep import VariantResult
from semrules.runs.assumptions import Usage, usage_of
from semrules.runs.job import Job, with_rules
from semrules.runs.request import Request
from semrules.runs.warnings import revision_notes, run_warnings


@frozen(cache_hash=True)
class SweepInputs:
    """All of a sweep's variants share these inputs. `fingerprint` is a hash of the data.

    Every variant reads the data with the tables that any of them adds: those of `tables_of`.
    """

    rulebook: tuple[tuple[str, str], ...]
    data: tuple[str, ...]
    fingerprint: str
    request: Request
    tables_of: tuple[Addition, ...] = ()
    release: str = __version__
    summary_version: int = SUMMARY_VERSION

    def key(self, variant: Variant) -> str:
        """Return a cache key that changes whenever the variant's result could."""
        adjustments = [(a.column, a.verb, a.amount, a.where) for a in variant.adjustments]
        return digest(repr((evolve(self, data=()), variant.selection, adjustments)))[:32]


def fingerprint(paths: Iterable[str]) -> str:
    """Hash the name of each file that the reader would find, and the content of those it opens."""
    total = hashlib.sha256()
    for path in paths:
        with reading(path):
            for source in find_sources(Path(path), lambda _: None):
                if source.may_be_data:
                    total.update(ascii((str(source.base_name), source.named)).encode())
                if source.is_opened:
                    total.update(bytes.fromhex(source.sha256()))
    return total.hexdigest()


@lru_cache(maxsize=1)
def _book(study: SweepInputs) -> Rulebook:
    if study.release != __version__:
        hint = "Install one release everywhere."
        fail("cluster", f"a worker has semrules {__version__}, not {study.release}", hint=hint)
    return with_schema_additions(parse_rulebook(dict(study.rulebook), "rulebook"), study.tables_of)


@lru_cache(maxsize=1)
def _job(study: SweepInputs, shape: Selection) -> Job:
    """The data is read once for all the variants that have the same columns."""
    rules = timeline(_book(study), shape)
    job = study.request.read(study.data, merge_timelines([baseline_timeline(rules.book), rules]))
    if fingerprint([*study.data, *study.request.revised]) != study.fingerprint:
        hint = "Workers must see the same files at the same path."
        fail("cluster", "the data is not what it was when the sweep began", hint=hint)
    return job


def clear_cache() -> None:
    _job.cache_clear()


def evaluate_variant(study: SweepInputs, variant: Variant) -> dict[str, Any]:
    """Return the JSON of a `VariantResult`, which a worker can send and a folder can keep."""
    job = _job(study, evolve(variant.selection, values=()))
    rules, log, adjustments = job.timeline, job.inputs.log, variant.adjustments
    baseline = with_rules(job, baseline_timeline(rules.book))
    changed = with_rules(job, timeline(rules.book, variant.selection))
    usage, counts = Usage(), AdjustedCells()

    def observe(
        _: ColumnarEvaluator, sides: Iterator[SliceComparison]
    ) -> tuple[Usage, AdjustedCells]:
        (comparison,) = sides
        selected = adjust_rows(changed, comparison.before, adjustments)[1]
        used = usage_of(comparison.after, job.window)
        return used, count_cells(comparison.before, comparison.after, selected)

    def gather(observed: tuple[Usage, AdjustedCells]) -> None:
        usage.add(observed[0])
        counts.update(observed[1])

    times = adjusted_times(changed, adjustments)
    side = Side([changed.plan], None, alteration(changed, adjustments), times)
    (effects,) = measure(baseline, [side], observe=observe, gather=gather)
    check_applied(adjustments, counts)
    for adjustment in adjustments:
        effects.spots.recomputed[adjustment.column] += counts[adjustment, "recomputed"]
        effects.spots.skipped[adjustment.column] += counts[adjustment, "skipped"]
    if not any(table["rows"] for table in effects.rows_changed.values()):
        fail("date", "the data has no rows in the scenario's dates", hint="Check from: and to:.")
    effect = summarise(
        effects, rules, [variant.selection.name], changed.timeline, job.inputs.unread
    )
    shows_a_change = effect.changed_cells or effect.cannot_tell
    gaps = [VALUES_LOST] if shows_a_change else [VALUES_LOST, MISSING_ON_BOTH_SIDES]
    result = VariantResult(
        changed_cells=effect.changed_cells,
        cannot_tell=effect.cannot_tell,
        totals=effect.totals,
        payments=[str(ref) for ref, column in rules.columns.items() if column.summary == "payment"],
        titles={total.column: effect.titles[total.column] for total in effect.totals},
        cautions=effect.cautions,
        warnings=[
            *run_warnings(changed.timeline, usage.over_whole_tables()),
            *log.warnings,
            *(notice for notice in effect.gap_notices if any(gap.matches(notice) for gap in gaps)),
        ],
        notes=[*revision_notes(job.inputs, usage), *log.notes],
    )
    return to_json(result)
