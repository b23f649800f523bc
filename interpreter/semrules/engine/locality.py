"""Whether a formula stays within one day, so that time can be worked through in slices."""

from __future__ import annotations

from semrules.book.model import Rulebook
from semrules.book.structure import clock
from semrules.book.timeline import Timeline
from semrules.engine.plan import Plan, Rows
from semrules.language.tree import Aggregate, Call, Constant, Node, Ordered, Read, Ref, link_column

Step = Aggregate | Ordered | str  # a way from one row to others; a link is given by its name


class BeyondSlice(Exception):
    """A formula needs rows that may lie outside the slice of time that is loaded."""


def stay_in_slice(plan: Plan, rows: Rows, table: str, step: Step) -> None:
    """Raise if a step from a row of `table` may leave the slice."""
    if isinstance(step, str):
        reached = str(plan.book.tables[table].links[step].table)
        local = link_is_local(plan.timeline, table, step)
    else:
        reached = step.table if isinstance(step, Aggregate) else table
        local = _is_local(plan.timeline, table, step)
    if reached in rows.frames and not local:
        raise BeyondSlice


def spans_crossed(timeline: Timeline, table: str, step: Step) -> list[str] | None:
    """The spans within which a step stays: none if it keeps to one instant, None if it may go anywhere."""
    book = timeline.book
    if isinstance(step, str):
        parent = str(book.tables[table].links[step].table)
        if not (time := clock(book, parent)):
            return None
        terms = [timeline.rulesets[-1].rules[Ref(table, link_column(step, time))].tree]
    elif isinstance(step, Ordered):
        terms = list(step.per)
    elif step.link and (spans := spans_crossed(timeline, step.table, step.link)) is not None:
        return spans
    else:
        joins = (join for join in step.joins if all(_same_day(book, side) for side in join))
        terms = [side for join in joins for side in join]
    ties = [term for term in terms if term and _same_day(book, term)]
    named = (node.value for term in ties for node in term.walk() if isinstance(node, Constant))
    return list(map(str, named)) if ties else None


def link_is_local(timeline: Timeline, table: str, name: str) -> bool:
    """A table that time does not key is in every slice whole, so a link to it is always safe."""
    parent_clock = clock(timeline.book, timeline.book.tables[table].links[name].table)
    if parent_clock is None:
        return True
    key = timeline.rulesets[-1].rules[Ref(table, link_column(name, parent_clock))]
    return key.tree is not None and _same_day(timeline.book, key.tree)


def _is_local(timeline: Timeline, table: str, node: Aggregate | Ordered) -> bool:
    book = timeline.book
    if isinstance(node, Ordered):
        return not clock(book, table) or any(_same_day(book, term) for term in node.per)
    if not clock(book, node.table):
        return True
    if node.link and clock(book, table) and link_is_local(timeline, node.table, node.link):
        return True
    return any(_same_day(book, join.inner) and _same_day(book, join.outer) for join in node.joins)


def _same_day(book: Rulebook, node: Node) -> bool:
    """Whether this is the row's own time, or the start of a span of the same day."""
    match node:
        case Read(column=column, links=()):
            return column.name == clock(book, column.table)
        case Call(function="start_of", arguments=(moment, Constant(value=str() as span))):
            within = span == book.calendar.day or book.calendar.spans[span].minutes > 0
            return within and _same_day(book, moment)
    return False
