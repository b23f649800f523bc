"""The comparison that a proposal quotes, once it is known to be a comparison of that proposal."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from attrs import evolve

from semrules.authoring.diff import diff_modification
from semrules.book.build import timeline
from semrules.book.model import Modification
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline
from semrules.data.files.manifest import read_manifest
from semrules.language.calendar import EARLIEST, LATEST
from semrules.messages.diagnostics import Place, fail, listed
from semrules.pages.redline import Diff, changes_between
from semrules.runs.days import days_text
from semrules.runs.record.handle import Record, open_records
from semrules.runs.record.stored_comparison import with_corrected_opening

_CENT = Decimal("0.01")


class Impact(NamedTuple):
    """`sides` names the baseline and the alternative.

    `doubts` say where its figures are not just the effect of the drafting that they stand beside.
    """

    summary: Mapping[str, Any]
    sides: tuple[str, str]
    doubts: Sequence[str]
    about: str


def read_impact(folder: Path, one: Modification, base: Timeline, diff: Diff, day: date) -> Impact:
    manifest = read_manifest(folder)
    if not manifest or manifest.kind != "compare":
        _refuse(folder, one, "this is not a folder that compare wrote")
    summary, records = manifest.content, open_records(folder)
    jobs = [record.job() for record in records]
    rules = [job.timeline for job in jobs]
    has_it = [any(other.id == one.id for other in side.modifications) for side in rules]
    if has_it[0] == has_it[1]:
        sides = "both sides have" if has_it[0] else "neither side has"
        _refuse(folder, one, f"in this comparison, {sides} {one.id}")
    if _meaning(_as_compared(rules[has_it.index(True)], one, day)) != _meaning(diff):
        _refuse(folder, one, f"this comparison was made with another text of {one.id}")
    steps = [step for step in rules[1].selection.steps if step not in rules[0].selection.steps]
    is_alone = len(steps) == 1 and steps[0].startswith(("with ", "without "))
    first, second = ("With it" if has else "Without it" for has in has_it)
    doubts = [
        *[
            f"The comparison has more than {one.id} in it ({listed(steps, 99)}), and so do its figures."
        ]
        * (not is_alone),
        *[f"The comparison takes {one.id} away, so each change is the reverse of its effect."]
        * has_it[0],
        *_other_rules(rules[0], base),
        *_other_dates(records[0], rules[has_it.index(False)], diff),
    ]
    if "opening" not in summary:
        doubts.append(
            "An earlier release made the comparison, which may show as no change what cannot be told."
        )
    try:
        _check_figures(summary)
        summary = with_corrected_opening(summary)
        files = listed([Path(name).name for name in jobs[0].inputs.files], 8)
        days = days_text(summary.get("days"))
        about = f"Data: {files}. {days} The comparison's digest: {manifest.digest}."
    except (KeyError, TypeError, ValueError, ArithmeticError):
        _refuse(folder, one, "this comparison's summary is damaged, or has been edited")
    labels = (first, second) if is_alone else ("Baseline", "Alternative")
    return Impact(summary, labels, doubts, " ".join(about.split()))


def _check_figures(summary: Mapping[str, Any]) -> None:
    """Raises an error unless all that will be shown is there, and adds up."""
    " ".join(
        [*summary["cautions"], *summary["warnings"], *summary["notes"], *summary.get("opening", ())]
    )
    for part, labels in (
        ("totals", ("column", "how")),
        ("by_party", ("party",)),
        ("largest", ("column",)),
    ):
        for row in summary[part]:
            " ".join(row[label] for label in (*labels, "unit"))
            figures = [
                Decimal(row[key]) for key in ("before", "after", "change") if row[key] is not None
            ]
            if figures[2:] and abs(figures[1] - figures[0] - figures[2]) > _CENT:
                raise ValueError(row)


def _as_compared(rules: Timeline, one: Modification, day: date) -> Diff:
    pairs = zip(rules.requested, rules.selection.additions, strict=True)
    asked = next((addition for other, addition in pairs if other.id == one.id), Addition(one.id))
    return diff_modification(timeline(rules.book, evolve(rules.selection, values=())), asked, day)


def _meaning(diff: Diff) -> dict[str, list[str]]:
    """What the modification leaves standing, which a note or a new layout does not alter."""
    rules = diff.sides[1].rules.rules
    meanings = {str(ref): [rule.meaning, rule.column.domain] for ref, rule in rules.items()}
    return {one.name: meanings.get(one.name) or list(one.after) for one in diff.changes}


def _other_rules(stored: Timeline, base: Timeline) -> Iterator[str]:
    starts = sorted({*stored.starts, *base.starts})
    names = {one.name: None for at in starts for one in changes_between(stored.on(at), base.on(at))}
    if names:
        yield f"The comparison was made under other rules than this drafting: they differ in {listed(names)}."


def _other_dates(record: Record, without: Timeline, diff: Diff) -> Iterator[str]:
    """Whether its data lay under another version of what the drafting strikes out."""
    with record.translate_errors():
        pieces = (one for table in record.manifest["inputs"].values() for one in table["pieces"])
        ends = [
            datetime.fromisoformat(one[end])
            for one in pieces
            for end in ("first", "last")
            if one.get(end)
        ]
    ends = [end for end in ends if EARLIEST < end < LATEST]  # as a table with no time has them
    epochs = (
        without.rulesets[without.index(min(ends)) : without.index(max(ends)) + 1] if ends else ()
    )
    drafted = {change.name for change in diff.changes}
    moved = {one.name for rules in epochs for one in changes_between(rules, diff.sides[0].rules)}
    if names := sorted(drafted & moved):
        yield (
            f"At some time of the comparison's data, the text of {listed(names)} that it is measured "
            "against was not the one that is amended here."
        )


def _refuse(folder: Path, one: Modification, message: str) -> NoReturn:
    option = "--without" if one.status == "approved" else "--with"
    hint = f"Make one with: semrules compare DATA {option} MOD --out DIR"
    fail("impact", message, Place(str(folder)), hint=hint)
