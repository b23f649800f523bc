"""This module picks rows: the largest, or a sample that a seed repeats.

It works on frames that have the column `SIZE`, which is null where a row has no amount.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_DOWN, Decimal, localcontext

import polars as pl

from semrules.columns.values import EXACT, PLACES
from semrules.results.review import Draw

SIZE = "@size"
_POSITION = "@position"
Frames = Callable[[], Iterable[pl.DataFrame]]  # gives the same rows in the same order each time


class Largest:
    """This class keeps the largest rows that it is shown. Ties go by `key`."""

    def __init__(self, count: int, key: Sequence[str], *, with_zeros: bool = True) -> None:
        self.count, self.key, self.with_zeros = count, key, with_zeros
        self.rows = pl.DataFrame()

    def add(self, frame: pl.DataFrame) -> None:
        sizes = frame[SIZE]
        may_be_kept = sizes >= (sizes.drop_nulls().top_k(self.count).min() or 0)
        frame = frame.filter(may_be_kept if self.with_zeros else may_be_kept & (sizes > 0))
        rows = pl.concat([self.rows, frame]) if self.rows.width else frame
        falling = [True, *[False] * len(self.key)]
        self.rows = rows.sort(SIZE, *self.key, descending=falling, maintain_order=True)[
            : self.count
        ]


def sample(frames: Frames, count: int, seed: int, *, weighted: bool) -> tuple[pl.DataFrame, Draw]:
    """Draw `count` different rows, in their own order, or all the rows if there are no more.

    Only `random.random` is used, since Python promises to keep its sequence for a seed.
    """
    generator = random.Random(seed)

    def numbered() -> Iterable[pl.DataFrame]:
        first = 0
        for frame in frames():
            rows = frame.filter(pl.col(SIZE) > 0) if weighted else frame
            yield rows.with_row_index(_POSITION, first)
            first += rows.height

    population, total, largest = 0, Decimal(0), Largest(count, [_POSITION])
    for frame in numbered():
        population += frame.height
        if weighted:
            total = EXACT.add(total, Decimal(frame[SIZE].sum()))
            largest.add(frame.select(_POSITION, SIZE))
    chosen, points = set[int](), list[Decimal]()
    if count >= population:
        chosen = set(range(population))
    elif weighted:
        chosen, points = _certain_rows_and_points(largest.rows, total, count, generator.random())
    while not weighted and len(chosen) < min(count, population):
        chosen.add(int(generator.random() * population))
    draw = Draw(seed, weighted, population, len(chosen) if weighted else 0)
    return _picked(numbered(), chosen, points), draw


def _certain_rows_and_points(
    largest: pl.DataFrame, total: Decimal, count: int, start: float
) -> tuple[set[int], list[Decimal]]:
    """Plan a monetary unit sample, in which a row's chance is in proportion to its size.

    A row that is as large as the sampling interval is certain. The others are laid end to end, and
    are drawn at even intervals from a random start.
    """
    certain = set[int]()
    with localcontext(EXACT):
        for position, size in largest.rows():
            if size * (count - len(certain)) < total:
                break
            certain.add(position)
            total -= size
        left, step = count - len(certain), Decimal(1).scaleb(-PLACES)
        points = (total * (Decimal(start) + number) / left for number in range(left))
        return certain, [point.quantize(step, ROUND_DOWN) for point in points]


def _picked(
    frames: Iterable[pl.DataFrame], chosen: set[int], points: list[Decimal]
) -> pl.DataFrame:
    """Return the `chosen` rows, and those on which the points fall when the others lie end to end."""
    parts, start = [], Decimal(0)
    positions = pl.Series(sorted(chosen), dtype=pl.UInt32).implode()
    for frame in frames:
        is_picked = frame[_POSITION].is_in(positions)
        if points and frame.height:
            sizes = pl.when(pl.lit(is_picked)).then(0).otherwise(SIZE)
            ends = frame.select(sizes.cum_sum()).to_series()
            end = EXACT.add(start, ends[-1])
            within = [f"{EXACT.subtract(p, start):f}" for p in points if start <= p < end]
            hits = ends.search_sorted(pl.Series(within, dtype=pl.String).cast(ends.dtype), "right")
            is_picked, start = is_picked.scatter(hits, True), end
        parts.append(frame.filter(is_picked).drop(_POSITION))
    return pl.concat(parts) if parts else pl.DataFrame()
