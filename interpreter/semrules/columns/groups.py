"""Sums, counts and extremes over groups of rows. No value may be null.

The answer for a group with no rows is not to be used.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import polars as pl

from semrules.columns.deferred import extreme
from semrules.columns.series import broadcast, differs, inverse, null_of, select_where, true_rows


class Groups(Protocol):
    """`height` counts the rows, and each answer has one value for each group."""

    height: int

    @property
    def ranges(self) -> Ranges | None:
        """The same groups, if each one's rows lie together."""

    @property
    def filled(self) -> pl.Series:
        """Whether each group has a row."""

    def count(self) -> pl.Series: ...

    def sum(self, values: pl.Series) -> pl.Series:
        """The values of all the rows must be small enough to add up."""

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series: ...


class Labelled:
    """Each row is in the one group that its label, which is below `size`, names."""

    def __init__(self, labels: pl.Series, size: int) -> None:
        self.height, self.size = len(labels), size
        self.labels = labels.set_sorted() if labels.is_sorted() else labels
        self._filled: pl.Series | None = None
        self.ranges = ranges_of(labels, size) if self.labels.flags["SORTED_ASC"] else None

    @property
    def filled(self) -> pl.Series:
        if self.ranges:
            return self.ranges.filled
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
        places = inverse(folded["label"], self.size, len(folded))
        self._filled = places < len(folded)
        return pl.concat([folded["value"], folded["value"][:1]], rechunk=True)[places]


class Ranges:
    """Each group is the rows from its `start` to before its `end`. Groups may overlap."""

    def __init__(self, start: pl.Series, end: pl.Series, height: int) -> None:
        self.start, self.end, self.height = start, end, height

    @property
    def ranges(self) -> Ranges:
        return self

    @cached_property
    def filled(self) -> pl.Series:
        return self.end > self.start

    def count(self) -> pl.Series:
        return (self.end - self.start).cast(pl.Int64)

    def sum(self, values: pl.Series) -> pl.Series:
        zero = pl.Series([0]).cast(values.dtype)
        so_far = pl.concat([zero, broadcast(values, self.height).cum_sum()], rechunk=True)
        return so_far[self.end] - so_far[self.start]

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series:
        """Two blocks of one power of two cover a range, and each width is made from the last."""
        blocks, lengths, width = broadcast(values, self.height), self.count(), 1
        answer = blocks[:1]
        while (lengths >= width).any():
            if (due := (lengths >= width) & (lengths < 2 * width)).any():
                left, right = (
                    blocks[rows.clip(0, len(blocks) - 1)]
                    for rows in (self.start, self.end.clip(width) - width)
                )
                answer = select_where(due, extreme(left, right, largest=largest), answer)
            if len(blocks) > width:
                blocks = extreme(blocks[:-width], blocks[width:], largest=largest)
            width *= 2
        return broadcast(answer, len(lengths))


def ranges_of(labels: pl.Series, size: int) -> Ranges:
    """The rows of each label below `size`, where the labels are in order."""
    firsts = true_rows(differs(labels))
    edges = broadcast(null_of(pl.UInt32()), size + 1).scatter(labels[firsts], firsts)
    edges = edges.scatter(size, len(labels)).fill_null(strategy="backward")
    return Ranges(edges[:-1], edges[1:], len(labels))
