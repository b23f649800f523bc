"""The effects of one change on a run, with no tables kept or written."""

from __future__ import annotations

from collections.abc import Sequence

from semrules.analysis.adjust import Adjustment, adjusted, check_applied
from semrules.analysis.effects import Effects, slice_effects
from semrules.data.inputs import Stretch
from semrules.data.reader import no_progress
from semrules.engine.columnar import Columnar
from semrules.runs.grounds import Usage, usage_of
from semrules.runs.job import Job, each_slice, in_slices


def measure(
    base: Job, other: Job, window: Stretch, adjustments: Sequence[Adjustment] = ()
) -> tuple[Effects, Usage]:
    """All the data is computed, so that running totals are right; only `window` is counted."""

    def one(stretch: Stretch) -> tuple[Effects, Usage, list[Adjustment]]:
        data = base.load(stretch)
        first = base.evaluator(data)
        rows, applied = adjusted(other, first.rows, adjustments)
        second = Columnar(other.plan, rows, sliced=data.partial, earlier=first)
        return slice_effects([first, second], window)[0], usage_of(second), applied

    def work(stretches: Sequence[Stretch]) -> tuple[Effects, Usage]:
        effects, usage, applied = Effects(), Usage(), []
        for some, used, made in each_slice(one, stretches, no_progress):
            effects.add(some)
            usage.add(used)
            applied += made
        check_applied(adjustments, applied)
        return effects, usage

    return in_slices(base, work)
