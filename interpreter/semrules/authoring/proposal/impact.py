"""This module reads the comparison that a proposal quotes, and checks that it is of that text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple, NoReturn

from attrs import evolve

from semrules.authoring.diff import diff_modification
from semrules.book.build import timeline
from semrules.book.model import Modification
from semrules.book.selection import Addition, suggested_command
from semrules.book.timeline import Timeline
from semrules.compat.comparisons import stored_comparison
from semrules.data.files.manifest import read_manifest
from semrules.language.calendar import EARLIEST, LATEST
from semrules.messages.catalog.runs import WITH, WITHOUT
from semrules.messages.diagnostics import Place, fail, listed
from semrules.pages.changes import changes_between, textual_changes
from semrules.pages.redline import Diff
from semrules.reports.common import data_text, days_text
from semrules.reports.opening import opening
from semrules.results.comparison import ComparisonSummary
from semrules.runs.record.handle import Record, open_records

_CENT = Decimal("0.01")


class Impact(NamedTuple):
    """`sides` names the baseline and the alternative.

    `doubts` say where the figures are not purely the effect of the proposal's drafting.
    """

    summary: ComparisonSummary
    opening: Sequence[str]
    sides: tuple[str, str]
    doubts: Sequence[str]
    about: str


def read_impact(folder: Path, mod: Modification, base: Timeline, diff: Diff, day: date) -> Impact:
    manifest = read_manifest(folder)
    if not manifest or manifest.kind != "compare":
        _refuse(folder, base, mod, "this is not a folder that compare wrote")
    if manifest.is_of_two_runs:
        _refuse(folder, base, mod, "this is a comparison of two runs, whose data may differ too")
    records = open_records(folder)
    jobs = [record.job() for record in records]
    rules = [job.timeline for job in jobs]
    has_it = [any(other.id == mod.id for other in side.modifications) for side in rules]
    if has_it[0] == has_it[1]:
        sides = "both sides have" if has_it[0] else "neither side has"
        _refuse(folder, base, mod, f"in this comparison, {sides} {mod.id}")
    if _meaning(_as_compared(rules[has_it.index(True)], mod, day)) != _meaning(diff):
        _refuse(folder, base, mod, f"this comparison was made with another text of {mod.id}")
    steps = [step for step in rules[1].selection.steps if step not in rules[0].selection.steps]
    is_alone = len(steps) == 1 and (WITH.matches(steps[0]) or WITHOUT.matches(steps[0]))
    first, second = ("With it" if has else "Without it" for has in has_it)
    doubts = []
    if not is_alone:
        others = listed(map(str, steps), 99)
        doubts.append(
            f"The comparison has more than {mod.id} in it ({others}), and so do its figures."
        )
    if has_it[0]:
        doubts.append(
            f"The comparison takes {mod.id} away, so each change is the reverse of its effect."
        )
    doubts += [
        *_other_rules(rules[0], base),
        *_other_dates(records[0], rules[has_it.index(False)], diff),
    ]
    try:
        summary = stored_comparison(manifest.content)
        _check_figures(summary)
        sentences = opening(summary, *rules)
        about = f"{data_text(jobs[0].inputs.files)} {days_text(summary.days)}"
        about += f" The comparison's digest: {manifest.digest}."
    except (KeyError, TypeError, ValueError, AttributeError, ArithmeticError):
        _refuse(folder, base, mod, "this comparison's summary is damaged, or has been edited")
    labels = (first, second) if is_alone else ("Baseline", "Alternative")
    return Impact(summary, sentences, labels, doubts, " ".join(about.split()))


def _check_figures(summary: ComparisonSummary) -> None:
    """Raise ValueError unless each change is the difference between its two sides."""
    for row in (*summary.totals, *summary.by_party, *summary.by_owner, *summary.largest):
        if (
            row.before is not None
            and row.after is not None
            and row.change is not None
            and abs(row.after - row.before - row.change) > _CENT
        ):
            raise ValueError(row)


def _as_compared(rules: Timeline, mod: Modification, day: date) -> Diff:
    pairs = zip(rules.requested, rules.selection.additions, strict=True)
    added = next((addition for other, addition in pairs if other.id == mod.id), Addition(mod.id))
    return diff_modification(timeline(rules.book, evolve(rules.selection, values=())), added, day)


def _meaning(diff: Diff) -> dict[str, list[str]]:
    """Return each changed item's new meaning, which a note or a new layout does not alter."""
    rules = diff.sides[1].rules.rules
    meanings = {str(ref): [rule.meaning, rule.column.domain] for ref, rule in rules.items()}
    return {c.name: meanings.get(c.name) or list(c.after) for c in diff.changes}


def _other_rules(stored: Timeline, base: Timeline) -> Iterator[str]:
    starts = sorted({*stored.starts, *base.starts})
    names = {c.name: None for at in starts for c in changes_between(stored.on(at), base.on(at))}
    if names:
        yield f"The comparison was made under other rules than this drafting: they differ in {listed(names)}."


def _other_dates(record: Record, without: Timeline, diff: Diff) -> Iterator[str]:
    """Warn if some of the data ran under another version of the text that is amended."""
    with record.translate_errors():
        pieces = (
            piece for table in record.manifest["inputs"].values() for piece in table["pieces"]
        )
        ends = [
            datetime.fromisoformat(piece[end])
            for piece in pieces
            for end in ("first", "last")
            if piece.get(end)
        ]
    ends = [end for end in ends if EARLIEST < end < LATEST]  # as a table with no time has them
    epochs = (
        without.rulesets[without.index(min(ends)) : without.index(max(ends)) + 1] if ends else ()
    )
    drafted = {change.name for change in diff.changes}
    moved = {c.name for rules in epochs for c in textual_changes(rules, diff.sides[0].rules)}
    if names := sorted(drafted & moved):
        yield (
            f"At some time of the comparison's data, the text of {listed(names)} that it is measured "
            "against was not the one that is amended here."
        )


def _refuse(folder: Path, base: Timeline, mod: Modification, message: str) -> NoReturn:
    option = "--without" if mod.status == "approved" else "--with"
    hint = f"Make one with: {suggested_command(base.book, 'compare', 'DATA', option, 'MOD', '--out', 'DIR')}"
    fail("impact", message, Place(str(folder)), hint=hint)
