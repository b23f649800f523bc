"""The report of a comparison says what changes, and who gains and who pays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from semrules.book.timeline import Timeline
from semrules.messages.layout import CANNOT_TELL
from semrules.render.document import (
    DataColumn,
    DataTable,
    Document,
    DocumentBlock,
    Only,
    Paragraph,
    Section,
    TimeChart,
    details,
    paragraphs,
)
from semrules.reports import common, effects, reruns
from semrules.reports.opening import opening
from semrules.results.comparison import ComparisonSummary
from semrules.results.frames import FRAME_COLUMNS, frame_of, steps_frame
from semrules.results.serialization import json_value

PARTIES_SHOWN = 5  # of those that gain and of those that pay, in the terminal without --details
_HOW_TO_READ = (
    "In the other sheets, before is the baseline and after is the alternative. A payment above "
    "zero goes to the party. An empty figure is not zero: its note or reason says why. Times are in UTC."
)
_AMOUNTS = {
    **dict.fromkeys(("before", "after"), DataColumn(kind="amount")),
    "change": DataColumn(kind="change"),
    **dict.fromkeys(("cells", "changed", "left_out", "cannot_tell"), DataColumn(kind="count")),
}


def comparison_report(
    summary: ComparisonSummary,
    baseline: Timeline,
    alternative: Timeline,
    files: Sequence[str],
    *,
    charts: Sequence[TimeChart] = (),
    explanations: Sequence[DocumentBlock] = (),
    changes: Sequence[DataTable] = (),
    folder: Path | None = None,
) -> Document:
    """`explanations` say why the figures moved, and `changes` lists every cell that did."""
    book, period = baseline.book, common.period_text(baseline.book, summary.period)
    compared = f"Baseline: {summary.baseline}. Alternative: {summary.alternative}."
    runs, names = summary.runs, reruns.SIDE_NAMES if summary.runs else effects.SIDE_NAMES
    title = reruns.title(runs) if runs else f"Comparison: {summary.alternative}"
    blocks = [
        Paragraph(" ".join(opening(summary, baseline, alternative)), "lead"),
        *common.caution_blocks(summary),
        Section(
            f"Totals for {period}" if period else "Totals",
            [effects.totals_table(summary, names)],
        ),
        effects.steps_section(summary),
        Only(("xlsx",), [*_sheets(summary), *changes, *_assumptions_sheet(summary)]),
        *(
            Only(
                ("xlsx", "html") if chart is charts[0] else ("xlsx",),
                [Section(str(chart.label), [chart])],
            )
            for chart in charts
        ),
        Section("Who gains and who pays", _parties(summary, names)),
        effects.months_section(summary, names)
        if len({row.month for row in summary.by_month}) > 1
        else Section("", []),
        Only(
            ("text",),
            [
                Section(
                    "The largest move of each result",
                    [effects.moves_table(summary, most=1, sides=names)],
                )
            ],
        ),
        Only(
            ("details", "html"),
            [Section("The largest moves", [effects.moves_table(summary, sides=names)])],
        ),
        reruns.revised_inputs_section(summary, common.titles_of(alternative)),
        Only(("details", "html"), [Section("What changes", [effects.counts_table(summary)])]),
        *explanations,
        Only(("details", "html"), _shares(summary, alternative)),
        Only(
            ("html", "xlsx"), [Section("What was compared", paragraphs([common.data_text(files)]))]
        ),
        details(*paragraphs(reruns.digests(summary), "small")),
        *paragraphs([compared, effects.rows_changed_text(summary), common.days_text(summary.days)]),
        *common.warning_blocks(summary.warnings),
        *common.note_blocks(summary.notes),
        *common.reliance_blocks(summary.rests_on),
        *common.rulebook_line(alternative.book),
        Only(("xlsx",), [Paragraph(_HOW_TO_READ)]),
        Only(
            ("details", "html"),
            [common.assumptions_section(summary.rests_on, common.titles_of(alternative))],
        ),
        common.written_line(folder, "report.html"),
    ]
    return common.new_document(book, title, "comparison", blocks, "about")


def _parties(summary: ComparisonSummary, names: Sequence[str]) -> list[DocumentBlock]:
    """Without --details, the terminal has only the owners and the parties that move most."""
    brief, whole = list[DocumentBlock](), list[DocumentBlock]()
    for heading, rows in (("Owner", summary.by_owner), ("Party", summary.by_party)):
        table = partial(effects.parties_table, sides=names, heading=heading)
        moved = [row for row in rows if row.change != 0]
        known = [row for row in moved if row.change is not None]
        ends = [
            *known[:PARTIES_SHOWN],
            *known[PARTIES_SHOWN:][-PARTIES_SHOWN:],
            *moved[len(known) :][:PARTIES_SHOWN],
        ]
        others = len(rows) - len(ends)
        more = f"--details has the other {others:,}." if others else ""
        brief += [table(ends), Paragraph(more)] if ends else []
        whole += [block] if (block := table(rows)).rows else []
    meaning = Paragraph(effects.nets_text(summary), "small")
    return [
        Only(("text",), [meaning, *brief] if brief and summary.payments_left_out else brief),
        Only(("details", "html", "xlsx"), [meaning] if whole else []),
        *effects.party_charts(summary),
        Only(("details", "html"), whole),
    ]


def _shares(summary: ComparisonSummary, rules: Timeline) -> list[DocumentBlock]:
    titles = common.titles_of(rules)
    subjects = {
        view.title: titles.get(f"{view.table}.{view.settings['of']}", "")
        for view in rules.book.views.values()
        if view.kind == "shares"
    }
    return [effects.shares_section(view, subjects.get(view.title, "")) for view in summary.shares]


def amounts_sheet(name: str, frame: pl.DataFrame, titles: Mapping[str, str]) -> DataTable:
    """A spreadsheet takes an empty cell for zero, so each is explained beside it."""
    is_partial = pl.col("left_out") > 0 if "left_out" in frame.columns else pl.lit(False)
    note = pl.when(pl.col("change").is_null()).then(pl.lit(CANNOT_TELL))
    frame = frame.with_columns(note=note.when(is_partial).then(pl.lit("without the missing cells")))
    if "column" in frame.columns:
        frame = frame.with_columns(
            title=pl.col("column").replace_strict(titles, default=None, return_dtype=pl.String)
        )
    return DataTable(name, [frame].copy, _AMOUNTS, 1)


def _sheets(summary: ComparisonSummary) -> list[DataTable]:
    """These keep the names and the first columns that release 0.1 gave them."""
    frames = {
        name: frame_of(getattr(summary, name), columns) for name, columns in FRAME_COLUMNS.items()
    }
    frames["steps"] = steps_frame(summary)
    return [
        amounts_sheet(name, frame, summary.titles) for name, frame in frames.items() if frame.height
    ]


def _assumptions_sheet(summary: ComparisonSummary) -> list[DataTable]:
    frame = pl.DataFrame(json_value(summary.rests_on)).drop("results", strict=False)
    return [DataTable("rests_on", [frame].copy)] if frame.height else []
