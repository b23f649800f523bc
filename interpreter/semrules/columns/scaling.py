"""These functions give vectors a common representation, to choose between or join them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul
from typing import TYPE_CHECKING

from semrules.columns import texts
from semrules.columns import vectors as held
from semrules.columns.deferred import Deferred, combine, where
from semrules.columns.series import broadcast, int_scalar, null_scalar, select_where
from semrules.columns.values import WHOLE_LIMIT
from semrules.columns.vectors import Vector

if TYPE_CHECKING:
    import polars as pl


def fits_int64(size: Callable[..., int], *vectors: Vector) -> bool:
    """Return whether all are held as integers, and `size` of their bounds fits in 64 bits."""
    return all(vector.is_integer for vector in vectors) and (
        size(*(vector.bound for vector in vectors)) < WHOLE_LIMIT
        or size(*(vector.measure_bound() for vector in vectors)) < WHOLE_LIMIT
    )


def at_scale(vector: Vector, scale: int) -> Vector | None:
    """Return an integer vector with `scale` decimal places, or None if it would overflow."""
    factor = 10 ** (scale - (vector.scale or 0))
    if factor == 1:
        return (
            vector
            if vector.scale == scale
            else Vector(vector.lazy, vector.reasons, scale, vector.bound)
        )
    if factor >= WHOLE_LIMIT or not fits_int64(lambda bound: bound * factor, vector):
        return None
    data = combine(mul, vector.lazy.dtype, vector.lazy, int_scalar(factor))
    return Vector(data, vector.reasons, scale, vector.bound * factor)


def unified(*vectors: Vector) -> list[Vector]:
    """Return the vectors with one dtype, and one scale or list of names."""
    import polars as pl

    typed = [vector for vector in vectors if vector.lazy.dtype != pl.Null]
    if not typed:
        return list(vectors)
    null = null_scalar(typed[0].lazy.dtype)
    narrowed = [
        (typed[0].with_data(null, item.reasons) if item.lazy.dtype == pl.Null else item).narrow
        for item in vectors
    ]
    if any(vector.names is not None for vector in narrowed):
        return _with_common_names([vector.coded for vector in narrowed])
    narrow = not any(vector.lazy.dtype.is_decimal() for vector in narrowed)
    aligned = narrow and (
        _at_common_scale(narrowed) or _at_common_scale([vector.at_min_scale for vector in narrowed])
    )
    return aligned or [vector.wide for vector in narrowed]


def _with_common_names(vectors: list[Vector]) -> list[Vector]:
    lists = {id(vector.names): vector.names for vector in vectors if vector.names is not None}
    names, positions = texts.united(list(lists.values()))
    moves = dict(zip(lists, positions, strict=True))

    def recoded(vector: Vector) -> Vector:
        if vector.names is names:
            return vector
        moved = moves[id(vector.names)]
        assert moved is not None
        return Vector(
            moved[vector.data] if len(moved) else vector.data, vector.reasons, names=names
        )

    return list(map(recoded, vectors))


def _at_common_scale(vectors: list[Vector]) -> list[Vector]:
    """Return the vectors at their largest scale, or an empty list if any would overflow."""
    scales = [vector.scale for vector in vectors if vector.scale is not None]
    scaled: list[Vector | None]
    scaled = [at_scale(vector, max(scales)) for vector in vectors] if scales else list(vectors)
    return list(filter(None, scaled)) if all(scaled) else []


def choose(mask: pl.Series, then: Vector, otherwise: Vector) -> Vector:
    import polars as pl

    all_true = mask.all(ignore_nulls=False)
    if all_true or not mask.any():
        chosen, other = (then, otherwise) if all_true else (otherwise, then)
        return chosen if chosen.lazy.dtype != pl.Null else unified(chosen, other)[0]
    if then.is_text and len(mask) >= held.LEAST_CODED:
        then = then.coded
    then, otherwise = unified(then, otherwise)
    data = combine(where, then.lazy.dtype, mask, then.lazy, otherwise.lazy)
    reasons = None
    if then.reasons is not None or otherwise.reasons is not None:
        reasons = select_where(mask, then.codes, otherwise.codes)
    bound = (
        max(then.bound, otherwise.bound) if isinstance(data, Deferred) and then.is_integer else None
    )
    reasons = reasons if reasons is not None and reasons.max() else None
    return Vector(data, reasons, then.scale, bound, then.names)


def concatenated(parts: Sequence[Vector], heights: Sequence[int]) -> Vector:
    import polars as pl

    if len(parts) == 1:
        return parts[0]
    sized = list(zip(unified(*parts), heights, strict=True))
    data = pl.concat([broadcast(part.data, height) for part, height in sized], rechunk=True)
    reasons = None
    if data.has_nulls():
        reasons = pl.concat([broadcast(part.codes, height) for part, height in sized], rechunk=True)
    return Vector(data, reasons, sized[0][0].scale, names=sized[0][0].names)
