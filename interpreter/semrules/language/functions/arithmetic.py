"""Exact arithmetic. Products and quotients keep 12 places, half to even."""

from __future__ import annotations

import operator
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

from attrs import evolve

from semrules.columns.deferred import combine, extreme
from semrules.columns.scaling import fits, unified
from semrules.columns.series import (
    as_decimals,
    code_series,
    code_where,
    magnitude,
    physical,
    select_where,
)
from semrules.columns.values import EXACT, LIMIT, PLACES, ZERO_DIVISOR, Value, round_to_scale
from semrules.columns.vectors import Inexact, Vector
from semrules.language.functions.spec import Function, Site
from semrules.language.types import INTEGER, ORDERED, Mismatch, Type, common
from semrules.language.units import PURE

if TYPE_CHECKING:
    import polars as pl


def _sum(
    usage: str,
    complaint: str,
    exact: Callable[[Decimal, Decimal], Decimal],
    bulk: Callable[[Any, Any], Any],
) -> Function:
    def typed(site: Site) -> Type:
        if {"instant", "date"} & {one.kind for one in site.types}:
            hint = "Use add_hours, add_days, hours_between or days_between."
            raise Mismatch("type", f"{site.name} does not work on dates or instants", hint)
        return common(site.need_all("number"), site.units, complaint)

    def columnar(a: Vector, b: Vector) -> Vector:
        a, b = unified(a, b)
        if not fits(operator.add, a, b):
            return Vector(bulk(a.wide.data, b.wide.data))
        return Vector(combine(bulk, a.lazy.dtype, a.lazy, b.lazy), None, a.scale, a.bound + b.bound)

    return Function(usage, 2, typed, lambda a, b: round_to_scale(exact(a, b)), columnar)


def _product_type(site: Site, power: int) -> Type:
    a, b = site.need_all("number")
    unit = (a.unit or PURE).times(b.unit or PURE, power) if a.unit or b.unit else None
    return Type("number", unit, whole=power == 1 and a.whole and b.whole)


def _multiply(a: Vector, b: Vector) -> Vector:
    return (
        _narrow_product(a.narrow, b.narrow)
        or _narrow_product(a.shortest, b.shortest)
        or Vector(a.wide.data * b.wide.data)
    )


def _narrow_product(a: Vector, b: Vector) -> Vector | None:
    """None unless it fits 64 bits with nothing rounded."""
    scales = [one.scale for one in (a, b) if one.scale is not None]
    if sum(scales) > PLACES or not fits(operator.mul, a, b):
        return None
    product = combine(operator.mul, a.lazy.dtype, a.lazy, b.lazy)
    return Vector(product, None, sum(scales) if scales else None, a.bound * b.bound)


def divide(a: Vector, b: Vector) -> Vector:
    divisor = b.wide.data
    zero = divisor == as_decimals(code_series(0))
    quotient = a.wide.data / select_where(zero, code_series(1), divisor)
    return Vector(quotient).absent_where(code_where(zero, ZERO_DIVISOR))


def _unsigned(change: Callable[[Any], Any]) -> Callable[[Vector], Vector]:
    """For a change of sign, which the least 64-bit integer alone has no room for."""

    def columnar(x: Vector) -> Vector:
        x = x if fits(abs, x) else x.wide
        return x.holding(combine(change, x.lazy.dtype, x.lazy))

    return columnar


def _sign(x: Vector) -> Vector:
    digits = physical(x.data)
    return Vector((digits > 0).cast(int) - (digits < 0).cast(int), bound=1)


def _extreme(name: str, meaning: Callable[..., Value]) -> Function:
    def typed(site: Site) -> Type:
        return common(
            site.need_all(*ORDERED), site.units, f"cannot take the {name} of {{}} and {{}}"
        )

    def of_two(a: Vector, b: Vector) -> Vector:
        data = combine(partial(extreme, largest=meaning is max), a.lazy.dtype, a.lazy, b.lazy)
        return Vector(data, None, a.scale, max(a.bound, b.bound) if a.is_integer else None)

    def columnar(*vectors: Vector) -> Vector:
        return reduce(of_two, unified(*vectors))

    return Function(f"{name}(a, b, ...)", None, typed, meaning, columnar)


def _round_type(site: Site) -> Type:
    number, places = site.need(0, "number"), site.written(1, "number")
    if places not in range(PLACES + 1):
        raise Mismatch("type", f"round keeps 0 to {PLACES} places", "Write it as round(x, 2).")
    return evolve(number, whole=number.whole or places == 0)


def _rounded(x: Decimal, places: Decimal, mode: str) -> Value:
    return round_to_scale(x.quantize(Decimal(1).scaleb(-places), mode, EXACT))


def _roundable(x: Vector) -> pl.Series:
    if magnitude(x.values) > LIMIT / 10:
        raise Inexact
    return x.wide.data


def _round(x: Vector, places: Vector) -> Vector:
    if x.is_integer and (x.scale or 0) <= places.data[0]:
        return x
    return Vector(_roundable(x).round(places.data[0], mode="half_away_from_zero"))


def _to_whole(name: str, mode: str) -> Function:
    return Function(
        f"{name}(x)",
        1,
        lambda site: evolve(site.need(0, "number"), whole=True),
        lambda x: _rounded(x, Decimal(0), mode),
        lambda x: Vector(getattr(_roundable(x), name)()),
    )


def _same_number(site: Site) -> Type:
    return site.need(0, "number")


def _sign_type(site: Site) -> Type:
    site.need(0, "number")
    return INTEGER


FUNCTIONS = {
    "+": _sum("a + b", "cannot add {1} to {0}", EXACT.add, operator.add),
    "-": _sum("a - b", "cannot subtract {1} from {0}", EXACT.subtract, operator.sub),
    "*": Function(
        "a * b",
        2,
        lambda site: _product_type(site, 1),
        lambda a, b: round_to_scale(EXACT.multiply(a, b)),
        _multiply,
    ),
    "/": Function(
        "a / b",
        2,
        lambda site: _product_type(site, -1),
        lambda a, b: round_to_scale(EXACT.divide(a, b)) if b else ZERO_DIVISOR,
        divide,
    ),
    "unary -": Function("-x", 1, _same_number, EXACT.minus, _unsigned(operator.neg)),
    "abs": Function("abs(x)", 1, _same_number, EXACT.abs, _unsigned(abs)),
    "sign": Function("sign(x)", 1, _sign_type, lambda x: x.compare(0), _sign),
    "min": _extreme("min", min),
    "max": _extreme("max", max),
    "round": Function(
        "round(x, places)", 2, _round_type, lambda x, n: _rounded(x, n, ROUND_HALF_UP), _round
    ),
    "floor": _to_whole("floor", ROUND_FLOOR),
    "ceil": _to_whole("ceil", ROUND_CEILING),
}
