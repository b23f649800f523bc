"""This module runs every alternative over the data, which is loaded once for them all."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from semrules.analysis.comparison.driver import Side, SliceComparison, measure
from semrules.analysis.comparison.gaps import Gaps
from semrules.analysis.comparison.totals import summarise
from semrules.analysis.readings.alternatives import Alternative, alternatives
from semrules.analysis.readings.result import Readings, write_readings
from semrules.book.build import timeline, with_schema_additions
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress
from semrules.data.writing.folders import atomic_folder
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.messages.catalog.comparisons import NO_EFFECT_ON_DATA
from semrules.messages.diagnostics import notices_of
from semrules.results.comparison import CellCounts, EffectSummary
from semrules.results.readings import ReadingMove, ReadingOutcome, ReadingsSummary
from semrules.runs.cautions.blind_spots import BlindSpots, blind_spots_of, cautions, unread_cautions
from semrules.runs.days import DayCoverage
from semrules.runs.job import Job, with_rules


class ReadingPlan:
    """This plan holds the chosen rules, and then each alternative's, all with the same tables."""

    def __init__(self, chosen: Timeline) -> None:
        self.alternatives = alternatives(chosen)
        sides = (side for other in self.alternatives for side in (other.against, other.rules))
        selections = dict.fromkeys([chosen.selection, *sides])
        additions = dict.fromkeys(added for side in selections for added in side.additions)
        book = with_schema_additions(chosen.book, additions)
        self.timelines = {selection: timeline(book, selection) for selection in selections}


def measure_readings(
    job: Job, plan: ReadingPlan, out: Path | None, workbook: bool, progress: Progress
) -> Readings:
    """Measure each of the plan's alternatives on the data of `job`."""
    jobs = {selection: with_rules(job, rules) for selection, rules in plan.timelines.items()}
    baseline, spots, coverage = next(iter(jobs.values())), BlindSpots(), DayCoverage(job.days)
    sides = [
        Side([jobs[other.rules].plan], jobs[other.against].plan if other.if_applied else None)
        for other in plan.alternatives
    ]

    def observe(
        engine: ColumnarEvaluator, comparisons: Iterator[SliceComparison]
    ) -> tuple[BlindSpots, DayCoverage]:
        for comparison in comparisons:  # nothing is drawn, so these need not be kept
            comparison.measured[0].series.clear()
            comparison.measured[0].shares.clear()
        return blind_spots_of(engine, job.window), DayCoverage.of(engine, job.days)

    def gather(observed: tuple[BlindSpots, DayCoverage]) -> None:
        spots.add(observed[0])
        coverage.add(observed[1])

    measured = measure(baseline, sides, progress, observe, gather)
    coverage.check()
    outcomes, moves = [], list[ReadingMove]()
    for alternative, effects in zip(plan.alternatives, measured, strict=True):
        effect = summarise(
            effects, job.timeline, [alternative.rules.name], plan.timelines[alternative.rules]
        )
        outcomes.append(_outcome(alternative, effect))
        moves += _moves(job.timeline, alternative, effect, effects.gaps)
    summary = ReadingsSummary(
        rules=baseline.timeline.selection.name,
        rulebook=job.timeline.book.title,
        days=coverage.requested,
        cautions=[*cautions(spots), *unread_cautions(job.inputs.unread)],
        alternatives=outcomes,
        moves=sorted(moves, key=lambda move: (move.change is None, -move.size)),
        titles={str(ref): c.title for ref, c in job.timeline.columns.items() if c.summary},
        warnings=[*notices_of(baseline.timeline.warnings), *job.inputs.log.warnings],
        notes=job.inputs.log.notes,
        guesses=job.inputs.log.guesses,
    )
    result = Readings(summary, out, job.timeline.book, job.inputs.files)
    if out:
        with atomic_folder(out, job.inputs.files) as folder:
            write_readings(folder, result, workbook=workbook)
    return result


def _outcome(alternative: Alternative, effect: EffectSummary) -> ReadingOutcome:
    doubts = [caution for caution in effect.cautions if not NO_EFFECT_ON_DATA.matches(caution)]
    return ReadingOutcome(
        name=alternative.name,
        kind=alternative.kind,
        title=alternative.title,
        if_applied=alternative.if_applied or None,
        rules=alternative.rules.name,
        changed_cells=effect.changed_cells,
        cannot_tell=effect.cannot_tell,
        by_party=[row for row in effect.by_party if row.change],
        doubts=[*doubts, *effect.gap_notices],
        is_tested=doubts == effect.cautions,
    )


def _moves(
    rules: Timeline, alternative: Alternative, effect: EffectSummary, gaps: Gaps
) -> Iterator[ReadingMove]:
    """A cell that lacks a value is in no total, so a total that seems not to move may yet do so."""
    totals = {total.column: total for total in effect.totals}
    for ref, column in rules.columns.items():
        cells, total = effect.columns.get(str(ref), CellCounts()), totals.get(str(ref))
        absent = sum(count for (key, _), count in gaps.on_both_sides.items() if key == ref)
        if not column.summary or not (str(ref) in effect.columns or absent):
            continue
        unknown = cells.lost + cells.gained + absent
        known = total if total and (total.change or not (total.left_out and unknown)) else None
        yield ReadingMove(
            alternative=alternative.name,
            if_applied=alternative.if_applied or None,
            column=str(ref),
            how=total.how if total else None,
            unit=column.unit,
            before=known.before if known else None,
            after=known.after if known else None,
            change=known.change if known else None,
            changed=cells.changed,
            cannot_tell=cells.cannot_tell,
            left_out=total.left_out if total else unknown,
        )
