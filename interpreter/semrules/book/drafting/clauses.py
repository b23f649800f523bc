"""A rule is drafted as a legal code would have it: its cases, then what each term means."""

from __future__ import annotations

from semrules.book.drafting.formulas import LOGIC, FormulaWriter
from semrules.book.drafting.glossary import Glossary
from semrules.book.drafting.phrase import DraftedLine, Phrase, filled, joined, line
from semrules.book.drafting.terms import TermNamer
from semrules.book.model import Column, Definition, Rulebook
from semrules.book.rules import CheckedCase, Rule
from semrules.book.ruleset import RuleSet
from semrules.columns.values import NOT_APPLICABLE, Absent, format_value
from semrules.language.tree import Aggregate, Call, Choice, Constant, Logic, Node, Read, Use
from semrules.language.written import as_written


class RuleDrafter:
    """A drafter words the rules that are in force at one time."""

    def __init__(self, book: Rulebook, rules: RuleSet) -> None:
        self.book, self.rules = book, rules
        self._terms: dict[str, TermNamer] = {}

    def terms(self, table: str) -> TermNamer:
        if table not in self._terms:
            self._terms[table] = TermNamer(self.book, self.rules, table)
        return self._terms[table]

    def cases(self, rule: Rule) -> list[DraftedLine]:
        column = rule.column
        lines = [drafted for case in rule.cases for drafted in self.case(rule, case)]
        if len(lines) > 2:
            lines.insert(0, line("The first of these that holds applies.", key="first"))
        if column.role == "input":
            subject = Phrase(self.terms(column.ref.table).name(column.ref))
            lines.insert(0, line(subject, " is taken from the data.", key="input"))
        return lines

    def case(self, rule: Rule, case: CheckedCase) -> list[DraftedLine]:
        """Draft one case. A choice that ends a rule is set out as more cases, as it means that.

        The parts of each line are its lead, condition, subject, result and closing punctuation.
        """
        column, wording = rule.column, FormulaWriter(self.terms(rule.column.ref.table))
        lines, when, then = (
            list[DraftedLine](),
            case.when and as_written(case.when),
            as_written(case.then),
        )

        def add(lead: str, test: Node | None, outcome: Node) -> None:
            subject, result = _statement(wording, column, outcome, opens=not lead)
            condition = wording.test(test) if test else ""
            stop = ";" if test else "."
            subject = Phrase(", " if lead else "", subject)
            lines.append(line(lead, condition, subject, result, stop))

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
        """Draft these cases, or else all of the rule's cases, as one sentence."""
        phrases: list[Phrase] = []
        for drafted in (item for case in cases or rule.cases for item in self.case(rule, case)):
            lead, *middle, _ = drafted.parts
            later = "otherwise, if " if middle[0] else "otherwise"
            phrases.append(Phrase(later if phrases else lead, *middle))
        return Phrase(joined("; ", phrases), ".")

    def with_definitions(self, rule: Rule) -> Phrase:
        """Draft a rule as one sentence, and then each definition that it uses, with its source."""
        sentences, wording = [self.sentence(rule)], FormulaWriter(self.terms(rule.column.ref.table))
        for use in {use.name: use for use in rule.uses}.values():
            origin, by = Definition.of(use).origin, Definition.of(use).modification
            source = f"{origin.cite}, {origin.basis}" + (f", as set by {by}" if by else "")
            sentences.append(Phrase(*wording.meaning(use), f" ({source})."))
        return joined(" ", sentences)

    def where(self, rule: Rule) -> list[DraftedLine]:
        glossary = Glossary(self.terms, self.sentence, rule.column.ref.table)
        glossary.add_column(rule.column.ref)
        return glossary.explain(rule.tree)

    def definition(self, name: str) -> tuple[list[DraftedLine], list[DraftedLine]]:
        """Draft a definition and its terms, as its first use has them. If it has none, quote it."""
        for rule in self.rules.rules.values():
            if use := next((use for use in rule.uses if use.name == name), None):
                table = rule.column.ref.table
                meaning = line(*FormulaWriter(self.terms(table)).meaning(use), ".", key=name)
                return [meaning], Glossary(self.terms, self.sentence, table).explain(use.body)
        return [line(self.rules.definitions[name].text, key=name)], []


def _statement(
    wording: FormulaWriter, column: Column, then: Node, *, opens: bool
) -> tuple[Phrase, Phrase]:
    name = Phrase(wording.terms.name(column.ref))
    if column.role == "check":
        if not (isinstance(then, Constant) and isinstance(then.value, Absent)):
            return Phrase("It" if opens else "it", " is required that "), wording.test(then)
        name = Phrase("The" if opens else "the", " requirement")
    match then:
        case Constant(value=Absent() as absent):
            predicate = (
                "does not apply" if absent is NOT_APPLICABLE else f"has no value ({absent.reason})"
            )
            return filled("{} ", name), Phrase(predicate)
        case Constant(value=bool() as truth):
            return filled("{} is ", name), Phrase(format_value(truth))
        case Logic() | Call() | Aggregate() | Read() | Use() if column.type.kind == "boolean":
            return filled("{} is true if and only if ", name), wording.test(then)
    min_precedence = LOGIC if column.type.kind == "boolean" else 0
    return filled("{} = ", name), wording.of(then, min_precedence)
