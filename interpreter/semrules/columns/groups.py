"""These classes compute sums, counts and extremes over groups of rows.

No value may be null, and the result for an empty group is undefined.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import polars as pl

from semrules.columns.deferred import extreme
from semrules.columns.series import (
    broadcast,
    null_scalar,
    positions_in,
    run_starts,
    select_where,
    signed,
    true_rows,
)


class Groups(Protocol):
    """This is a grouping of `height` rows. Each method returns one value for each group."""

    height: int

    @property
    def ranges(self) -> RangeGroups | None:
        """Return the same groups as ranges, or None unless each group's rows are adjacent."""

    @property
    def non_empty(self) -> pl.Series:
        """Return whether each group has a row."""

    def count(self) -> pl.Series: ...

    def sum(self, values: pl.Series) -> pl.Series:
        """Sum each group. The caller must ensure that the sum of all rows cannot overflow."""

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series: ...


class LabelledGroups:
    """Each row belongs to the group that its label names. Labels are below `size`."""

    def __init__(self, labels: pl.Series, size: int) -> None:
        self.height, self.size = len(labels), size
        self.labels = labels.set_sorted() if labels.is_sorted() else labels
        self._filled: pl.Series | None = None
        self.ranges = ranges_of(labels, size) if self.labels.flags["SORTED_ASC"] else None

    @property
    def non_empty(self) -> pl.Series:
        if self.ranges:
            return self.ranges.non_empty
        if self._filled is None:
            self.count()
        assert self._filled is not None
        return self._filled

    def count(self) -> pl.Series:
        if self.ranges:
            return self.ranges.count()
        return self._fold(self.labels, lambda _: pl.len().cast(pl.Int64))

    def sum(self, values: pl.Series) -> pl.Series:
        return self.ranges.sum(values) if self.ranges else self._fold(values, pl.Expr.sum)

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series:
        return self._fold(values, pl.Expr.max if largest else pl.Expr.min)

    def _fold(self, values: pl.Series, fold: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
        frame = pl.DataFrame({"label": self.labels, "value": broadcast(values, self.height)})
        folded = frame.lazy().group_by("label").agg(value=fold(pl.col("value"))).collect()
        positions = positions_in(folded["label"], self.size, len(folded))
        self._filled = positions < len(folded)
        return pl.concat([folded["value"], folded["value"][:1]], rechunk=True)[positions]


class RangeGroups:
    """Each group is the rows from its `start` to before its `end`. Groups may overlap."""

    def __init__(self, start: pl.Series, end: pl.Series, height: int) -> None:
        self.start, self.end, self.height = start, end, height

    @property
    def ranges(self) -> RangeGroups:
        return self

    @cached_property
    def non_empty(self) -> pl.Series:
        return self.end > self.start

    def count(self) -> pl.Series:
        return signed(self.end - self.start)

    def sum(self, values: pl.Series) -> pl.Series:
        zero = pl.Series([0]).cast(values.dtype)
        cumulative = pl.concat([zero, broadcast(values, self.height).cum_sum()], rechunk=True)
        return cumulative[self.end] - cumulative[self.start]

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series:
        """Use a sparse table: two blocks, as wide as some power of two, cover each range."""
        blocks, lengths, width = broadcast(values, self.height), self.count(), 1
        result = blocks[:1]
        while (lengths >= width).any():
            if (at_this_width := (lengths >= width) & (lengths < 2 * width)).any():
                left, right = (
                    blocks[rows.clip(0, len(blocks) - 1)]
                    for rows in (self.start, self.end.clip(width) - width)
                )
                result = select_where(at_this_width, extreme(left, right, largest=largest), result)
            if len(blocks) > width:
                blocks = extreme(blocks[:-width], blocks[width:], largest=largest)
            width *= 2
        return broadcast(result, len(lengths))


def ranges_of(labels: pl.Series, size: int) -> RangeGroups:
    """Return the range of rows for each label below `size`. The labels must be sorted."""
    first_rows = true_rows(run_starts(labels))
    edges = broadcast(null_scalar(pl.UInt32()), size + 1).scatter(labels[first_rows], first_rows)
    edges = edges.scatter(size, len(labels)).fill_null(strategy="backward")
    return RangeGroups(edges[:-1], edges[1:], len(labels))
