"""This module is the one driver of every comparison: it runs data under a baseline and alternatives.

`compare`, `compare --readings`, a sweep's variants and the effect of a draft in the editor differ
only in their alternatives, and in what else they observe of each slice.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from attrs import frozen

from semrules.analysis.comparison.effects import Effects, TableEffects, slice_effects
from semrules.data.reader import Progress, no_progress
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration
from semrules.engine.plan import Plan
from semrules.language.tree import Ref
from semrules.runs.cautions.influence import Influence, Times
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.job import Job

Observed = TypeVar("Observed")


@frozen(eq=False)
class Side:
    """A side is what is compared with the baseline: other rules, and perhaps other data.

    Each of `steps` has one more of its changes than the one before, and the last has them all.
    `against` takes the baseline's place for this side alone. `alteration` changes the data, in
    the columns and at the times in `altered`.
    """

    steps: Sequence[Plan]
    against: Plan | None = None
    alteration: Alteration | None = None
    altered: Mapping[Ref, Times] | None = None


class SliceComparison:
    """This class evaluates one slice under the baseline, `before`, and under one side, `after`."""

    def __init__(
        self,
        engine: ColumnarEvaluator,
        side: Side,
        influences: Sequence[Influence],
        window: TimeRange,
    ) -> None:
        self.before = engine.variant(side.against) if side.against else engine
        self._steps = [self.before.variant(plan, side.alteration) for plan in side.steps]
        self.after, self._influences, self._window = self._steps[-1], influences, window
        self._measured: tuple[Effects, list[TableEffects]] | None = None

    @property
    def measured(self) -> tuple[Effects, list[TableEffects]]:
        # In Python 3.11 a cached_property has one lock for all instances. A slice that held it
        # while it waited for an earlier slice would wait for ever.
        if self._measured is None:
            steps = list(map(Undecided, self._steps, self._influences))
            self._measured = slice_effects(self.before, steps, self._window)
        return self._measured


def measure(
    baseline: Job,
    sides: Sequence[Side],
    progress: Progress = no_progress,
    observe: Callable[[ColumnarEvaluator, Iterator[SliceComparison]], Observed] | None = None,
    gather: Callable[[Observed], None] | None = None,
) -> list[Effects]:
    """Return the effects of each side. All the data is computed, but only the baseline's `days` are totalled.

    `observe` is called for each slice, on any thread, with the baseline's evaluator and the sides
    in turn. What it returns is passed to `gather`, in the order of the slices.
    """

    influences = [
        [
            Influence(side.against or baseline.plan, step, side.altered).complete()
            for step in side.steps
        ]
        for side in sides
    ]

    def of_slice(engine: ColumnarEvaluator) -> tuple[list[Effects], Any]:
        parts: list[Effects] = []

        def compare_sides() -> Iterator[SliceComparison]:
            for side, reach in zip(sides, influences, strict=True):
                yield (comparison := SliceComparison(engine, side, reach, baseline.window))
                parts.append(comparison.measured[0])

        comparisons = compare_sides()
        observed = observe(engine, comparisons) if observe else None
        deque(comparisons, maxlen=0)  # this measures any side that `observe` did not ask for
        return parts, observed

    totals = [Effects() for _ in sides]
    for parts, observed in baseline.each_slice(of_slice, progress):
        for total, part in zip(totals, parts, strict=True):
            total.add(part)
        if gather:
            gather(observed)
        del observed  # or it stays in memory while the next slice is waited for
    return totals
