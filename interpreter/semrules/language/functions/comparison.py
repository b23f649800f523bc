"""This module defines the comparison operators and `not`."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from semrules.columns.deferred import combine
from semrules.columns.scaling import unified
from semrules.columns.vectors import Vector, dtype_of
from semrules.language.functions.spec import CallSite, Function
from semrules.language.types import (
    BOOLEAN,
    ORDERED,
    VALUE_KINDS,
    Kind,
    Type,
    TypeRuleError,
    common_type,
)
from semrules.messages.diagnostics import suggest


def _comparison(sign: str, compare: Callable[[Any, Any], Any], kinds: tuple[Kind, ...]) -> Function:
    def result_type(site: CallSite) -> Type:
        if any(operand.kind == "nothing" for operand in site.types):
            hint = "Use applies(x) or exists(x)."
            raise TypeRuleError("type", "nothing is equal to an absent value", hint)
        common_type(site.types, site.units, "cannot compare {} with {}")
        a, b = site.expect_all(*kinds)
        if a.choices and b.choices and not a.choices & b.choices:
            smaller, larger = sorted((a.choices, b.choices), key=len)
            message = f'the other side can never be "{min(smaller)}"'
            raise TypeRuleError("choice", message, suggest(min(smaller), larger))
        return BOOLEAN

    def columnar(a: Vector, b: Vector) -> Vector:
        return Vector(
            combine(compare, dtype_of(BOOLEAN), *(operand.lazy for operand in unified(a, b)))
        )

    return Function(f"a {sign} b", 2, result_type, compare, columnar)


def _not(a: Vector) -> Vector:
    return Vector(combine(operator.inv, a.lazy.dtype, a.lazy))


FUNCTIONS = {
    "==": _comparison("==", operator.eq, VALUE_KINDS),
    "!=": _comparison("!=", operator.ne, VALUE_KINDS),
    "<": _comparison("<", operator.lt, ORDERED),
    "<=": _comparison("<=", operator.le, ORDERED),
    ">": _comparison(">", operator.gt, ORDERED),
    ">=": _comparison(">=", operator.ge, ORDERED),
    "not": Function("not a", 1, lambda site: site.expect(0, "boolean"), operator.not_, _not),
}
