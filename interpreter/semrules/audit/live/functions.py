"""This module has the spreadsheet form of each function of one row, for Excel 2016 and LibreOffice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import product
from math import prod

from attrs import evolve

from semrules.audit.live.terms import (
    ATOM,
    MAX_OPTIONS,
    NA,
    PRODUCT,
    SUM,
    TEST,
    Term,
    TermAlgebra,
    call,
    literal,
    rounded_for_test,
)
from semrules.columns.values import EXACT, NOT_APPLICABLE, PLACES, Absent, Value
from semrules.language.calendar import Calendar
from semrules.language.functions import MEANINGS, clock
from semrules.language.tree import AS_A_BOUND, Call

Form = Callable[..., Term]
_MAX_ARGUMENTS = 20
_UNKNOWN = NOT_APPLICABLE  # a form's value, until `apply` gives it the engine's


def _term(text: str, binding: int = ATOM, *, is_exact: bool = True) -> Term:
    return Term(text, _UNKNOWN, binding, is_exact=is_exact)


def _sum(sign: str) -> Form:
    return lambda a, b: _term(f"{a.within(SUM)}{sign}{b.within(PRODUCT)}", SUM, is_exact=False)


def _product(a: Term, b: Term) -> Term:
    """Write a product, rounded as the engine rounds it if that matters for the present values."""
    text = f"{a.within(PRODUCT)}*{b.within(ATOM)}"
    if isinstance(a.value, Decimal) and isinstance(b.value, Decimal):
        scaled = EXACT.multiply(a.value, b.value).scaleb(PLACES, EXACT)
        if scaled != int(scaled):
            return _term(f"ROUND({text},{PLACES})", is_exact=False)
    return _term(text, PRODUCT, is_exact=False)


def _quotient(a: Term, b: Term) -> Term:
    # A divisor of zero must be just that, and a small one must keep its digits.
    divisor = (
        b.within(ATOM)
        if b.is_exact
        else f"IF({rounded_for_test([b])[0]}=0,0,ROUND({b.text},{PLACES}))"
    )
    return _term(f"ROUND({a.within(PRODUCT)}/{divisor},{PLACES})", is_exact=False)


def _square_root(x: Term) -> Term:
    # A square of zero must be just that, since a root magnifies the error of a float.
    square = x.text if x.is_exact else f"IF({rounded_for_test([x])[0]}=0,0,{x.text})"
    return _term(f"ROUND(SQRT({square}),{PLACES})", is_exact=False)


def _plain_call(name: str) -> Form:
    return lambda *terms: _term(
        call(name, (term.text for term in terms)), is_exact=all(term.is_exact for term in terms)
    )


def _rounded_call(template: str) -> Form:
    return lambda x, *more: _term(
        template.format(rounded_for_test([x])[0], *(term.text for term in more))
    )


def _compared(sign: str) -> Form:
    return lambda a, b: _term(sign.join(rounded_for_test([a, b])), TEST)


def _date_form(template: str, binding: int = ATOM, *, is_exact: bool = True) -> Form:
    return lambda a, b: _term(
        template.format(a.within(ATOM), b.within(ATOM)), binding, is_exact=is_exact
    )


STRICT: dict[str, Form] = {
    "+": _sum("+"),
    "-": _sum("-"),
    "*": _product,
    "/": _quotient,
    "unary -": lambda x: _term(f"-{x.within(ATOM)}", PRODUCT, is_exact=x.is_exact),
    "abs": _plain_call("ABS"),
    "sqrt": _square_root,
    "min": _plain_call("MIN"),
    "max": _plain_call("MAX"),
    "sign": _rounded_call("SIGN({})"),
    "round": _rounded_call("ROUND({},{})"),
    "floor": _rounded_call("INT({})"),
    "ceil": _rounded_call("(-INT(-({})))"),
    "==": _compared("="),
    "!=": _compared("<>"),
    "<": _compared("<"),
    "<=": _compared("<="),
    ">": _compared(">"),
    ">=": _compared(">="),
    "not": _plain_call("NOT"),
    "add_hours": _date_form("{}+{}/24", SUM, is_exact=False),
    "add_days": _date_form("{}+{}", SUM),
    "weekday_of": lambda day: _term(f"WEEKDAY({day.text},2)"),
    "month_of": _plain_call("MONTH"),
    "year_of": _plain_call("YEAR"),
    "add_months": _date_form("EDATE({},{})"),
    "add_years": _date_form("DATE(YEAR({0})+{1},MONTH({0}),DAY({0}))"),
    "hours_between": _date_form(
        f"ROUND(ROUND(({{1}}-{{0}})*86400,3)/3600,{PLACES})", is_exact=False
    ),
    "days_between": _date_form("{1}-{0}", SUM),
    "years_between": _date_form(
        "YEAR({1})-YEAR({0})-IF(MONTH({1})*100+DAY({1})<MONTH({0})*100+DAY({0}),1,0)", SUM
    ),
}
# A spreadsheet's own = takes no notice of case.
ON_TEXT: dict[str, Form] = {
    "==": lambda a, b: _term(f"EXACT({a.text},{b.text})"),
    "!=": lambda a, b: _term(f"NOT(EXACT({a.text},{b.text}))"),
}
PRESENCE = {"applies": f"{{}}<>{NA}", "known": f"IFERROR({{}}<>{NA},FALSE)"}
PRESENCE["exists"] = PRESENCE["known"]
OF_SPANS = ("start_of", "end_of", "day_of", "number_in")


def needs_time_zone(node: Call) -> bool:
    """Return whether a call must be entered as a constant, as no spreadsheet knows of zones."""
    reads_clock = node.function in clock.FUNCTIONS and node.arguments[0].type.kind == "instant"
    return reads_clock or node.function in OF_SPANS


def apply(
    algebra: TermAlgebra,
    calendar: Calendar,
    name: str,
    terms: Sequence[Term],
    *,
    of_text: bool = False,
) -> Term:
    """Apply a function that needs no time zone. `exists` is taken to have its argument in the data."""
    if len(terms) > _MAX_ARGUMENTS:
        first = apply(algebra, calendar, name, terms[:_MAX_ARGUMENTS])
        return apply(algebra, calendar, name, [first, *terms[_MAX_ARGUMENTS:]])
    value = MEANINGS[name].on_values(calendar, *(term.value for term in terms))
    name, meaning = name.removesuffix(AS_A_BOUND), name
    if name in PRESENCE:
        (x,) = terms
        if x.is_always_missing:
            return literal(value)
        text = PRESENCE[name].format(x.with_guards_inlined.within(SUM))
        is_a_cell = x.na_from == frozenset([x.text])
        return Term(
            text,
            value,
            TEST if name == "applies" else ATOM,
            may_be_uncovered=x.may_be_uncovered and name != "known",
            implies=frozenset([x.text] if is_a_cell else []),
        )
    if "years" in name:
        terms = [algebra.shortened(term) for term in terms]
    if name in ("/", "sqrt") and not terms[-1].is_exact:
        terms = [*terms[:-1], algebra.shortened(terms[-1])]
    result = algebra.strict(value, terms, ON_TEXT[name] if of_text else STRICT[name])
    if result.is_always_missing:
        return result
    options = _options(calendar, meaning, terms)
    are_whole = all(
        term.is_exact and term.options is not None and all(map(_is_whole, term.options))
        for term in terms
    )
    is_exact = result.is_exact or (are_whole and name in ("+", "-", "*"))
    # These can be missing, which must come before another term's not applying.
    result = result.with_guards_inlined if name in ("/", "sqrt") else result
    return evolve(result, options=options, is_exact=is_exact)


def _is_whole(value: Value) -> bool:
    return isinstance(value, Decimal) and value == int(value)


def _options(calendar: Calendar, name: str, terms: Sequence[Term]) -> frozenset[Value] | None:
    each = [term.options for term in terms if term.options is not None]
    if len(each) < len(terms) or prod(map(len, each)) > MAX_OPTIONS:
        return None
    values = (MEANINGS[name].on_values(calendar, *arguments) for arguments in product(*each))
    return frozenset(value for value in values if not isinstance(value, Absent))
