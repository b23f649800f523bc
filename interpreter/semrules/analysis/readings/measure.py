"""Runs every alternative over the data, which is loaded once for them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from semrules.analysis.comparison.effects import Effects, slice_effects
from semrules.analysis.comparison.gaps import Gaps, lost_text, missing_text, not_computed_text
from semrules.analysis.comparison.totals import summarise
from semrules.analysis.readings.alternatives import Alternative, alternatives
from semrules.analysis.readings.result import Readings
from semrules.book.build import timeline, with_schema_additions
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress
from semrules.data.writing.folders import atomic_folder
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.messages.diagnostics import counted
from semrules.runs.cautions.blind_spots import (
    NO_REACH,
    BlindSpots,
    comparison_cautions,
    spots_of_run,
)
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.days import DayCover
from semrules.runs.job import Job, with_rules


class ReadingPlan:
    """The chosen rules and each alternative, all with the same tables. The chosen come first."""

    def __init__(self, chosen: Timeline) -> None:
        self.alternatives = alternatives(chosen)
        sides = (side for one in self.alternatives for side in (one.against, one.rules))
        selections = dict.fromkeys([chosen.selection, *sides])
        book = with_schema_additions(
            chosen.book, dict.fromkeys(a for s in selections for a in s.additions)
        )
        self.timelines = {selection: timeline(book, selection) for selection in selections}


def measure_readings(
    job: Job, study: ReadingPlan, out: Path | None, workbook: bool, progress: Progress
) -> Readings:
    """`job` holds the data."""
    jobs = {selection: with_rules(job, rules) for selection, rules in study.timelines.items()}
    base = next(iter(jobs.values()))

    def effects_of(engine: ColumnarEvaluator, one: Alternative) -> Effects:
        first = engine.variant(jobs[one.against].plan) if one.if_applied else engine
        second = first.variant(jobs[one.rules].plan)
        step = Undecided(second, Influence(first.plan, second.plan))
        effects = slice_effects(first, [step], job.window)[0]
        effects.series.clear()
        effects.shares.clear()
        return effects

    def of_slice(engine: ColumnarEvaluator) -> tuple[list[Effects], BlindSpots, DayCover]:
        parts = [effects_of(engine, one) for one in study.alternatives]
        return parts, spots_of_run(engine, job.window), DayCover.of(engine, job.days)

    whole, spots, cover = [Effects() for _ in study.alternatives], BlindSpots(), DayCover(job.days)
    for parts, some_spots, some_days in base.each_slice(of_slice, progress):
        for effects, part in zip(whole, parts, strict=True):
            effects.add(part)
        spots.add(some_spots)
        cover.add(some_days)
    cover.check()
    found = [_described(job, *pair) for pair in zip(study.alternatives, whole, strict=True)]
    remarks = job.inputs.log
    summary = {
        "rules": str(base.timeline.selection),
        "days": cover.to_json(),
        "cautions": comparison_cautions(spots, job.inputs.unread, changed=True),
        "alternatives": [about for about, _ in found],
        "moves": sorted((move for _, moves in found for move in moves), key=_largest_first),
        "warnings": [*(f"{one.message}." for one in base.timeline.warnings), *remarks.warnings],
        "notes": remarks.notes,
    }
    result = Readings(summary, out)
    if out:
        from semrules.analysis.readings.report import write_readings

        with atomic_folder(out, job.inputs.files) as folder:
            write_readings(folder, result, job.inputs.files, workbook=workbook)
    return result


def _largest_first(move: Mapping[str, Any]) -> tuple[bool, Decimal]:
    return move["change"] is None, -abs(Decimal(move["change"] or 0))


def _described(
    job: Job, one: Alternative, effects: Effects
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """What is to be said of an alternative, and a row for each total that it moves or may move."""
    rules = job.timeline
    summary = summarise(effects, rules.book, rules.columns, [one.name], ())
    summed = [str(ref) for ref, column in rules.columns.items() if column.summary]
    units = {str(ref): column.unit for ref, column in rules.columns.items()}
    moves = [
        {
            "alternative": one.name,
            "if_applied": one.if_applied or None,
            "unit": units[row["column"]],
            **row,
        }
        for row in _moves(summary, effects.gaps, summed)
    ]
    cautions = [text for text in summary["cautions"] if text != NO_REACH]
    doubts = [*cautions, *lost_text(summary), *missing_text(summary), *not_computed_text(summary)]
    if summary["changed_cells"]:
        outcome = f"It changes {counted(summary['changed_cells'], 'cell')}"
        outcome += "." if moves else ", and no total."
    elif doubts or summary["cannot_tell"]:
        outcome = "No change shows, but that does not settle it."
    elif NO_REACH in summary["cautions"]:
        outcome = "It reaches no result that this data covers on its dates."
    else:
        outcome = "It changes no figure of this data."
    about = {
        "name": one.name,
        "kind": one.kind,
        "title": one.title,
        "if_applied": one.if_applied or None,
        "rules": str(one.rules),
        "outcome": " ".join([outcome, *doubts]),
        **{key: summary[key] for key in ("changed_cells", "cannot_tell")},
        "by_party": [row for row in summary["by_party"] if Decimal(row["change"] or 0)],
    }
    return about, moves


def _moves(
    summary: Mapping[str, Any], gaps: Gaps, summed: Sequence[str]
) -> Iterator[dict[str, Any]]:
    """A cell that lacks a value is in no total, so a total that seems not to move may yet do so."""
    totals = {row["column"]: row for row in summary["totals"]}
    for name in summed:
        counts, total = Counter(summary["columns"].get(name, {})), totals.get(name, {})
        absent = sum(n for (ref, _), n in gaps.on_both_sides.items() if str(ref) == name)
        unknown = counts["lost"] + counts["gained"] + absent
        if not (counts or absent):
            continue
        move = {key: total.get(key) for key in ("how", "before", "after", "change")}
        left_out = total.get("left_out", unknown)
        if left_out and unknown and not Decimal(move["change"] or 0):
            move |= {"before": None, "after": None, "change": None}
        cells = {key: counts[key] for key in ("changed", "cannot_tell")}
        yield {"column": name, **move, **cells, "left_out": left_out}
