"""These functions are the only ways in which a formula can inspect a cell that has no value."""

from __future__ import annotations

from semrules.columns.series import int_scalar, select_where
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE, WHOLE_LIMIT, Absent, Value
from semrules.columns.vectors import Vector
from semrules.language.functions.spec import Function
from semrules.language.types import BOOLEAN


def _presence_test(usage: str, propagate_from: int) -> Function:
    """Build a test that is true for a value, and false for a code below `propagate_from`."""

    def reference(x: Value) -> Value:
        if not isinstance(x, Absent):
            return True
        return False if x.code < propagate_from else x

    def columnar(x: Vector) -> Vector:
        propagated = select_where(x.codes < propagate_from, int_scalar(0), x.codes)
        return Vector(x.codes == 0).absent_where(propagated)

    return Function(usage, 1, lambda _: BOOLEAN, reference, columnar, handles_absence=True)


FUNCTIONS = {
    "applies": _presence_test("applies(x)", NOT_APPLICABLE.code + 1),
    "exists": _presence_test("exists(x)", FIRST_UNCOVERED_CODE),
    "known": _presence_test("known(x)", WHOLE_LIMIT - 1),  # above every code
}
