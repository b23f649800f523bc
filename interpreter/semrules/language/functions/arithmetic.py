"""Exact arithmetic. Products and quotients keep 12 places, half to even."""

from __future__ import annotations

import operator
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import reduce
from typing import TYPE_CHECKING

from attrs import evolve

from semrules.columns.values import EXACT, LIMIT, PLACES, WHOLE_LIMIT, ZERO_DIVISOR, Value, kept
from semrules.columns.vectors import (
    Inexact,
    Vector,
    alike,
    code_series,
    code_where,
    magnitude,
    pick,
    wide,
)
from semrules.language.functions.spec import Function, Site
from semrules.language.types import INTEGER, ORDERED, Mismatch, Type, common
from semrules.language.units import PURE

if TYPE_CHECKING:
    import polars as pl

    Binary = Callable[[pl.Series, pl.Series], pl.Series]


def _sum(
    usage: str, complaint: str, exact: Callable[[Decimal, Decimal], Decimal], bulk: Binary
) -> Function:
    def typed(site: Site) -> Type:
        if {"instant", "date"} & {one.kind for one in site.types}:
            hint = "Use add_hours, add_days, hours_between or days_between."
            raise Mismatch("type", f"{site.name} does not work on dates or instants", hint)
        return common(site.need_all("number"), site.units, complaint)

    def columnar(a: pl.Series, b: pl.Series) -> pl.Series:
        a, b = alike(a, b)
        if a.dtype.is_integer() and int(magnitude(a)) + int(magnitude(b)) >= WHOLE_LIMIT:
            a, b = wide(a), wide(b)
        return bulk(a, b)

    return Function(usage, 2, typed, lambda a, b: kept(exact(a, b)), columnar)


def _product_type(site: Site, power: int) -> Type:
    a, b = site.need_all("number")
    unit = (a.unit or PURE).times(b.unit or PURE, power) if a.unit or b.unit else None
    return Type("number", unit, whole=power == 1 and a.whole and b.whole)


def _multiply(a: pl.Series, b: pl.Series) -> pl.Series:
    if a.dtype.is_integer() and b.dtype.is_integer():
        if int(magnitude(a)) * int(magnitude(b)) < WHOLE_LIMIT:
            return a * b
    else:
        # A flag or a sign only keeps, negates or zeroes, which costs a tenth of a product.
        for factor, number in ((a, b), (b, a)):
            if factor.dtype.is_integer() and magnitude(factor) <= 1:
                signed = pick(factor < 0, -number, number) if (factor < 0).any() else number
                return pick(factor == 0, code_series(0), signed)
    a, b = wide(a), wide(b)
    # Factors of six places or fewer have a product that needs no rounding, and so no division.
    if (left := _millionths(a)) is not None and (right := _millionths(b)) is not None:
        return (left * right).reinterpret(dtype=a.dtype)
    return a * b


def _millionths(series: pl.Series) -> pl.Series | None:
    """The numbers as whole millionths, if they are that and small enough for 64 bits."""
    digits = series.to_physical()
    narrow = digits.cast(int, strict=False)
    whole = narrow // 10 ** (PLACES // 2)
    exact = (
        narrow.null_count() == digits.null_count() and (whole * 10 ** (PLACES // 2) == narrow).all()
    )
    return whole.cast(digits.dtype) if exact else None


def _divide(a: pl.Series, b: pl.Series) -> Vector:
    b = wide(b)
    zero = b == wide(code_series(0))
    quotient = wide(a) / pick(zero, code_series(1), b)
    return Vector(quotient).absent_where(code_where(zero, ZERO_DIVISOR))


def _sign(x: pl.Series) -> pl.Series:
    x, zero = alike(x, code_series(0))
    return pick(x > zero, code_series(1), pick(x < zero, code_series(-1), code_series(0)))


def _extreme(name: str, meaning: Callable[..., Value], beats: Binary) -> Function:
    def typed(site: Site) -> Type:
        return common(
            site.need_all(*ORDERED), site.units, f"cannot take the {name} of {{}} and {{}}"
        )

    def columnar(*series: pl.Series) -> pl.Series:
        return reduce(lambda a, b: pick(beats(a, b), a, b), alike(*series))

    return Function(f"{name}(a, b, ...)", None, typed, meaning, columnar)


def _round_type(site: Site) -> Type:
    number, places = site.need(0, "number"), site.written(1, "number")
    if places not in range(PLACES + 1):
        raise Mismatch("type", f"round keeps 0 to {PLACES} places", "Write it as round(x, 2).")
    return evolve(number, whole=number.whole or places == 0)


def _rounded(x: Decimal, places: Decimal, mode: str) -> Value:
    return kept(x.quantize(Decimal(1).scaleb(-places), mode, EXACT))


def _roundable(x: pl.Series) -> pl.Series:
    if magnitude(x) > LIMIT / 10:
        raise Inexact
    return wide(x)


def _round(x: pl.Series, places: pl.Series) -> pl.Series:
    return _roundable(x).round(places[0], mode="half_away_from_zero")


def _to_whole(name: str, mode: str) -> Function:
    return Function(
        f"{name}(x)",
        1,
        lambda site: evolve(site.need(0, "number"), whole=True),
        lambda x: _rounded(x, Decimal(0), mode),
        lambda x: getattr(_roundable(x), name)(),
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
        lambda a, b: kept(EXACT.multiply(a, b)),
        _multiply,
    ),
    "/": Function(
        "a / b",
        2,
        lambda site: _product_type(site, -1),
        lambda a, b: kept(EXACT.divide(a, b)) if b else ZERO_DIVISOR,
        _divide,
    ),
    "unary -": Function("-x", 1, _same_number, EXACT.minus, operator.neg),
    "abs": Function("abs(x)", 1, _same_number, EXACT.abs, abs),
    "sign": Function("sign(x)", 1, _sign_type, lambda x: x.compare(0), _sign),
    "min": _extreme("min", min, operator.le),
    "max": _extreme("max", max, operator.ge),
    "round": Function(
        "round(x, places)", 2, _round_type, lambda x, n: _rounded(x, n, ROUND_HALF_UP), _round
    ),
    "floor": _to_whole("floor", ROUND_FLOOR),
    "ceil": _to_whole("ceil", ROUND_CEILING),
}
