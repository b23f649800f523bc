"""Packs several keys into one integer, which Polars sorts and matches several times faster."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import polars as pl
from attrs import frozen

from semrules.columns.series import (
    as_decimals,
    broadcast,
    code_series,
    differs,
    inverse,
    min_and_max,
    null_of,
    physical,
    row_numbers,
    select_where,
)
from semrules.columns.vectors import Vector

ROOM = 2**62
_SAMPLE = 64
_GLANCE = 4096  # rows that show what the rest are like
_SPARE = 8  # codes for each row, beyond which a table with a place for each would be wasteful
_FEW = 2**16  # codes


@frozen(eq=False)
class _Ranked:
    """Codes each value by its place among the `distinct` ones."""

    distinct: pl.Series

    @property
    def size(self) -> int:
        return len(self.distinct)

    def code(self, values: pl.Series) -> pl.Series:
        if values.dtype == pl.String:
            if (first := _runs(values)) is not None:
                return self.code(values.filter(first))[first.cum_sum() - 1]
            if values.equals(self.distinct):
                return row_numbers(self.size).cast(pl.Int64)
            return physical(values.cast(pl.Enum(self.distinct), strict=False)).cast(pl.Int64)
        values = physical(values)
        near = self.distinct[:-1].search_sorted(values.fill_null(self.distinct[0]), "left")
        return _only(self.distinct[near] == values, near.cast(pl.Int64))


@frozen
class _Spaced:
    """Codes each value by its distance above the least, in the largest step that measures all."""

    low: int
    step: int
    size: int

    def code(self, values: pl.Series) -> pl.Series:
        numbers = physical(values).cast(pl.Int64, strict=False)
        high, (least, most) = self.low + self.step * (self.size - 1), min_and_max(numbers)
        all_inside = least is not None and self.low <= least and most <= high
        inside = pl.Series([True]) if all_inside else (numbers >= self.low) & (numbers <= high)
        above = numbers - self.low
        if self.step == 1:
            return _only(inside, above)
        steps = above // self.step
        return _only(inside & (steps * self.step == above), steps)


_Coding: TypeAlias = _Ranked | _Spaced


def _only(mask: pl.Series, codes: pl.Series) -> pl.Series:
    return broadcast(select_where(mask, codes, null_of(codes.dtype)), len(codes))


def _ranked(key: pl.Series) -> tuple[pl.Series, _Coding]:
    if key.dtype == pl.String:
        return _ranked_text(key)
    coding = _Ranked(physical(key).unique().sort())
    return coding.distinct.search_sorted(physical(key)).cast(pl.Int64), coding


def _runs(text: pl.Series) -> pl.Series | None:
    """Where each run of equal names starts, if there are many names and they seem to come in runs."""
    in_runs = len(text) > _GLANCE and differs(text[:_GLANCE]).sum() * 2 <= _GLANCE
    return differs(text) if in_runs else None


def _ranked_text(key: pl.Series) -> tuple[pl.Series, _Coding]:
    """Hashing text is slow, so each run of equal names is hashed once, and a few names not twice."""
    head = key[:_GLANCE]
    if (first := _runs(key)) is not None:
        codes, coding = _ranked_text(key.filter(first))
        return codes[first.cum_sum() - 1], coding
    if head.n_unique() * 2 > len(head):
        order = row_numbers(len(key)) if key.is_sorted() else key.arg_sort()
        first = differs(ordered := key[order])
        codes = (first.cum_sum() - 1)[inverse(order, len(key))].cast(pl.Int64)
        return codes, _Ranked(ordered.filter(first))
    coding = _Ranked(head.unique().sort())
    if (codes := coding.code(key)).has_nulls():
        coding = _Ranked(pl.concat([coding.distinct, key.filter(codes.is_null()).unique()]).sort())
        codes = coding.code(key)
    return codes, coding


def _coded(key: pl.Series) -> tuple[pl.Series, _Coding]:
    if key.dtype == pl.String:
        return _ranked(key)
    if key.dtype == pl.Boolean:
        return key.cast(pl.Int64), _Spaced(0, 1, 2)
    low, high = min_and_max(numbers := physical(key))
    if max(-low, high) >= ROOM:
        return _ranked(key)
    above = numbers.cast(pl.Int64, wrap_numerical=True) - low
    spread = row_numbers(min(len(above), _SAMPLE)) * max(1, len(above) // _SAMPLE - 1)
    step = math.gcd(high - low, *above[spread].to_list(), *above[:_SAMPLE].to_list())
    while step > 1:
        steps = above // step
        if (exact := steps * step == above).all():
            return steps, _Spaced(low, step, (high - low) // step + 1)
        step = math.gcd(step, *above.filter(~exact)[:_SAMPLE])
    return above, _Spaced(low, 1, high - low + 1)


def _coded_once(key: Vector, *, as_held: bool) -> tuple[pl.Series, _Coding]:
    name = "coded" if as_held or key.scale is None else "coded wide"
    if name not in key.memo:
        key.memo[name] = _coded(key.data if as_held else key.values)
    found: tuple[pl.Series, _Coding] = key.memo[name]
    return found


def packed(keys: Iterable[pl.Series | Vector], height: int) -> pl.Series:
    """Integers from 0 that order, and tie, exactly as the rows of `keys` do. None may be null."""
    result, size = code_series(0), 1
    for key in (one if isinstance(one, Vector) else Vector(one) for one in keys):
        if len(key.data) <= 1:
            continue
        codes, coding = _coded_once(key, as_held=True)
        if size * coding.size >= ROOM:
            codes, coding = _ranked(codes)
        if size * coding.size >= ROOM:
            result, ranks = _ranked(result)
            size = ranks.size
        result, size = (codes if size == 1 else result * coding.size + codes), size * coding.size
    return broadcast(result, height)


def sorting(codes: pl.Series) -> pl.Series:
    """The rows in the order of their codes, which are from 0; those that tie keep their order."""
    rows = row_numbers(len(codes))
    if codes.is_sorted():
        return rows
    room = 1 << len(codes).bit_length()
    if (min_and_max(codes)[1] + 1) * room >= ROOM:
        return codes.to_frame("code").with_row_index().sort("code", maintain_order=True)["index"]
    # Plain integers sort twice as fast as they give their places.
    return ((codes.cast(pl.Int64) * room + rows).sort() & (room - 1)).cast(
        pl.UInt32, wrap_numerical=True
    )


def dense(codes: pl.Series) -> pl.Series:
    """Each value's place among the distinct ones."""
    return _ranked(codes)[0]


def ascending(keys: Sequence[pl.Series]) -> bool:
    """Whether each row comes strictly after the one before it."""
    rising = pl.Series([False])
    for key in reversed(keys) if len(keys[0]) > 1 else ():
        later, earlier = key[1:], key[:-1]
        rising = (
            (later > earlier) | ((later == earlier) & rising) if rising.any() else later > earlier
        )
    return len(keys[0]) <= 1 or rising.all()


@frozen(eq=False)
class KeyCoder:
    """Gives rows of keys their codes, which are below `size`, and order as the keys do."""

    _steps: list[tuple[pl.DataType, _Coding, _Coding | None]]
    size: int

    def code(self, keys: Sequence[Vector]) -> pl.Series:
        """Null for some of the rows that were not coded; the others get codes that no row has."""
        result = code_series(0)
        for index, (key, (dtype, coding, closer)) in enumerate(zip(keys, self._steps, strict=True)):
            codes = _recoded(key, dtype, coding)
            result = result * coding.size + codes if index else codes
            result = closer.code(result) if closer else result
        return result


def _recoded(key: Vector, dtype: pl.DataType, coding: _Coding) -> pl.Series:
    """Text that has a coding of its own is not hashed again."""
    if dtype == pl.String == key.data.dtype and "coded" in key.memo:
        codes, own = _coded_once(key, as_held=True)
        assert isinstance(own, _Ranked)
        return codes if own is coding else coding.code(own.distinct)[codes.cast(pl.UInt32)]
    return coding.code(_as(key.values, dtype))


def _as(values: pl.Series, dtype: pl.DataType) -> pl.Series:
    """Null where a number has no equal of that type."""
    if values.dtype == dtype or not values.dtype.is_numeric():
        return values.cast(dtype)
    if dtype.is_decimal():
        return as_decimals(values)
    whole = values.cast(dtype, strict=False)
    return _only(as_decimals(whole) == as_decimals(values), whole)


class KeyIndex:
    """The rows of some keys, each with a code that is small enough to be a place in a table.

    There must be a row, and no key may be absent. With no keys, all the rows are alike.
    """

    def __init__(self, keys: Sequence[Vector], height: int) -> None:
        steps, result, size = [], code_series(0), 1
        most = max(_SPARE * height, _FEW)
        for key in keys:
            codes, coding = _coded_once(key, as_held=False)
            if coding.size > most:
                codes, coding = _ranked(key.values)
            result, size = (
                (codes if size == 1 else result * coding.size + codes),
                size * coding.size,
            )
            closer = None
            if size > most:
                result, closer = _ranked(result)
                size = closer.size
            steps.append((key.values.dtype, coding, closer))
        self.codes, self.coder = broadcast(result.cast(pl.UInt32), height), KeyCoder(steps, size)

    @cached_property
    def row_of_code(self) -> pl.Series:
        """For each code, a row that has it; null if none does."""
        return inverse(self.codes, self.coder.size, None)

    def find(self, keys: Sequence[Vector]) -> pl.Series:
        """For each row of `keys`, a row that equals it; null if none does."""
        return self.row_of_code[self.coder.code(keys).cast(pl.UInt32)]
