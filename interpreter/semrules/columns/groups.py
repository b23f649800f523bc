"""Sums, counts and extremes over groups of rows. No value may be null.

The answer for a group with no rows is not to be used.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import polars as pl

from semrules.columns.deferred import extreme
from semrules.columns.series import broadcast, inverse, pick


class Groups(Protocol):
    """`height` counts the rows, and each answer has one value for each group."""

    height: int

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

    @property
    def filled(self) -> pl.Series:
        if self._filled is None:
            self.count()
        assert self._filled is not None
        return self._filled

    def count(self) -> pl.Series:
        return self._fold(self.labels, lambda _: pl.len().cast(pl.Int64))

    def sum(self, values: pl.Series) -> pl.Series:
        return self._fold(values, pl.Expr.sum)

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series:
        return self._fold(values, pl.Expr.max if largest else pl.Expr.min)

    def _fold(self, values: pl.Series, fold: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
        frame = pl.DataFrame({"label": self.labels, "value": broadcast(values, self.height)})
        folded = frame.group_by("label").agg(value=fold(pl.col("value")))
        places = inverse(folded["label"], self.size, len(folded))
        self._filled = places < len(folded)
        return folded["value"].gather(places.clip(None, len(folded) - 1))


class Ranges:
    """Each group is the rows from its `start` to before its `end`. Groups may overlap."""

    def __init__(self, start: pl.Series, end: pl.Series, height: int) -> None:
        self.start, self.end, self.height = start, end, height

    @cached_property
    def filled(self) -> pl.Series:
        return self.end > self.start

    def count(self) -> pl.Series:
        return self.end - self.start

    def sum(self, values: pl.Series) -> pl.Series:
        zero = pl.Series([0]).cast(values.dtype)
        so_far = pl.concat([zero, broadcast(values, self.height).cum_sum()], rechunk=True)
        return so_far.gather(self.end) - so_far.gather(self.start)

    def extreme(self, values: pl.Series, *, largest: bool) -> pl.Series:
        """Two blocks of one power of two cover a range, and each width is made from the last."""
        blocks, lengths, width = broadcast(values, self.height), self.count(), 1
        answer = blocks[:1]
        while (lengths >= width).any():
            if (due := (lengths >= width) & (lengths < 2 * width)).any():
                left, right = (
                    blocks.gather(rows.clip(0, len(blocks) - 1))
                    for rows in (self.start, self.end - width)
                )
                answer = pick(due, extreme(left, right, largest=largest), answer)
            if len(blocks) > width:
                blocks = extreme(blocks[:-width], blocks[width:], largest=largest)
            width *= 2
        return broadcast(answer, len(lengths))
