"""This module encodes products and quotients, with their rounding to 12 places."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import product
from math import gcd, lcm

import z3

from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.terms import (
    ONE,
    ZERO,
    Term,
    at_most,
    both,
    constant_of,
    equal,
    implies,
    ite,
    minus,
    number,
    plus,
    scaled,
    times,
    to_nearest_even,
)
from semrules.columns.values import PLACES

LAST_PLACE = Fraction(1, 10**PLACES)
_FEW = 8
_ROUNDED = z3.Function("rounded", z3.RealSort(), z3.RealSort())
_ROOT = z3.Function("root", z3.RealSort(), z3.RealSort())
_OPERATIONS: dict[int, Callable[[Fraction, Fraction], Fraction]] = {
    z3.Z3_OP_ADD: Fraction.__add__,
    z3.Z3_OP_SUB: Fraction.__sub__,
    z3.Z3_OP_MUL: Fraction.__mul__,
}


def unrounded(condition: Term) -> Term:
    """Rewrite a condition as it would be if products and quotients were exact."""
    if isinstance(condition, bool):
        return condition
    return z3.substitute_funs(condition, (_ROUNDED, z3.Var(0, z3.RealSort())))


def _two_parts(term: Term) -> list[Term]:
    """Return the branches of a choice, or the operands of a sum, difference or product, or none."""
    kind = term.decl().kind()
    is_simple = kind == z3.Z3_OP_ITE or (kind in _OPERATIONS and term.num_args() == 2)
    return term.children()[-2:] if is_simple else []


def _common_step(a: Fraction, b: Fraction) -> Fraction:
    return Fraction(gcd(a.numerator, b.numerator), lcm(a.denominator, b.denominator))


class ProductEncoder:
    """This encodes products. A factor with few values is split into cases, to stay linear."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._rounded: dict[int, Term] = {}
        # By a term's id. The term is kept too, or z3 could give its id to another.
        self._steps: dict[int, tuple[Term, Fraction | None]] = {}
        self._values: dict[int, tuple[Term, frozenset[Fraction] | None]] = {}

    def multiply(self, a: Term, b: Term, *, by_whole: bool) -> Term:
        for factor, other in ((a, b), (b, a)):
            if constant_of(other) is None and (values := self._few_values(factor)):
                return self._by_cases(factor, values, other, lambda value: value, by_whole)
        return times(a, b) if by_whole else self.rounded(times(a, b))

    def divide(self, a: Term, b: Term) -> Term:
        """Encode a quotient, which is unconstrained where `b` is zero."""
        if (values := self._few_values(b)) is None:
            return self.rounded(a / b)
        return self._by_cases(b, values - {0}, a, lambda value: 1 / value, False)

    def square_root(self, square: Term) -> Term:
        """Encode a square root, which is unconstrained where `square` is below zero."""
        root = _ROOT(square)
        is_root = both(at_most(ZERO, root), equal(root * root, square))
        self.facts.core.append(implies(at_most(ZERO, square), is_root))
        return self.rounded(root)

    def _by_cases(
        self,
        term: Term,
        values: frozenset[Fraction],
        other: Term,
        factor: Callable[[Fraction], Fraction],
        is_exact: bool,
    ) -> Term:
        result = None
        for value in sorted(values):
            scaled_term = scaled(other, factor(value))
            scaled_term = (
                scaled_term
                if is_exact or factor(value).denominator == 1
                else self.rounded(scaled_term)
            )
            result = ite(equal(term, number(value)), scaled_term, result)
        return ZERO if result is None else result

    def rounded(self, exact: Term) -> Term:
        """Round to 12 places. Most proofs need only that it is close, and on the same side of 0 and
        1.
        """
        if constant_of(exact) is not None:
            return to_nearest_even(exact, LAST_PLACE)
        if self.is_multiple(exact, LAST_PLACE):
            return exact
        if exact.get_id() not in self._rounded:
            rounded = self._rounded[exact.get_id()] = _ROUNDED(exact)
            half, close = number(LAST_PLACE / 2), self.facts.close
            close += [at_most(minus(exact, half), rounded), at_most(rounded, plus(exact, half))]
            close.append(equal(_ROUNDED(-exact), -rounded))
            for edge in (number(-1), ZERO, ONE):
                close.append(implies(at_most(edge, exact), at_most(edge, rounded)))
                close.append(implies(at_most(exact, edge), at_most(rounded, edge)))
            self.facts.rounded.append(equal(rounded, to_nearest_even(exact, LAST_PLACE)))
        return self._rounded[exact.get_id()]

    def is_multiple(self, term: Term, step: Fraction) -> bool:
        """Return whether the term's form shows it to be a multiple. The solver is slow to see that."""
        term_step = self._step_of(term)
        return term_step is not None and term_step % step == 0

    def _step_of(self, term: Term) -> Fraction | None:
        if (constant := constant_of(term)) is not None:
            return abs(constant)
        if term.get_id() not in self._steps:
            self._steps[term.get_id()] = term, self._step_of_parts(term)
        return self._steps[term.get_id()][1]

    def _step_of_parts(self, term: Term) -> Fraction | None:
        kind, steps = term.decl().kind(), [self._step_of(part) for part in _two_parts(term)]
        match steps:
            case [Fraction() as a, Fraction() as b]:
                return a * b if kind == z3.Z3_OP_MUL else _common_step(a, b)
        return Fraction(1) if kind == z3.Z3_OP_TO_REAL else None

    def _few_values(self, term: Term) -> frozenset[Fraction] | None:
        if (constant := constant_of(term)) is not None:
            return frozenset([constant])
        if term.get_id() not in self._values:
            found = self._values_of_parts(term)
            self._values[term.get_id()] = term, found if found and len(found) <= _FEW else None
        return self._values[term.get_id()][1]

    def _values_of_parts(self, term: Term) -> frozenset[Fraction] | None:
        kind, parts = term.decl().kind(), _two_parts(term)
        if not (
            parts
            and (first := self._few_values(parts[0]))
            and (second := self._few_values(parts[1]))
        ):
            return None
        if kind == z3.Z3_OP_ITE:
            return first | second
        return frozenset(_OPERATIONS[kind](a, b) for a, b in product(first, second))
