"""This module finds the supplied cells that lie beneath a figure's change between two runs."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping, Sequence

from semrules.columns.values import Value
from semrules.data.formats.sheet import UNNAMED
from semrules.engine.plan import Cell
from semrules.language.tree import Ref
from semrules.tracing.explorer import Explorer, on_each_side
from semrules.tracing.trace import Tracer

MOST_STEPS = 3000  # that are followed beneath one figure
CellName = tuple[Ref, str]  # a column, and a row's keys as the lists spell them


def supplied_cells_behind(
    sides: Sequence[Explorer], ref: Ref, row: Mapping[str, str]
) -> Iterator[CellName]:
    """Yield, nearest first, each supplied cell that either side reads by steps that differ.

    A step that both sides take with one value is not followed. A cell that only one side reads is
    yielded too, though it may not have changed.
    """
    found = on_each_side(sides, ref, row)
    tracers = {side: pair[0] for side, pair in enumerate(found) if pair}
    waiting = deque([{side: pair[1] for side, pair in enumerate(found) if pair}])
    seen: set[CellName] = set()
    while waiting and len(seen) < MOST_STEPS:
        reads: dict[CellName, dict[int, tuple[Cell, Value]]] = {}
        for side, cell in waiting.popleft().items():
            derived = tracers[side].reference.derive(cell)
            if derived.supplied:
                yield _name(tracers[side], cell)
                continue
            for step in (part for whole in derived.steps for part in whole.walk(rows=True)):
                if step.cell:
                    name = _name(tracers[side], step.cell)
                    reads.setdefault(name, {})[side] = step.cell, step.value
        for name, by_side in reads.items():
            values = [value for _, value in by_side.values()]
            if name not in seen and (len(values) == 1 or values[0] != values[1]):
                seen.add(name)
                waiting.append({side: cell for side, (cell, _) in by_side.items()})


def _name(tracer: Tracer, cell: Cell) -> CellName:
    keys = tracer.formatted_keys(cell.column.table, cell.row)
    return cell.column, ";".join(f"{k}={value}" for k, value in keys.items() if value != UNNAMED)
