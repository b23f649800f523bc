"""`semrules reconcile` compares computed figures with the published ones in the same data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack, cast

import polars as pl
from attrs import astuple, evolve, frozen

from semrules.book.files.entries import read_bounded
from semrules.book.model import Column, Rulebook
from semrules.book.parties import party_read
from semrules.book.selection import PathLike
from semrules.book.timeline import Timeline
from semrules.columns.series import as_decimals, broadcast
from semrules.columns.values import (
    FIRST_UNCOVERED_CODE,
    NOT_APPLICABLE,
    absent_of,
    format_value,
)
from semrules.columns.vectors import dtype_of
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.reader import Data, Progress, no_progress
from semrules.data.writing.folders import atomic_folder, write_manifest
from semrules.data.writing.pandas_frames import to_pandas, with_numbers
from semrules.data.writing.spelling import as_text, key_text
from semrules.data.writing.tables import write_table
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.language.types import NUMBER
from semrules.messages.diagnostics import Place, fail
from semrules.messages.message import Message
from semrules.messages.source import Text
from semrules.render.document import Document
from semrules.render.text import Printable
from semrules.reports.reconciliation import reconciliation_report
from semrules.results.reconciliation import (
    PAYMENTS,
    MatchCounts,
    PartyMismatches,
    ReconciliationSummary,
)
from semrules.results.serialization import to_json
from semrules.runs.assumptions import Usage, usage_of
from semrules.runs.days import DayCoverage, kept_rows
from semrules.runs.job import Job
from semrules.runs.request import RunOptions, open_request
from semrules.runs.supplied import compare_supplied, is_compared_to_the_cent
from semrules.runs.tables import reason_text
from semrules.runs.warnings import revision_notes, run_warnings

_MISMATCHES = dict.fromkeys(
    ("table", "keys", "name", "computed", "published", "file", "line", "party", "difference"),
    pl.String,
)
_NUMBERS = ("computed", "published", "difference")
Tolerance = Decimal | int | float | str
_UNCOMPARED = dict.fromkeys(("table", "keys", "name", "reason"), pl.String)


@frozen(eq=False, slots=False)
class Reconciliation(Printable):
    """`mismatches` come largest first, and a `difference` is the computed less the published figure.

    `uncompared` lists the cells that the data covers but that could not be computed.
    """

    _summary: ReconciliationSummary
    mismatches: pl.DataFrame
    uncompared: pl.DataFrame
    _book: Rulebook

    @cached_property
    def summary(self) -> dict[str, Any]:
        return to_json(self._summary)

    @property
    def ok(self) -> bool:
        return bool(self._summary.compared) and self.mismatches.is_empty()

    def to_pandas(self, name: str | None = None) -> Any:
        """Return `mismatches` or `uncompared`; with no name, return a dict of both."""
        mismatches = with_numbers(self.mismatches, *_NUMBERS).cast({"line": pl.Int64})
        return to_pandas({"mismatches": mismatches, "uncompared": self.uncompared}, name)

    def to_json(self) -> dict[str, Any]:
        lists = {"mismatches": self.mismatches.to_dicts(), "uncompared": self.uncompared.to_dicts()}
        return {"ok": self.ok, **self.summary, **lists}

    def _document(self) -> Document:
        return reconciliation_report(self._summary, self._book, self.mismatches, self.uncompared)


def reconcile(
    data: Data,
    *,
    out: PathLike | None = None,
    tolerance: Tolerance | Iterable[str] | Mapping[str, Tolerance] | None = None,
    progress: Progress = no_progress,
    **options: Unpack[RunOptions],
) -> Reconciliation:
    """Compare each result that the data also supplies, at the precision that it is published to.

    A payment is compared to the cent. `tolerance` is how far a figure may be out instead: one
    number for every result that has decimals, or a mapping from the names of results to numbers.
    """
    request, timeline = open_request(options)
    allowed = _tolerances(timeline, tolerance)
    job = request.read(data, timeline, progress)
    result = reconcile_job(job, allowed, progress)
    if out is not None:
        with atomic_folder(Path(out), job.inputs.files) as folder:
            write_table(folder / "mismatches.csv", result.mismatches, numeric=_NUMBERS)
            write_table(folder / "uncompared.csv", result.uncompared)
            write_manifest(folder, "reconcile", {"ok": result.ok, **result.summary})
    return result


def reconcile_job(job: Job, allowed: Mapping[Ref, Decimal], progress: Progress) -> Reconciliation:
    """Reconcile data that has been read, such as a run's. `allowed` has the chosen tolerances."""

    def of_slice(engine: ColumnarEvaluator) -> tuple[list[_ColumnMatch], Usage, DayCoverage]:
        compared = [_compare(job, engine, c, allowed.get(c.ref)) for c in engine.supplied_results()]
        return compared, usage_of(engine, job.window), DayCoverage.of(engine, job.days)

    slices = list(job.each_slice(of_slice, progress))
    usage, coverage = Usage(), DayCoverage(job.days)
    for _, slice_usage, slice_days in slices:
        usage.add(slice_usage)
        coverage.add(slice_days)
    coverage.check()
    order = [c.ref for table in job.inputs.columns for c in job.timeline.columns_of(table)]
    found = [part for parts, _, _ in slices for part in parts]
    found.sort(key=lambda part: order.index(part.column))
    return _summarise(job, found, usage.over_whole_tables(), coverage, allowed)


def _tolerances(rules: Timeline, given: Any) -> dict[Ref, Decimal]:
    """Read each tolerance, which as text is NUMBER or NAME=NUMBER. A named one prevails."""
    if isinstance(given, Mapping):
        given = [f"{name}={format_value(amount)}" for name, amount in given.items()]
    elif not isinstance(given, Iterable | None) or isinstance(given, str):
        given = [f"{Decimal(str(given)):f}" if isinstance(given, float) else format_value(given)]
    numbers = {ref: c for ref, c in rules.columns.items() if c.type.kind == "number"}
    found: dict[Ref, Decimal] = {}
    for name, _, text in sorted(str(word).rpartition("=") for word in given or ()):
        amount = read_bounded(Text.loose(text, "--tolerance"), NUMBER, Decimal(0))
        refs = [rules.find(name)] if name else [r for r, c in numbers.items() if not c.type.whole]
        if name and refs[0] not in numbers:
            fail("type", f"{name} is not a number, so it has no tolerance", Place("--tolerance"))
        found |= dict.fromkeys(refs, cast(Decimal, amount))
    return found


@frozen(eq=False)
class _ColumnMatch:
    """This holds the outcome of reconciling one column in one slice."""

    column: Ref
    published: int
    compared: int
    mismatches: pl.DataFrame
    uncompared: pl.DataFrame
    reasons: list[Message]  # why published cells were not compared


def _compare(
    job: Job, engine: ColumnarEvaluator, column: Column, tolerance: Decimal | None
) -> _ColumnMatch:
    ref, key = column.ref, job.timeline.book.tables[column.ref.table].key
    frame = engine.rows.frames[ref.table]
    if job.plan.semantics < 3 and is_compared_to_the_cent(column):
        # A run of release 0.1 or 0.2 would compare its payments exactly, as it did when it was made.
        column = evolve(column, published_places=2)
    published, computed, codes, both, differ = compare_supplied(
        engine, column, job.window, tolerance
    )
    label = {"table": pl.lit(ref.table), "name": pl.lit(ref.name)}

    records = engine.rows.merged[ref.table].records.drop_nulls(ref.name).unique(key, keep="first")
    wrong = frame.select(key).filter(differ).join(records, key, "left", maintain_order="left")
    party = difference = pl.Series([None], dtype=pl.String)
    if wrong.height and (read := party_read(job.timeline, ref.table)):
        party = as_text(engine.read(ref.table, read).take(differ.arg_true()).values)
    if column.type.kind == "number":
        ours, theirs = (as_decimals(side.filter(differ)) for side in (computed, published))
        # Where a payment or a quantity does not apply, there is none of it.
        difference = as_text((ours.fill_null(0) if column.is_summed else ours) - theirs)
    mismatches = wrong.select(
        key_text(wrong, key),
        computed=as_text(computed.filter(differ)).fill_null("not_applicable"),
        published=as_text(published.filter(differ)),
        file=pl.Series([job.inputs.files[number] for number in wrong[FILE]], dtype=pl.String),
        line=wrong[LINE].cast(pl.String),
        party=broadcast(party, wrong.height),
        difference=broadcast(difference, wrong.height),
    )
    lost = (codes > NOT_APPLICABLE.code) & (codes < FIRST_UNCOVERED_CODE)
    lost = lost & kept_rows(engine, ref.table, job.window)
    uncompared = pl.DataFrame(
        {"keys": key_text(frame.filter(lost), key), "reason": reason_text(codes.filter(lost))}
    )
    skipped = codes.filter(published.is_not_null() & ~both)
    return _ColumnMatch(
        ref,
        published.count(),
        int(both.sum()),
        mismatches.with_columns(**label).select(*_MISMATCHES),
        uncompared.with_columns(**label).select(*_UNCOMPARED),
        [absent_of(code).message for code in skipped.unique()],
    )


def _summarise(
    job: Job,
    parts: Sequence[_ColumnMatch],
    usage: Usage,
    coverage: DayCoverage,
    allowed: Mapping[Ref, Decimal],
) -> Reconciliation:
    columns: dict[str, MatchCounts] = {}
    reasons: dict[Message, dict[str, None]] = {}
    for part in parts:
        name, differ = str(part.column), part.mismatches.height
        for reason in part.reasons:
            reasons.setdefault(reason, {})[name] = None
        counts = (
            astuple(columns.get(name, MatchCounts())),
            (part.published, part.compared, part.compared - differ, differ),
        )
        columns[name] = MatchCounts(*map(sum, zip(*counts, strict=True)))
    rules, log = job.timeline, job.inputs.log
    compared = [rules.columns[part.column] for part in parts]
    difference = pl.col("difference").cast(dtype_of(NUMBER))
    mismatches = pl.concat([pl.DataFrame(schema=_MISMATCHES), *(part.mismatches for part in parts)])
    mismatches = mismatches.sort(-difference.abs(), nulls_last=True, maintain_order=True)
    summary = ReconciliationSummary(
        rules=rules.selection.name,
        rulebook=rules.book.title,
        days=coverage.requested,
        compared=sum(column.compared for column in columns.values()),
        not_compared=sum(column.not_compared for column in columns.values()),
        not_compared_because={reason: list(reasons[reason]) for reason in sorted(reasons)},
        columns=columns,
        titles={str(part.column): rules.columns[part.column].title for part in parts},
        tolerances={
            str(c.ref): f"{format_value(within)} {c.unit}".strip()
            for c in compared
            if (within := allowed.get(c.ref, c.published_within or None)) is not None
        },
        chosen_tolerances=list(dict.fromkeys(str(c.ref) for c in compared if c.ref in allowed)),
        by_party=_by_party(mismatches.with_columns(difference), compared),
        warnings=[*run_warnings(rules, usage), *log.warnings],
        notes=[*revision_notes(job.inputs, usage), *log.notes],
        guesses=log.guesses,
    )
    return Reconciliation(
        summary,
        mismatches,
        pl.concat([pl.DataFrame(schema=_UNCOMPARED), *(part.uncompared for part in parts)]),
        rules.book,
    )


def _by_party(mismatches: pl.DataFrame, columns: Sequence[Column]) -> list[PartyMismatches]:
    """Net each party's mismatched payments in each currency. Any other result is totalled alone."""
    kinds = pl.DataFrame(
        [
            (*c.ref, PAYMENTS if c.summary == "payment" else str(c.ref), c.unit, c.is_summed)
            for c in {*columns}
        ],
        {**dict.fromkeys(("table", "name", "of", "unit"), pl.String), "is_summed": pl.Boolean},
        orient="row",
    )
    groups = (
        mismatches.drop_nulls("party")
        .join(kinds, ["table", "name"])
        .group_by("party", "of", "unit")
    )
    difference, is_summed = pl.col("difference"), pl.col("is_summed").first()
    sums = groups.agg(
        pl.len(),
        net=pl.when(is_summed).then(difference.sum()),
        gross=pl.when(is_summed).then(difference.abs().sum()),
    )
    in_order = sums.sort(
        pl.col("of") != PAYMENTS,
        -pl.col("gross"),
        "party",
        pl.col("of").alias("name"),
        "unit",
        nulls_last=True,
    )
    return [PartyMismatches(*row) for row in in_order.rows()]
