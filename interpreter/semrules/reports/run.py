"""The report of a run gives its days, prices and totals, and then how far they can be trusted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from semrules.book.presentation import presentation_of
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.messages.catalog.runs import DIFFERS_FROM_SUPPLIED
from semrules.messages.diagnostics import counted, listed, with_and
from semrules.messages.layout import format_amount
from semrules.messages.message import Message
from semrules.render.document import (
    Document,
    DocumentBlock,
    Figure,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    details,
    in_terminal,
    paragraphs,
)
from semrules.reports import common
from semrules.results.run import RunSummary, Total

_REASONS_SHOWN, _FINDINGS_SHOWN, _TABLES_NAMED = 3, 5, 3  # in the terminal, without --details
_HOW_TO_READ = (
    "Times are in UTC. An empty cell is missing or not applicable, and never zero. Numbers have "
    "the 15 digits that a spreadsheet keeps, and money is shown to the cent."
)


def run_report(
    summary: RunSummary,
    rules: Timeline,
    files: Sequence[str],
    data: Sequence[DocumentBlock] = (),
    folder: Path | None = None,
    to_open: str = "",
) -> Document:
    """`data` has the run's rows and charts, in whatever form is wanted."""
    titles = common.titles_of(rules)
    blocks = [
        Paragraph(_headline(summary, rules), "lead"),
        Paragraph(common.days_text(summary.days)),
        *common.caution_blocks(summary),
        totals_table(summary.totals or (), rules),
        _findings(summary),
        _missing(summary, titles),
        *data,
        *common.warning_blocks(_warnings(summary)),
        *common.note_blocks(summary.notes),
        *common.reliance_blocks(summary.rests_on, _completeness(summary)),
        details(Section("Tables", _tables(summary, rules)), coverage_section(summary, titles)),
        common.assumptions_section(summary.rests_on, titles),
        Paragraph(common.rules_text(summary.rules, summary.modifications), "small"),
        *common.rulebook_line(rules.book),
        Only(("xlsx",), paragraphs([common.data_text(files), _HOW_TO_READ])),
        common.written_line(folder, to_open),
    ]
    return common.new_document(rules.book, f"{rules.book.title}: a run", "run", blocks)


def _warnings(summary: RunSummary) -> list[Message]:
    cells = list(summary.differ_from_supplied.items())
    return [
        *summary.warnings,
        *([DIFFERS_FROM_SUPPLIED(cells=cells, in_baseline=False)] if cells else []),
    ]


def _headline(summary: RunSummary, rules: Timeline) -> str:
    totalled = {total.column.partition(".")[0] for total in summary.totals or ()}
    with_results = [name for name, table in summary.tables.items() if table.results]
    names = (
        [name for name in with_results if name in totalled] or with_results or list(summary.tables)
    )
    names.sort(key=lambda name: (not time_key(rules.book, name), summary.tables[name].rows))
    rows = [
        f"{counted(summary.tables[name].rows, 'row')} of {common.plain_name(name)}"
        for name in names[:_TABLES_NAMED]
    ]
    scope = ": ".join(
        filter(None, [common.period_text(rules.book, summary.period), with_and(rows)])
    )
    counts = {"finding": summary.finding_count, "missing cell": summary.missing_cells}
    faults = with_and([counted(count, noun) for noun, count in counts.items() if count])
    under = (
        f"under other rules ({summary.rules})"
        if rules.selection.steps
        else f"under {summary.rules}"
    )
    if summary.revised:
        under += f", with {counted(sum(summary.revised.changed.values()), 'cell')} revised"
    return f"{scope or 'No rows'}, {under}{f'. It has {faults}' if faults else ''}."


def totals_table(
    totals: Iterable[Total], rules: Timeline, link: Callable[[str], str] = lambda _: ""
) -> TableBlock:
    """Prices come first, then payments. `link` gives the address of a result's rows."""
    prices, titles = presentation_of(rules.book).prices, common.titles_of(rules)
    payments = {str(ref) for ref, column in rules.columns.items() if column.summary == "payment"}

    def place(total: Total) -> tuple[int, bool]:
        position = prices.index(total.column) if total.column in prices else len(prices)
        return position, total.column not in payments

    def row(total: Total) -> list[TableCell]:
        applies = total.cells or total.missing
        note = common.amount_note(total.unit, total.how, total.missing)
        if total.highest_at and total.cells > 1:
            note += f"; highest {format_amount(total.highest)} at {total.highest_at:%F %H:%M} UTC"
        name = common.label(total.column, titles, link(total.column))
        return [name, Figure(total.value) if applies else "", note if applies else "not applicable"]

    return TableBlock([], [row(total) for total in sorted(totals, key=place)])


def _findings(summary: RunSummary) -> Section:
    lines = paragraphs(
        f"{finding['message']} [{finding['clause']}]" for finding in summary.findings
    )
    which = "largest" if any(finding.get("size") for finding in summary.findings) else "first"
    title = (
        f"Findings: {summary.finding_count:,}, listed in findings.csv; the {which}"
        if summary.finding_count > _FINDINGS_SHOWN
        else "Findings"
    )
    return Section(
        title, [in_terminal(*lines[:_FINDINGS_SHOWN]), Only(("details",), lines[_FINDINGS_SHOWN:])]
    )


def _missing(summary: RunSummary, titles: Mapping[str, str]) -> Section:
    by_reason: dict[Message, Counter[str]] = {}
    for problem in summary.problems:
        by_reason.setdefault(problem.reason, Counter())[problem.column] += problem.cells

    def names(columns: Iterable[str]) -> str:
        return listed((str(common.label(column, titles)) for column in columns), 2)

    lines = paragraphs(
        f"{cells.total():,} because {reason}: {names(cells)}"
        for reason, cells in sorted(by_reason.items(), key=lambda item: -item[1].total())
    )
    title = f"Missing: {counted(summary.missing_cells, 'cell')}, listed in problems.csv"
    return Section(title, common.first_few(lines, _REASONS_SHOWN, "reason"))


def _completeness(summary: RunSummary) -> str:
    given = sum(count for table in summary.tables.values() for count in table.given.values())
    sentences = [
        "" if summary.missing_cells or summary.left_out else "No figure is missing.",
        f"The data does not cover {counted(len(summary.left_out), 'other result')}."
        if summary.left_out
        else "",
        f"Taken from the data, not computed: {counted(given, 'cell')}." if given else "",
    ]
    return " ".join(filter(None, sentences))


def _tables(summary: RunSummary, rules: Timeline) -> list[DocumentBlock]:
    titles = common.titles_of(rules)
    sizes = [
        (name, table.rows, rules.book.tables[name].title) for name, table in summary.tables.items()
    ]
    results = (
        Paragraph(
            "; ".join(str(common.label(f"{name}.{result}", titles)) for result in table.results),
            label=f"Results in {name}",
        )
        for name, table in summary.tables.items()
    )
    return [TableBlock(["Table", "Rows", "What it holds"], sizes), *results]


def coverage_section(summary: RunSummary, titles: Mapping[str, str]) -> Section:
    """List the results that were taken from the data, and those that the data does not cover."""
    given = [
        f"{common.label(f'{name}.{result}', titles)}, in {counted(count, 'row')} of {name}"
        for name, table in summary.tables.items()
        for result, count in table.given.items()
    ]
    by_reason: dict[Message, list[str]] = {}
    for column, reason in summary.left_out.items():
        by_reason.setdefault(reason, []).append(str(common.label(column, titles)))
    left_out = (
        f"Left out because {reason}: {'; '.join(names)}." for reason, names in by_reason.items()
    )
    taken = f"Taken from the data, not computed: {'; '.join(given)}." if given else ""
    return Section("What was not computed", paragraphs([taken, *left_out], "small"))
