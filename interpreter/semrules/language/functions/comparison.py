"""Comparisons and `not`."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from semrules.columns.deferred import combine
from semrules.columns.scaling import unified
from semrules.columns.vectors import Vector, dtype_of
from semrules.language.functions.spec import Function, Site
from semrules.language.types import BOOLEAN, ORDERED, PRESENT, Kind, Mismatch, Type, common
from semrules.messages.diagnostics import suggest


def _comparison(sign: str, holds: Callable[[Any, Any], Any], kinds: tuple[Kind, ...]) -> Function:
    def typed(site: Site) -> Type:
        if any(one.kind == "nothing" for one in site.types):
            hint = "Use applies(x) or exists(x)."
            raise Mismatch("type", "nothing is equal to an absent value", hint)
        common(site.types, site.units, "cannot compare {} with {}")
        a, b = site.need_all(*kinds)
        if a.choices and b.choices and not a.choices & b.choices:
            few, many = sorted((a.choices, b.choices), key=len)
            message = f'the other side can never be "{min(few)}"'
            raise Mismatch("choice", message, suggest(min(few), many))
        return BOOLEAN

    def columnar(a: Vector, b: Vector) -> Vector:
        return Vector(combine(holds, dtype_of(BOOLEAN), *(one.lazy for one in unified(a, b))))

    return Function(f"a {sign} b", 2, typed, holds, columnar)


def _not(a: Vector) -> Vector:
    return Vector(combine(operator.inv, a.lazy.dtype, a.lazy))


FUNCTIONS = {
    "==": _comparison("==", operator.eq, PRESENT),
    "!=": _comparison("!=", operator.ne, PRESENT),
    "<": _comparison("<", operator.lt, ORDERED),
    "<=": _comparison("<=", operator.le, ORDERED),
    ">": _comparison(">", operator.gt, ORDERED),
    ">=": _comparison(">=", operator.ge, ORDERED),
    "not": Function("not a", 1, lambda site: site.need(0, "boolean"), operator.not_, _not),
}
