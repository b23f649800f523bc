"""A store makes the evaluators of all slices under one plan, and keeps their carried states."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Hashable
from datetime import datetime
from itertools import pairwise

from semrules.engine.access import States
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration, Neighbours
from semrules.engine.plan import Plan
from semrules.engine.rows import Slice
from semrules.engine.slicing.carry import Carrier, carriers
from semrules.engine.slicing.families import accesses, rules_of
from semrules.engine.slicing.loading import SliceLoader
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref

RecordedStates = Callable[
    [Carrier, datetime], States | None
]  # what a run's record says was carried


class SliceStore:
    """A variant's `base` is the store whose evaluators it starts from."""

    def __init__(
        self,
        plan: Plan,
        loader: SliceLoader,
        recorded: RecordedStates | None = None,
        base: SliceStore | None = None,
        alteration: Alteration | None = None,
    ) -> None:
        self.plan, self.loader, self.recorded = plan, loader, recorded
        self.base: SliceStore | None = base and weakref.proxy(base)  # which holds its variants
        self.alteration = alteration
        self.partition, self.families = loader.partition, loader.families
        self.altered: frozenset[Ref] = base.altered if base else frozenset()
        self.altered |= alteration.columns if alteration else set()
        self._states: dict[tuple[Carrier, datetime], States] = {}
        self._variants: dict[Hashable, SliceStore] = {}
        self._unchanged: dict[Ref, bool] = {}
        self._crosses: dict[Ref, bool] = {}

    def variant(self, plan: Plan, alteration: Alteration | None) -> SliceStore:
        name = (plan.timeline, plan.given, plan.semantics, alteration and alteration.name)
        if name not in self._variants:
            self._variants.setdefault(
                name, SliceStore(plan, self.loader, base=self, alteration=alteration)
            )
        return self._variants[name]

    def evaluator(
        self,
        slice: Slice,
        neighbours: Callable[[SliceStore], Neighbours] | None,
        max_rows: int | None = None,
    ) -> ColumnarEvaluator:
        if self.base:
            return self.base.evaluator(slice, neighbours, max_rows).variant(
                self.plan, self.alteration
            )
        access = neighbours(self) if neighbours else None
        return self.loader.kind(self.plan, self.loader.load(slice, access, max_rows), access)

    def states_at(self, carrier: Carrier, time: datetime) -> States | None:
        """Return the states carried into the slice that starts at `time`, if they are known yet."""
        known = (carrier, time) in self._states
        if not known and self.recorded and (states := self.recorded(carrier, time)) is not None:
            self._states[carrier, time] = states
        return self._states.get((carrier, time))

    def save_states(self, carrier: Carrier, time: datetime, states: States) -> None:
        self._states[carrier, time] = states

    def states(self) -> dict[tuple[Carrier, datetime], States]:
        """Return all known states, including those that are recorded, or inherited from a base."""
        for carrier in carriers(self.plan, self.families) if self.recorded else ():
            for slice in self.partition.slices_of(self.families.of[carrier.table])[1:]:
                self.states_at(carrier, slice.start)
        inherited = self.base.states().items() if self.base else ()
        return {
            key: states for key, states in inherited if self.is_unchanged(key[0].column)
        } | self._states

    def reads_other_slices(self, ref: Ref) -> bool:
        """Return whether a column's own formula, on any date, reads rows of other slices."""
        if ref not in self._crosses:
            rules = rules_of(self.plan.timeline, ref)
            used = (access for rule in rules for access in accesses(self.plan.book, rule))
            self._crosses[ref] = not all(self.families.is_local(*access) for access in used)
        return self._crosses[ref]

    def dependencies(self, ref: Ref) -> list[Ref]:
        """Return a column and all that it reads on any date, directly or not."""
        columns = [ref]
        for column in columns:
            for rule in rules_of(self.plan.timeline, column):
                columns += [read for read in rule.reads if read not in columns]
        return columns

    def is_unchanged(self, ref: Ref) -> bool:
        """Return whether a variant leaves a column and its dependencies unchanged in all slices."""
        if ref not in self._unchanged:
            self._unchanged[ref] = all(map(self._has_same_versions, self.dependencies(ref)))
        return self._unchanged[ref]

    def _has_same_versions(self, ref: Ref) -> bool:
        assert self.base
        plans = variant, base = self.plan, self.base.plan
        if ref.table not in self.families.of:
            return True
        if any(ref not in plan.timeline.columns for plan in plans):
            return False
        if (self.alteration and ref in self.alteration.columns) or (ref in variant.given) != (
            ref in base.given
        ):
            return False
        first, last = self.partition.time_range(ref.table)
        if last == LATEST and variant.is_dated(ref) != base.is_dated(ref):  # for rows with no time
            return False
        starts = sorted({*variant.timeline.starts, *base.timeline.starts})
        return all(
            len({plan.versions(ref)[plan.timeline.index(start)] for plan in plans}) == 1
            for start, end in pairwise([*starts, LATEST])
            if start < last and end > first
        )
