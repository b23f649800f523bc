"""This module packs several keys into one integer, which Polars sorts and matches far faster."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

import polars as pl
from attrs import frozen

from semrules.columns import texts
from semrules.columns.series import (
    as_decimals,
    broadcast,
    comes_in_runs,
    int_scalar,
    min_and_max,
    null_scalar,
    physical,
    positions_in,
    row_numbers,
    run_starts,
    select_where,
    signed,
    unsigned,
)
from semrules.columns.vectors import Vector

CODE_LIMIT = 2**62
_SAMPLE = 64
_SPARSITY = 8  # codes for each row, beyond which a table with a place for each would be wasteful
_FEW = 2**16  # codes


@frozen(eq=False)
class _RankCoding:
    """This coding gives each value its position among the sorted `distinct` values."""

    distinct: pl.Series

    @property
    def size(self) -> int:
        return len(self.distinct)

    def code(self, values: pl.Series) -> pl.Series:
        if values.dtype == pl.String:
            return signed(texts.positions_among(self.distinct, values))
        values = physical(values)
        near = self.distinct[:-1].search_sorted(values.fill_null(self.distinct[0]), "left")
        return _null_unless(self.distinct[near] == values, signed(near))


@frozen
class _OffsetCoding:
    """This coding gives each value its distance above `low`, in the largest common `step`."""

    low: int
    step: int
    size: int

    def code(self, values: pl.Series) -> pl.Series:
        numbers = physical(values).cast(pl.Int64, strict=False)
        high, (lowest, highest) = self.low + self.step * (self.size - 1), min_and_max(numbers)
        all_inside = lowest is not None and self.low <= lowest and highest <= high
        inside = pl.Series([True]) if all_inside else (numbers >= self.low) & (numbers <= high)
        offsets = numbers - self.low
        if self.step == 1:
            return _null_unless(inside, offsets)
        steps = offsets // self.step
        return _null_unless(inside & (steps * self.step == offsets), steps)


_Coding: TypeAlias = _RankCoding | _OffsetCoding


def _null_unless(mask: pl.Series, codes: pl.Series) -> pl.Series:
    return broadcast(select_where(mask, codes, null_scalar(codes.dtype)), len(codes))


def _encode_by_rank(key: pl.Series) -> tuple[pl.Series, _Coding]:
    if key.dtype == pl.String:
        codes, names = texts.encode(key)
        return signed(codes), _RankCoding(names)
    coding = _RankCoding(physical(key).unique().sort())
    return signed(coding.distinct.search_sorted(physical(key))), coding


def _encode(key: pl.Series) -> tuple[pl.Series, _Coding]:
    if key.dtype == pl.Boolean:
        return key.cast(pl.Int64), _OffsetCoding(0, 1, 2)
    low, high = min_and_max(numbers := physical(key))
    if max(-low, high) >= CODE_LIMIT:
        return _encode_by_rank(key)
    # Times mostly come in runs, and the first of each then shows their step.
    telling = signed(numbers.filter(run_starts(numbers)) if comes_in_runs(numbers) else numbers)
    step = _common_step(offsets := telling - low, high - low)
    offsets = offsets if len(telling) == len(numbers) else signed(numbers) - low
    return offsets if step == 1 else offsets // step, _OffsetCoding(
        low, step, (high - low) // step + 1
    )


def _common_step(offsets: pl.Series, largest: int) -> int:
    """Return the greatest common divisor, which is guessed from a sample and then checked."""
    sample_rows = row_numbers(min(len(offsets), _SAMPLE)) * max(1, len(offsets) // _SAMPLE - 1)
    step = math.gcd(largest, *offsets[sample_rows].to_list(), *offsets[:_SAMPLE].to_list())
    while step > 1 and (inexact := offsets // step * step != offsets).any():
        step = math.gcd(step, *offsets.filter(inexact)[:_SAMPLE])
    return max(step, 1)


def _encode_cached(key: Vector, *, as_held: bool) -> tuple[pl.Series, _Coding]:
    if key.is_text:
        key = key.coded
        assert key.names is not None
        return signed(key.data), _RankCoding(key.names)
    name = "offsets" if as_held or key.scale is None else "wide offsets"
    if name not in key.memo:
        key.memo[name] = _encode(key.data if as_held else key.values)
    cached: tuple[pl.Series, _Coding] = key.memo[name]
    return cached


def pack_keys(keys: Iterable[pl.Series | Vector], height: int) -> pl.Series:
    """Return integers from 0 that sort and tie as the rows of `keys` do. No key may be null."""
    result, size = int_scalar(0), 1
    for key in (item if isinstance(item, Vector) else Vector(item) for item in keys):
        if len(key.data) <= 1:
            continue
        codes, coding = _encode_cached(key, as_held=True)
        if size * coding.size >= CODE_LIMIT:
            codes, coding = _encode_by_rank(codes)
        if size * coding.size >= CODE_LIMIT:
            result, ranks = _encode_by_rank(result)
            size = ranks.size
        result, size = (codes if size == 1 else result * coding.size + codes), size * coding.size
    return broadcast(result, height)


def stable_argsort(codes: pl.Series) -> pl.Series:
    """Return the row numbers in the order of their non-negative codes. Ties keep their order."""
    rows = row_numbers(len(codes))
    if codes.is_sorted():
        return rows
    size, row_range = min_and_max(codes)[1] + 1, 1 << len(codes).bit_length()
    if len(codes) <= size <= _SPARSITY * len(codes):  # codes that are all distinct need no sort
        placed = positions_in(unsigned(codes), size, None)
        if placed.count() == len(codes):
            return placed.drop_nulls()
    if size * row_range >= CODE_LIMIT:
        return codes.to_frame("code").with_row_index().sort("code", maintain_order=True)["index"]
    # Plain integers sort twice as fast as they give their places.
    return unsigned((signed(codes) * row_range + signed(rows)).sort() & (row_range - 1))


def dense_rank(codes: pl.Series) -> pl.Series:
    """Return each value's position among the sorted distinct values."""
    return _encode_by_rank(codes)[0]


def is_strictly_ascending(keys: Sequence[pl.Series]) -> bool:
    """Return whether each row comes strictly after the one before it."""
    rising = pl.Series([False])
    for key in reversed(keys) if len(keys[0]) > 1 else ():
        later, earlier = key[1:], key[:-1]
        rising = (
            (later > earlier) | ((later == earlier) & rising) if rising.any() else later > earlier
        )
    return len(keys[0]) <= 1 or rising.all()


@frozen(eq=False)
class KeyCoder:
    """A coder maps rows of keys to codes, which are below `size` and sort as the keys do."""

    _steps: list[tuple[pl.DataType, _Coding, _Coding | None]]
    size: int

    def code(self, keys: Sequence[Vector]) -> pl.Series:
        """Encode rows. A key that was not indexed gets null, or a code that no row has."""
        result = int_scalar(0)
        for index, (key, (dtype, coding, reranking)) in enumerate(
            zip(keys, self._steps, strict=True)
        ):
            codes = _encode_with(key, dtype, coding)
            result = result * coding.size + codes if index else codes
            result = reranking.code(result) if reranking else result
        return result


def _encode_with(key: Vector, dtype: pl.DataType, coding: _Coding) -> pl.Series:
    """Encode a key with `coding`. One that is encoded already is not gone through again."""
    if dtype == pl.String and (coded := key.narrow).names is not None and len(coded.names):
        assert isinstance(coding, _RankCoding)
        same = coded.names is coding.distinct
        return signed(coded.data) if same else coding.code(coded.names)[coded.data]
    if (
        key.scale is None
        and key.reasons is None
        and key.data.dtype == dtype
        and isinstance(coding, _OffsetCoding)
        and comes_in_runs(key.data)
    ):
        codes, own = _encode_cached(key, as_held=True)
        if own == coding:  # as it is where children name every one of their parents
            return codes
    return coding.code(_cast_exactly(key.values, dtype))


def _cast_exactly(values: pl.Series, dtype: pl.DataType) -> pl.Series:
    """Cast values to `dtype`, with null where a number has no equal of that type."""
    if values.dtype == dtype or not values.dtype.is_numeric():
        return values.cast(dtype)
    if dtype.is_decimal():
        return as_decimals(values)
    whole = values.cast(dtype, strict=False)
    return _null_unless(as_decimals(whole) == as_decimals(values), whole)


class KeyIndex:
    """An index gives each row of some keys a code that is small enough to index an array.

    There must be a row, and no key may be absent. With no keys, all rows get the same code.
    """

    def __init__(self, keys: Sequence[Vector], height: int) -> None:
        steps, result, size = [], int_scalar(0), 1
        max_codes = max(_SPARSITY * height, _FEW)
        for key in keys:
            codes, coding = _encode_cached(key, as_held=False)
            if coding.size > max_codes:
                codes, coding = _encode_by_rank(key.values)
            result = codes if size == 1 else result * coding.size + codes
            size = size * coding.size
            reranking = None
            if size > max_codes:
                result, reranking = _encode_by_rank(result)
                size = reranking.size
            steps.append((key.with_data(key.data[:0]).values.dtype, coding, reranking))
        self.codes, self.coder = broadcast(unsigned(result), height), KeyCoder(steps, size)

    @cached_property
    def row_of_code(self) -> pl.Series:
        """For each code, return a row that has it, or null if none does."""
        return positions_in(self.codes, self.coder.size, None)

    def find(self, keys: Sequence[Vector]) -> pl.Series:
        """For each row of `keys`, return an indexed row that equals it, or null if none does."""
        return self.row_of_code[unsigned(self.coder.code(keys))]
