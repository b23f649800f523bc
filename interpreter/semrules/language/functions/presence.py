"""The only ways in which a formula can look at a cell that has no value."""

from __future__ import annotations

from semrules.columns.series import code_series, select_where
from semrules.columns.values import (
    FIRST_UNCOVERED_CODE,
    NOT_APPLICABLE,
    WHOLE_LIMIT,
    Absent,
    Value,
)
from semrules.columns.vectors import Vector
from semrules.language.functions.spec import Function
from semrules.language.types import BOOLEAN


def _test(usage: str, first_unanswered: int) -> Function:
    """True for a value, false for an absence whose code is below `first_unanswered`."""

    def reference(x: Value) -> Value:
        if not isinstance(x, Absent):
            return True
        return False if x.code < first_unanswered else x

    def columnar(x: Vector) -> Vector:
        unanswered = select_where(x.codes < first_unanswered, code_series(0), x.codes)
        return Vector(x.codes == 0).absent_where(unanswered)

    return Function(usage, 1, lambda _: BOOLEAN, reference, columnar, sees_absence=True)


FUNCTIONS = {
    "applies": _test("applies(x)", NOT_APPLICABLE.code + 1),
    "exists": _test("exists(x)", FIRST_UNCOVERED_CODE),
    "known": _test("known(x)", WHOLE_LIMIT - 1),  # above every code
}
