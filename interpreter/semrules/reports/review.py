"""The report of `review` says what was asked and what could not be seen, and then gives the table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import polars as pl
from attrs import frozen

from semrules.book.fixed import dependencies
from semrules.book.parties import NO_PARTY
from semrules.book.timeline import Timeline
from semrules.language.tree import TIME_COLUMN
from semrules.messages.catalog.runs import CELLS_REVISED, COVERAGE, TEXT
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import shell_command
from semrules.messages.message import Message
from semrules.render.amounts import OWN_CURRENCY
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
from semrules.reports.review_charts import review_charts
from semrules.reports.review_tables import (
    explain_words,
    heading_text,
    listing_blocks,
    overview_blocks,
)
from semrules.results.comparison import ComparisonSummary
from semrules.results.review import KEYS, ROWS, ReviewSummary, RowsLookedAt
from semrules.results.run import RunSummary

KIND = "review"
_WAYS = {"sum": "summed", "mean": "averaged", "share": "given as shares of each group's rows"}


@frozen(eq=False)
class ReviewContext:
    """This is what was reviewed. `notices` is the summary of the run or of the comparison.

    With a `link`, each figure of a single row leads to its trace.
    """

    rules: Timeline
    notices: RunSummary | ComparisonSummary
    folder: Path | None
    digests: Sequence[str]
    link: common.TraceLink | None = None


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
        Paragraph(" ".join([f"{what}.", *_what_is_left_out(summary)]), "lead"),
        *common.caution_blocks(notices),
        Only(("html", "xlsx"), list(review_charts(summary))),
        *(
            overview_blocks(summary, context.rules, context.link)
            if is_overview
            else listing_blocks(summary, context.link)
        ),
        Only(("xlsx",), [DataTable(KIND, [frame].copy, {} if is_overview else columns)]),
        *paragraphs(_how_to_read(summary, context), "small"),
        in_terminal(*_how_to_explain(summary, context)),
        details(*common.warning_blocks(notices.warnings)),
        *common.note_blocks(_notes_that_concern(notices.notes, summary, context.rules)),
        *paragraphs([_source(context), common.days_text(notices.days)], "small"),
        details(*paragraphs((f"Digest: {digest}" for digest in context.digests), "small")),
        in_terminal(Paragraph(f"Written to {path}" if path else "")),
    ]
    return common.new_document(book, f"Review: {book.title}", KIND, blocks)


def _notes_that_concern(
    notes: Sequence[Message], summary: ReviewSummary, rules: Timeline
) -> list[Message]:
    """Repeat from the run any revision, and the caveats and coverage of what the results rest on."""
    has_findings = summary.is_of_findings or any(table.frame.height for table in summary.findings)
    book, latest = rules.book, rules.rulesets[-1].rules
    shown = (measure.column.ref for measure in summary.main.measures)
    beneath = {ref for result in shown for ref in dependencies(book, latest, result)}
    caveats = {rules.columns[ref].caveat for ref in beneath if ref in rules.columns}
    views = {
        view.title
        for view in book.views.values()
        if any(ref.table == view.table for ref in beneath)
    }
    return [
        note
        for note in notes
        if CELLS_REVISED.matches(note)
        or (TEXT.matches(note) and (has_findings or str(note) in caveats))
        or (COVERAGE.matches(note) and dict(note.arguments)["title"] in views)
    ]


def _what(summary: ReviewSummary, context: ReviewContext) -> str:
    table, is_compared = summary.main, isinstance(context.notices, ComparisonSummary)
    if summary.kind == "overview":
        return _overview(summary, is_compared=is_compared)
    labels = [Label(str(column.ref), column.title) for column in table.by_result]
    counts, shown = next(iter(summary.counts.values())), table.frame.height
    scope = f"{counted(counts.kept, 'row')} of {common.plain_name(table.table)}"
    scope = counted(counts.kept, "finding") if summary.is_of_findings else scope
    scope += f" where {summary.where}" if summary.where else ""
    first = f"{'the change in ' if is_compared else ''}{labels[0]}" if labels else "size"
    if summary.kind == "groups":
        by = f" by {with_and(list(map(common.plain_name, summary.by)))}" if summary.by else ""
        largest = f", the largest {shown:,} of the groups" if summary.top else ""
        largest += f" by {heading_text(summary.ranked_by)}" if summary.ranked_by else ""
        names = [label.symbol if labels[1:] else str(label) for label in labels] or ["Findings"]
        over = f", over {scope}" if len(summary.counts) == 1 else ""
        return f"{with_and(names)}{by}{largest}{over}"
    if summary.top and is_compared and shown < summary.top:
        return f"{labels[0] if labels else 'The figure'} is known to change in {shown:,} of {scope}"
    if not shown:
        return f"There is nothing to list, among {scope}"
    if draw := summary.draw:
        how = f"in proportion to {first}" if draw.weighted else "at random"
        eligible = "have a size" if draw.weighted else "it applies to"
        scope = (
            scope
            if draw.population == counts.kept
            else f"the {draw.population:,} that {eligible}, of {scope}"
        )
        return f"A sample of {shown:,}, drawn {how} with seed {draw.seed}, from {scope}"
    if summary.top:
        which = "first" if counts.missing == counts.kept else "largest"
        return f"The {which} {shown:,}, by {first}, of {scope}"
    return scope if shown == counts.kept else f"{labels[0]} applies in {shown:,} of {scope}"


def _overview(summary: ReviewSummary, *, is_compared: bool) -> str:
    counts = [sum(table.frame[ROWS]) for table in summary.findings]
    if is_compared:
        return (
            f"This comparison has {counted(counts[0], 'finding')} before, and {counts[1]:,} after"
        )
    if not counts[0]:
        return "This run has no finding, among the checks that its data covers"
    parties = summary.findings[0].frame.filter(pl.col("party") != NO_PARTY).height
    whose = f", of {parties:,} {'party' if parties == 1 else 'parties'}" if parties else ""
    return f"This run has {counted(counts[0], 'finding')}{whose}"


def _what_is_left_out(summary: ReviewSummary) -> Iterator[str]:
    missing = next(iter(summary.counts.values()), RowsLookedAt()).missing
    is_by_size = summary.top or (summary.draw and summary.draw.weighted)
    if undecided := sum(table.undecided for table in summary.counts.values()):
        rows = counted(undecided, "more row")
        yield f"Cannot tell whether the filter holds in {rows}, as a figure is missing."
    amounts = (measure.column for measure in summary.main.measures if measure.how != "value")
    if any(column.unit.partition("/")[0] == OWN_CURRENCY for column in amounts):
        yield "Each row has its own currency and none is converted, so group by it if they differ."
    if summary.is_of_findings:
        if missing and is_by_size:
            yield f"There is no size for {counted(missing, 'finding')}."
    elif summary.kind in ("groups", "overview"):
        if cells := summary.main.missing_cells:
            has_amounts = any(measure.how != "share" for measure in summary.main.measures)
            verb = "The figures leave out" if has_amounts else "The shares take in"
            yield f"{verb} {counted(cells, 'cell')} with no known value."
    elif missing:
        fate = ", which could not be ranked and may be larger" if is_by_size else ""
        yield f"The figure is unknown in {counted(missing, 'row')}{fate}."


def _how_to_read(summary: ReviewSummary, context: ReviewContext) -> Iterator[str]:
    book, table = context.rules.book, summary.main
    for column, own in table.by_result.items() if summary.kind == "groups" else ():
        hows = with_and([_WAYS[how] for how in dict.fromkeys(measure.how for measure in own)])
        unit = f", in {column.unit}" if column.unit and own[0].how != "share" else ""
        undeclared = "" if own[0].is_declared else " The rulebook declares no total for it."
        title = f" ({column.title.partition(';')[0]})" if len(table.by_result) > 1 else ""
        yield f"{column.ref.name}{title} is {hows}{unit}.{undeclared}"
    if summary.kind == "groups" and len(summary.counts) > 1:
        yield f"The rows that are counted are those of {common.plain_name(table.table)}."
    if time := summary.timed_by:
        source = book.tables[time.table].dated_by if time.name == TIME_COLUMN else time.name
        yield f"A row's time is its {' '.join(str(source).split())}, in {book.calendar.zone}."
    if summary.draw and summary.draw.certain:
        yield f"Size alone put {counted(summary.draw.certain, 'row')} in the sample."


def _how_to_explain(summary: ReviewSummary, context: ReviewContext) -> Iterator[Paragraph]:
    is_overview = summary.kind == "overview"
    tables = [*summary.findings[-1:], *summary.largest] if is_overview else [summary.main]
    table = next((table for table in tables if KEYS in table.frame and table.frame.height), None)
    if table and context.folder:
        words = explain_words(table, table.frame.row(0, named=True))
        yield Paragraph(f"To trace a row: {shell_command('explain', str(context.folder), *words)}")


def _source(context: ReviewContext) -> str:
    notices = context.notices
    period = common.period_text(context.rules.book, notices.period)
    if isinstance(notices, ComparisonSummary):
        rules = f"Before is {notices.baseline}, and after is {notices.alternative}."
    else:
        rules = common.rules_text(notices.rules, ())
    return f"{period}. {rules}" if period else rules
