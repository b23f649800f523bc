"""All the slices under one set of rules: it makes their evaluators, and keeps what they carry."""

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
from semrules.engine.slicing.carry import Carrier
from semrules.engine.slicing.families import accesses, rules_of
from semrules.engine.slicing.loading import Loader
from semrules.language.calendar import LATEST
from semrules.language.tree import Ref

Recorded = Callable[[Carrier, datetime], States | None]  # what a run's record says was carried


class Store:
    """A variant's `base` is the store whose evaluators it starts from."""

    def __init__(
        self,
        plan: Plan,
        loader: Loader,
        recorded: Recorded | None = None,
        base: Store | None = None,
        alteration: Alteration | None = None,
    ) -> None:
        self.plan, self.loader, self.recorded = plan, loader, recorded
        self.base: Store | None = base and weakref.proxy(base)  # which holds its variants
        self.alteration = alteration
        self.partition, self.families = loader.partition, loader.families
        self.altered: frozenset[Ref] = base.altered if base else frozenset()
        self.altered |= alteration.columns if alteration else set()
        self._states: dict[tuple[Carrier, datetime], States] = {}
        self._variants: dict[Hashable, Store] = {}
        self._same: dict[Ref, bool] = {}
        self._crosses: dict[Ref, bool] = {}

    def variant(self, plan: Plan, alteration: Alteration | None) -> Store:
        name = (plan.timeline, plan.given, plan.semantics, alteration and alteration.name)
        if name not in self._variants:
            self._variants.setdefault(
                name, Store(plan, self.loader, base=self, alteration=alteration)
            )
        return self._variants[name]

    def evaluator(
        self,
        slice: Slice,
        neighbours: Callable[[Store], Neighbours] | None,
        most: int | None = None,
    ) -> ColumnarEvaluator:
        if self.base:
            return self.base.evaluator(slice, neighbours, most).variant(self.plan, self.alteration)
        around = neighbours(self) if neighbours else None
        return self.loader.kind(self.plan, self.loader.load(slice, around, most), around)

    def states_at(self, carrier: Carrier, time: datetime) -> States | None:
        """Those carried into the slice that starts then, if they are known yet."""
        known = (carrier, time) in self._states
        if not known and self.recorded and (states := self.recorded(carrier, time)) is not None:
            self._states[carrier, time] = states
        return self._states.get((carrier, time))

    def keep_states(self, carrier: Carrier, time: datetime, states: States) -> None:
        self._states[carrier, time] = states

    def states(self) -> dict[tuple[Carrier, datetime], States]:
        """All that are known, with those that a variant takes over from its base."""
        theirs = self.base.states().items() if self.base else ()
        return {key: states for key, states in theirs if self.is_same(key[0].column)} | self._states

    def crosses(self, ref: Ref) -> bool:
        """Whether a column's own formula, on any date, reads rows of other slices."""
        if ref not in self._crosses:
            rules = rules_of(self.plan.timeline, ref)
            ways = (way for rule in rules for way in accesses(self.plan.book, rule))
            self._crosses[ref] = not all(self.families.is_local(*way) for way in ways)
        return self._crosses[ref]

    def beneath(self, ref: Ref) -> list[Ref]:
        """A column, and all that it reads on any date, directly or not."""
        found = [ref]
        for one in found:
            for rule in rules_of(self.plan.timeline, one):
                found += [read for read in rule.reads if read not in found]
        return found

    def is_same(self, ref: Ref) -> bool:
        """Whether a variant leaves a column as it was in every slice, and all that it reads."""
        if ref not in self._same:
            self._same[ref] = all(map(self._has_same_versions, self.beneath(ref)))
        return self._same[ref]

    def _has_same_versions(self, ref: Ref) -> bool:
        assert self.base
        plans = ours, theirs = self.plan, self.base.plan
        if ref.table not in self.families.of:
            return True
        if any(ref not in plan.timeline.columns for plan in plans):
            return False
        if (self.alteration and ref in self.alteration.columns) or (ref in ours.given) != (
            ref in theirs.given
        ):
            return False
        first, last = self.partition.time_range(ref.table)
        if last == LATEST and ours.is_dated(ref) != theirs.is_dated(ref):  # for rows with no time
            return False
        starts = sorted({*ours.timeline.starts, *theirs.timeline.starts})
        return all(
            len({plan.versions(ref)[plan.timeline.index(start)] for plan in plans}) == 1
            for start, end in pairwise([*starts, LATEST])
            if start < last and end > first
        )
