"""`semrules reconcile`: sets computed figures beside the published ones in the same data."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Unpack

import polars as pl
from attrs import asdict, frozen

from semrules.book.build import select_rules
from semrules.book.model import Column
from semrules.book.selection import PathLike, RuleOptions
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE
from semrules.data.cells.conventions import stated_conventions
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.matching.heading_map import MapOption
from semrules.data.reader import Data, Progress, no_progress
from semrules.data.writing.folders import atomic_folder, write_manifest
from semrules.data.writing.pandas_frames import to_pandas, with_numbers
from semrules.data.writing.spelling import as_text, key_text
from semrules.data.writing.tables import write_table
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.messages import layout
from semrules.messages.diagnostics import counted, listed
from semrules.runs.assumptions import Usage, usage_of
from semrules.runs.days import Day, DayCover, days_text, kept_rows, read_days
from semrules.runs.job import Job, make_plan, read_job
from semrules.runs.summary_text import remarks
from semrules.runs.supplied import side_by_side
from semrules.runs.tables import reason_text
from semrules.runs.warnings import run_warnings

MOST_LISTED = 200
_COUNTS = ("published", "compared", "matched", "differ")
_MISMATCHES = dict.fromkeys(
    ("table", "keys", "name", "computed", "published", "file", "line"), pl.String
)
_UNCOMPARED = dict.fromkeys(("table", "keys", "name", "reason"), pl.String)


@frozen(eq=False)
class Reconciliation:
    """`uncompared` lists the cells that the data covers but that could not be computed."""

    summary: dict[str, Any]
    mismatches: pl.DataFrame
    uncompared: pl.DataFrame

    @property
    def ok(self) -> bool:
        return bool(self.summary["compared"]) and self.mismatches.is_empty()

    def to_pandas(self, name: str | None = None) -> Any:
        """`mismatches` or `uncompared`; with no name, a dict of both."""
        mismatches = with_numbers(self.mismatches, "computed", "published").cast({"line": pl.Int64})
        return to_pandas({"mismatches": mismatches, "uncompared": self.uncompared}, name)

    def to_json(self) -> dict[str, Any]:
        lists = {"mismatches": self.mismatches.to_dicts(), "uncompared": self.uncompared.to_dicts()}
        return {"ok": self.ok, **self.summary, **lists}

    def _verdict(self) -> str:
        """Both what was found and what was not looked at, so that it can be quoted alone."""
        compared, differing = self.summary["compared"], self.mismatches.height
        if not compared:
            return "Nothing was compared: no figure is both in the data and computable from it."
        passed_over: Counter[str] = Counter()
        for name, one in self.summary["columns"].items():
            passed_over[name.partition(".")[0]] += one["published"] - one["compared"]
        figures, total = counted(compared, "figure"), passed_over.total()
        found = f"{differing:,} of {figures} differ" if differing else f"{figures} match"
        if not total:
            return f"{found}." if differing else f"All {found}."
        where = ", ".join(f"{count:,} in {table}" for table, count in (+passed_over).most_common())
        return f"{found}, and {total:,} more could not be compared ({where})."

    def __str__(self) -> str:
        rows = [
            (name, *(f"{n:,}" for n in (*one.values(), one["published"] - one["compared"])))
            for name, one in self.summary["columns"].items()
        ]
        header = ["", *_COUNTS, "not compared"]
        reasons = [
            line
            for reason, names in self.summary["not_compared_because"].items()
            for line in layout.wrapped(f"{listed(names)}: {reason}", "  ")
        ]
        return layout.sections(
            [
                self._verdict(),
                *layout.wrapped(days_text(self.summary["days"])),
                *(layout.table(header, rows) if rows else []),
            ],
            ["Why figures were not compared:", *reasons] if reasons else [],
            _listing("Mismatches", self.mismatches),
            _listing("Could not be computed", self.uncompared),
            remarks(self.summary),
        )


def _listing(title: str, frame: pl.DataFrame) -> list[str]:
    more = (
        [f"  and {frame.height - MOST_LISTED:,} more: use --out or --json."]
        if frame.height > MOST_LISTED
        else []
    )
    lines = layout.table(frame.columns, frame.head(MOST_LISTED).rows())
    return [f"{title} ({frame.height:,}):", *lines, *more] if frame.height else []


def reconcile(
    data: Data,
    *,
    out: PathLike | None = None,
    given: str | Iterable[str] = (),
    timezone: str | None = None,
    decimal: str | None = None,
    map: MapOption = None,
    from_: Day = None,
    to: Day = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Reconciliation:
    """Compare each result that the data also supplies, at the precision that it is published to."""
    timeline, days = select_rules(rules), read_days(from_, to)
    plan = make_plan(timeline, given)
    job = read_job(data, plan, stated_conventions(timezone, decimal, map), days, progress)

    def one(engine: ColumnarEvaluator) -> tuple[list[_Compared], Usage, DayCover]:
        compared = [_compare(job, engine, column) for column in engine.supplied_results()]
        return compared, usage_of(engine, job.window), DayCover.of(engine, days)

    slices = list(job.each_slice(one, progress))
    usage, cover = Usage(), DayCover(days)
    for _, some, some_days in slices:
        usage.add(some)
        cover.add(some_days)
    cover.check()
    order = [c.ref for table in job.inputs.columns for c in timeline.columns_of(table)]
    found = sorted(
        (one for parts, _, _ in slices for one in parts), key=lambda one: order.index(one.column)
    )
    result = _summed(job, found, usage.over_whole_tables(), cover)
    if out is not None:
        with atomic_folder(Path(out), job.inputs.files) as folder:
            write_table(
                folder / "mismatches.csv", result.mismatches, numeric=("computed", "published")
            )
            write_table(folder / "uncompared.csv", result.uncompared)
            write_manifest(folder, "reconcile", {"ok": result.ok, **result.summary})
    return result


@frozen(eq=False)
class _Compared:
    column: Ref
    published: int
    compared: int
    mismatches: pl.DataFrame
    uncompared: pl.DataFrame
    reasons: list[str]  # why published cells were not compared


def _compare(job: Job, engine: ColumnarEvaluator, column: Column) -> _Compared:
    ref, key = column.ref, job.timeline.book.tables[column.ref.table].key
    frame = engine.rows.frames[ref.table]
    published, computed, codes, both, differ = side_by_side(engine, column, job.window)
    label = {"table": pl.lit(ref.table), "name": pl.lit(ref.name)}

    records = engine.rows.merged[ref.table].records.drop_nulls(ref.name).unique(key, keep="first")
    wrong = frame.select(key).filter(differ).join(records, key, "left", maintain_order="left")
    mismatches = wrong.select(
        key_text(wrong, key),
        computed=as_text(computed.filter(differ)).fill_null("not_applicable"),
        published=as_text(published.filter(differ)),
        file=pl.Series([job.inputs.files[number] for number in wrong[FILE]], dtype=pl.String),
        line=wrong[LINE].cast(pl.String),
    )
    lost = (codes > NOT_APPLICABLE.code) & (codes < FIRST_UNCOVERED_CODE)
    lost = lost & kept_rows(engine, ref.table, job.window)
    uncompared = pl.DataFrame(
        {"keys": key_text(frame.filter(lost), key), "reason": reason_text(codes.filter(lost))}
    )
    return _Compared(
        ref,
        published.count(),
        int(both.sum()),
        mismatches.with_columns(**label).select(*_MISMATCHES),
        uncompared.with_columns(**label).select(*_UNCOMPARED),
        reason_text(codes.filter(published.is_not_null() & ~both).unique()).sort().to_list(),
    )


def _summed(job: Job, parts: Sequence[_Compared], usage: Usage, cover: DayCover) -> Reconciliation:
    columns: dict[str, dict[str, int]] = {}
    reasons: dict[str, dict[str, None]] = {}
    for part in parts:
        for reason in part.reasons:
            reasons.setdefault(reason, {})[str(part.column)] = None
        counts = columns.setdefault(str(part.column), dict.fromkeys(_COUNTS, 0))
        differ = part.mismatches.height
        for name, count in zip(
            counts, (part.published, part.compared, part.compared - differ, differ), strict=True
        ):
            counts[name] += count
    summary = {
        "rules": str(job.timeline.selection),
        "days": cover.to_json(),
        "compared": sum(counts["compared"] for counts in columns.values()),
        "not_compared": sum(one["published"] - one["compared"] for one in columns.values()),
        "not_compared_because": {reason: list(reasons[reason]) for reason in sorted(reasons)},
        "columns": columns,
        "warnings": [
            *(f"{one.message}." for one in job.timeline.warnings),
            *run_warnings(job.timeline, usage),
            *job.inputs.log.warnings,
        ],
        "notes": job.inputs.log.notes,
        "guesses": list(map(asdict, job.inputs.log.guesses)),
    }
    return Reconciliation(
        summary,
        pl.concat([pl.DataFrame(schema=_MISMATCHES), *(part.mismatches for part in parts)]),
        pl.concat([pl.DataFrame(schema=_UNCOMPARED), *(part.uncompared for part in parts)]),
    )
