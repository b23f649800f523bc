"""Answers what one slice's evaluator asks about the others. `columnar/neighbours.py` says what."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar

from semrules.columns.vectors import Inexact
from semrules.data.records.inputs import TooManyRows
from semrules.engine.access import Access, States, target_of
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration
from semrules.engine.plan import FormulaUse, FormulaVersion, Plan
from semrules.engine.rows import WHOLE, Slice
from semrules.engine.slicing.carry import Carrier, still_needed
from semrules.engine.slicing.lookup import RowSearch
from semrules.engine.slicing.schedule import Turn
from semrules.engine.slicing.store import Store
from semrules.language.tree import Ordered, Ref

T = TypeVar("T")


def evaluator_of(store: Store, slice: Slice, turn: Turn) -> ColumnarEvaluator:
    around = partial(SliceNeighbours, turn=turn, under_way=set())
    return store.evaluator(slice, None if slice == WHOLE else around)


class SliceNeighbours:
    """It keeps the evaluators that it last opened, up to a slice's worth of rows.

    `under_way` has what this turn is in the middle of working out, in any slice.
    """

    def __init__(self, store: Store, turn: Turn, under_way: set[Hashable]) -> None:
        self.store, self.turn, self.under_way = store, turn, under_way
        self._reached: dict[Hashable, Sequence[Slice]] = {}
        self._open: dict[Slice, ColumnarEvaluator] = {}
        self._used: dict[Ref, FormulaUse] = {}
        self._before: dict[tuple[Carrier, Slice], States] = {}

    def variant(self, plan: Plan, alteration: Alteration | None) -> SliceNeighbours:
        return SliceNeighbours(self.store.variant(plan, alteration), self.turn, self.under_way)

    def may_differ_elsewhere(self, ref: Ref) -> bool:
        return self.store.crosses(ref) and not self.store.is_same(ref)

    def finds_the_same_parents(self) -> bool:
        stores = filter(None, (self.store, self.store.base))
        return len({self.store.families.rests_on_derived(one.plan.timeline) for one in stores}) == 1

    def rests_on_others(self, ref: Ref) -> bool:
        return any(map(self.store.crosses, self.store.beneath(ref)))

    def is_local(self, slice: Slice, table: str, access: Access) -> bool:
        target = target_of(self.store.plan.book, table, access)
        uncut = slice.has(target) and slice.is_uncut
        return uncut or self.store.families.is_local(table, access)

    def is_carried(self, slice: Slice, table: str, node: Ordered) -> bool:
        return not self.is_local(slice, table, node) and self.store.families.is_carried(table, node)

    def reached(
        self, engine: ColumnarEvaluator, table: str, access: Access, version: FormulaVersion | None
    ) -> Sequence[Slice]:
        version = None if isinstance(access, str) else version
        if (key := (engine.rows.slice, table, access, version)) not in self._reached:
            lookup = RowSearch(
                self.store.loader, engine, table, access, version, self.store.altered
            )
            if isinstance(access, str) and engine.rows.height(lookup.target):
                rest, own = lookup.beyond_own_rows(), engine.rows.slice
                self._reached[key] = tuple(
                    dict.fromkeys([own, *(self._holding(rest) if rest else ())])
                )
            else:
                self._reached[key] = tuple(self._holding(lookup))
        return self._reached[key]

    def _holding(self, lookup: RowSearch) -> Sequence[Slice]:
        if picked := lookup.picked_slice():
            assert picked.keys
            for one in self._open:
                if (
                    one.tables == picked.tables
                    and one.keys
                    and picked.keys.values.is_in(one.keys.values.implode()).all()
                ):
                    return [one]
            try:
                self.evaluator(picked, self.store.partition.rows)
            except TooManyRows:
                return lookup.standard_slices()
            return [picked]
        return lookup.standard_slices()

    def evaluator(self, slice: Slice, most: int | None = None) -> ColumnarEvaluator:
        around = partial(SliceNeighbours, turn=self.turn, under_way=self.under_way)
        engine = self._open.pop(slice, None) or self.store.evaluator(slice, around, most)
        while (
            self._open
            and sum(map(_height, [engine, *self._open.values()])) > self.store.partition.rows
        ):
            self._note_use(self._open.pop(next(iter(self._open))))
        self._open[slice] = engine
        return engine

    def _note_use(self, engine: ColumnarEvaluator) -> None:
        for ref, use in engine.formulas_used().items():
            self._used[ref] = self._used.get(ref, FormulaUse()).plus(use)

    def formulas_used(self) -> dict[Ref, FormulaUse]:
        for engine in self._open.values():
            self._note_use(engine)
        return self._used

    def of_slice(
        self, engine: ColumnarEvaluator, slice: Slice, key: Hashable, work: Callable[[Any], T]
    ) -> T:
        name = (self.store, slice, key)

        def do() -> T:
            if slice == engine.rows.slice:
                return work(engine)
            if name in self.under_way:  # the rules of two dates use each other, across slices
                raise Inexact
            self.under_way.add(name)
            try:
                return work(self.evaluator(slice))
            finally:
                self.under_way.discard(name)

        if slice.keys:
            return do()
        theirs = None if slice == engine.rows.slice else slice
        return self.turn.schedule.shared(self.turn.position, name, do, theirs)

    def of_slices(self, slices: Sequence[Slice], key: Hashable, work: Callable[[], T]) -> T:
        if any(one.keys for one in slices):
            return work()
        return self.turn.schedule.shared(self.turn.position, (self.store, *slices, key), work, None)

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States:
        """Where no slice has handed them on, the earlier slices are worked again for them alone."""
        store, carrier = self.store, Carrier(table, node, version)
        if slice.start is None:
            return {}
        if (carrier, slice) not in self._before:
            holding = store.partition.holding(table, slice.start)
            slices = store.partition.slices_of(store.families.of[table])
            earlier = slices[: slices.index(holding)]

            def is_known(one: Slice) -> bool:
                return store.states_at(carrier, one.end) is not None

            if earlier:
                self.turn.schedule.wait(
                    self.turn.position, earlier[-1], partial(is_known, earlier[-1])
                )
            known = next((i for i in range(len(earlier), 0, -1) if is_known(earlier[i - 1])), 0)
            for one in earlier[known:]:
                store.keep_states(carrier, one.end, self._states_after(one, carrier))
            if holding.start == slice.start:
                self._before[carrier, slice] = store.states_at(carrier, slice.start) or {}
            else:
                self._before[carrier, slice] = self._states_after(
                    holding._replace(end=slice.start), carrier
                )
        return self._before[carrier, slice]

    def _states_after(
        self, slice: Slice, carrier: Carrier, changed: States | None = None
    ) -> States:
        changed = self.evaluator(slice).states_after(*carrier) if changed is None else changed
        return still_needed(
            self.store.plan, carrier, {**self.states_before(slice, *carrier), **changed}
        )

    def carry(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion, changed: States
    ) -> None:
        if slice.end is not None and self.store.partition.is_standard(slice):
            carrier = Carrier(table, node, version)
            self.store.keep_states(carrier, slice.end, self._states_after(slice, carrier, changed))
            self.turn.schedule.notify()


def _height(engine: ColumnarEvaluator) -> int:
    return sum(frame.height for frame in engine.rows.frames.values())
