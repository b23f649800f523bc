"""This module builds spreadsheet formulas that mean the same as the rules' formulas.

A missing value is an error, which a spreadsheet passes on by itself. One that does not apply is the
text that the name `not_applicable` stands for, and a formula tests for it only where it can arise.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import accumulate

from attrs import evolve, frozen

from semrules.columns.values import NOT_APPLICABLE, PLACES, Absent, Cause, Value, format_value
from semrules.language.tree import Node

NA, MISSING = "not_applicable", "NA()"
TEST, SUM, PRODUCT, ATOM = range(4)  # how tightly a formula binds
MAX_OPTIONS = 400
_TEST_PLACES, _TIME_PLACES, _DIGITS = 9, 8, 14
_LONGEST, _DEEPEST, _SHORT, _MAX_PARTS = 600, 16, 24, 12
_PLAIN_TEXT = re.compile(r"(?!.*_x)[^\x00-\x1f(]{0,120}")


@frozen
class Term:
    """`text` gives a term's value unless one of `guards` does not apply; `formula` tests for that.

    `value` is the engine's, for the inputs of the run. The other fields hold for any inputs:
    whether it `may_be_na`, `is_exact` in binary floats as a typed number is, `may_be_uncovered` by
    the data, or `is_always_missing`; and its few possible values, `options`, if they are known.
    """

    text: str
    value: Value
    binding: int = ATOM
    guards: tuple[str, ...] = ()
    may_be_na: bool = False
    is_exact: bool = True
    may_be_uncovered: bool = False
    is_always_missing: bool = False
    is_literal: bool = False
    options: frozenset[Value] | None = None
    node: Node | None = None  # what it stands for, if it is just that
    na_from: frozenset[str] | None = None  # if known, the only cells that can make it not apply
    implies: frozenset[str] = frozenset()  # cells that apply whenever it is true

    @property
    def formula(self) -> str:
        return unless_na(self.guards, NA, self.text)

    @property
    def with_guards_inlined(self) -> Term:
        return evolve(self, text=self.formula, binding=ATOM, guards=()) if self.guards else self

    @property
    def unguarded(self) -> Term:
        """This is the term without its guards, for use where it is known to apply."""
        return evolve(self, guards=(), may_be_na=False)

    def given(self, applying: frozenset[str]) -> Term:
        """Return the term for use only where these cells apply."""
        return self.unguarded if self.na_from is not None and self.na_from <= applying else self

    def within(self, binding: int) -> str:
        return f"({self.text})" if self.binding < binding else self.text

    def at(self, cell: str) -> Term:
        """Return the same value, read from a cell that holds its formula."""
        return evolve(self, text=cell, binding=ATOM, guards=(), is_literal=False)


def unless_na(guards: Sequence[str], then: str, otherwise: str) -> str:
    """Write a test of the guards. An error in any of them comes first, as a missing value does."""
    if not guards:
        return otherwise
    tests = [f"{guard}={NA}" for guard in guards]
    return f"IF({tests[0] if len(tests) == 1 else call('OR', tests)},{then},{otherwise})"


def call(name: str, arguments: Iterable[str]) -> str:
    return f"{name}({','.join(arguments)})"


def can_be_written(value: Value) -> bool:
    """Return whether a formula can hold it. Excel refuses long text, and XlsxWriter rewrites calls."""
    return not isinstance(value, str) or bool(_PLAIN_TEXT.fullmatch(value))


def fixed(text: str, value: Value) -> Term:
    """Return the term of a formula or a cell that has this value whatever the inputs are."""
    if not isinstance(value, Absent):
        return Term(text, value, options=frozenset([value]))
    return Term(
        text,
        value,
        may_be_na=value is NOT_APPLICABLE,
        may_be_uncovered=value.cause == Cause.UNCOVERED,
        is_always_missing=value is not NOT_APPLICABLE,
        options=frozenset(),
    )


def literal(value: Value) -> Term:
    binding, is_exact = ATOM, True
    match value:
        case Absent():
            text = NA if value is NOT_APPLICABLE else MISSING
        case bool():
            text = format_value(value).upper()
        case Decimal():
            text, binding = format_value(value), PRODUCT if value < 0 else ATOM
        case datetime():
            moment = value.astimezone(UTC)
            seconds = Decimal(moment.microsecond).scaleb(-6)
            text = (
                f"{literal(moment.date()).text}+TIME({moment.hour},{moment.minute},{moment.second})"
            )
            text += f"+{format_value(seconds)}/86400" if seconds else ""
            binding, is_exact = SUM, False
        case date():
            text = f"DATE({value.year},{value.month},{value.day})"
        case _:
            text = '"' + value.replace('"', '""') + '"'
    return evolve(fixed(text, value), binding=binding, is_exact=is_exact, is_literal=True)


def rounded_for_test(terms: Sequence[Term], peers: Iterable[Term] = ()) -> list[str]:
    """Round terms before they are compared or cut, so that 0.1 + 0.2 is 0.3.

    Nine places are kept; or twelve, if a value of these or their `peers` now has more than nine.
    """
    values = [term.value for term in (*terms, *peers)]
    numbers = [value for value in values if isinstance(value, Decimal)]
    is_time = any(isinstance(value, datetime) for value in values)
    places = _TIME_PLACES if is_time else _TEST_PLACES
    if any(format_value(number).partition(".")[2][_TEST_PLACES:] for number in numbers):
        places = PLACES
    elif numbers:
        places = max(2, min(places, _DIGITS - 1 - max(number.adjusted() for number in numbers)))
    return [
        term.within(SUM) if term.is_exact and not is_time else f"ROUND({term.text},{places})"
        for term in terms
    ]


def options_of(terms: Iterable[Term]) -> frozenset[Value] | None:
    found: set[Value] = set()
    for term in terms:
        if term.options is None or len(found) > MAX_OPTIONS:
            return None
        found |= term.options
    return frozenset(found)


def one_of(text: str, value: Value, outcomes: Sequence[Term], others: Sequence[Term] = ()) -> Term:
    """Return a term that gives one of `outcomes`, or is absent because one of `others` is."""
    operands = (*outcomes, *others)
    return Term(
        text,
        value,
        may_be_na=any(term.may_be_na for term in operands),
        is_exact=all(outcome.is_exact for outcome in outcomes),
        may_be_uncovered=any(term.may_be_uncovered for term in operands),
        options=options_of(outcomes),
    )


class TermAlgebra:
    """This combines terms. It moves long ones to cells of their own, to keep formulas readable."""

    def __init__(self, give_own_cell: Callable[[Term], Term]) -> None:
        self.give_own_cell = give_own_cell

    def shortened(self, term: Term) -> Term:
        """Give a term its own cell unless it is short, since it will be written more than once."""
        return term.with_guards_inlined if len(term.formula) <= _SHORT else self.give_own_cell(term)

    def bounded(self, term: Term) -> Term:
        text = term.formula
        if len(text) <= _LONGEST and text.count("(") <= _DEEPEST:
            return term
        depth = max(accumulate((c == "(") - (c == ")") for c in text), default=0)
        return self.give_own_cell(term) if len(text) > _LONGEST or depth > _DEEPEST else term

    def guarded(self, terms: Sequence[Term]) -> tuple[list[Term], tuple[str, ...]]:
        """Return the terms to use in a formula that needs them all, and that formula's guards."""
        if not any(term.may_be_na for term in terms):
            return list(terms), ()
        usable, guards = [], list[str]()
        for term in terms:
            if not (term.guards or (term.is_literal and not term.may_be_na)):
                term = self.shortened(term)
                guards.append(term.within(SUM))
            usable.append(term)
            guards += term.guards
        return usable, tuple(dict.fromkeys(guards))

    def strict(self, value: Value, terms: Sequence[Term], make: Callable[..., Term]) -> Term:
        """Return what `make` gives of the terms, unless one of them is absent."""
        uncovered = any(term.may_be_uncovered for term in terms)
        if any(term.is_always_missing for term in terms):
            return evolve(literal(value), may_be_uncovered=uncovered)
        usable, guards = self.guarded(terms)
        result = make(*usable)
        is_na = bool(guards) or result.may_be_na
        uncovered |= result.may_be_uncovered
        combined = evolve(
            result, value=value, guards=guards, may_be_na=is_na, may_be_uncovered=uncovered
        )
        sources = [term.na_from for term in (*terms, result) if term.may_be_na]
        if None not in sources:
            combined = evolve(combined, na_from=frozenset().union(*filter(None, sources)))
        # Only a formula that has a value whenever its guards pass may hand them on.
        return self.bounded(combined.with_guards_inlined if result.may_be_na else combined)

    def choice(self, test: Term, then: Term, otherwise: Term) -> Term:
        value, then = test.value, then.given(test.implies)
        if not isinstance(value, Absent):
            value = then.value if value else otherwise.value

        def make(usable: Term) -> Term:
            text = call("IF", [usable.text, then.formula, otherwise.formula])
            return one_of(text, value, [then, otherwise])

        return self.strict(value, [test], make).with_guards_inlined

    def logic(self, decisive: bool, parts: Sequence[Term]) -> Term:
        """Write `and` or `or`. One part that is `decisive` decides it, even beside an error."""
        if len(parts) > _MAX_PARTS:
            groups = (parts[at : at + _MAX_PARTS] for at in range(0, len(parts), _MAX_PARTS))
            return self.logic(decisive, [self.logic(decisive, group) for group in groups])
        if len(parts) == 1:
            return parts[0]
        parts = [
            self.shortened(part) if part.may_be_na or len(part.text) > 2 * _SHORT else part
            for part in parts
        ]
        implies = frozenset[str]().union(*(part.implies for part in parts if not decisive))
        gaps = [part.value for part in parts if isinstance(part.value, Absent)]
        is_decided = any(part.value is decisive for part in parts)
        value: Value = decisive if is_decided else max(gaps) if gaps else not decisive
        name, sign, yes, no = (
            ("OR", "=", "TRUE", "FALSE") if decisive else ("AND", "<>", "FALSE", "TRUE")
        )
        tests = (f"{part.text}{sign}{yes}" if part.may_be_na else part.text for part in parts)
        safe = call(name, (f"IFERROR({test},{no})" for test in tests))
        rest = call(name, (part.text for part in parts))
        if any(part.given(implies).may_be_na for part in parts):
            rest = unless_na([part.within(SUM) for part in parts], NA, no)
        text = call("IF", [safe, yes, rest] if decisive else [safe, rest, yes])
        combined = one_of(text, value, (), [part.given(implies) for part in parts])
        return self.bounded(evolve(combined, options=None, implies=implies))

    def holds(self, test: Term) -> Term:
        """Make a test false where it does not apply, as in a filter."""
        if not test.may_be_na:
            return test
        value = False if test.value is NOT_APPLICABLE else test.value
        if test.guards:
            text, binding = unless_na(test.guards, "FALSE", test.text), ATOM
        else:
            text, binding = f"{test.within(SUM)}=TRUE", TEST
        return Term(text, value, binding, may_be_uncovered=test.may_be_uncovered, node=test.node)
