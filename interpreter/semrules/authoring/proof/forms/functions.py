"""The solver's form of each operator, and each function of one row's values."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.dates import MICROSECOND
from semrules.authoring.proof.forms.terms import ONE, ZERO, Term, less, minus, no, pick, scaled
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import Gap, Symbolic, gaps_of, only_if
from semrules.columns.values import PLACES, ZERO_DIVISOR
from semrules.language.tree import Call, Constant

Form = Callable[..., Symbolic]  # of the theory, the call, and its arguments' values


def _strict(form: Callable[..., Term]) -> Form:
    """`form` takes terms, and an absent argument overrules it."""

    def call(theory: Theory, node: Call, *values: Symbolic) -> Symbolic:
        return Symbolic(form(theory, node, *(one.term for one in values)), gaps_of(values))

    return call


def _plain(form: Callable[..., Term]) -> Form:
    return _strict(lambda _theory, _node, *arguments: form(*arguments))


def _held(form: Form) -> Form:
    return lambda theory, node, *values: theory.held(form(theory, node, *values))


def _dated(form: Form) -> Form:
    """Dates too far off to hold are set aside, so no case may rest on one."""

    def call(theory: Theory, node: Call, *values: Symbolic) -> Symbolic:
        moved = form(theory, node, *values)
        is_held = theory.dates.in_range(moved.term, is_date=node.type.kind == "date")
        theory.facts.writable.append(node.is_a_bound or terms.implies(moved.has_value, is_held))
        return moved

    return call


def _written(node: Call) -> str:
    assert isinstance(node.arguments[1], Constant)
    return str(node.arguments[1].value)


def _product(theory: Theory, node: Call, a: Term, b: Term) -> Term:
    return theory.products.multiply(a, b, by_whole=any(one.type.whole for one in node.arguments))


def _quotient(theory: Theory, _node: Call, a: Symbolic, b: Symbolic) -> Symbolic:
    quotient = Symbolic(theory.products.divide(a.term, b.term), gaps_of([a, b]))
    return quotient.then_lacking(Gap(ZERO_DIVISOR, "fault"), terms.equal(b.term, ZERO))


def _negative(x: Term) -> Term:
    return minus(ZERO, x)


def _sign(x: Term) -> Term:
    return pick(less(ZERO, x), ONE, pick(less(x, ZERO), _negative(ONE), ZERO))


def _round(theory: Theory, _node: Call, x: Term, places: Term) -> Term:
    kept = int(places.as_fraction())
    if kept == PLACES or theory.products.is_multiple(x, Fraction(1, 10**kept)):
        return x

    def half_up(size: Term) -> Term:
        raised = terms.plus(scaled(size, 10**kept), terms.number(Fraction(1, 2)))
        return scaled(terms.floor(raised), Fraction(1, 10**kept))

    return pick(less(x, ZERO), _negative(half_up(_negative(x))), half_up(x))


def _applies(_theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    return Symbolic(x.has_value, only_if(x.is_missing, x.gaps))


def _exists(_theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    return Symbolic(x.has_value, only_if(x.is_uncovered, x.gaps))


def _known(theory: Theory, _node: Call, x: Symbolic) -> Symbolic:
    """What lies in a table that the proof leaves out may be known in other data."""
    elsewhere = terms.both(x.is_uncovered, theory.facts.truth())
    theory.facts.writable.append(no(elsewhere))
    return Symbolic(terms.either(x.has_value, elsewhere))


def _edge(*, after: bool) -> Form:
    def form(theory: Theory, node: Call, moment: Term, _span: Term) -> Term:
        is_date = node.arguments[0].type.kind == "date"
        return theory.dates.edge(moment, _written(node), is_date=is_date, after=after)

    return _strict(form)


def _add_hours(instant: Term, hours: Term) -> Term:
    return terms.plus(instant, terms.to_nearest_even(scaled(hours, 60), MICROSECOND))


def _hours_between(theory: Theory, _node: Call, start: Term, end: Term) -> Term:
    return theory.products.kept(scaled(minus(end, start), Fraction(1, 60)))


FUNCTIONS: dict[str, Form] = {
    "+": _held(_plain(terms.plus)),
    "-": _held(_plain(minus)),
    "*": _held(_strict(_product)),
    "/": _held(_quotient),
    "unary -": _plain(_negative),
    "abs": _plain(lambda x: pick(less(x, ZERO), _negative(x), x)),
    "sign": _plain(_sign),
    "min": _plain(lambda *xs: reduce(terms.least, xs)),
    "max": _plain(lambda *xs: reduce(terms.greatest, xs)),
    "round": _held(_strict(_round)),
    "floor": _held(_plain(terms.floor)),
    "ceil": _held(_plain(lambda x: _negative(terms.floor(_negative(x))))),
    "==": _plain(terms.equal),
    "!=": _plain(lambda a, b: no(terms.equal(a, b))),
    "<": _plain(less),
    "<=": _plain(terms.at_most),
    ">": _plain(lambda a, b: less(b, a)),
    ">=": _plain(lambda a, b: terms.at_most(b, a)),
    "not": _plain(no),
    "applies": _applies,
    "exists": _exists,
    "known": _known,
    "start_of": _edge(after=False),
    "end_of": _edge(after=True),
    "day_of": _strict(lambda theory, node, x, _: theory.dates.day_of(x, _written(node))),
    "add_hours": _dated(_plain(_add_hours)),
    "add_days": _dated(_plain(terms.plus)),
    "add_years": _dated(_strict(lambda theory, _, day, years: theory.dates.add_years(day, years))),
    "hours_between": _strict(_hours_between),
    "days_between": _plain(lambda start, end: minus(end, start)),
    "years_between": _strict(lambda theory, _, start, end: theory.dates.years_between(start, end)),
}
