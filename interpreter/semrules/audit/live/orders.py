"""This module writes the formulas that give each row's place in an order."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from semrules.audit.live.context import BuilderProtocol
from semrules.audit.live.paper import RowBlock
from semrules.audit.live.terms import NA, Term, call, literal, rounded_for_test
from semrules.engine.reference.context import Location
from semrules.language.tree import Node

MAX_ROWS = 1500  # each row is set against every other


class OrderColumns(NamedTuple):
    """These columns of a block say whether a row takes part, and if so at which place, from 1."""

    takes_part: int
    place: int
    may_tie: bool
    terms: Sequence[Term]


def put_in_order(
    builder: BuilderProtocol,
    block: RowBlock,
    by: Sequence[Node],
    rows: Sequence[Location],
    counts: Sequence[Term | None],
    *,
    falling: bool = False,
) -> OrderColumns:
    """Add the columns. A row takes part if it `counts` and every term of its order applies."""
    loop = rows[0].inner_table
    is_fixed = [not builder.dependencies.of([node], rows[0].table, loop) for node in by]
    terms = []
    for node, fixed in zip(by, is_fixed, strict=True):
        column = [
            literal(builder.values([node], here)[0])
            if fixed and node.type.kind != "text"
            else builder.term(node, here)
            for here in rows
        ]
        terms.append(block.put(node.text, node.type, column)[1])
    parts = [
        _takes_part(count, row_terms)
        for count, row_terms in zip(counts, zip(*terms, strict=True), strict=True)
    ]
    takes_part = block.add("Takes part", None, parts)
    keys = []
    for number, (node, column) in enumerate(zip(by, terms, strict=True), 1):
        numbers = _as_numbers(builder, node, column)
        cells = [f"IF({block.cell(takes_part, row)}=1,{key},0)" for row, key in enumerate(numbers)]
        keys.append(block.add(f"Sort key {number}", None, cells))
    places = [
        _place(block, takes_part, keys, row, ">" if falling else "<") for row in range(len(rows))
    ]
    fixed_terms = [column for column, fixed in zip(terms, is_fixed, strict=True) if fixed]
    distinct = {tuple(column[row].value for column in fixed_terms) for row in range(len(rows))}
    all_terms = [term for column in terms for term in column]
    return OrderColumns(
        takes_part, block.add("Place", None, places), len(distinct) < len(rows), all_terms
    )


def _takes_part(counts: Term | None, terms: Sequence[Term]) -> str:
    tests = [f"IFERROR({term.text}={NA},FALSE)" for term in terms if term.may_be_na]
    text = f"IF({call('OR', tests)},0,1)" if tests else "1"
    return f"IF({counts.formula},{text},0)" if counts else text


def _as_numbers(builder: BuilderProtocol, node: Node, terms: Sequence[Term]) -> list[str]:
    if node.type.kind == "boolean":
        return [f"IF({term.text},1,0)" for term in terms]
    if node.type.kind != "text":
        peers = _precision_peers(terms)
        return [rounded_for_test([term], peers)[0] for term in terms]
    # A spreadsheet sorts text by its own alphabet, so each text stands for its place in ours.
    known = sorted({term.value for term in terms if isinstance(term.value, str)})
    places = {text: place for place, text in enumerate(known, 1)}
    for term in terms:
        builder.assume_value(term, f"The order of the texts of {node.text}")
    return [str(places[term.value]) if isinstance(term.value, str) else "NA()" for term in terms]


def _precision_peers(terms: Sequence[Term]) -> list[Term]:
    """Return the few terms that decide how all are rounded: the largest and the finest, or the
    first.
    """
    numbers = [(term.value, term) for term in terms if isinstance(term.value, Decimal)]
    if not numbers:
        return list(terms[:1])
    largest = max(numbers, key=lambda pair: abs(pair[0]))
    finest = min(numbers, key=lambda pair: int(pair[0].normalize().as_tuple().exponent))
    return [largest[1], finest[1]]


def _place(block: RowBlock, takes_part: int, keys: Sequence[int], row: int, sign: str) -> str:
    earlier = ""
    for key in reversed(keys):
        key_cells, key_cell = block.cells(key), block.cell(key, row)
        earlier = f"({key_cells}{sign}{key_cell})" + (
            f"+({key_cells}={key_cell})*({earlier})" if earlier else ""
        )
    before = f"SUMPRODUCT({block.cells(takes_part)}*({earlier}))"
    return f'IF({block.cell(takes_part, row)}=1,1+{before},"")'
