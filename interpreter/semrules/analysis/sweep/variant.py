"""Works out one variant of a sweep. A worker process needs only the task, and the data's path."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from semrules import __version__
from semrules.analysis.comparison.gaps import lost_text, missing_text
from semrules.analysis.comparison.totals import summarise
from semrules.analysis.sweep.measure import measure
from semrules.analysis.sweep.scenario import Variant
from semrules.book.build import baseline_timeline, timeline, with_schema_additions
from semrules.book.files.loader import parse_rulebook
from semrules.book.model import Rulebook
from semrules.book.selection import Addition, Selection
from semrules.book.timeline import merge_timelines
from semrules.data.cells.conventions import stated_conventions
from semrules.data.files.sources import find_sources, reading
from semrules.data.matching.heading_map import MapFile
from semrules.data.reader import read_data
from semrules.data.records.inputs import Inputs, TimeRange
from semrules.language.canonical import digest
from semrules.messages.diagnostics import fail
from semrules.runs.job import Job, check_given, make_plan, with_rules
from semrules.runs.warnings import run_warnings


@frozen(cache_hash=True)
class SweepInputs:
    """What all of a sweep's variants share. `fingerprint` is that of the data's content.

    Every variant reads the data with the tables that any of them brings: those of `tables_of`.
    """

    rulebook: tuple[tuple[str, str], ...]
    data: tuple[str, ...]
    fingerprint: str
    window: TimeRange
    given: tuple[str, ...]
    timezone: str | None
    decimal: str | None
    tables_of: tuple[Addition, ...] = ()
    map: MapFile | None = None
    release: str = __version__

    def key(self, variant: Variant) -> str:
        """Changes whenever the variant's result could."""
        adjustments = [(one.column, one.verb, one.amount, one.where) for one in variant.adjustments]
        return digest(repr((evolve(self, data=()), variant.selection, adjustments)))[:32]


def fingerprint(paths: Iterable[str]) -> str:
    """Of the files that the reader would meet: each one's name, and the content of those it opens."""
    total = hashlib.sha256()
    for path in paths:
        with reading(path):
            for source in find_sources(Path(path), lambda _: None):
                if source.may_be_data:
                    total.update(ascii((str(source.own_name), source.named)).encode())
                if source.is_opened:
                    total.update(bytes.fromhex(source.sha256()))
    return total.hexdigest()


@lru_cache(maxsize=1)
def _book(study: SweepInputs) -> Rulebook:
    if study.release != __version__:
        fail(
            "cluster",
            f"a worker has semrules {__version__}, not {study.release}",
            hint="Install one release everywhere.",
        )
    return with_schema_additions(parse_rulebook(dict(study.rulebook), "rulebook"), study.tables_of)


@lru_cache(maxsize=1)
def _inputs(study: SweepInputs, shape: Selection) -> Inputs:
    """The data is read once for all the variants that have the same columns."""
    rules = timeline(_book(study), shape)
    inputs = read_data(
        study.data,
        merge_timelines([baseline_timeline(rules.book), rules]),
        stated_conventions(study.timezone, study.decimal, study.map),
    )
    if fingerprint(study.data) != study.fingerprint:
        fail(
            "cluster",
            "the data is not what it was when the sweep began",
            hint="Workers must see the same files at the same path.",
        )
    return inputs


def forget() -> None:
    _inputs.cache_clear()


def evaluate_variant(study: SweepInputs, variant: Variant) -> dict[str, Any]:
    inputs = _inputs(study, evolve(variant.selection, values=()))
    book = inputs.timeline.book
    shared = Job(make_plan(inputs.timeline, study.given), inputs)
    check_given(shared.plan, inputs)
    base, other = (
        with_rules(shared, baseline_timeline(book)),
        with_rules(shared, timeline(book, variant.selection)),
    )

    effects, usage = measure(base, other, study.window, variant.adjustments)
    if not any(counts["rows"] for counts in effects.rows_changed.values()):
        fail("date", "the data has no rows in the scenario's dates", hint="Check from: and to:.")
    summary = summarise(effects, book, inputs.timeline.columns, ["variant"], inputs.unread)
    warnings = [
        *(f"{fault.message}." for fault in other.timeline.warnings),
        *run_warnings(other.timeline, usage),
        *inputs.log.warnings,
        *lost_text(summary),
        *([] if summary["changed_cells"] or summary["cannot_tell"] else missing_text(summary)),
    ]
    return {
        "warnings": warnings,
        "notes": inputs.log.notes,
        "payments": [str(r) for r, c in inputs.timeline.columns.items() if c.summary == "payment"],
        **{key: summary[key] for key in ("changed_cells", "cannot_tell", "totals", "cautions")},
    }
