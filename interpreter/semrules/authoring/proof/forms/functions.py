"""This module encodes each operator, and each function of one row's values."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.dates import MICROSECOND
from semrules.authoring.proof.forms.terms import ONE, ZERO, Term, ite, less, minus, negate, scaled
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import Gap, Symbolic, gaps_of, only_if
from semrules.columns.values import NEGATIVE_ROOT, PLACES, ZERO_DIVISOR
from semrules.language.tree import Call, Constant

Form = Callable[..., Symbolic]  # of the theory, the call, and its arguments' values


def _strict(form: Callable[..., Term]) -> Form:
    """Lift a function of terms, so that an absent argument makes its result absent."""

    def call(theory: Theory, node: Call, *values: Symbolic) -> Symbolic:
        return Symbolic(form(theory, node, *(value.term for value in values)), gaps_of(values))

    return call


def _plain(form: Callable[..., Term]) -> Form:
    return _strict(lambda _theory, _node, *arguments: form(*arguments))


def _overflow_checked(form: Form) -> Form:
    return lambda theory, node, *values: theory.check_overflow(form(theory, node, *values))


def _date_checked(form: Form) -> Form:
    """Wrap a shift of time, so that no counterexample has a date outside the supported years."""

    def call(theory: Theory, node: Call, *values: Symbolic) -> Symbolic:
        moved = form(theory, node, *values)
        is_in_range = theory.dates.in_range(moved.term, is_date=node.type.kind == "date")
        theory.facts.writable.append(node.is_a_bound or terms.implies(moved.has_value, is_in_range))
        return moved

    return call


def _span_name(node: Call, index: int = 1) -> str:
    span = node.arguments[index]
    assert isinstance(span, Constant)
    return str(span.value)


def _product(theory: Theory, node: Call, a: Term, b: Term) -> Term:
    return theory.products.multiply(
        a, b, by_whole=any(argument.type.whole for argument in node.arguments)
    )


def _quotient(theory: Theory, _node: Call, a: Symbolic, b: Symbolic) -> Symbolic:
    quotient = Symbolic(theory.products.divide(a.term, b.term), gaps_of([a, b]))
    return quotient.with_later_gap(Gap(ZERO_DIVISOR, "fault"), terms.equal(b.term, ZERO))


def _square_root(theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    root = Symbolic(theory.products.square_root(x.term), gaps_of([x]))
    return root.with_later_gap(Gap(NEGATIVE_ROOT, "fault"), less(x.term, ZERO))


def _negative(x: Term) -> Term:
    return minus(ZERO, x)


def _sign(x: Term) -> Term:
    return ite(less(ZERO, x), ONE, ite(less(x, ZERO), _negative(ONE), ZERO))


def _round(theory: Theory, _node: Call, x: Term, places: Term) -> Term:
    kept = int(places.as_fraction())
    if kept == PLACES or theory.products.is_multiple(x, Fraction(1, 10**kept)):
        return x

    def half_up(size: Term) -> Term:
        raised = terms.plus(scaled(size, 10**kept), terms.number(Fraction(1, 2)))
        return scaled(terms.floor(raised), Fraction(1, 10**kept))

    return ite(less(x, ZERO), _negative(half_up(_negative(x))), half_up(x))


def _applies(_theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    return Symbolic(x.has_value, only_if(x.is_missing, x.gaps))


def _exists(_theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    return Symbolic(x.has_value, only_if(x.is_uncovered, x.gaps))


def _known(theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    """Encode `known`. A value in a table that the proof leaves out may be known in other data."""
    elsewhere = terms.both(x.is_uncovered, theory.facts.new_boolean())
    theory.facts.writable.append(negate(elsewhere))
    return Symbolic(terms.either(x.has_value, elsewhere))


def _edge(*, after: bool) -> Form:
    def form(theory: Theory, node: Call, moment: Term, _span: Term) -> Term:
        is_date = node.arguments[0].type.kind == "date"
        return theory.dates.edge(moment, _span_name(node), is_date=is_date, after=after)

    return _strict(form)


def _local_part(theory: Theory, node: Call, moment: Term) -> Term:
    is_date = node.arguments[0].type.kind == "date"
    return theory.dates.local_part(node.function, moment, is_date=is_date)


def _number_in(theory: Theory, node: Call, instant: Term, *_spans: Term) -> Term:
    return theory.dates.number_in(instant, _span_name(node, 1), _span_name(node, 2))


def _add_hours(instant: Term, hours: Term) -> Term:
    return terms.plus(instant, terms.to_nearest_even(scaled(hours, 60), MICROSECOND))


def _hours_between(theory: Theory, _node: Call, start: Term, end: Term) -> Term:
    return theory.products.rounded(scaled(minus(end, start), Fraction(1, 60)))


FUNCTIONS: dict[str, Form] = {
    "+": _overflow_checked(_plain(terms.plus)),
    "-": _overflow_checked(_plain(minus)),
    "*": _overflow_checked(_strict(_product)),
    "/": _overflow_checked(_quotient),
    "unary -": _plain(_negative),
    "abs": _plain(lambda x: ite(less(x, ZERO), _negative(x), x)),
    "sign": _plain(_sign),
    "sqrt": _square_root,
    "min": _plain(lambda *xs: reduce(terms.least, xs)),
    "max": _plain(lambda *xs: reduce(terms.greatest, xs)),
    "round": _overflow_checked(_strict(_round)),
    "floor": _overflow_checked(_plain(terms.floor)),
    "ceil": _overflow_checked(_plain(lambda x: _negative(terms.floor(_negative(x))))),
    "==": _plain(terms.equal),
    "!=": _plain(lambda a, b: negate(terms.equal(a, b))),
    "<": _plain(less),
    "<=": _plain(terms.at_most),
    ">": _plain(lambda a, b: less(b, a)),
    ">=": _plain(lambda a, b: terms.at_most(b, a)),
    "not": _plain(negate),
    "applies": _applies,
    "exists": _exists,
    "known": _known,
    "start_of": _edge(after=False),
    "end_of": _edge(after=True),
    "day_of": _strict(lambda theory, node, x, _: theory.dates.day_of(x, _span_name(node))),
    **dict.fromkeys(
        ("hour_of", "minute_of", "weekday_of", "month_of", "year_of"), _strict(_local_part)
    ),
    "number_in": _strict(_number_in),
    "add_hours": _date_checked(_plain(_add_hours)),
    "add_days": _date_checked(_plain(terms.plus)),
    "add_months": _date_checked(
        _strict(lambda theory, _, day, months: theory.dates.add_months(day, months))
    ),
    "add_years": _date_checked(
        _strict(lambda theory, _, day, years: theory.dates.add_years(day, years))
    ),
    "hours_between": _strict(_hours_between),
    "days_between": _plain(lambda start, end: minus(end, start)),
    "years_between": _strict(lambda theory, _, start, end: theory.dates.years_between(start, end)),
}
