"""The effects of one change on a run, with no tables kept or written."""

from __future__ import annotations

from collections.abc import Sequence

from semrules.analysis.comparison.effects import Effects, slice_effects
from semrules.analysis.sweep.adjustments import (
    Adjustment,
    CellCounts,
    adjusted,
    adjusted_times,
    alteration,
    check_applied,
    count_cells,
)
from semrules.data.reader import Progress, no_progress
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.runs.assumptions import Usage, usage_of
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.job import Job


def measure(
    base: Job,
    other: Job,
    window: TimeRange,
    adjustments: Sequence[Adjustment] = (),
    progress: Progress = no_progress,
) -> tuple[Effects, Usage]:
    """All the data is computed, so that running totals are right; only `window` is counted."""
    times, change = adjusted_times(other, adjustments), alteration(other, adjustments)

    def one(first: ColumnarEvaluator) -> tuple[Effects, Usage, CellCounts]:
        second = first.variant(other.plan, change)
        step = Undecided(second, Influence(base.plan, other.plan, times))
        effects = slice_effects(first, [step], window)[0]
        chosen = adjusted(other, first, adjustments)[1]
        return effects, usage_of(second, window), count_cells(first, second, chosen)

    effects, usage, counts = Effects(), Usage(), CellCounts()
    for some, used, cells in base.each_slice(one, progress):
        effects.add(some)
        usage.add(used)
        counts.update(cells)
    check_applied(adjustments, counts)
    for adjustment in adjustments:
        effects.spots.recomputed[adjustment.column] += counts[adjustment, "recomputed"]
        effects.spots.skipped[adjustment.column] += counts[adjustment, "skipped"]
    return effects, usage.over_whole_tables()
