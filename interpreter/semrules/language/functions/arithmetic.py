"""Arithmetic is exact, except that products and quotients keep 12 places, half to even."""

from __future__ import annotations

import operator
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

from attrs import evolve

from semrules.columns.deferred import combine, extreme
from semrules.columns.scaling import fits_int64, unified
from semrules.columns.series import (
    as_decimals,
    code_where,
    int_scalar,
    magnitude,
    physical,
    power_of_ten,
    rescaled,
    select_where,
)
from semrules.columns.values import (
    EXACT,
    LIMIT,
    NEGATIVE_ROOT,
    PLACES,
    ZERO_DIVISOR,
    Value,
    round_to_scale,
)
from semrules.columns.vectors import InexactError, Vector, map_distinct
from semrules.language.functions.spec import CallSite, Function
from semrules.language.types import INTEGER, NUMBER, ORDERED, Type, TypeRuleError, common_type
from semrules.language.units import PURE, Unit

if TYPE_CHECKING:
    import polars as pl

_LARGEST_FAST_SQUARE = 10**13  # 128 bits hold a number up to this size with 24 places


def _additive(
    usage: str,
    template: str,
    on_decimals: Callable[[Decimal, Decimal], Decimal],
    on_series: Callable[[Any, Any], Any],
) -> Function:
    def result_type(site: CallSite) -> Type:
        if {"instant", "date"} & {operand.kind for operand in site.types}:
            hint = "Use add_hours, add_days, hours_between or days_between."
            raise TypeRuleError("type", f"{site.name} does not work on dates or instants", hint)
        return common_type(site.expect_all("number"), site.units, template)

    def columnar(a: Vector, b: Vector) -> Vector:
        a, b = unified(a, b)
        if not fits_int64(operator.add, a, b):
            return Vector(on_series(a.wide.data, b.wide.data))
        return Vector(
            combine(on_series, a.lazy.dtype, a.lazy, b.lazy), None, a.scale, a.bound + b.bound
        )

    return Function(usage, 2, result_type, lambda a, b: round_to_scale(on_decimals(a, b)), columnar)


def _product_type(site: CallSite, power: int) -> Type:
    a, b = site.expect_all("number")
    unit = (a.unit or PURE).times(b.unit or PURE, power) if a.unit or b.unit else None
    return Type("number", unit, whole=power == 1 and a.whole and b.whole)


def _multiply(a: Vector, b: Vector) -> Vector:
    return (
        _narrow_product(a.narrow, b.narrow)
        or _narrow_product(a.at_min_scale, b.at_min_scale)
        or Vector(a.wide.data * b.wide.data)
    )


def _narrow_product(a: Vector, b: Vector) -> Vector | None:
    """Multiply as 64-bit integers, or return None if that would overflow or round."""
    scales = [operand.scale for operand in (a, b) if operand.scale is not None]
    if sum(scales) > PLACES or not fits_int64(operator.mul, a, b):
        return None
    product = combine(operator.mul, a.lazy.dtype, a.lazy, b.lazy)
    return Vector(product, None, sum(scales) if scales else None, a.bound * b.bound)


def divide(a: Vector, b: Vector) -> Vector:
    divisor = b.wide.data
    zero = divisor == as_decimals(int_scalar(0))
    quotient = a.wide.data / select_where(zero, int_scalar(1), divisor)
    return Vector(quotient).absent_where(code_where(zero, ZERO_DIVISOR))


def _sign_change(operation: Callable[[Any], Any]) -> Callable[[Vector], Vector]:
    """Return the columnar form of a sign change, which overflows for the least 64-bit integer."""

    def columnar(x: Vector) -> Vector:
        x = x if fits_int64(abs, x) else x.wide
        return x.with_data(combine(operation, x.lazy.dtype, x.lazy))

    return columnar


def _sign(x: Vector) -> Vector:
    digits = physical(x.data)
    return Vector((digits > 0).cast(int) - (digits < 0).cast(int), bound=1)


def _extreme(name: str, reference: Callable[..., Value]) -> Function:
    def result_type(site: CallSite) -> Type:
        return common_type(
            site.expect_all(*ORDERED), site.units, f"cannot take the {name} of {{}} and {{}}"
        )

    def of_two(a: Vector, b: Vector) -> Vector:
        data = combine(partial(extreme, largest=reference is max), a.lazy.dtype, a.lazy, b.lazy)
        return Vector(data, None, a.scale, max(a.bound, b.bound) if a.is_integer else None, a.names)

    def columnar(*vectors: Vector) -> Vector:
        return reduce(of_two, unified(*vectors))

    return Function(f"{name}(a, b, ...)", None, result_type, reference, columnar)


def _round_type(site: CallSite) -> Type:
    number, places = site.expect(0, "number"), site.literal(1, "number")
    if places not in range(PLACES + 1):
        raise TypeRuleError("type", f"round keeps 0 to {PLACES} places", "Write it as round(x, 2).")
    return evolve(number, whole=number.whole or places == 0)


def _rounded(x: Decimal, places: Decimal, mode: str) -> Value:
    return round_to_scale(x.quantize(Decimal(1).scaleb(-places), mode, EXACT))


def _roundable(x: Vector) -> pl.Series:
    if magnitude(x.values) > LIMIT / 10:
        raise InexactError
    return x.wide.data


def _round(x: Vector, places: Vector) -> Vector:
    if x.is_integer and (x.scale or 0) <= places.data[0]:
        return x
    return Vector(_roundable(x).round(places.data[0], mode="half_away_from_zero"))


def _to_whole(name: str, mode: str) -> Function:
    return Function(
        f"{name}(x)",
        1,
        lambda site: evolve(site.expect(0, "number"), whole=True),
        lambda x: _rounded(x, Decimal(0), mode),
        lambda x: Vector(getattr(_roundable(x), name)()),
    )


def _root_type(site: CallSite) -> Type:
    unit = site.expect(0, "number").unit
    if unit and any(power % 2 for _, power in unit.powers):
        hint = "Take the root of a square, such as x * x + y * y, or divide by the unit first."
        raise TypeRuleError("unit", f"{site.units.name(unit)} has no square root", hint)
    return Type("number", unit and Unit(frozenset((name, n // 2) for name, n in unit.powers)))


def _root(x: Decimal) -> Value:
    return NEGATIVE_ROOT if x < 0 else round_to_scale(EXACT.sqrt(x))


def _roots(x: Vector) -> Vector:
    """Work in integers, where one step of Newton's method mends the root that floats give."""
    if magnitude(x.values) > _LARGEST_FAST_SQUARE:
        return map_distinct(_root, NUMBER, x)
    digits, one = physical(x.wide.data), power_of_ten(0)
    square = digits.abs() * power_of_ten(PLACES)
    guess = square.cast(float).sqrt().cast(square.dtype) + one
    root = (guess + square // guess) // (one + one)  # the whole root, or one more
    root -= (root * root > square).cast(root.dtype)
    root += (square - root * root > root).cast(root.dtype)  # a root never ends in just a half
    return Vector(rescaled(root, PLACES)).absent_where(code_where(digits < 0, NEGATIVE_ROOT))


def _same_number(site: CallSite) -> Type:
    return site.expect(0, "number")


def _sign_type(site: CallSite) -> Type:
    site.expect(0, "number")
    return INTEGER


FUNCTIONS = {
    "+": _additive("a + b", "cannot add {1} to {0}", EXACT.add, operator.add),
    "-": _additive("a - b", "cannot subtract {1} from {0}", EXACT.subtract, operator.sub),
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
    "unary -": Function("-x", 1, _same_number, EXACT.minus, _sign_change(operator.neg)),
    "abs": Function("abs(x)", 1, _same_number, EXACT.abs, _sign_change(abs)),
    "sign": Function("sign(x)", 1, _sign_type, lambda x: x.compare(0), _sign),
    "sqrt": Function("sqrt(x)", 1, _root_type, _root, _roots),
    "min": _extreme("min", min),
    "max": _extreme("max", max),
    "round": Function(
        "round(x, places)", 2, _round_type, lambda x, n: _rounded(x, n, ROUND_HALF_UP), _round
    ),
    "floor": _to_whole("floor", ROUND_FLOOR),
    "ceil": _to_whole("ceil", ROUND_CEILING),
}
