"""These are the tables of a change's effect, for every report and page that shows one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from decimal import Decimal

from semrules.book.amend import split_ref
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import format_row
from semrules.render.document import (
    Bar,
    BarChart,
    DocumentBlock,
    Figure,
    Hyperlink,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
)
from semrules.reports.common import (
    ANSWERS,
    TraceLink,
    amount_note,
    caution_blocks,
    label,
    plain_name,
)
from semrules.results.comparison import AmountChange, EffectSummary, PartyChange, SharesView

SIDE_NAMES = ("Baseline", "Alternative")
NamedChange = tuple[Sequence[TableCell], AmountChange]


def changes_table(
    header: Sequence[str],
    changes: Sequence[NamedChange],
    sides: Sequence[str] = SIDE_NAMES,
    *,
    bars: bool = False,
) -> TableBlock:
    """Each change comes with the cells that name it. A row that is zero on both sides is left out."""
    shown = [(names, row) for names, row in changes if not _is_unchanged_zero(row)]
    longest: dict[str, Decimal] = {}
    for _, row in shown:
        longest[row.unit] = max(longest.get(row.unit, Decimal(0)), row.size)

    def cells(row: AmountChange) -> list[TableCell]:
        note = amount_note(row.unit, getattr(row, "how", None), row.left_out, row.cannot_tell)
        bar = [Bar(row.change / longest[row.unit]) if row.change else None] if bars else []
        return [Figure(row.before), Figure(row.after), Figure(row.change, signed=True), note, *bar]

    ending = ["", ""] if bars else [""]
    return TableBlock(
        [*header, *sides, "Change", *ending],
        [[*names, *cells(row)] for names, row in shown],
        key_columns=len(header),
    )


def _is_unchanged_zero(row: AmountChange) -> bool:
    return row.before == row.after == 0 and not (row.left_out or row.cannot_tell)


def totals_table(summary: EffectSummary, sides: Sequence[str] = SIDE_NAMES) -> TableBlock:
    return changes_table(
        ["Result"], [([label(row.column, summary.titles)], row) for row in summary.totals], sides
    )


def parties_table(
    parties: Sequence[PartyChange],
    sides: Sequence[str] = SIDE_NAMES,
    *,
    bars: bool = False,
    heading: str = "Party",
) -> TableBlock:
    return changes_table([heading], [([row.party], row) for row in parties], sides, bars=bars)


def nets_text(summary: EffectSummary) -> str:
    """Say what the parties' nets add up, where that is not every payment."""
    counts, lacks = (
        with_and([split_ref(name).name for name in names])
        for names in (summary.payments_counted, summary.payments_left_out)
    )
    if not (counts and lacks):
        return "These are net payments, and a change above zero is a gain."
    return (
        f"These are partial nets: they add up {counts}, and leave out {lacks}, which the data "
        f"does not give. A change above zero is a gain."
    )


def months_section(summary: EffectSummary, sides: Sequence[str] = SIDE_NAMES) -> Section:
    return Section(
        "By month",
        [changes_table(["Month"], [([row.month], row) for row in summary.by_month], sides)],
    )


def steps_section(summary: EffectSummary) -> Section:
    rows: list[list[TableCell]] = [
        [
            label(total.column, summary.titles),
            *(Figure(change, signed=True) for change in (*changes, total.change)),
            total.unit,
        ]
        for total in summary.totals
        if len(summary.steps) > 1
        and {*(changes := [step.effects[total.column] for step in summary.steps])} != {0}
    ]
    header = ["Result", *(str(step.change) for step in summary.steps), "Together", ""]
    return Section("Each change, after those before it", [TableBlock(header, rows)])


def moves_table(
    summary: EffectSummary,
    link: TraceLink | None = None,
    most: int | None = None,
    sides: Sequence[str] = SIDE_NAMES,
) -> TableBlock:
    """`link` gives the address of a cell's trace, and `most` limits the moves of each result."""
    changes: list[NamedChange] = []
    columns: list[str] = []
    for move in summary.largest:
        if most is None or columns.count(move.column) < most:
            columns.append(move.column)
            row = format_row(move.keys)
            changes.append(
                (
                    [
                        label(move.column, summary.titles),
                        Hyperlink(row, link(move.column, move.keys)) if link else row,
                    ],
                    move,
                )
            )
    return changes_table(["Result", "Row"], changes, sides)


def counts_table(summary: EffectSummary) -> TableBlock:
    header = ["Result", "Table", "Rows", "Changed", "Lose their value", "Gain one", "Cannot tell"]
    width = len(header) if summary.cannot_tell else len(header) - 1
    rows: list[list[TableCell]] = [
        [
            label(name, summary.titles),
            name.partition(".")[0],
            cells.rows,
            cells.changed,
            cells.lost,
            cells.gained,
            cells.cannot_tell,
        ]
        for name, cells in summary.columns.items()
    ]
    return TableBlock(header[:width], [row[:width] for row in rows])


def party_charts(summary: EffectSummary) -> list[BarChart]:
    """Return a chart for each currency in which a net payment moves: of parties, and then of owners."""
    charts, caption = [], "The largest changes in net payments. Above zero is a gain."
    for category, rows in (("Party", summary.by_party), ("Owner", summary.by_owner)):
        for unit in sorted({row.unit for row in rows if row.change}):
            bars = [(row.party, row.change) for row in rows if row.change and row.unit == unit]
            charts.append(BarChart("Change in net payment", unit, category, bars, caption))
    return charts


def shares_section(view: SharesView, subject: str) -> Section:
    """`subject` is the title of the column whose values are counted."""
    header = [
        plain_name(view.per).capitalize(),
        "Rules",
        "Of all rows",
        *(plain_name(ANSWERS.get(value, value)).capitalize() for value in view.values),
    ]
    rows = sorted(
        (
            [
                group.group,
                side,
                f"{group.share}%",
                *(f"{group.shares[value]}%" for value in view.values),
            ]
            for side, groups in zip(SIDE_NAMES, (view.baseline, view.alternative), strict=True)
            for group in groups
        ),
        key=lambda row: row[0],
    )
    return Section(
        view.title,
        [TableBlock(header, rows, f"The share of rows, by: {subject}" if subject else "")],
    )


def rows_changed_text(summary: EffectSummary) -> str:
    def by_table(counts: Mapping[str, int]) -> str:
        return "; ".join(
            f"{count:,} of {summary.rows[table].rows:,} {table}"
            for table, count in counts.items()
            if count
        )

    changed = by_table({table: rows.changed for table, rows in summary.rows.items()})
    unknown = by_table({table: rows.cannot_tell for table, rows in summary.rows.items()})
    sentences = [f"Rows that change: {changed}."] if changed else []
    if unknown:
        sentences.append(f"Cannot tell for {counted(summary.cannot_tell, 'cell')}, in {unknown}.")
    if not sentences and summary.cautions:
        sentences = ["No change shows, but that does not rule one out: see the caution."]
    return " ".join(
        [*(sentences or ["No computed figure changes."]), *map(str, summary.gap_notices)]
    )


def effect_blocks(summary: EffectSummary) -> list[DocumentBlock]:
    """Return the short account of a draft's effect, which the editor shows beside it."""
    tables = [
        totals_table(summary),
        parties_table(summary.by_owner, heading="Owner"),
        parties_table(summary.by_party),
        moves_table(summary),
    ]
    has_effect = summary.changed_cells or summary.cannot_tell
    return [
        *caution_blocks(summary),
        Paragraph(rows_changed_text(summary)),
        *(tables if has_effect else []),
    ]
