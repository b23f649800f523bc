"""This module builds z3 terms, and folds constants as it does so.

A condition is a Python bool or a z3 one. Every other kind of value is a z3 real.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import z3

Term = Any


def number(value: Fraction | Decimal | int) -> Term:
    return z3.RealVal(str(Fraction(value)))


ZERO, ONE = number(0), number(1)


def constant_of(term: Term) -> Fraction | None:
    return term.as_fraction() if isinstance(term, z3.RatNumRef) else None


def is_condition(term: Term) -> bool:
    return isinstance(term, bool | z3.BoolRef)


def identical(a: Term, b: Term) -> bool:
    """Return whether two terms are the same term, and so equal whatever the inputs."""
    return a is b or (z3.is_expr(a) and z3.is_expr(b) and bool(a.eq(b)))


def identity(term: Term) -> Hashable:
    """Return a key for a term. z3 may reuse it once nothing refers to this term."""
    return str(term) if isinstance(term, bool) else int(term.get_id())


def _connective(conditions: Iterable[Term], decisive: bool, make: Callable[..., Any]) -> Term:
    parts = {}
    for condition in conditions:
        if condition is decisive:
            return decisive
        if not isinstance(condition, bool):
            parts[condition.get_id()] = condition
    if len(parts) < 2:
        return next(iter(parts.values()), not decisive)
    # z3.And and z3.Or check and coerce each part, which takes ten times as long.
    context = z3.main_ctx()
    asts = (z3.Ast * len(parts))(*(part.as_ast() for part in parts.values()))
    return z3.BoolRef(make(context.ref(), len(parts), asts), context)


def all_of(conditions: Iterable[Term]) -> Term:
    return _connective(conditions, False, z3.Z3_mk_and)


def any_of(conditions: Iterable[Term]) -> Term:
    return _connective(conditions, True, z3.Z3_mk_or)


def both(*conditions: Term) -> Term:
    return all_of(conditions)


def either(*conditions: Term) -> Term:
    return any_of(conditions)


def negate(condition: Term) -> Term:
    return not condition if isinstance(condition, bool) else z3.Not(condition)


def implies(premise: Term, conclusion: Term) -> Term:
    return either(negate(premise), conclusion)


def ite(test: Term, then: Term, otherwise: Term) -> Term:
    """Encode if-then-else. A branch that is None never has a value, so the other stands for it."""
    if then is None or otherwise is None:
        return otherwise if then is None else then
    if isinstance(test, bool):
        return then if test else otherwise
    if identical(then, otherwise):
        return then
    if isinstance(then, bool) or isinstance(otherwise, bool):
        if then is True or otherwise is False:
            return either(test, otherwise) if then is True else both(test, then)
        return both(negate(test), otherwise) if then is False else implies(test, then)
    return z3.If(test, then, otherwise)


def _comparison(holds: Callable[[Any, Any], Any], a: Term, b: Term) -> Term:
    x, y = (0, 0) if identical(a, b) else (constant_of(a), constant_of(b))
    return holds(a, b) if x is None or y is None else holds(x, y)


def equal(a: Term, b: Term) -> Term:
    if isinstance(a, bool) or isinstance(b, bool):
        return ite(a, b, negate(b)) if isinstance(a, bool) else ite(b, a, negate(a))
    return _comparison(operator.eq, a, b)


def less(a: Term, b: Term) -> Term:
    return both(negate(a), b) if is_condition(a) else _comparison(operator.lt, a, b)


def at_most(a: Term, b: Term) -> Term:
    return _comparison(operator.le, a, b)


def all_equal(first: Sequence[Term], second: Sequence[Term]) -> Term:
    return all_of(equal(a, b) for a, b in zip(first, second, strict=True))


def precedes(first: Sequence[Term], second: Sequence[Term]) -> Term:
    """Encode that `first` comes before `second` in lexicographic order."""
    result: Term = False
    for a, b in zip(reversed(first), reversed(second), strict=True):
        result = either(less(a, b), both(equal(a, b), result))
    return result


def _arithmetic(operate: Callable[[Any, Any], Any], a: Term, b: Term) -> Term:
    x, y = constant_of(a), constant_of(b)
    return operate(a, b) if x is None or y is None else number(operate(x, y))


def plus(a: Term, b: Term) -> Term:
    return (
        b if constant_of(a) == 0 else a if constant_of(b) == 0 else _arithmetic(operator.add, a, b)
    )


def minus(a: Term, b: Term) -> Term:
    return a if constant_of(b) == 0 else _arithmetic(operator.sub, a, b)


def times(a: Term, b: Term) -> Term:
    for operand, other in ((a, b), (b, a)):
        if (factor := constant_of(operand)) in (0, 1):
            return other if factor else ZERO
    return _arithmetic(operator.mul, a, b)


def scaled(a: Term, factor: Fraction | int) -> Term:
    return times(number(factor), a)


def total(terms: Iterable[Term]) -> Term:
    result = ZERO
    for term in terms:
        result = plus(result, term)
    return result


def count_true(conditions: Iterable[Term]) -> Term:
    return total(ite(condition, ONE, ZERO) for condition in conditions)


def least(a: Term, b: Term) -> Term:
    return ite(at_most(a, b), a, b)


def greatest(a: Term, b: Term) -> Term:
    return ite(at_most(a, b), b, a)


def floor(a: Term) -> Term:
    constant = constant_of(a)
    return z3.ToReal(z3.ToInt(a)) if constant is None else number(constant // 1)


def is_multiple(a: Term, step: Fraction | int) -> Term:
    steps = scaled(a, 1 / Fraction(step))
    return equal(floor(steps), steps)


def to_nearest_even(a: Term, step: Fraction) -> Term:
    """Round to the nearest multiple of `step`, with ties to the even one."""
    raised = plus(scaled(a, 1 / step), number(Fraction(1, 2)))
    is_odd_tie = is_multiple(plus(raised, ONE), 2)
    return scaled(minus(floor(raised), ite(is_odd_tie, ONE, ZERO)), step)
