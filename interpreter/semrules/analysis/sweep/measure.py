"""The effects of one change on a run, with no tables kept or written."""

from __future__ import annotations

from collections.abc import Sequence

from semrules.analysis.comparison.effects import Effects, slice_effects
from semrules.analysis.sweep.adjustments import (
    Adjustment,
    CellCounts,
    adjusted,
    check_applied,
    count_cells,
)
from semrules.data.inputs import TimeRange
from semrules.data.reader import no_progress
from semrules.engine.columnar.evaluator import Columnar
from semrules.runs.assumptions import Usage, usage_of
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.job import Job, each_slice, in_slices


def measure(
    base: Job, other: Job, window: TimeRange, adjustments: Sequence[Adjustment] = ()
) -> tuple[Effects, Usage]:
    """All the data is computed, so that running totals are right; only `window` is counted."""

    def one(stretch: TimeRange) -> tuple[Effects, Usage, CellCounts]:
        data = base.load(stretch)
        first = base.evaluator(data)
        altered = adjusted(other, first, adjustments)
        second = Columnar(other.plan, altered.rows, sliced=data.partial, earlier=first)
        step = Undecided(second, Influence(base.plan, other.plan, altered.times))
        effects = slice_effects(first, [step], window)[0]
        return effects, usage_of(second), count_cells(first, second, altered.chosen)

    def work(stretches: Sequence[TimeRange]) -> tuple[Effects, Usage]:
        effects, usage, counts = Effects(), Usage(), CellCounts()
        for some, used, cells in each_slice(one, stretches, no_progress):
            effects.add(some)
            usage.add(used)
            counts.update(cells)
        check_applied(adjustments, counts)
        for adjustment in adjustments:
            effects.spots.recomputed[adjustment.column] += counts[adjustment, "recomputed"]
            effects.spots.skipped[adjustment.column] += counts[adjustment, "skipped"]
        return effects, usage

    return in_slices(base, work)
