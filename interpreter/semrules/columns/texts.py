"""This module codes text: each cell becomes its position among the sorted distinct names.

Codes sort and tie as the text does, and are many times quicker to compare, move and index.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from semrules.columns.series import (
    cycle_of,
    null_scalar,
    positions_in,
    row_numbers,
    run_starts,
    select_where,
    unsigned,
)

if TYPE_CHECKING:
    import polars as pl

_GLANCE = 4096  # rows that show what the rest are like
_HASHING_PAYS = 8  # names for each cell, below which hashing them all is quicker than searching


def encode(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return each cell's code, which is null where the cell is, and the names that they number.

    Hashing text is slow, so a run or a cycle of names is coded once, and names that seldom repeat
    are sorted.
    """
    import polars as pl

    head = text[:_GLANCE]
    if len(text) > len(head):
        if run_starts(head).sum() * 2 <= len(head):
            first = run_starts(text)
            codes, names = encode(text.filter(first))
            return codes[first.cum_sum() - 1], names
        if (cycle := cycle_of(text)) and text[cycle:].equals(text[:-cycle]):
            codes, names = encode(text[:cycle])
            block = codes[row_numbers(cycle * _GLANCE // 16 + cycle) % cycle]
            return pl.concat([block] * -(-len(text) // len(block)))[: len(text)].rechunk(), names
    names = head.drop_nulls().unique().sort()
    if len(names) * 2 > len(head) and not text.has_nulls():
        order = row_numbers(len(text)) if text.is_sorted() else text.arg_sort()
        first = run_starts(ordered := text[order])
        return (first.cum_sum() - 1)[positions_in(order, len(text))], ordered.filter(first)
    if (codes := positions_among(names, text)).null_count() > text.null_count():
        names = union(names, text.filter(codes.is_null()).drop_nulls().unique().sort())
        codes = positions_among(names, text)
    return codes, names


def positions_among(names: pl.Series, text: pl.Series) -> pl.Series:
    """Return each cell's position among the sorted `names`, or null if it is not one of them."""
    import polars as pl

    if names.is_empty():
        return null_scalar(pl.UInt32()).new_from_index(0, len(text))
    if text is names or text.equals(names):
        return row_numbers(len(names))
    if len(text) * _HASHING_PAYS > len(names) and len(text) > _GLANCE:
        return unsigned(text.cast(pl.Enum(names), strict=False).to_physical())
    near = names[:-1].search_sorted(text.fill_null(names[0]), "left")
    found = select_where(names[near] == text, near, null_scalar(near.dtype))
    return found if len(found) == len(text) else found.new_from_index(0, len(text))


def union(names: pl.Series, others: pl.Series) -> pl.Series:
    """Merge two lists of sorted distinct names. Return the first itself if it has them all."""
    new = others.filter(positions_among(names, others).is_null())
    if new.is_empty():
        return names
    return names.to_frame("name").merge_sorted(new.to_frame("name"), "name").to_series().rechunk()


def decode(codes: pl.Series, names: pl.Series) -> pl.Series:
    return names[codes] if len(names) else names.clear(len(codes))
