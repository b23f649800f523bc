"""This module words a checked formula. Two read alike only if they give the same values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from attrs import evolve

from semrules.book.drafting.phrase import Phrase, PhraseToken, filled, joined
from semrules.book.drafting.terms import TermNamer
from semrules.columns.values import NOT_APPLICABLE, Absent, Value, format_value
from semrules.language.tree import (
    Aggregate,
    Argument,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    Use,
)
from semrules.language.written import as_written

# How tightly a form of words holds together. A looser one, within a tighter, gets brackets.
CLAUSE, LOGIC, TEST, NOUN, SUM, PRODUCT, SIGNED, ATOM = range(8)
MINUS = "\N{MINUS SIGN}"


class PhraseTemplate(NamedTuple):
    """`words` has a {} for each argument, which is bracketed below its precedence in `levels`."""

    words: str
    precedence: int
    levels: tuple[int, ...]
    negated: str = ""


def _comparison_template(sign: str) -> PhraseTemplate:
    return PhraseTemplate(f"{{}} {sign} {{}}", TEST, (NOUN, NOUN))


def _function_template(name: str, count: int = 1) -> PhraseTemplate:
    return PhraseTemplate(f"{name}({', '.join(['{}'] * count)})", ATOM, (LOGIC,) * count)


FUNCTIONS = {
    "+": PhraseTemplate("{} + {}", SUM, (SUM, PRODUCT)),
    "-": PhraseTemplate(f"{{}} {MINUS} {{}}", SUM, (SUM, PRODUCT)),
    "*": PhraseTemplate("{} \N{MULTIPLICATION SIGN} {}", PRODUCT, (PRODUCT, ATOM)),
    "/": PhraseTemplate("{} / {}", PRODUCT, (PRODUCT, ATOM)),
    "unary -": PhraseTemplate(f"{MINUS}{{}}", SIGNED, (ATOM,)),
    "abs": _function_template("Abs"),
    "sign": _function_template("Sign"),
    "sqrt": _function_template("Sqrt"),
    "min": _function_template("Min"),
    "max": _function_template("Max"),
    "round": _function_template("Round", 2),
    "floor": _function_template("Floor"),
    "ceil": _function_template("Ceiling"),
    "==": _comparison_template("="),
    "!=": _comparison_template("\N{NOT EQUAL TO}"),
    "<": _comparison_template("<"),
    "<=": _comparison_template("\N{LESS-THAN OR EQUAL TO}"),
    ">": _comparison_template(">"),
    ">=": _comparison_template("\N{GREATER-THAN OR EQUAL TO}"),
    "not": PhraseTemplate("not {}", LOGIC, (ATOM,)),
    "applies": PhraseTemplate("{} applies", TEST, (ATOM,), "{} does not apply"),
    "exists": PhraseTemplate("{} exists", TEST, (ATOM,), "{} does not exist"),
    "known": PhraseTemplate("{} is known", TEST, (ATOM,), "{} is not known"),
    "start_of": PhraseTemplate("the start of the SPAN containing {}", NOUN, (ATOM,)),
    "end_of": PhraseTemplate("the end of the SPAN containing {}", NOUN, (ATOM,)),
    "day_of": PhraseTemplate("the SPAN containing {}", NOUN, (ATOM,)),
    "number_in": PhraseTemplate(
        "the number of the SPAN containing {} within its SPAN", NOUN, (ATOM,)
    ),
    "hour_of": _function_template("Hour"),
    "minute_of": _function_template("Minute"),
    "weekday_of": _function_template("Weekday"),
    "month_of": _function_template("Month"),
    "year_of": _function_template("Year"),
    "add_hours": PhraseTemplate("{} + {} hours", SUM, (SUM, ATOM)),
    "add_days": PhraseTemplate("{} + {} days", SUM, (SUM, ATOM)),
    "add_months": PhraseTemplate("{} + {} months", SUM, (SUM, ATOM)),
    "add_years": PhraseTemplate("{} + {} years", SUM, (SUM, ATOM)),
    "hours_between": PhraseTemplate("the hours from {} to {}", NOUN, (ATOM, ATOM)),
    "days_between": PhraseTemplate("the days from {} to {}", NOUN, (ATOM, ATOM)),
    "years_between": PhraseTemplate("the whole years from {} to {}", NOUN, (ATOM, ATOM)),
}
# Each is given its element, and then the rows: "all actions where ...".
AGGREGATES = {
    "sum": "Sum({}) over {}",
    "mean": "Mean({}) over {}",
    "min": "Min({}) over {}",
    "max": "Max({}) over {}",
    "first": "First({}) over {}",
    "last": "Last({}) over {}",
    "count": "{}the number of {}",
    "any": "{} for at least one of {}",
    "all": "{} for {}",
}
ORDERED_FUNCTIONS = {
    "rank": "the rank of this row{},",
    "running_sum": "the running sum of {}, up to and including this row,",
    "previous": "the value of {} in the row before this one,",
    "within_limits": "{},",
}
_OPPOSITES = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_RISING, _FALLING = ("<", "<="), (">", ">=")


class Worded(NamedTuple):
    phrase: Phrase
    precedence: int


def value_words(value: Value, unit: str = "") -> Phrase:
    if isinstance(value, Absent):
        return Phrase("not applicable" if value is NOT_APPLICABLE else f"no value ({value.reason})")
    if isinstance(value, str):
        return Phrase(
            PhraseToken(f"\N{LEFT DOUBLE QUOTATION MARK}{value}\N{RIGHT DOUBLE QUOTATION MARK}")
        )
    text = (
        format_value(value).replace("-", MINUS)
        if isinstance(value, Decimal)
        else format_value(value)
    )
    return Phrase(PhraseToken(text), f" {unit}" if unit else "")


class FormulaWriter:
    """A writer words the formulas of one table or, within an aggregate, those of its `loop`."""

    def __init__(self, terms: TermNamer, loop: Aggregate | None = None) -> None:
        self.terms, self.loop = terms, loop

    def of(self, node: Node, level: int = CLAUSE) -> Phrase:
        return _bracketed(self._worded(node), level)

    def test(self, node: Node, level: int = CLAUSE) -> Phrase:
        """Word a condition as a statement, so that a bare boolean term gets "is true"."""
        is_term = isinstance(node, Read | Parameter | Use | Argument)
        if is_term or (isinstance(node, Lookup) and node.column):
            return _bracketed(Worded(filled("{} is true", self.of(node, NOUN)), TEST), level)
        return self.of(node, level)

    def meaning(self, use: Use) -> tuple[Phrase, Phrase]:
        """Word a definition in terms of its own arguments: the subject, and what it comes to."""
        own = (Argument((str(name),), type=use.type) for name in use.definition.arguments)
        subject, body = self.of(evolve(use, arguments=tuple(own))), as_written(use.body)
        if use.type.kind == "boolean" and not isinstance(body, Choice):
            return filled("{} is true if and only if ", subject), self.test(body)
        return filled("{} = ", subject), self.of(body)

    def _worded(self, node: Node) -> Worded:
        match node:
            case Constant(value=value, unit=unit):
                is_negative = isinstance(value, Decimal) and value < 0
                return Worded(value_words(value, unit), SIGNED if is_negative else ATOM)
            case Parameter():
                return Worded(Phrase(PhraseToken(node.name, True)), ATOM)
            case Read():
                phrase = self.terms.read(node, self.loop)
                return Worded(phrase, ATOM if len(phrase.pieces) == 1 else NOUN)
            case Use():
                name = Phrase(PhraseToken(node.name, True))
                return Worded(filled("{}({})", name, self._list(node.arguments)), ATOM)
            case Argument():
                steps = [Phrase(PhraseToken(step, True)) for step in reversed(node.path)]
                phrase = joined(" of ", [*steps, *(["that row"] if node.inner else [])])
                return Worded(phrase, ATOM if len(phrase.pieces) == 1 else NOUN)
            case Logic(decisive=True):
                return Worded(joined(" or ", (self.test(p, TEST) for p in node.parts)), LOGIC)
            case Logic():
                return self._conjunction(node.parts)
            case Choice():
                parts = self.of(node.then, LOGIC), self.test(node.test, LOGIC)
                words = filled("{} if {}, and otherwise {}", *parts, self.of(node.otherwise, LOGIC))
                return Worded(words, CLAUSE)
            case Lookup():
                return self._lookup(node, "is listed")
            case Aggregate():
                return self._aggregate(node)
            case Ordered():
                return self._ordered(node)
        assert isinstance(node, Call)
        return self._call(node)

    def _call(self, node: Call) -> Worded:
        form, arguments = FUNCTIONS[node.function], node.arguments
        match node.function, arguments:
            case "not", [operand] if worded := self._negation(operand):
                return worded
            case "min" | "max", _:
                return self._extreme(node)
            case _, [moment, *spans] if "SPAN" in form.words:
                words = form.words
                for span in spans:
                    name = span.value if isinstance(span, Constant) else self.of(span)
                    words = words.replace("SPAN", str(name).replace("_", " "), 1)
                return Worded(filled(words, self.of(moment, ATOM)), form.precedence)
            case name, [moment, Constant(value=Decimal() as amount)] if name.startswith("add_"):
                sign = MINUS if amount < 0 else "+"
                words = form.words.replace("+", sign).removesuffix("s" if abs(amount) == 1 else "")
                return Worded(
                    filled(words, self.of(moment, SUM), format_value(amount.copy_abs())), SUM
                )
        parts = (self.of(*pair) for pair in zip(arguments, form.levels, strict=True))
        return Worded(filled(form.words, *parts), form.precedence)

    def _negation(self, node: Node) -> Worded | None:
        match node:
            case Lookup(column=None):
                return self._lookup(node, "is not listed")
            case Read() | Parameter() | Lookup() | Use() | Argument():
                return Worded(filled("{} is false", self.of(node, NOUN)), TEST)
            case Aggregate(function="any"):
                return self._aggregate(node, form="{} for none of {}")
            case Call(function=name) if name in _OPPOSITES:
                return self._call(evolve(node, function=_OPPOSITES[name]))
            case Call(function=name) if FUNCTIONS[name].negated:
                return Worded(
                    filled(FUNCTIONS[name].negated, self.of(node.arguments[0], ATOM)), TEST
                )
        return None

    def _extreme(self, node: Call) -> Worded:
        """Word `min` or `max`, merging plain arguments into an aggregate of the same function."""
        aggregates = [argument for argument in node.arguments if isinstance(argument, Aggregate)]
        others = [argument for argument in node.arguments if not isinstance(argument, Aggregate)]
        are_plain = all(isinstance(argument, Constant | Parameter | Read) for argument in others)
        if (
            len(aggregates) == 1
            and aggregates[0].function == node.function
            and are_plain
            and not aggregates[0].empty
        ):
            return self._aggregate(aggregates[0], others)
        return Worded(filled(FUNCTIONS[node.function].words, self._list(node.arguments)), ATOM)

    def _list(self, nodes: Iterable[Node], between: str = ", ", level: int = LOGIC) -> Phrase:
        return joined(between, (self.of(node, level) for node in nodes))

    def _conjunction(self, tests: Sequence[Node]) -> Worded:
        """Join tests with "and", and chain comparisons that share a term, as in a < b < c."""
        phrases: list[Phrase] = []
        for before, test in zip([None, *tests], tests, strict=False):
            if isinstance(before, Call) and isinstance(test, Call) and _can_chain(before, test):
                words = FUNCTIONS[test.function].words
                phrases[-1] = filled(words, phrases[-1], self.of(test.arguments[1], NOUN))
            else:
                phrases.append(self.test(test, TEST))
        return Worded(joined(" and ", phrases), LOGIC if phrases[1:] else TEST)

    def _lookup(self, node: Lookup, verb: str) -> Worded:
        name, keys = (Phrase(PhraseToken(node.name, True)), self._list(node.keys, level=ATOM))
        keys = filled("({})", keys) if node.keys[1:] else keys
        if node.column is None:
            return Worded(filled("{} {} in {}", keys, verb, name), TEST)
        return Worded(filled("the {} of {} in {}", node.column, keys, name), NOUN)

    def _aggregate(self, node: Aggregate, extras: Sequence[Node] = (), form: str = "") -> Worded:
        inner, name = FormulaWriter(self.terms, node), node.function
        element = inner._list([node.element, *extras])
        if name in ("any", "all"):
            element = inner.test(node.element, TEST)
        rows = Phrase(PhraseToken(node.table, True))
        lead = {"count": "", "any": "the "}.get(name, "all ")
        rows = Phrase(lead, "" if node.link else "rows of ", rows)
        if tests := written_tests(node):
            where = (
                inner.test(tests[0], LOGIC) if len(tests) == 1 else inner._conjunction(tests).phrase
            )
            rows = filled("{} where {}", rows, where)
        words = filled(form or AGGREGATES[name], "" if name == "count" else element, rows)
        if node.by:
            words = filled("{}, in order of {}", words, inner._list(node.by, ", then ", TEST))
        if node.empty:
            words = filled("{}, or {} if there are none", words, self.of(node.empty, NOUN))
        return Worded(words, NOUN if name == "count" and not tests else CLAUSE)

    def _ordered(self, node: Ordered) -> Worded:
        what = self._list(node.arguments[:1], level=NOUN)
        if limits := list(zip(node.arguments[1::2], node.arguments[2::2], strict=True)):
            form = "of {} among those with the same value of {}"
            each = (filled(form, self.of(a, ATOM), self.of(b, ATOM)) for a, b in limits)
            what = filled("{}, cut to what earlier rows left {}", what, joined(", and ", each))
        words = filled(
            "{} taking the rows with the same {} in order of {}",
            filled(ORDERED_FUNCTIONS[node.function], what),
            self._list(node.per, " and ", ATOM),
            self._list(node.by, ", then ", TEST),
        )
        return Worded(words, CLAUSE)


def written_tests(node: Aggregate) -> list[Node]:
    """Return an aggregate's filter, without the equalities that its link implies."""
    equalities = (
        Call("==", (join.inner, join.outer), type=node.element.type)
        for join in node.joins
        if not join.is_of_link
    )
    return [*equalities, *node.filters]


def _can_chain(first: Call, second: Call) -> bool:
    monotonic = any({first.function, second.function} <= {*signs} for signs in (_RISING, _FALLING))
    return monotonic and first.arguments[1] == second.arguments[0]


def _bracketed(worded: Worded, level: int) -> Phrase:
    return filled("({})", worded.phrase) if worded.precedence < level else worded.phrase
