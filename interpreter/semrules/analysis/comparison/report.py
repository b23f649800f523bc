"""This module writes the page and the workbook of a comparison, with its charts and redlines."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import polars as pl
from attrs import evolve

from semrules.analysis.comparison.effects import Effects
from semrules.analysis.comparison.result import detailed
from semrules.book.amend import split_ref
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.timeline import Timeline, merge_timelines
from semrules.columns.values import format_value
from semrules.columns.vectors import dtype_of
from semrules.data.writing.stored import in_batches, read_back
from semrules.language.types import NUMBER
from semrules.pages.redline import Diff, diff_of
from semrules.pages.render import embedded
from semrules.render.document import (
    DataColumn,
    DataTable,
    Label,
    Only,
    Paragraph,
    Section,
    TimeChart,
)
from semrules.render.html import write_html
from semrules.render.xlsx.document import write_xlsx
from semrules.reports.comparison import comparison_report
from semrules.results.comparison import REVISED_FILE, ComparisonSummary
from semrules.tracing.divergence import divergence
from semrules.tracing.explorer import ROWS_IN_PAGE, Explorer, side_by_side


def write_reports(
    folder: Path,
    summary: ComparisonSummary,
    effects: Effects,
    sides: Sequence[Explorer],
    epochs: Sequence[set[int]],
    *,
    workbook: bool,
) -> None:
    """`epochs` has the rule sets that each side's rows fall under."""
    baseline, alternative = (side.job.timeline for side in sides)
    rules = merge_timelines([baseline, alternative])
    changes = read_back(folder / "changes.csv")

    def titled_batches() -> Iterator[pl.DataFrame]:
        return (_titled(frame, rules, summary) for frame in in_batches(changes))

    columns = dict.fromkeys(("before", "after"), DataColumn(holds_text=True))
    sheets = [DataTable("changes", titled_batches, columns)]
    if summary.runs:
        revised = partial(in_batches, read_back(folder / REVISED_FILE))
        sheets.append(DataTable("revised", revised, columns))
    has_other_rules = not (summary.runs and summary.runs.same_rules)
    document = comparison_report(
        summary,
        baseline,
        alternative,
        list(dict.fromkeys(file for side in sides for file in side.job.inputs.files)),
        charts=_charts(effects, rules),
        explanations=[
            _why_it_moved(summary, sides),
            _redlines(_diffs([baseline, alternative], epochs) if has_other_rules else []),
        ],
        changes=sheets,
    )
    write_html(folder / "report.html", document)
    if workbook:
        write_xlsx(folder / "comparison.xlsx", document)


def _titled(changes: pl.DataFrame, rules: Timeline, summary: ComparisonSummary) -> pl.DataFrame:
    column = pl.col("table") + "." + pl.col("name")
    return detailed(changes, rules).with_columns(
        title=column.replace_strict(summary.titles, default=None, return_dtype=pl.String)
    )


def _charts(effects: Effects, rules: Timeline) -> list[TimeChart]:
    """The series with the fewest periods comes first, unless it has only one."""
    charts = []
    for ref, frame in effects.drawable_series().items():
        exact = frame.with_columns(pl.col("baseline", "alternative").cast(dtype_of(NUMBER)))
        column = rules.columns[ref]
        charts.append(TimeChart(Label(str(ref), column.title), column.unit, exact, str(ref)))
    return sorted(charts, key=lambda chart: (chart.frame.height < 2, chart.frame.height))


def _why_it_moved(summary: ComparisonSummary, sides: Sequence[Explorer]) -> Section:
    blocks = []
    for move in summary.largest[:1]:
        fork = divergence(*side_by_side(sides, split_ref(move.column), move.keys, ROWS_IN_PAGE))
        blocks.append(embedded("traces.html", "parting", fork))
    return Section("Why the first of the largest moves came about", blocks)


def _redlines(diffs: Sequence[Diff]) -> Section:
    blocks = []
    for diff in diffs:
        context = Paragraph(diff.context if len(diffs) > 1 else "", "small")
        blocks.append(Only(("html",), [context, embedded("rules.html", "redline", diff)]))
    return Section("The change in the rules", blocks)


def _diffs(timelines: Sequence[Timeline], used: Sequence[set[int]]) -> list[Diff]:
    """Return a redline for each range of the data's time in which the sides differ in a new way."""
    found = []
    seen: list[object] = []
    for start in sorted({start for rules in timelines for start in rules.starts}):
        sides = zip(timelines, used, strict=True)
        if all(rules.index(start) in epochs or not epochs for rules, epochs in sides):
            before, after = (rules.on(start) for rules in timelines)
            context = f"For rows from {format_value(start)}:"
            diff = diff_of(timelines[1].book, before, after, "", context)
            diff = evolve(diff, sides=(RuleDrafter(timelines[0].book, before), diff.sides[1]))
            if (meaning := [(c.name, c.before, c.after) for c in diff.changes]) not in seen:
                seen.append(meaning)
                found.append(diff)
    return [diff for diff in found if diff.changes] or found[:1]
