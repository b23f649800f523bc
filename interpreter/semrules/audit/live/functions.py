"""The spreadsheet form of each function of one row's values. Each is in Excel 2016 and LibreOffice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import product
from math import prod

from attrs import evolve

from semrules.audit.live.terms import (
    ATOM,
    MOST_OPTIONS,
    NA,
    PRODUCT,
    SUM,
    TEST,
    Algebra,
    Term,
    call,
    literal,
    settled,
)
from semrules.columns.values import EXACT, NOT_APPLICABLE, PLACES, Absent, Value
from semrules.language.calendar import Calendar
from semrules.language.functions import MEANINGS
from semrules.language.tree import AS_A_BOUND

Form = Callable[..., Term]
_AT_ONCE = 20
_UNKNOWN = NOT_APPLICABLE  # a form's value, until `apply` gives it the engine's


def _term(text: str, binding: int = ATOM, *, is_exact: bool = True) -> Term:
    return Term(text, _UNKNOWN, binding, is_exact=is_exact)


def _sum(sign: str) -> Form:
    return lambda a, b: _term(f"{a.within(SUM)}{sign}{b.within(PRODUCT)}", SUM, is_exact=False)


def _product(a: Term, b: Term) -> Term:
    """It is rounded as the engine rounds it, where that now makes a difference."""
    text = f"{a.within(PRODUCT)}*{b.within(ATOM)}"
    if isinstance(a.value, Decimal) and isinstance(b.value, Decimal):
        scaled = EXACT.multiply(a.value, b.value).scaleb(PLACES, EXACT)
        if scaled != int(scaled):
            return _term(f"ROUND({text},{PLACES})", is_exact=False)
    return _term(text, PRODUCT, is_exact=False)


def _quotient(a: Term, b: Term) -> Term:
    # A divisor of zero must be just that, and a small one must keep its digits.
    divisor = (
        b.within(ATOM) if b.is_exact else f"IF({settled([b])[0]}=0,0,ROUND({b.text},{PLACES}))"
    )
    return _term(f"ROUND({a.within(PRODUCT)}/{divisor},{PLACES})", is_exact=False)


def _keeping(name: str) -> Form:
    return lambda *terms: _term(
        call(name, (term.text for term in terms)), is_exact=all(term.is_exact for term in terms)
    )


def _cutting(words: str) -> Form:
    return lambda x, *more: _term(words.format(settled([x])[0], *(one.text for one in more)))


def _compared(sign: str) -> Form:
    return lambda a, b: _term(sign.join(settled([a, b])), TEST)


def _dated(words: str, binding: int = ATOM, *, is_exact: bool = True) -> Form:
    return lambda a, b: _term(
        words.format(a.within(ATOM), b.within(ATOM)), binding, is_exact=is_exact
    )


STRICT: dict[str, Form] = {
    "+": _sum("+"),
    "-": _sum("-"),
    "*": _product,
    "/": _quotient,
    "unary -": lambda x: _term(f"-{x.within(ATOM)}", PRODUCT, is_exact=x.is_exact),
    "abs": _keeping("ABS"),
    "min": _keeping("MIN"),
    "max": _keeping("MAX"),
    "sign": _cutting("SIGN({})"),
    "round": _cutting("ROUND({},{})"),
    "floor": _cutting("INT({})"),
    "ceil": _cutting("(-INT(-({})))"),
    "==": _compared("="),
    "!=": _compared("<>"),
    "<": _compared("<"),
    "<=": _compared("<="),
    ">": _compared(">"),
    ">=": _compared(">="),
    "not": _keeping("NOT"),
    "add_hours": _dated("{}+{}/24", SUM, is_exact=False),
    "add_days": _dated("{}+{}", SUM),
    "add_years": _dated("DATE(YEAR({0})+{1},MONTH({0}),DAY({0}))"),
    "hours_between": _dated(f"ROUND(ROUND(({{1}}-{{0}})*86400,3)/3600,{PLACES})", is_exact=False),
    "days_between": _dated("{1}-{0}", SUM),
    "years_between": _dated(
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
CALENDAR = ("start_of", "end_of", "day_of")  # no spreadsheet knows of zones, so they are constants


def apply(
    algebra: Algebra, calendar: Calendar, name: str, terms: Sequence[Term], *, of_text: bool = False
) -> Term:
    """Any function but those of `CALENDAR`; and `exists` as if its argument could not be uncovered."""
    if len(terms) > _AT_ONCE:
        first = apply(algebra, calendar, name, terms[:_AT_ONCE])
        return apply(algebra, calendar, name, [first, *terms[_AT_ONCE:]])
    value = MEANINGS[name].on_values(calendar, *(term.value for term in terms))
    name, meaning = name.removesuffix(AS_A_BOUND), name
    if name in PRESENCE:
        (x,) = terms
        if x.is_dead:
            return literal(value)
        text = PRESENCE[name].format(x.closed.within(SUM))
        is_a_cell = x.na_from == frozenset([x.text])
        return Term(
            text,
            value,
            TEST if name == "applies" else ATOM,
            may_be_uncovered=x.may_be_uncovered and name != "known",
            implies=frozenset([x.text] if is_a_cell else []),
        )
    if "years" in name:
        terms = [algebra.short(term) for term in terms]
    if name == "/" and not terms[1].is_exact:
        terms = [terms[0], algebra.short(terms[1])]
    made = algebra.strict(value, terms, ON_TEXT[name] if of_text else STRICT[name])
    if made.is_dead:
        return made
    options = _options(calendar, meaning, terms)
    are_whole = all(
        term.is_exact and term.options is not None and all(map(_is_whole, term.options))
        for term in terms
    )
    is_exact = made.is_exact or (are_whole and name in ("+", "-", "*"))
    # A division by zero is missing, which must come before another term's not applying.
    made = made.closed if name == "/" else made
    return evolve(made, options=options, is_exact=is_exact)


def _is_whole(value: Value) -> bool:
    return isinstance(value, Decimal) and value == int(value)


def _options(calendar: Calendar, name: str, terms: Sequence[Term]) -> frozenset[Value] | None:
    each = [term.options for term in terms if term.options is not None]
    if len(each) < len(terms) or prod(map(len, each)) > MOST_OPTIONS:
        return None
    values = (MEANINGS[name].on_values(calendar, *some) for some in product(*each))
    return frozenset(value for value in values if not isinstance(value, Absent))
