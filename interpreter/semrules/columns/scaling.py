"""Brings vectors to one way of holding their numbers, to choose between them or join them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul
from typing import TYPE_CHECKING

from semrules.columns.deferred import Deferred, combine, where
from semrules.columns.series import (
    broadcast,
    code_series,
    null_of,
    select_where,
)
from semrules.columns.values import (
    WHOLE_LIMIT,
)
from semrules.columns.vectors import Vector

if TYPE_CHECKING:
    import polars as pl


def fits(size: Callable[..., int], *vectors: Vector) -> bool:
    """Whether `size` of the vectors' bounds stays within 64 bits."""
    return all(one.is_integer for one in vectors) and (
        size(*(one.bound for one in vectors)) < WHOLE_LIMIT
        or size(*(one.measured() for one in vectors)) < WHOLE_LIMIT
    )


def at_scale(vector: Vector, scale: int) -> Vector | None:
    """A whole or narrow number with more places, if it has room for them."""
    factor = 10 ** (scale - (vector.scale or 0))
    if factor == 1:
        return (
            vector
            if vector.scale == scale
            else Vector(vector.lazy, vector.reasons, scale, vector.bound)
        )
    if factor >= WHOLE_LIMIT or not fits(lambda bound: bound * factor, vector):
        return None
    data = combine(mul, vector.lazy.dtype, vector.lazy, code_series(factor))
    return Vector(data, vector.reasons, scale, vector.bound * factor)


def unified(*vectors: Vector) -> list[Vector]:
    """The vectors, all held in one way."""
    import polars as pl

    typed = [one for one in vectors if one.lazy.dtype != pl.Null]
    if not typed:
        return list(vectors)
    blank = null_of(typed[0].lazy.dtype)
    held = [
        (Vector(blank, one.reasons) if one.lazy.dtype == pl.Null else one).narrow for one in vectors
    ]
    narrow = not any(one.lazy.dtype.is_decimal() for one in held)
    found = narrow and (_at_one_scale(held) or _at_one_scale([one.shortest for one in held]))
    return found or [one.wide for one in held]


def _at_one_scale(vectors: list[Vector]) -> list[Vector]:
    """None of them, unless all have room."""
    scales = [one.scale for one in vectors if one.scale is not None]
    scaled: list[Vector | None]
    scaled = [at_scale(one, max(scales)) for one in vectors] if scales else list(vectors)
    return list(filter(None, scaled)) if all(scaled) else []


def choose(mask: pl.Series, then: Vector, otherwise: Vector) -> Vector:
    import polars as pl

    everywhere = mask.all(ignore_nulls=False)
    if everywhere or not mask.any():
        chosen, other = (then, otherwise) if everywhere else (otherwise, then)
        return chosen if chosen.lazy.dtype != pl.Null else unified(chosen, other)[0]
    then, otherwise = unified(then, otherwise)
    data = combine(where, then.lazy.dtype, mask, then.lazy, otherwise.lazy)
    reasons = None
    if then.reasons is not None or otherwise.reasons is not None:
        reasons = select_where(mask, then.codes, otherwise.codes)
    bound = (
        max(then.bound, otherwise.bound) if isinstance(data, Deferred) and then.is_integer else None
    )
    return Vector(
        data, reasons if reasons is not None and reasons.max() else None, then.scale, bound
    )


def concatenated(parts: Sequence[Vector], heights: Sequence[int]) -> Vector:
    import polars as pl

    if len(parts) == 1:
        return parts[0]
    sized = list(zip(unified(*parts), heights, strict=True))
    data = pl.concat([broadcast(part.data, height) for part, height in sized], rechunk=True)
    reasons = None
    if data.has_nulls():
        reasons = pl.concat([broadcast(part.codes, height) for part, height in sized], rechunk=True)
    return Vector(data, reasons, sized[0][0].scale)
