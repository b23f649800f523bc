"""These parts of a comparison's report say how two runs differ, and whether data or rules did it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal

from semrules.book.files.folder import sealed_files
from semrules.book.timeline import Timeline
from semrules.messages.catalog import reruns
from semrules.messages.catalog.reasons import NO_SUCH_RULE
from semrules.messages.catalog.runs import DAYS
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import format_amount, format_instants, format_row, without_folder
from semrules.messages.message import Message
from semrules.render.document import Hyperlink, Only, Paragraph, Section, TableBlock, TableCell
from semrules.reports.common import TraceLink, first_rows, label, plain_name
from semrules.results.comparison import (
    REVISED_FILE,
    ComparedRuns,
    ComparisonSummary,
    EffectSummary,
    InputChanges,
)

SIDE_NAMES = ("Earlier", "Later")
_INPUTS_SHOWN = 8  # in the terminal, without --details


def title(runs: ComparedRuns) -> str:
    later, earlier = runs.alternative.name or "a new run", runs.baseline.name or "an earlier run"
    return f"Comparison: {later} against {earlier}"


def what_differs(runs: ComparedRuns, earlier: Timeline, later: Timeline) -> str:
    names = [f" ({side.name})" if side.name else "" for side in (runs.alternative, runs.baseline)]
    tables = [f"{_changes(changes)} in {table}" for table, changes in runs.data.items()]
    data = f"other data ({'; '.join(tables)})" if tables else "the same data"
    rules = "the same rules" if runs.same_rules else f"other rules ({_how(runs, earlier, later)})"
    return f"Against the earlier run{names[1]}, the later one{names[0]} has {data} and {rules}."


def _changes(changes: InputChanges) -> str:
    parts = [
        f"{counted(count, noun)} {verb}"
        for count, noun, verb in (
            (changes.cells, "cell", "revised"),
            (changes.rows_added, "row", "added"),
            (changes.rows_removed, "row", "removed"),
        )
        if count
    ]
    return with_and(parts) or "other columns"


def _how(runs: ComparedRuns, earlier: Timeline, later: Timeline) -> str:
    old, new = runs.baseline.program, runs.alternative.program
    parts = []
    if earlier.selection != later.selection:
        before = f"; before, {earlier.selection}" if earlier.selection.steps else ""
        is_named_alike = str(earlier.selection) == str(later.selection)
        parts.append("another text of a draft" if is_named_alike else f"{later.selection}{before}")
    if old and new and old != new:
        parts.append(f"release {new}, in place of {old}")
    elif sealed_files(earlier.book.files) != sealed_files(later.book.files):
        parts.append("another rulebook")
    return "; ".join(parts) or "other results taken as given"


def rows_of_one_run(summary: EffectSummary) -> str:
    """Name the tables with totals, or else any, in which a run has rows that the other lacks."""
    totalled = {total.column.partition(".")[0] for total in summary.totals}
    tables = [name for name in summary.only_on_one_side if name in totalled]
    sentences = []
    for side, which in (("alternative", "later"), ("baseline", "earlier")):
        counts = {
            t: getattr(summary.only_on_one_side[t], side)
            for t in tables or summary.only_on_one_side
        }
        if rows := [f"{counted(n, 'row')} of {plain_name(t)}" for t, n in counts.items() if n]:
            sentences.append(f"Only the {which} run has {with_and(rows)}.")
    return " ".join(sentences)


def one_sided_section(summary: EffectSummary) -> Section:
    rows: list[list[TableCell]] = [
        [table, counts.baseline, counts.alternative]
        for table, counts in summary.only_on_one_side.items()
    ]
    header = ["Table", *(f"Only in the {side.lower()} run" for side in SIDE_NAMES)]
    return Section("Rows that only one run has", [TableBlock(header, rows)])


def causes(summary: ComparisonSummary, payments: Collection[str]) -> str:
    """Split the change in all the payments of each currency between the data and the rules."""
    steps = [(_cause(step.change["changes"]), step.effects) for step in summary.steps]
    by_unit: dict[str, dict[str, Decimal]] = {}
    totals = [total for total in summary.totals if total.column in payments]
    for total in (t for t in totals if t.column in summary.columns and t.change is not None):
        for cause, effects in steps:
            amounts = by_unit.setdefault(total.unit, {})
            amounts[cause] = amounts.get(cause, Decimal(0)) + (effects[total.column] or 0)
    parts = (
        with_and([f"{format_amount(n, True)} {unit} from {cause}" for cause, n in amounts.items()])
        for unit, amounts in by_unit.items()
    )
    is_partial = any(total.left_out for total in totals)
    which = "The payments whose change is known" if is_partial else "All payments together"
    return f"{which} move by {'; and by '.join(parts)}." if by_unit else ""


def _cause(changes: Sequence[Message]) -> str:
    kinds = ("the data" if reruns.DATA_OF.matches(change) else str(change) for change in changes)
    return with_and(list(dict.fromkeys(kinds)))


def what_is_unknown(summary: ComparisonSummary) -> str:
    # A rule that the later run lacks is a change that is known.
    one_sided = sum(n for why, n in summary.lost_because.items() if not NO_SUCH_RULE.matches(why))
    counts = {
        "that only the earlier run could compute": one_sided,
        "with no value in either run": sum(summary.missing_on_both_sides.values()),
    }
    parts = [f"{counted(count, 'figure')} {words}" for words, count in counts.items() if count]
    sentences = [f"The change is unknown for {with_and(parts)}."] if parts else []
    if left_out := sum(total.left_out for total in summary.totals):
        sentences.append(f"The totals leave out {counted(left_out, 'figure')} that a run lacks.")
    if summary.days:
        days = DAYS(first=summary.days.from_, last=summary.days.to)
        sentences.append(f"Only the results of {days} are compared.")
    if summary.cautions:
        sentences.append(f"Read the caution{'s' if summary.cautions[1:] else ''}.")
    return " ".join(sentences)


def revised_inputs_section(
    summary: ComparisonSummary, titles: Mapping[str, str], link: TraceLink | None = None
) -> Section:
    rows: list[list[TableCell]] = [
        [
            label(cell.column, titles),
            Hyperlink(format_row(cell.keys), link(cell.column, cell.keys))
            if link
            else format_row(cell.keys),
            *(format_instants(value or "none") for value in (cell.before, cell.after)),
            cell.unit,
            f"{without_folder(cell.file)}:{cell.line}",
            ", ".join(dict.fromkeys(move["column"].partition(".")[2] for move in cell.behind)),
        ]
        for cell in summary.revised_inputs
    ]
    header = ["Input", "Row", *SIDE_NAMES, "", "File and line", "Behind"]
    where = f"With --out, {REVISED_FILE} has every input that differs." if rows else ""
    blocks = [
        *first_rows(TableBlock(header, rows, key_columns=2), _INPUTS_SHOWN),
        Only(("details", "html", "xlsx"), [Paragraph(where, "small")]),
    ]
    return Section("The revised inputs behind the largest moves", blocks)


def digests(summary: ComparisonSummary) -> Iterator[str]:
    named = {"This is a what-if on a run": summary.what_if_on}
    if summary.runs:
        named = {
            "The earlier run is one": summary.runs.baseline,
            "The later run is one": summary.runs.alternative,
        }
    for words, run in named.items():
        if run and run.digest:
            yield f"{words} of release {run.program}, with the digest {run.digest}."
