"""This module finds the keys that may be out of bounds, as `run` does not check rows that links
add.
"""

from __future__ import annotations

from semrules.book.timeline import Timeline
from semrules.engine.access import link_formula
from semrules.language.tree import Call, Constant, Node, Read, Ref


def may_leave_its_bounds(timeline: Timeline, key: Ref) -> bool:
    """Return whether a link can add a row whose `key` is outside its bounds or off its grid."""
    tables = timeline.book.tables
    if join := tables[key.table].join:
        return any(
            may_leave_its_bounds(timeline, Ref(side.table, source_key))
            for side in (join.first, join.second)
            for source_key, derived_key in side.keys.items()
            if derived_key == key.name
        )
    formulas = (
        link_formula(timeline, child.name, name, key.name)
        for child in tables.values()
        for name, link in child.links.items()
        if link.table == key.table and link.adds_rows and key.name in tables[key.table].key
    )
    return not all(_stays_within(timeline, formula, key) for formula in formulas)


def _stays_within(timeline: Timeline, formula: Node, key: Ref) -> bool:
    column, spans = timeline.columns[key], timeline.book.calendar.spans
    if not (column.domain or column.grid):
        return True
    match formula:
        case Read(ref):
            source = timeline.columns[ref]
            is_alike = column.domain in ("", source.domain) and column.grid in (None, source.grid)
            return is_alike and not may_leave_its_bounds(timeline, ref)
        case Call("start_of" | "end_of", (_, Constant(str() as span))):
            step, minutes = spans[str(column.grid)].minutes, spans[span].minutes
            return span == column.grid or bool(step and minutes and minutes % step == 0)
        case Constant(value):
            return not column.grid and column.admits(value)
    return False
