"""The report of `review` says what was asked and what could not be seen, and then gives the table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl
from attrs import frozen

from semrules.book.timeline import Timeline
from semrules.messages.catalog.runs import CELLS_REVISED, TEXT
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import shell_command
from semrules.messages.message import Message
from semrules.render.document import (
    DataColumn,
    DataTable,
    Document,
    Label,
    Only,
    Paragraph,
    details,
    in_terminal,
    paragraphs,
)
from semrules.reports import common
from semrules.reports.review_tables import charts, listing_blocks, overview_blocks
from semrules.results.comparison import ComparisonSummary
from semrules.results.review import KEYS, ROWS, ReviewSummary
from semrules.results.run import RunSummary

KIND = "review"


@frozen(eq=False)
class ReviewContext:
    """This is what was reviewed. `notices` is the summary of the run or of the comparison."""

    rules: Timeline
    notices: RunSummary | ComparisonSummary
    folder: Path | None
    digests: Sequence[str]


def review_report(
    summary: ReviewSummary, context: ReviewContext, frame: pl.DataFrame, path: Path | None
) -> Document:
    """`frame` has the exact figures, for a workbook's own sheet."""
    book, notices = context.rules.book, context.notices
    what = _what(summary, context)
    columns = {
        m.name: DataColumn("" if m.how == "share" else m.column.unit, m.column.title)
        for m in summary.main.measures
    }
    is_overview = summary.kind == "overview"
    blocks = [
        Paragraph(" ".join([f"{what}.", *_what_is_left_out(summary, context)]), "lead"),
        *common.caution_blocks(notices),
        Only(("html", "xlsx"), list(charts(summary))),
        *(overview_blocks(summary, context.rules) if is_overview else listing_blocks(summary)),
        Only(("xlsx",), [DataTable(KIND, [frame].copy, {} if is_overview else columns)]),
        *paragraphs(_how_to_read(summary, context), "small"),
        in_terminal(*_how_to_explain(summary, context)),
        details(*common.warning_blocks(notices.warnings)),
        *common.note_blocks([note for note in notices.notes if _concerns(note, summary)]),
        *paragraphs([_source(context), common.days_text(notices.days)], "small"),
        details(*paragraphs((f"Digest: {digest}" for digest in context.digests), "small")),
        in_terminal(Paragraph(f"Written to {path}" if path else "")),
    ]
    return common.new_document(book, f"Review: {book.title}", KIND, blocks)


def _concerns(note: Message, summary: ReviewSummary) -> bool:
    """Only the rulebook's caveats on what is shown, and any revision, are repeated from the run."""
    has_findings = summary.is_of_findings or any(table.frame.height for table in summary.findings)
    caveats = {measure.column.caveat for measure in summary.main.measures}
    is_relevant = TEXT.matches(note) and (has_findings or str(note) in caveats)
    return is_relevant or CELLS_REVISED.matches(note)


def _what(summary: ReviewSummary, context: ReviewContext) -> str:
    table, is_compared = summary.main, isinstance(context.notices, ComparisonSummary)
    if summary.kind == "overview":
        return _overview(summary, is_compared=is_compared)
    columns = dict.fromkeys(measure.column for measure in table.measures)
    names = [str(Label(str(column.ref), column.title)) for column in columns]
    counts, shown = next(iter(summary.counts.values())), table.frame.height
    noun = "finding" if summary.is_of_findings else "row"
    scope = counted(counts.kept, noun) + (
        "" if summary.is_of_findings else f" of {common.plain_name(table.table)}"
    )
    scope += f" where {summary.where}" if summary.where else ""
    first = f"{'the change in ' if is_compared else ''}{names[0]}" if names else "size"
    if summary.kind == "groups":
        by = f" by {with_and(list(map(common.plain_name, summary.by)))}" if summary.by else ""
        largest = f", the largest {summary.top:,} of the groups" if summary.top else ""
        subject = "Findings" if summary.is_of_findings else with_and(names) or "Nothing"
        over = f", over {scope}" if len(summary.counts) == 1 else ""
        return f"{subject}{by}{largest}{over}"
    if not shown:
        lacking = "a change" if is_compared and summary.top else "a figure"
        return f"No {noun} has {lacking} to show, among {scope}"
    if draw := summary.draw:
        how = f"in proportion to {first}" if draw.weighted else "at random"
        drawn_from = (
            ""
            if draw.population == counts.kept
            else f"the {draw.population:,} that have an amount, of "
        )
        return f"A sample of {shown:,}, drawn {how} with seed {draw.seed}, from {drawn_from}{scope}"
    if summary.top:
        which = "first" if counts.missing == counts.kept else "largest"
        return f"The {which} {shown:,}, by {first}, of {scope}"
    return f"{scope}" if shown == counts.kept else f"{first} applies in {shown:,} of {scope}"


def _overview(summary: ReviewSummary, *, is_compared: bool) -> str:
    totals = counted(len({measure.column for measure in summary.main.measures}), "total")
    counts = [sum(table.frame[ROWS]) for table in summary.findings]
    if is_compared:
        findings = f"{counted(counts[0], 'finding')} before and {counts[1]:,} after"
        return f"This comparison has {totals}, with {findings}"
    parties = summary.findings[0].frame.filter(pl.col("party") != "(none)").height
    whose = f", of {parties:,} part{'y' if parties == 1 else 'ies'}" if parties else ""
    found = (
        f"{counted(counts[0], 'finding')}{whose}"
        if counts[0]
        else "no finding among the checks that its data covers"
    )
    return f"This run has {totals}, and {found}"


def _what_is_left_out(summary: ReviewSummary, context: ReviewContext) -> Iterator[str]:
    counts, frame = next(iter(summary.counts.values()), None), summary.main.frame
    if undecided := sum(table.undecided for table in summary.counts.values()):
        rows = counted(undecided, "more row")
        yield f"Cannot tell whether the filter holds in {rows}, as a figure is missing."
    if summary.is_of_findings:
        is_sized = summary.top or (summary.draw and summary.draw.weighted)
        if counts and counts.missing and is_sized:
            yield f"Of those, {counts.missing:,} have no size, since their check declares none."
    elif summary.kind in ("groups", "overview"):
        gaps = sum(sum(frame[name]) for name in frame.columns if name.endswith("_missing"))
        if gaps or (counts and counts.missing):
            cells = counted(max(gaps, counts.missing if counts else 0), "cell")
            yield f"The figures leave out {cells} with no known value."
    elif counts and counts.missing:
        is_passed_over = summary.top or (summary.draw and summary.draw.weighted)
        fate = ", which could not be ranked and may be larger" if is_passed_over else ""
        yield f"The figure is unknown in {counted(counts.missing, 'row')}{fate}."


def _how_to_read(summary: ReviewSummary, context: ReviewContext) -> Iterator[str]:
    book, measures = context.rules.book, summary.main.measures
    if summary.kind == "groups":
        ways = {
            "sum": "summed",
            "mean": "averaged",
            "share": "given as shares of each group's rows",
        }
        for column in dict.fromkeys(measure.column for measure in measures):
            own = [measure for measure in measures if measure.column is column]
            hows = with_and([ways[how] for how in dict.fromkeys(m.how for m in own)])
            unit = f", in {column.unit}" if column.unit and own[0].how != "share" else ""
            is_guessed = own[0].how != "share" and f"_{own[0].how}" in own[0].name
            undeclared = " The rulebook declares no total for it." if is_guessed else ""
            yield f"{column.ref.name} is {hows}{unit}.{undeclared}"
    if {*summary.by} & {"hour", "weekday", *book.calendar.spans}:
        yield f"Hours, days and spans are in local time ({book.calendar.zone}), and a span goes by its start."
    if summary.draw and summary.draw.certain:
        yield f"Of the sample, {counted(summary.draw.certain, 'row')} had to be in it, for their size."


def _how_to_explain(summary: ReviewSummary, context: ReviewContext) -> list[Paragraph]:
    tables = (
        [*summary.findings[-1:], *summary.largest] if summary.kind == "overview" else [summary.main]
    )
    table = next((table for table in tables if KEYS in table.frame and table.frame.height), None)
    if not (table and context.folder):
        return []
    row = table.frame.row(0, named=True)
    name = str(table.measures[0].column.ref) if table.measures else None
    name = name or (f"{row['table']}.{row['check']}" if "check" in row else None)
    command = name and shell_command("explain", str(context.folder), name, "--row", row[KEYS])
    return [Paragraph(f"To trace a row: {command}")] if command else []


def _source(context: ReviewContext) -> str:
    notices = context.notices
    period = common.period_text(context.rules.book, notices.period)
    if isinstance(notices, ComparisonSummary):
        rules = f"Before is {notices.baseline}, and after is {notices.alternative}."
    else:
        rules = common.rules_text(notices.rules, ())
    return f"{period}. {rules}" if period else rules
