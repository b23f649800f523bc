"""A whole rule as a code would draft it: its cases, and then what each term means."""

from __future__ import annotations

from collections.abc import Iterator

from semrules.book.drafting.formulas import LOGIC, Wording, written_tests
from semrules.book.drafting.phrase import Line, Phrase, Piece, filled, joined, line
from semrules.book.drafting.terms import PRIME, Terms
from semrules.book.model import Column, Rulebook
from semrules.book.rules import CheckedCase, Rule
from semrules.book.ruleset import RuleSet
from semrules.columns.values import NOT_APPLICABLE, Absent, plain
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
    Ref,
)

_MEANINGS = {
    "round": "Round(x, n) is x to n decimal places, with a half taken away from zero",
    "floor": "Floor(x) is the greatest whole number that is not above x",
    "ceil": "Ceiling(x) is the least whole number that is not below x",
    "sign": "Sign(x) is 1 if x is above zero, \N{MINUS SIGN}1 if it is below, and otherwise 0",
    "abs": "Abs(x) is x without its sign",
}
_ORDER = (
    "an order rises, false comes before true, and a row takes no part if a term of its order "
    "does not apply"
)
_LIMITS = "a limit that does not apply does not bind, and an amount of zero or less is not cut"


class Drafting:
    """Of the rules in force at one time."""

    def __init__(self, book: Rulebook, rules: RuleSet) -> None:
        self.book, self.rules = book, rules
        self._terms: dict[str, Terms] = {}

    def terms(self, table: str) -> Terms:
        if table not in self._terms:
            self._terms[table] = Terms(self.book, self.rules, table)
        return self._terms[table]

    def cases(self, rule: Rule) -> list[Line]:
        column = rule.column
        lines = [one for case in rule.cases for one in self.case(rule, case)]
        if len(lines) > 2:
            lines.insert(0, line("The first of these that holds applies.", key="first"))
        if column.role == "input":
            subject = Phrase(self.terms(column.ref.table).name(column.ref))
            lines.insert(0, line(subject, " is taken from the data.", key="input"))
        return lines

    def case(self, rule: Rule, case: CheckedCase) -> list[Line]:
        """A choice that ends a rule is set out as more cases, which is what it means.

        The parts of each line are its lead, condition, subject, result and stop.
        """
        column, wording = rule.column, self._wording(rule)
        lines, when, then = list[Line](), case.when, case.then

        def add(lead: str, test: Node | None, outcome: Node) -> None:
            subject, result = _statement(wording, column, outcome, opens=not lead)
            condition = wording.test(test) if test else ""
            stop = ";" if test else "."
            lines.append(line(lead, condition, Phrase(", " * bool(lead), subject), result, stop))

        if column.role == "input":
            add("Where the data gives none", None, then)
        elif when:
            add("If ", when, then)
        else:
            while isinstance(then, Choice):
                add("If ", then.test, then.then)
                then = then.otherwise
            add("Otherwise" if lines or rule.cases[1:] else "", None, then)
        return lines

    def sentence(self, rule: Rule, *cases: CheckedCase) -> Phrase:
        """These cases, or else all of them, run on."""
        said: list[Phrase] = []
        for one in (each for case in cases or rule.cases for each in self.case(rule, case)):
            lead, *middle, _ = one.parts
            later = "otherwise, if " if middle[0] else "otherwise"
            said.append(Phrase(later if said else lead, *middle))
        return Phrase(joined("; ", said), ".")

    def where(self, rule: Rule) -> list[Line]:
        """A working step is no term of the code, so it is spelt out; and plain ones beneath it."""
        entries = {str(rule.column.ref): self._column(rule.column.ref)}
        notes = self._subscripts(rule.column.ref)
        defined = [rule]
        for one in defined:
            for node in _written(one):
                notes |= self._notes(node, one.column.ref.table)
                if isinstance(node, Read) and (name := str(node.column)) not in entries:
                    entries[name] = self._column(node.column)
                    notes |= self._subscripts(node.column)
                    step = self._working_step(node.column)
                    if step and (one is rule or _is_plain(step)):
                        entries[name] = Phrase(entries[name], " ", self.sentence(step))
                        defined.append(step)
                elif isinstance(node, Parameter):
                    entries[node.name] = self._parameter(node.name)
                elif isinstance(node, Lookup):
                    title = self.rules.lookups[node.name].title
                    entries[node.name] = Phrase(Piece(node.name, True), f": {title}.")
        names = sorted(entries, key=lambda name: (name.rpartition(".")[2].casefold(), name))
        return [
            *(line(entries[name], key=name) for name in names),
            *(line(f"{notes[key]}.", key=key) for key in sorted(notes)),
        ]

    def _wording(self, rule: Rule) -> Wording:
        return Wording(self.terms(rule.column.ref.table))

    def _working_step(self, ref: Ref) -> Rule | None:
        rule = self.rules.rules.get(ref)
        return rule if rule and rule.column.working and rule.column.role != "input" else None

    def _column(self, ref: Ref) -> Phrase:
        column, term = self.rules.columns[ref], self.terms(ref.table).name(ref)
        home = "" if term.subscript else f"of {ref.table}"
        facts = "; ".join(filter(None, [home, column.unit and f"in {column.unit}", column.domain]))
        return Phrase(term, f": {column.title.rstrip('.')}", f" ({facts})." if facts else ".")

    def _parameter(self, name: str) -> Phrase:
        parameter = self.rules.parameters[name]
        unit = f"; in {parameter.unit}" if parameter.unit else ""
        return Phrase(Piece(name, True), f": {parameter.title.rstrip('.')} (a parameter{unit}).")

    def _subscripts(self, ref: Ref) -> dict[str, str]:
        is_shown = self.terms(ref.table).name(ref).subscript
        letters = self.book.tables[ref.table].subscripts.items() if is_shown else ()
        return {f"1 {k} {text}": f"The subscript {k} stands for {text}" for k, text in letters}

    def _notes(self, node: Node, table: str) -> dict[str, str]:
        """By keys that put them in order."""
        said = []
        if isinstance(node, Call) and node.function in _MEANINGS:
            said.append(_MEANINGS[node.function])
        if isinstance(node, Ordered) or (isinstance(node, Aggregate) and node.by):
            said += [_ORDER, *[_LIMITS] * (node.function == "within_limits")]
        if isinstance(node, Aggregate):
            if node.link:
                said.append(f"only the {node.table} of the same row of {table} are taken")
            reads = (one for one in _parts(node) if isinstance(one, Read) and one.inner)
            if any(PRIME in self.terms(table).read(one, node) for one in reads):
                said.append(f"the mark {PRIME} shows a term of each row that is gone over")
        return {f"2 {text}": text[0].upper() + text[1:] for text in said}


def _statement(
    wording: Wording, column: Column, then: Node, *, opens: bool
) -> tuple[Phrase, Phrase]:
    name = Phrase(wording.terms.name(column.ref))
    if column.role == "check":
        if not (isinstance(then, Constant) and isinstance(then.value, Absent)):
            return Phrase("It" if opens else "it", " is required that "), wording.test(then)
        name = Phrase("The" if opens else "the", " requirement")
    match then:
        case Constant(value=Absent() as absent):
            said = (
                "does not apply" if absent is NOT_APPLICABLE else f"has no value ({absent.reason})"
            )
            return filled("{} ", name), Phrase(said)
        case Constant(value=bool() as truth):
            return filled("{} is ", name), Phrase(plain(truth))
        case Logic() | Call() | Aggregate() | Read() if column.type.kind == "boolean":
            return filled("{} is true if and only if ", name), wording.test(then)
    needs = LOGIC if column.type.kind == "boolean" else 0
    return filled("{} = ", name), wording.of(then, needs)


def _is_plain(rule: Rule) -> bool:
    return not any(isinstance(node, Choice | Aggregate | Ordered) for node in rule.nodes)


def _parts(node: Node) -> Iterator[Node]:
    """Those that the wording shows."""
    yield node
    children = node.children
    if isinstance(node, Aggregate):
        children = (node.element, *written_tests(node), *node.by, *filter(None, [node.empty]))
    for child in children:
        yield from _parts(child)


def _written(rule: Rule) -> Iterator[Node]:
    return _parts(rule.tree) if rule.tree else iter(())
