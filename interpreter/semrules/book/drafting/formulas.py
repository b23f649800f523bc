"""A checked formula in words and signs. Two formulas read alike only if they give the same values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from attrs import evolve

from semrules.book.drafting.phrase import Phrase, PhraseToken, filled, joined
from semrules.book.drafting.terms import Terms
from semrules.columns.values import NOT_APPLICABLE, Absent, Value, format_value
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
)

# How tightly a form of words holds together. A looser one, within a tighter, gets brackets.
CLAUSE, LOGIC, TEST, NOUN, SUM, PRODUCT, SIGNED, ATOM = range(8)
MINUS = "\N{MINUS SIGN}"


class Form(NamedTuple):
    """`words` has a {} for each argument, which must bind at least as tightly as `needs` says."""

    words: str
    binding: int
    needs: tuple[int, ...]
    denied: str = ""


def _compared(sign: str) -> Form:
    return Form(f"{{}} {sign} {{}}", TEST, (NOUN, NOUN))


def _applied(name: str, count: int = 1) -> Form:
    return Form(f"{name}({', '.join(['{}'] * count)})", ATOM, (LOGIC,) * count)


FUNCTIONS = {
    "+": Form("{} + {}", SUM, (SUM, PRODUCT)),
    "-": Form(f"{{}} {MINUS} {{}}", SUM, (SUM, PRODUCT)),
    "*": Form("{} \N{MULTIPLICATION SIGN} {}", PRODUCT, (PRODUCT, ATOM)),
    "/": Form("{} / {}", PRODUCT, (PRODUCT, ATOM)),
    "unary -": Form(f"{MINUS}{{}}", SIGNED, (ATOM,)),
    "abs": _applied("Abs"),
    "sign": _applied("Sign"),
    "min": _applied("Min"),
    "max": _applied("Max"),
    "round": _applied("Round", 2),
    "floor": _applied("Floor"),
    "ceil": _applied("Ceiling"),
    "==": _compared("="),
    "!=": _compared("\N{NOT EQUAL TO}"),
    "<": _compared("<"),
    "<=": _compared("\N{LESS-THAN OR EQUAL TO}"),
    ">": _compared(">"),
    ">=": _compared("\N{GREATER-THAN OR EQUAL TO}"),
    "not": Form("not {}", LOGIC, (ATOM,)),
    "applies": Form("{} applies", TEST, (ATOM,), "{} does not apply"),
    "exists": Form("{} exists", TEST, (ATOM,), "{} does not exist"),
    "known": Form("{} is known", TEST, (ATOM,), "{} is not known"),
    "start_of": Form("the start of the SPAN containing {}", NOUN, (ATOM,)),
    "end_of": Form("the end of the SPAN containing {}", NOUN, (ATOM,)),
    "day_of": Form("the SPAN containing {}", NOUN, (ATOM,)),
    "add_hours": Form("{} + {} hours", SUM, (SUM, ATOM)),
    "add_days": Form("{} + {} days", SUM, (SUM, ATOM)),
    "add_years": Form("{} + {} years", SUM, (SUM, ATOM)),
    "hours_between": Form("the hours from {} to {}", NOUN, (ATOM, ATOM)),
    "days_between": Form("the days from {} to {}", NOUN, (ATOM, ATOM)),
    "years_between": Form("the whole years from {} to {}", NOUN, (ATOM, ATOM)),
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
    binding: int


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


class Wording:
    """Words for the formulas of one table; within an aggregate, for those of its `loop`."""

    def __init__(self, terms: Terms, loop: Aggregate | None = None) -> None:
        self.terms, self.loop = terms, loop

    def of(self, node: Node, needs: int = CLAUSE) -> Phrase:
        return _bracketed(self._worded(node), needs)

    def test(self, node: Node, needs: int = CLAUSE) -> Phrase:
        """As a statement: a term that is true or false says which."""
        if isinstance(node, Read | Parameter) or (isinstance(node, Lookup) and node.column):
            return _bracketed(Worded(filled("{} is true", self.of(node, NOUN)), TEST), needs)
        return self.of(node, needs)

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
            case Logic(decisive=True):
                return Worded(joined(" or ", (self.test(p, TEST) for p in node.parts)), LOGIC)
            case Logic():
                return self._all_of(node.parts)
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
            case "not", [denied] if worded := self._denial(denied):
                return worded
            case "min" | "max", _:
                return self._extreme(node)
            case "start_of" | "end_of" | "day_of", [moment, Constant(value=str() as span)]:
                words = form.words.replace("SPAN", span.replace("_", " "))
                return Worded(filled(words, self.of(moment, ATOM)), form.binding)
            case name, [moment, Constant(value=Decimal() as amount)] if name.startswith("add_"):
                sign = MINUS if amount < 0 else "+"
                words = form.words.replace("+", sign).removesuffix("s" * (abs(amount) == 1))
                return Worded(
                    filled(words, self.of(moment, SUM), format_value(amount.copy_abs())), SUM
                )
        parts = (self.of(*pair) for pair in zip(arguments, form.needs, strict=True))
        return Worded(filled(form.words, *parts), form.binding)

    def _denial(self, node: Node) -> Worded | None:
        match node:
            case Lookup(column=None):
                return self._lookup(node, "is not listed")
            case Read() | Parameter() | Lookup():
                return Worded(filled("{} is false", self.of(node, NOUN)), TEST)
            case Aggregate(function="any"):
                return self._aggregate(node, form="{} for none of {}")
            case Call(function=name) if name in _OPPOSITES:
                return self._call(evolve(node, function=_OPPOSITES[name]))
            case Call(function=name) if FUNCTIONS[name].denied:
                return Worded(
                    filled(FUNCTIONS[name].denied, self.of(node.arguments[0], ATOM)), TEST
                )
        return None

    def _extreme(self, node: Call) -> Worded:
        """The larger of x and the largest y is the largest of x and y over those rows."""
        folds = [one for one in node.arguments if isinstance(one, Aggregate)]
        others = [one for one in node.arguments if not isinstance(one, Aggregate)]
        are_plain = all(isinstance(one, Constant | Parameter | Read) for one in others)
        if (
            len(folds) == 1
            and folds[0].function == node.function
            and are_plain
            and not folds[0].empty
        ):
            return self._aggregate(folds[0], others)
        return Worded(filled(FUNCTIONS[node.function].words, self._list(node.arguments)), ATOM)

    def _list(self, nodes: Iterable[Node], between: str = ", ", needs: int = LOGIC) -> Phrase:
        return joined(between, (self.of(node, needs) for node in nodes))

    def _all_of(self, tests: Sequence[Node]) -> Worded:
        """Two comparisons that run the same way through one term are written as a chain."""
        said: list[Phrase] = []
        for before, test in zip([None, *tests], tests, strict=False):
            if isinstance(before, Call) and isinstance(test, Call) and _chains(before, test):
                words = FUNCTIONS[test.function].words
                said[-1] = filled(words, said[-1], self.of(test.arguments[1], NOUN))
            else:
                said.append(self.test(test, TEST))
        return Worded(joined(" and ", said), LOGIC if said[1:] else TEST)

    def _lookup(self, node: Lookup, listed: str) -> Worded:
        name, keys = Phrase(PhraseToken(node.name, True)), self._list(node.keys, needs=ATOM)
        keys = filled("({})", keys) if node.keys[1:] else keys
        if node.column is None:
            return Worded(filled("{} {} in {}", keys, listed, name), TEST)
        return Worded(filled("the {} of {} in {}", node.column, keys, name), NOUN)

    def _aggregate(self, node: Aggregate, beside: Sequence[Node] = (), form: str = "") -> Worded:
        inner, name = Wording(self.terms, node), node.function
        element = inner._list([node.element, *beside])
        if name in ("any", "all"):
            element = inner.test(node.element, TEST)
        rows = Phrase(PhraseToken(node.table, True))
        lead = {"count": "", "any": "the "}.get(name, "all ")
        rows = Phrase(lead, "" if node.link else "rows of ", rows)
        if tests := written_tests(node):
            whole = inner.test(tests[0], LOGIC) if len(tests) == 1 else inner._all_of(tests).phrase
            rows = filled("{} where {}", rows, whole)
        words = filled(form or AGGREGATES[name], "" if name == "count" else element, rows)
        if node.by:
            words = filled("{}, in order of {}", words, inner._list(node.by, ", then ", TEST))
        if node.empty:
            words = filled("{}, or {} if there are none", words, self.of(node.empty, NOUN))
        return Worded(words, NOUN if name == "count" and not tests else CLAUSE)

    def _ordered(self, node: Ordered) -> Worded:
        what = self._list(node.arguments[:1], needs=NOUN)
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
    """An aggregate's filter, less the equalities that its link implies."""
    ties = (
        Call("==", (join.inner, join.outer), type=node.element.type)
        for join in node.joins
        if not (isinstance(join.inner, Read) and join.inner.column.name.startswith("@"))
    )
    return [*ties, *node.filters]


def _chains(first: Call, second: Call) -> bool:
    one_way = any({first.function, second.function} <= {*way} for way in (_RISING, _FALLING))
    return one_way and first.arguments[1] == second.arguments[0]


def _bracketed(worded: Worded, needs: int) -> Phrase:
    return filled("({})", worded.phrase) if worded.binding < needs else worded.phrase
