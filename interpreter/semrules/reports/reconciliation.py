"""The report of `reconcile` says whether the computed figures match the published ones."""

from __future__ import annotations

from collections import Counter

import polars as pl

from semrules.book.model import Column, Rulebook
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import counted, listed
from semrules.render.amounts import is_money
from semrules.render.document import (
    Document,
    Figure,
    Only,
    Paragraph,
    Section,
    TableBlock,
    TableCell,
    paragraphs,
)
from semrules.reports import common
from semrules.results.reconciliation import PAYMENTS, ReconciliationSummary

_ROWS_SHOWN, _ROWS_IN_DETAIL = 10, 200
_KINDS = _PRICES, _VOLUMES, _PAYMENTS, _OTHERS = "Prices", "Volumes", "Payments", "Other figures"


def reconciliation_report(
    summary: ReconciliationSummary,
    book: Rulebook,
    mismatches: pl.DataFrame,
    uncompared: pl.DataFrame,
) -> Document:
    counts: list[list[TableCell]] = [
        [
            common.label(name, summary.titles),
            name.partition(".")[0],
            c.published,
            c.compared,
            c.matched,
            c.differ,
            c.not_compared,
        ]
        for name, c in summary.columns.items()
    ]
    header = ["Result", "Table", "Published", "Compared", "Matched", "Differ", "Not compared"]
    if summary.tolerances:
        header.append("Tolerance")
        for row, name in zip(counts, summary.columns, strict=True):
            row.append(summary.tolerances.get(name, ""))
    reasons = (
        f"{listed(names)}: {reason}" for reason, names in summary.not_compared_because.items()
    )
    blocks = [
        Paragraph(_verdict(summary), "lead"),
        Paragraph(common.days_text(summary.days)),
        TableBlock(header, counts),
        Section("Why figures were not compared", paragraphs(reasons)),
        _by_party(summary),
        _listing("Mismatches, largest first", mismatches.drop("party")),
        _listing("Could not be computed", uncompared),
        *common.warning_blocks(summary.warnings),
        *common.note_blocks(summary.notes),
        Paragraph(common.rules_text(summary.rules, ()), "small"),
        *common.rulebook_line(book),
    ]
    return common.new_document(book, "Reconciliation", "reconciliation", blocks)


def results_by_kind(summary: ReconciliationSummary, rules: Timeline) -> dict[str, list[str]]:
    """Sort the results that have published figures into prices, volumes, payments and the rest.

    A price is money for a unit of something. A volume is in the unit of a volume that the rulebook
    declares, or in the unit for which one of its declared prices is paid.
    """
    declared = presentation_of(rules.book)
    columns = {str(ref): column for ref, column in rules.columns.items()}
    volume_units = {
        *(columns[name].unit for name in declared.volumes if name in columns),
        *(columns[name].unit.partition("/")[2] for name in declared.prices if name in columns),
    }

    def kind_of(column: Column) -> str:
        if column.summary == "payment":
            return _PAYMENTS
        if str(column.ref) in declared.prices or (is_money(column.unit) and "/" in column.unit):
            return _PRICES
        return _VOLUMES if column.unit and column.unit in volume_units else _OTHERS

    kinds: dict[str, list[str]] = {kind: [] for kind in _KINDS}
    for name in (name for name, counts in summary.columns.items() if counts.published):
        kinds[kind_of(columns[name])].append(name)
    return {kind: names for kind, names in kinds.items() if names}


def _verdict(summary: ReconciliationSummary) -> str:
    """Say both what was found and what was not looked at, so that it can be quoted alone."""
    if not summary.compared:
        return "Nothing was compared: no figure is both in the data and computable from it."
    passed_over: Counter[str] = Counter()
    for name, counts in summary.columns.items():
        passed_over[name.partition(".")[0]] += counts.not_compared
    figures, differing = (
        counted(summary.compared, "figure"),
        sum(c.differ for c in summary.columns.values()),
    )
    found = f"{differing:,} of {figures} differ" if differing else f"{figures} match"
    if summary.tolerances:
        found += f" {'beyond' if differing else 'within'} {_tolerances(summary)}"
    if not summary.not_compared:
        return f"{found}." if differing else f"All {found}."
    where = ", ".join(f"{count:,} in {table}" for table, count in (+passed_over).most_common())
    return f"{found}, and {summary.not_compared:,} more could not be compared ({where})."


def _tolerances(summary: ReconciliationSummary) -> str:
    chosen = dict.fromkeys(summary.tolerances[name] for name in summary.chosen_tolerances)
    parts = [f"the tolerance that was given ({listed(chosen)})"] if chosen else []
    if len(summary.chosen_tolerances) < len(summary.tolerances):
        parts.append("the rulebook's tolerances")
    return " or ".join(parts)


def _by_party(summary: ReconciliationSummary) -> Section:
    rows: list[list[TableCell]] = [
        [
            row.party,
            "Payments" if row.of == PAYMENTS else common.label(row.of, summary.titles),
            row.mismatches,
            *(
                [""] * 3
                if row.gross is None
                else [Figure(row.difference, True), Figure(row.gross), row.unit]
            ),
        ]
        for row in summary.by_party
    ]
    header = ["Party", "Of", "Mismatches", "Computed less published", "Gross", ""]
    return Section("Mismatches by party", common.first_rows(TableBlock(header, rows), _ROWS_SHOWN))


def _listing(title: str, frame: pl.DataFrame) -> Section:
    def first(count: int, advice: str) -> list[TableBlock | Paragraph]:
        more = f"and {frame.height - count:,} more{advice}." if frame.height > count else ""
        return [TableBlock(frame.columns, frame.head(count).rows()), Paragraph(more)]

    blocks = [
        Only(("text",), first(_ROWS_SHOWN, ": use --details, --out or --json")),
        Only(("details",), first(_ROWS_IN_DETAIL, ": use --out or --json")),
        Only(("workbench",), first(_ROWS_IN_DETAIL, "")),
    ]
    return Section(f"{title} ({frame.height:,})", blocks)
