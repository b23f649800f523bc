"""A party's statement leads with its prices and volumes, and then gives its payments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import polars as pl
from attrs import evolve, frozen

from semrules.book.presentation import billing_span
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.messages.diagnostics import counted, listed
from semrules.messages.layout import CANNOT_TELL, format_amount
from semrules.render.document import (
    DataColumn,
    DataTable,
    Document,
    DocumentBlock,
    Figure,
    Label,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    details,
    in_terminal,
    paragraphs,
)
from semrules.reports import assurance, common, nets
from semrules.results.run import Period
from semrules.results.statement import (
    NET,
    RUN_NAMES,
    PartialNet,
    PartyStatement,
    PaymentLine,
    StatementNotices,
    StatementSource,
)

KIND = "statement"
# The party follows one of these, and is read back from a file's title.
TITLES = _TITLE, _RESETTLEMENT = "Statement for ", "Resettlement statement for "
_HOW_TO_READ = (
    "An amount above zero is paid to the party, and one below zero by it. Each total is summed exactly "
    "and then rounded, with half a cent going away from zero, so rounded lines may not add up to the "
    "cent. Times are in UTC."
)


@frozen(eq=False)
class StatementContext:
    """What the statements of all parties share. A comparison has two `sources`."""

    rules: Timeline
    sources: Sequence[StatementSource]
    notices: StatementNotices
    is_resettlement: bool = False

    @property
    def names(self) -> Sequence[str]:
        """These are the words for the `sides` that a reader sees."""
        return RUN_NAMES if self.is_resettlement else self.sides

    @property
    def headings(self) -> list[str]:
        return [{"due": "Amount due"}.get(name, name.capitalize()) for name in self.names]

    @property
    def sides(self) -> list[str]:
        return ["total"] if len(self.sources) == 1 else ["baseline", "alternative", "change"]


def statement_report(statement: PartyStatement, context: StatementContext) -> Document:
    notices, book = context.notices, context.rules.book
    is_incomplete = (
        "Some figures are missing: see what is missing or assumed." if statement.gaps else ""
    )
    caveats = {check.column.caveat for check in statement.checks if check.was_made}
    notes = [*notices.notes, *(note for note in notices.notes_on_findings if str(note) in caveats)]
    title = f"{_RESETTLEMENT if context.is_resettlement else _TITLE}{statement.party}"
    noun = common.plain_name(statement.noun)
    last_side = "the later run" if context.is_resettlement else "the alternative"
    sides = context.headings[:2] if context.sources[1:] else [""]
    missing: Sequence[DocumentBlock] = paragraphs(statement.gaps, label="missing") or [
        details(Paragraph("No figure of these periods is missing." * bool(statement.tables)))
    ]
    checked = assurance.checks_section(statement, last_side if context.sources[1:] else "")
    blocks = [
        in_terminal(Paragraph(f"{title}.", "lead")),
        Paragraph(
            nets.amount_due(statement) if context.is_resettlement else nets.partial_nets(statement),
            "lead",
        ),
        Paragraph(_scope(statement, context), "lead"),
        Only(("html", "xlsx"), [Paragraph(is_incomplete, "alert")]),
        *common.caution_blocks(notices),
        _prices_and_volumes(statement, context),
        _payments(statement, context),
        Paragraph(assurance.checks_verdict(statement) if statement.tables else ""),
        assurance.largest_findings(statement),
        *(assurance.certificate_section(one, sides) for one in statement.certificates),
        details(*paragraphs([*_sources(context), _HOW_TO_READ * bool(statement.tables)], "small")),
        *common.rulebook_line(book, is_stored=bool(context.sources[0].digest)),
        *common.note_blocks(notes),
        Section(f"By {noun}", _nets(statement.owned or {}, noun.capitalize(), context)),
        details(checked) if statement.tables else checked,
        *_data_sections(statement, context),
        Section(
            "What is missing or assumed",
            [
                *missing,
                *common.warning_blocks(notices.warnings),
                *common.reliance_blocks(notices.rests_on),
                common.assumptions_section(notices.rests_on, common.titles_of(context.rules)),
            ],
            sheet="missing or assumed",
        ),
    ]
    return common.new_document(book, title, KIND, blocks, "totals")


def all_parties_report(
    lines: Mapping[str, Sequence[PaymentLine]],
    verdicts: Mapping[str, str],
    context: StatementContext,
    by: str,
    owners: int,
) -> Document:
    """The terminal gives each party's net payment in each currency, or else how its checks came out.

    `by` says whether these are parties or owners, and `owners` counts those that the data names.
    """
    others = f"The data names {counted(owners, 'owner')}: add --by owner for a statement of each."
    notices = context.notices
    blocks = [
        Section("Net payments", _nets(lines, by.capitalize(), context)),
        Paragraph(others if owners and by == "party" else ""),
        Section(
            "Parties with no payment"
            if any(lines.values())
            else "The run has no payment for any party",
            [Paragraph(verdict, label=party) for party, verdict in verdicts.items()],
        ),
        *common.caution_blocks(notices),
        *common.warning_blocks(notices.warnings),
        *common.note_blocks(notices.notes),
        *common.reliance_blocks(notices.rests_on),
        *common.rulebook_line(context.rules.book, is_stored=bool(context.sources[0].digest)),
        common.assumptions_section(notices.rests_on, common.titles_of(context.rules)),
    ]
    return Document("Statements", blocks)


def _nets(
    lines: Mapping[str, Sequence[PaymentLine]], heading: str, context: StatementContext
) -> list[DocumentBlock]:
    """Set out the nets of several parties. What every partial one leaves out is said once, above."""
    each = [(party, line) for party, own in lines.items() for line in own]
    partial = [line.partial for _, line in each if line.partial]
    shared = [
        name
        for net in partial[:1]
        for name in net.without
        if all(name in p.without for p in partial)
    ]
    rows: list[list[TableCell]] = [
        [
            party,
            *_partial_figures(line.partial, context),
            line.unit,
            nets.remark(line.partial, shared),
        ]
        if line.partial
        else [party, *_figures(line, context), line.unit, _remark(line)]
        for party, line in each
    ]
    return [
        Paragraph(nets.introduction(len(partial), len(each), shared)),
        TableBlock([heading, *context.headings, "", ""], rows),
    ]


def with_files_written(document: Document, paths: Sequence[Path]) -> Document:
    written = f"{counted(len(paths), 'statement')} written: {listed(map(str, paths), 3)}"
    ending = Paragraph(
        written if paths else "Nothing was written: add --out FILE.xlsx or --out FILE.html."
    )
    return evolve(document, blocks=[*document.blocks, in_terminal(ending)])


def _scope(statement: PartyStatement, context: StatementContext) -> str:
    if not statement.tables:
        return f"The run has no payment for this party. {assurance.checks_verdict(statement)}"
    count, book = counted(statement.periods, "period"), context.rules.book
    if owned := len(statement.owned or ()):
        noun = common.plain_name(statement.noun)
        count += f" of the {counted(owned, noun)} that the data says it owns"
    if not statement.span:
        return f"{count}."
    period = Period(*(book.calendar.day_of(time, book.calendar.day) for time in statement.span))
    first, last = (f"{time:%F %H:%M}" for time in statement.span)
    return f"{common.period_text(book, period)}: {count}, the first at {first} and the last at {last} UTC."


def _sources(context: StatementContext) -> list[str]:
    lines = []
    for side, (summary, digest) in zip(context.names, context.sources, strict=False):
        parts = [
            f"{side.capitalize()}." if len(context.sources) > 1 else "",
            common.rules_text(summary.rules, summary.modifications),
            f"The run's digest: {digest}" if digest else "",
        ]
        lines.append(" ".join(filter(None, parts)))
    days = context.sources[0].summary.days
    return [*lines, common.days_text(days and evolve(days, rows_outside={}))]


def _prices_and_volumes(statement: PartyStatement, context: StatementContext) -> TableBlock:
    rows: list[list[TableCell]] = []
    for column, how, amounts, missing in statement.prices_and_volumes:
        figures = list(map(Figure, amounts))
        if len(amounts) == 2:
            before, after = amounts
            figures.append(
                Figure(None if before is None or after is None else after - before, signed=True)
            )
        rows.append(
            [
                Label(str(column.ref), column.title),
                *figures,
                common.amount_note(column.unit, how),
                common.amount_note("", missing=missing),
            ]
        )
    headings = [*context.headings[:2], *["Change"] * (len(context.sources) - 1)]
    return TableBlock(["Price and volume", *headings, "", ""], rows)


def _payments(statement: PartyStatement, context: StatementContext) -> TableBlock:
    rows: list[list[TableCell]] = []
    for line in statement.lines:
        remark = _remark(line) or _rounding(line, statement, context)
        rows.append([Label(line.name, line.title), *_figures(line, context), line.unit, remark])
        if net := line.partial:
            rows.append(
                [nets.title(net), *_partial_figures(net, context), line.unit, nets.left_out(net)]
            )
    return TableBlock(["Payment", *context.headings, "", ""], rows, has_total=True)


def _partial_figures(net: PartialNet, context: StatementContext) -> list[TableCell]:
    pairs = zip(context.sides, net.amounts, strict=True)
    return [Figure(amount, side == "change") for side, amount in pairs]


def _figures(line: PaymentLine, context: StatementContext) -> list[TableCell]:
    return [
        Figure(amount.total, side == "change")
        for side, amount in zip(context.sides, line.amounts, strict=True)
    ]


def _remark(line: PaymentLine) -> str:
    sentences = [f"{counted(line.given, 'period')} taken from the data."] if line.given else []
    last, is_compared = line.amounts[-1], len(line.amounts) > 1
    if line.partial:
        sentences.append(f"{counted(last.missing, 'figure')} missing.")
    elif last.partial_sum is not None:
        amount = format_amount(last.partial_sum, signed=is_compared)
        verb = "change by" if is_compared else "come to"
        sentences.append(f"{counted(last.missing, 'figure')} missing; the others {verb} {amount}.")
    elif last.missing:
        sentences.append(
            "No figure is known on both sides." if is_compared else "No figure is known."
        )
    elif not any(amount.values for amount in line.amounts):
        sentences.append("It does not apply.")
    return " ".join(sentences)


def _rounding(net: PaymentLine, statement: PartyStatement, context: StatementContext) -> str:
    """Say what the rounded lines add up to, where that differs, since an invoice may add those."""
    parts = [line for line in statement.lines if line.name != NET and line.unit == net.unit]
    sums = []
    for index, (side, amount) in enumerate(zip(context.names, net.amounts, strict=True)):
        total = sum(line.amounts[index].total or 0 for line in parts)
        if net.name == NET and amount.total not in (None, total):
            sums.append(format_amount(total) + ("" if side == "total" else f" ({side})"))
    sentences = [f"The rounded lines add up to {', '.join(sums)}."] if sums else []
    if net.name == NET and context.is_resettlement:
        before, after, due = (amount.total for amount in net.amounts)
        if before is not None and after is not None and after - before != due:
            sentences.append(f"The rounded nets differ by {format_amount(after - before, True)}.")
    return " ".join(sentences)


def _data_sections(statement: PartyStatement, context: StatementContext) -> list[DocumentBlock]:
    tables = [_billing_periods(statement, context)] if statement.billing_periods else []
    for name, frame, amounts in statement.tables:
        columns = {
            heading: DataColumn(column.unit, column.title, holds_text=True)
            for heading, column in amounts.items()
        }
        tables.append(
            DataTable(name, [frame].copy, columns, 2 if statement.owned else 1, titled=True)
        )
    findings = DataTable("findings", [statement.findings].copy)
    sections: list[DocumentBlock] = [Section(table.name.capitalize(), [table]) for table in tables]
    if statement.owned:  # a company has too many rows for one page
        noun = common.plain_name(statement.noun)
        elsewhere = f"Each period's figures are in this statement's workbook, and on each {noun}'s own page."
        sections[1:] = [
            Only(("xlsx",), sections[1:]),
            Only(("html",), [Paragraph(elsewhere, "small")]),
        ]
    return [
        *sections,
        Section("Findings", [findings])
        if statement.findings.height
        else Only(("xlsx",), [findings]),
    ]


def _billing_periods(statement: PartyStatement, context: StatementContext) -> DataTable:
    """There is a row for each payment in each billing period, so that it can be filtered."""
    name = common.plain_name(billing_span(context.rules.book))
    rows = [
        [billed.first_day, billed.periods, billed.whole, *cells]
        for billed in statement.billing_periods
        for line in billed.lines
        for cells in _billed_cells(line)
    ]
    header = [f"{name} from", "periods", "of", "payment", *context.names, "unit", "note"]
    columns = dict.fromkeys(("periods", "of"), DataColumn(kind="count"))
    columns |= {
        name: DataColumn(kind="change" if side == "change" else "amount", holds_text=True)
        for side, name in zip(context.sides, context.names, strict=True)
    }
    return DataTable(
        f"{name}s",
        [pl.DataFrame(rows, header, orient="row", infer_schema_length=None)].copy,
        columns,
        1,
    )


def _billed_cells(line: PaymentLine) -> Iterator[list[str]]:
    """Yield a line's name, amounts, unit and note, and then those of any partial net."""
    totals = (CANNOT_TELL if a.total is None else format_value(a.total) for a in line.amounts)
    yield [str(Label(line.name, line.title)), *totals, line.unit, _remark(line)]
    if net := line.partial:
        yield [nets.title(net), *map(format_value, net.amounts), line.unit, nets.left_out(net)]
