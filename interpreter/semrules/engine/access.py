"""An access leads from a formula's own row to others: a link, aggregate or ordered function."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from semrules.book.model import Rulebook
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.values import Value
from semrules.language.conditions import Condition, as_condition
from semrules.language.functions.sequences import State
from semrules.language.tree import Aggregate, Call, Constant, Node, Ordered, Read, Ref, link_column

Access = Aggregate | Ordered | str  # a link is given by its name
Route = tuple[tuple[str, Access], ...]  # each access, with the table that it leaves
States = Mapping[tuple[Value, ...], State]  # of an ordered function, by group


def target_of(book: Rulebook, table: str, access: Access) -> str:
    if isinstance(access, str):
        return str(book.tables[table].links[access].table)
    return access.table if isinstance(access, Aggregate) else table


def column_read(timeline: Timeline, table: str, name: str) -> Read:
    if (key := (Read, table, name)) not in timeline.memo:
        timeline.memo[key] = Read(Ref(table, name), type=timeline.columns[Ref(table, name)].type)
    read: Read = timeline.memo[key]
    return read


def link_formula(timeline: Timeline, table: str, link: str, key: str) -> Node:
    tree = timeline.rulesets[-1].rules[Ref(table, link_column(link, key))].tree
    assert tree
    return tree


def conditions_of(timeline: Timeline, table: str, access: Access) -> list[Condition]:
    """Return conditions that every row which an access reaches must meet. There may be more."""
    if isinstance(access, Ordered):
        return [Condition(term, "==", term) for term in access.per]
    target = target_of(timeline.book, table, access)
    if isinstance(access, str):
        return [
            Condition(
                column_read(timeline, target, key),
                "==",
                column_read(timeline, table, link_column(access, key)),
            )
            for key in timeline.book.tables[target].key
        ]
    joins = [Condition(join.inner, "==", join.outer) for join in access.joins]
    for index, key in enumerate(timeline.book.tables[table].key if access.link else ()):
        joins[index] = joins[index]._replace(
            inner=link_formula(timeline, target, str(access.link), key)
        )
    return [*joins, *filter(None, map(as_condition, access.filters))]


def routes(
    book: Rulebook, table: str, node: Node, route: Route = (), loop: Aggregate | None = None
) -> Iterator[tuple[Read, Route]]:
    """Yield each read in a formula, with the accesses that lead to its row."""
    if isinstance(node, Read):
        if node.inner and loop:
            route, table = (*route, (table, loop)), loop.table
        for link in node.links:
            route, table = (*route, (table, link)), target_of(book, table, link)
        yield node, route
    elif isinstance(node, Ordered):
        route = (*route, (table, node))
    for child in node.children:
        yield from routes(book, table, child, route, node if isinstance(node, Aggregate) else loop)


def spans_crossed(timeline: Timeline, table: str, access: Access) -> list[str] | None:
    """Return the spans that an access stays within: [] for one instant, None if unbounded."""
    book = timeline.book

    def same_day(term: Node) -> bool:
        return is_same_day(book, term, {name: time_key(book, name) for name in book.tables})

    if isinstance(access, str):
        if not (time := time_key(book, target_of(book, table, access))):
            return None
        terms = [link_formula(timeline, table, access, time)]
    elif isinstance(access, Ordered):
        terms = list(access.per)
    elif access.link and (spans := spans_crossed(timeline, access.table, access.link)) is not None:
        return spans
    else:
        terms = [side for join in access.joins if all(map(same_day, join)) for side in join]
    day_terms = list(filter(same_day, terms))
    names = (node.value for term in day_terms for node in term.walk() if isinstance(node, Constant))
    return list(map(str, names)) if day_terms else None


def is_same_day(book: Rulebook, node: Node, times: Mapping[str, str | None]) -> bool:
    """Return whether a node is its table's column in `times`, or a span's start in that day."""
    match node:
        case Read(column=column, links=()):
            return column.name == times.get(column.table)
        case Call(function="start_of", arguments=(moment, Constant(value=str() as span))):
            within = span == book.calendar.day or book.calendar.spans[span].minutes > 0
            return within and is_same_day(book, moment, times)
    return False
