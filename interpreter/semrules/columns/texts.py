"""This module codes text: each cell becomes its position among the sorted distinct names.

Codes sort and tie as the text does, and are many times quicker to compare, move and index.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING

from semrules.columns import series
from semrules.columns.series import (
    comes_in_runs,
    cycle_of,
    null_scalar,
    positions_in,
    row_numbers,
    run_starts,
    select_where,
    true_rows,
    unsigned,
)

if TYPE_CHECKING:
    import polars as pl

_FEW = 64  # names, which Python looks up sooner than Polars is called
_HASHING_PAYS = 8  # names for each cell, below which hashing them all is quicker than searching


def encode(text: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return each cell's code, which is null where the cell is, and the names that they number.

    Hashing text is slow, so a run or a cycle of names is coded once, and names that seldom repeat
    are sorted.
    """
    import polars as pl

    if len(text) <= _FEW:
        names = pl.Series(sorted({*text.to_list()} - {None}), dtype=pl.String)
        return positions_among(names, text), names
    if comes_in_runs(text):
        first = run_starts(text)
        codes, names = encode(text.filter(first))
        return codes[first.cum_sum() - 1], names
    if (cycle := cycle_of(text)) and _repeats(text[: 3 * cycle], cycle) and _repeats(text, cycle):
        codes, names = encode(text[:cycle])
        block = codes[row_numbers(cycle * (series.GLANCE // cycle + 1)) % cycle]
        return pl.concat([block] * -(-len(text) // len(block)))[: len(text)].rechunk(), names
    head = text[: series.GLANCE]
    names = head.drop_nulls().unique().sort()
    if len(names) * 2 > len(head) and not text.has_nulls():
        order = row_numbers(len(text)) if text.is_sorted() else text.arg_sort()
        first = run_starts(ordered := text[order])
        return (first.cum_sum() - 1)[positions_in(order, len(text))], ordered.filter(first)
    if (codes := positions_among(names, text)).null_count() > text.null_count():
        names = _merged(names, text.filter(codes.is_null()).drop_nulls().unique().sort())
        codes = positions_among(names, text)
    return codes, names


def _repeats(text: pl.Series, cycle: int) -> bool:
    return text[cycle:].equals(text[:-cycle])


def positions_among(names: pl.Series, text: pl.Series) -> pl.Series:
    """Return each cell's position among the sorted `names`, or null if it is not one of them."""
    import polars as pl

    if names.is_empty():
        return null_scalar(pl.UInt32()).new_from_index(0, len(text))
    if text is names or text.equals(names):
        return row_numbers(len(names))
    if max(len(names), len(text)) <= _FEW:
        known = {name: position for position, name in enumerate(names.to_list())}
        return pl.Series(list(map(known.get, text.to_list())), dtype=pl.UInt32)
    if len(text) * _HASHING_PAYS > len(names) and len(text) > series.GLANCE:
        return unsigned(text.cast(pl.Enum(names), strict=False).to_physical())
    near = names[:-1].search_sorted(text.fill_null(names[0]), "left")
    found = select_where(names[near] == text, near, null_scalar(near.dtype))
    return found if len(found) == len(text) else found.new_from_index(0, len(text))


def united(lists: Sequence[pl.Series]) -> tuple[pl.Series, list[pl.Series | None]]:
    """Merge lists of sorted distinct names. Return the whole, and each list's positions in it.

    Those may be None for a list that is the whole.
    """
    names = max(lists, key=len)
    positions = [None if others is names else positions_among(names, others) for others in lists]
    new = [
        others.filter(found.is_null())
        for others, found in zip(lists, positions, strict=True)
        if found is not None and found.has_nulls()
    ]
    if not new:
        return names, positions
    added = reduce(_merged, new).unique(maintain_order=True)
    whole = names.to_frame("name").with_columns(is_new=False)
    whole = whole.merge_sorted(added.to_frame("name").with_columns(is_new=True), "name").rechunk()
    old, fresh = true_rows(~whole["is_new"]), true_rows(whole["is_new"])
    return whole["name"], [
        old if found is None else old[found].fill_null(fresh[positions_among(added, others)])
        for others, found in zip(lists, positions, strict=True)
    ]


def _merged(names: pl.Series, new: pl.Series) -> pl.Series:
    return names.to_frame("name").merge_sorted(new.to_frame("name"), "name").to_series().rechunk()


def decode(codes: pl.Series, names: pl.Series) -> pl.Series:
    return names[codes] if len(names) else names.clear(len(codes))
