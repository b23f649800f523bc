"""A glossary follows "where:", and defines a rule's terms, subscripts, links and functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from semrules.book.drafting.formulas import NOUN, FormulaWriter, written_tests
from semrules.book.drafting.phrase import DraftedLine, Phrase, PhraseToken, filled, joined, line
from semrules.book.drafting.terms import PRIME, TermNamer
from semrules.book.model import Column, Definition
from semrules.book.rules import Rule
from semrules.language.tree import (
    Aggregate,
    Argument,
    Call,
    Choice,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    Ref,
    Use,
    link_column,
)
from semrules.language.types import Type
from semrules.language.units import PURE, Units
from semrules.language.written import as_written

_MEANINGS = {
    "round": "Round(x, n) is x to n decimal places, with a half taken away from zero",
    "floor": "Floor(x) is the greatest whole number that is not above x",
    "ceil": "Ceiling(x) is the least whole number that is not below x",
    "sign": "Sign(x) is 1 if x is above zero, \N{MINUS SIGN}1 if it is below, and otherwise 0",
    "abs": "Abs(x) is x without its sign",
    "sqrt": "Sqrt(x) is the square root of x to 12 decimal places, and has no value if x is below zero",
    "hour_of": "Hour(t) is the hour of t by the clock in {zone}, from 0 to 23",
    "minute_of": "Minute(t) is the minute of t by the clock in {zone}, from 0 to 59",
    "weekday_of": "Weekday(t) is the day of the week of t in {zone}, from 1 for Monday to 7 for Sunday",
    "month_of": "Month(t) is the month of t in {zone}, from 1 for January to 12 for December",
    "year_of": "Year(t) is the calendar year of t in {zone}",
    "number_in": "The first period or day within a longer span has the number 1",
    "add_months": "Adding months gives the same day of the month, or else the month's last day",
}
_OVER_NO_ROWS = {
    "count": "",
    "any": "",
    "all": "What is said of all rows is true where there are none",
}
_NO_VALUE = "{} over no rows has no value, whatever else is in its brackets"
_ORDER = "An order rises, with false before true. A row takes no part if a term of its order does not apply"
_TIES = {
    Aggregate: "There is no value if rows tie for that place and differ",
    Ordered: "There is no value if two rows tie in the order",
}
_LIMITS = "A limit that does not apply does not bind, and an amount of zero or less is not cut"


class Glossary:
    """A working step is no term of the code, so it is written out, as are plain ones that it uses.

    Every definition is written out too.
    """

    def __init__(
        self, terms: Callable[[str], TermNamer], sentence: Callable[[Rule], Phrase], table: str
    ) -> None:
        self.terms, self._sentence, self._table = terms, sentence, table
        self.book, self.rules = terms(table).book, terms(table).rules
        self._entries: dict[str, Phrase] = {}
        self._subscripts: set[str] = set()
        self._notes: set[Phrase] = set()

    def explain(self, formula: Node | None) -> list[DraftedLine]:
        """Return the lines that define all that a formula of this table shows."""
        # Each formula has its table, and whether it is part of the rule itself.
        formulas = [(formula, self._table, True)]
        for tree, table, is_own in formulas:
            for node, loop in _displayed_nodes(tree and as_written(tree)):
                if isinstance(node, Use):
                    if self._add_definition(node, table):
                        formulas.append((node.body, table, is_own))
                    continue
                is_new = isinstance(node, Read) and str(node.column) not in self._entries
                self._add_node(node, loop, table)
                step = self.rules.rules.get(node.column) if isinstance(node, Read) else None
                if step and is_new and _is_step(step.column) and (is_own or _is_plain(step)):
                    name = str(step.column.ref)
                    self._entries[name] = Phrase(self._entries[name], " ", self._sentence(step))
                    formulas.append((step.tree, step.column.ref.table, False))
        names = sorted(self._entries, key=lambda name: (name.rpartition(".")[2].casefold(), name))
        notes = (*sorted(self._subscripts), *sorted(self._notes))
        return [
            *(line(self._entries[name], key=name) for name in names),
            *(line(Phrase(note, "."), key=note) for note in notes),
        ]

    def _add_definition(self, use: Use, table: str) -> bool:
        """Write a definition out, and return whether it was new to the glossary."""
        if is_new := use.name not in self._entries:
            self._add_entry(use.name, PhraseToken(use.name, True), Definition.of(use).title)
            meaning = FormulaWriter(self.terms(table)).meaning(use)
            self._entries[use.name] = Phrase(self._entries[use.name], " ", *meaning, ".")
        return is_new

    def _add_node(self, node: Node, loop: Aggregate | None, table: str) -> None:
        match node:
            case Read():
                self.add_column(node.column)
                words = self.terms(table).read(node, loop)
                if PRIME in words:
                    self._add_notes(f"The mark {PRIME} shows a term of each row that is gone over")
                child = loop.table if loop and node.inner else table
                for name in node.links if words.pieces[1:] else ():
                    self._add_notes(
                        filled(
                            "For {}, its {} is {}", child, name, link_words(self.terms(child), name)
                        )
                    )
                    child = str(self.book.tables[child].links[name].table)
            case Argument(path=[_, _, *_], body=Read(column=column)):
                self.add_column(column)
            case Parameter():
                parameter = self.rules.parameters[node.name]
                unit = parameter.unit and f"in {parameter.unit}"
                self._add_entry(
                    node.name, PhraseToken(node.name, True), parameter.title, "a parameter", unit
                )
            case Lookup():
                lookup = self.rules.lookups[node.name]
                units = {
                    name: unit_of(kind, self.book.units) for name, kind in lookup.columns.items()
                }
                facts = (f"{name} is in {unit}" for name, unit in units.items() if unit)
                self._add_entry(
                    node.name, PhraseToken(node.name, True), lookup.title, "a table", *facts
                )
            case Call():
                self._add_notes(
                    _MEANINGS.get(node.function, "").format(zone=self.book.calendar.zone)
                )
            case Aggregate():
                self._add_aggregate(node, table)
            case Ordered():
                self._add_notes(_ORDER, _TIES[Ordered], _LIMITS if node.arguments[1:] else "")

    def _add_aggregate(self, node: Aggregate, table: str) -> None:
        name = node.function
        self._add_notes(
            _OVER_NO_ROWS.get(name, "" if node.empty else _NO_VALUE.format(name.capitalize()))
        )
        self._add_notes(*[_ORDER, _TIES[Aggregate]] if node.by else [])
        if node.link and self.terms(node.table).keeps_keys(node.link):
            self._add_notes(f"Only the {node.table} of the same row of {table} are taken")
        elif node.link:
            words = link_words(self.terms(node.table), node.link)
            self._add_notes(
                filled("A row of {} is taken only if this row is, for it, {}", node.table, words)
            )

    def _add_notes(self, *texts: str) -> None:
        self._notes.update(Phrase(text) for text in texts if text)

    def _add_entry(self, name: str, term: PhraseToken, title: str, *facts: str) -> None:
        details = "; ".join(filter(None, facts))
        entry = Phrase(term, f": {title.rstrip('.')}", f" ({details})." if details else ".")
        self._entries.setdefault(name, entry)

    def add_column(self, ref: Ref) -> None:
        column, term = self.rules.columns[ref], self.terms(ref.table).name(ref)
        origin, domain = "" if term.subscript else f"of {ref.table}", column.domain
        if (
            domain
            and column.role == "rule"
            and column.type.kind == "number"
            and column.type_name != "flag"
        ):
            domain = f"it has no value unless it comes to {domain}"
        self._add_entry(
            str(ref), term, column.title, origin, column.unit and f"in {column.unit}", domain
        )
        for letter, meaning in (
            self.book.tables[ref.table].subscripts.items() if term.subscript else ()
        ):
            self._subscripts.add(f"The subscript {letter} stands for {meaning}")


def link_words(terms: TermNamer, name: str) -> Phrase:
    """Describe which row a link finds."""
    link, tests = terms.book.tables[terms.table].links[name], []
    for key, formula in link.key.items():
        rule = terms.rules.rules.get(Ref(terms.table, link_column(name, key)))
        key_value = FormulaWriter(terms).of(rule.tree, NOUN) if rule and rule.tree else formula
        tests.append(filled("{} is {}", Phrase(PhraseToken(key, True)), key_value))
    return filled("the row of {} whose {}", str(link.table), joined(", and whose ", tests))


def unit_of(kind: Type, units: Units) -> str:
    return units.name(kind.unit) if kind.unit and kind.unit != PURE else ""


def _is_step(column: Column) -> bool:
    return column.working and column.role != "input"


def _is_plain(rule: Rule) -> bool:
    return not any(isinstance(node, Choice | Aggregate | Ordered) for node in rule.nodes)


def _displayed_nodes(
    node: Node | None, loop: Aggregate | None = None
) -> Iterator[tuple[Node, Aggregate | None]]:
    """Yield the nodes that the wording shows, each with the aggregate that contains it."""
    if node:
        yield node, loop
        children: tuple[Node | None, ...] = node.children
        if isinstance(node, Aggregate):
            children, loop = (node.element, *written_tests(node), *node.by, node.empty), node
        for child in children:
            yield from _displayed_nodes(child, loop)
