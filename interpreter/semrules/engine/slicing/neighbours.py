"""This module implements `Neighbours`, which `columnar/neighbours.py` documents."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, TypeVar

from semrules.columns.vectors import InexactError
from semrules.data.records.inputs import TooManyRows
from semrules.engine.access import Access, States, target_of
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration
from semrules.engine.plan import FormulaUse, FormulaVersion, Plan
from semrules.engine.rows import WHOLE, Slice
from semrules.engine.slicing.carry import Carrier, prune_states
from semrules.engine.slicing.lookup import RowSearch
from semrules.engine.slicing.schedule import Turn
from semrules.engine.slicing.store import SliceStore
from semrules.language.tree import Ordered, Ref

T = TypeVar("T")


def evaluator_of(store: SliceStore, slice: Slice, turn: Turn) -> ColumnarEvaluator:
    make_neighbours = partial(SliceNeighbours, turn=turn, in_progress=set())
    return store.evaluator(slice, None if slice == WHOLE else make_neighbours)


class SliceNeighbours:
    """This caches the evaluators that it last opened, up to a slice's worth of rows.

    `in_progress` has the results that this turn has begun to compute, in any slice.
    """

    def __init__(self, store: SliceStore, turn: Turn, in_progress: set[Hashable]) -> None:
        self.store, self.turn, self.in_progress = store, turn, in_progress
        self._reached: dict[Hashable, Sequence[Slice]] = {}
        self._open: dict[Slice, ColumnarEvaluator] = {}
        self._used: dict[Ref, FormulaUse] = {}
        self._incoming_states: dict[tuple[Carrier, Slice], States] = {}

    def variant(self, plan: Plan, alteration: Alteration | None) -> SliceNeighbours:
        return SliceNeighbours(self.store.variant(plan, alteration), self.turn, self.in_progress)

    def may_differ_elsewhere(self, ref: Ref) -> bool:
        return self.store.reads_other_slices(ref) and not self.store.is_unchanged(ref)

    def finds_the_same_parents(self) -> bool:
        stores = filter(None, (self.store, self.store.base))
        depends = self.store.families.depends_on_derived
        return len({depends(store.plan.timeline) for store in stores}) == 1

    def rests_on_others(self, ref: Ref) -> bool:
        return any(map(self.store.reads_other_slices, self.store.dependencies(ref)))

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
            search = RowSearch(
                self.store.loader, engine, table, access, version, self.store.altered
            )
            if isinstance(access, str) and engine.rows.height(search.target):
                rest, current = search.for_parents_elsewhere(), engine.rows.slice
                self._reached[key] = tuple(
                    dict.fromkeys([current, *(self._slices_for(rest) if rest else ())])
                )
            else:
                self._reached[key] = tuple(self._slices_for(search))
        return self._reached[key]

    def _slices_for(self, search: RowSearch) -> Sequence[Slice]:
        if keyed := search.keyed_slice():
            assert keyed.keys
            for open_slice in self._open:
                if (
                    open_slice.tables == keyed.tables
                    and open_slice.keys
                    and keyed.keys.values.is_in(open_slice.keys.values.implode()).all()
                ):
                    return [open_slice]
            try:
                self.evaluator(keyed, self.store.partition.rows)
            except TooManyRows:
                return search.standard_slices()
            return [keyed]
        return search.standard_slices()

    def evaluator(self, slice: Slice, max_rows: int | None = None) -> ColumnarEvaluator:
        make_neighbours = partial(SliceNeighbours, turn=self.turn, in_progress=self.in_progress)
        engine = self._open.pop(slice, None) or self.store.evaluator(
            slice, make_neighbours, max_rows
        )
        while (
            self._open
            and sum(map(_height, [engine, *self._open.values()])) > self.store.partition.rows
        ):
            self._record_formulas_used(self._open.pop(next(iter(self._open))))
        self._open[slice] = engine
        return engine

    def _record_formulas_used(self, engine: ColumnarEvaluator) -> None:
        for ref, use in engine.formulas_used().items():
            self._used[ref] = self._used.get(ref, FormulaUse()).plus(use)

    def formulas_used(self) -> dict[Ref, FormulaUse]:
        for engine in self._open.values():
            self._record_formulas_used(engine)
        return self._used

    def slice_memo(
        self, engine: ColumnarEvaluator, slice: Slice, key: Hashable, compute: Callable[[Any], T]
    ) -> T:
        name = (self.store, slice, key)

        def compute_once() -> T:
            if slice == engine.rows.slice:
                return compute(engine)
            if name in self.in_progress:  # the rules of two dates use each other, across slices
                raise InexactError
            self.in_progress.add(name)
            try:
                return compute(self.evaluator(slice))
            finally:
                self.in_progress.discard(name)

        if slice.keys:
            return compute_once()
        producer = None if slice == engine.rows.slice else slice
        return self.turn.schedule.shared(self.turn.position, name, compute_once, producer)

    def slices_memo(self, slices: Sequence[Slice], key: Hashable, compute: Callable[[], T]) -> T:
        if any(slice.keys for slice in slices):
            return compute()
        return self.turn.schedule.shared(
            self.turn.position, (self.store, *slices, key), compute, None
        )

    def states_before(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion
    ) -> States:
        """Return a slice's incoming states, recomputing earlier slices that did not pass them on."""
        store, carrier = self.store, Carrier(table, node, version)
        if slice.start is None:
            return {}
        if (carrier, slice) not in self._incoming_states:
            containing = store.partition.slice_containing(table, slice.start)
            slices = store.partition.slices_of(store.families.of[table])
            earlier = slices[: slices.index(containing)]

            def is_known(previous: Slice) -> bool:
                return store.states_at(carrier, previous.end) is not None

            if earlier:
                self.turn.schedule.wait(
                    self.turn.position, earlier[-1], partial(is_known, earlier[-1])
                )
            known = next((i for i in range(len(earlier), 0, -1) if is_known(earlier[i - 1])), 0)
            for previous in earlier[known:]:
                store.save_states(carrier, previous.end, self._states_after(previous, carrier))
            if containing.start == slice.start:
                self._incoming_states[carrier, slice] = store.states_at(carrier, slice.start) or {}
            else:
                self._incoming_states[carrier, slice] = self._states_after(
                    containing._replace(end=slice.start), carrier
                )
        return self._incoming_states[carrier, slice]

    def _states_after(
        self, slice: Slice, carrier: Carrier, changed: States | None = None
    ) -> States:
        changed = self.evaluator(slice).states_after(*carrier) if changed is None else changed
        return prune_states(
            self.store.plan, carrier, {**self.states_before(slice, *carrier), **changed}
        )

    def carry(
        self, slice: Slice, table: str, node: Ordered, version: FormulaVersion, changed: States
    ) -> None:
        if slice.end is not None and self.store.partition.is_standard(slice):
            carrier = Carrier(table, node, version)
            self.store.save_states(carrier, slice.end, self._states_after(slice, carrier, changed))
            self.turn.schedule.notify()


def _height(engine: ColumnarEvaluator) -> int:
    return sum(frame.height for frame in engine.rows.frames.values())
