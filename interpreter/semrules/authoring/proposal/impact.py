"""The comparison that a proposal quotes, once it is known to be a comparison of that proposal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from semrules.authoring.diff import diff_modification
from semrules.book.model import Modification
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline
from semrules.data.manifest import read_manifest
from semrules.messages.diagnostics import Place, fail, listed
from semrules.pages.redline import Diff
from semrules.runs.days import days_text
from semrules.runs.record.handle import open_records


class Impact(NamedTuple):
    """`sides` names the baseline and the alternative."""

    summary: Mapping[str, Any]
    sides: tuple[str, str]
    cautions: Sequence[str]
    about: str


def read_impact(folder: Path, one: Modification, diff: Diff, day: date) -> Impact:
    manifest = read_manifest(folder)
    if not manifest or manifest.kind != "compare":
        _refuse(folder, one, "this is not a folder that compare wrote")
    records = open_records(folder)
    jobs = [record.job() for record in records]
    rules = [job.timeline for job in jobs]
    has_it = [any(other.id == one.id for other in side.modifications) for side in rules]
    if has_it[0] == has_it[1]:
        sides = (
            "both sides of this comparison have"
            if has_it[0]
            else "neither side of this comparison has"
        )
        _refuse(folder, one, f"{sides} {one.id}")
    if _meaning(_as_compared(rules[has_it.index(True)], one, day)) != _meaning(diff):
        _refuse(folder, one, f"this comparison was made with another text of {one.id}")
    summary, labels = (
        manifest.content,
        [f"{'With' if has else 'Without'} {one.id}" for has in has_it],
    )
    with records[0].trusting_nothing():
        cautions = [*_other_changes(rules, one), *summary["cautions"]]
        if has_it[0]:
            cautions.append(
                f"This comparison takes {one.id} away, so each change is the reverse of its effect."
            )
        if "opening" not in summary:
            cautions.append(
                "An earlier release made this comparison. It has no summary in words, and may show "
                "as no change what cannot be told. Compare again for those."
            )
        files = listed([Path(name).name for name in jobs[0].inputs.files], 8)
        about = (
            f"Data: {files}. {days_text(summary.get('days'))} Baseline: {summary['baseline']}. "
            f"Alternative: {summary['alternative']}. The comparison's digest: {manifest.digest}."
        )
        return Impact(_checked(summary), (labels[0], labels[1]), cautions, " ".join(about.split()))


def _checked(summary: Mapping[str, Any]) -> Mapping[str, Any]:
    """Reads every figure that will be shown, so that a damaged one is found here."""
    for part, label in (("totals", "column"), ("by_party", "party"), ("largest", "column")):
        for row in summary[part]:
            _ = row[label], row["unit"], [float(row[k] or 0) for k in ("before", "after", "change")]
    return summary


def _as_compared(rules: Timeline, one: Modification, day: date) -> Diff:
    pairs = zip(rules.asked, rules.selection.additions, strict=True)
    asked = next((addition for other, addition in pairs if other.id == one.id), Addition(one.id))
    return diff_modification(rules, asked, day)


def _meaning(diff: Diff) -> dict[str, list[str]]:
    """What the modification leaves standing, which a note or a new layout does not alter."""
    new = {change.name: diff.amendment(change).new for change in diff.changes}
    rules = diff.sides[1].rules.rules
    meanings = {str(ref): [rule.meaning, rule.column.domain] for ref, rule in rules.items()}
    return {
        name: meanings.get(name) or [str(line.phrase) for line in version.lines]
        for name, version in new.items()
    }


def _other_changes(rules: Sequence[Timeline], one: Modification) -> list[str]:
    base, other = (side.selection.steps for side in rules)
    steps = [step for step in other if step not in base]
    if len(steps) == 1 and steps[0].startswith(("with ", "without ")):
        return []
    return [
        f"The comparison has more than {one.id} in it ({listed(steps, 99)}), and so do its figures."
    ]


def _refuse(folder: Path, one: Modification, message: str) -> NoReturn:
    option = "--without" if one.status == "approved" else "--with"
    hint = f"Make one with: semrules compare DATA {option} MOD --out DIR"
    fail("impact", message, Place(str(folder)), hint=hint)
