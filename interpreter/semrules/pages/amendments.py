"""One change between two sets of rules, as an amendment to a code: its clause, and its drafting."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from semrules.book.amend import row_name, split_ref
from semrules.book.citations import AMENDING, documents_in
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.drafting.formulas import value_words
from semrules.book.drafting.glossary import link_words, unit_of
from semrules.book.drafting.phrase import DraftedLine, Phrase, PhraseToken, filled, joined, line
from semrules.book.model import Provenance
from semrules.render.marks import Marked, marked


class AmendmentSide(NamedTuple):
    """One side. `wording` is the official text, if the rulebook has it."""

    lines: Sequence[DraftedLine] = ()
    terms: Sequence[DraftedLine] = ()
    origins: Sequence[Provenance] = ()
    wording: str = ""


class Amendment(NamedTuple):
    old: AmendmentSide
    new: AmendmentSide
    urls: dict[str, str]

    @property
    def lines(self) -> list[Marked]:
        return marked(self.old.lines, self.new.lines)

    @property
    def terms(self) -> list[Marked]:
        """The list that starts with "where:"."""
        return marked(self.old.terms, self.new.terms)

    def clauses(self, register: Collection[str]) -> list[str]:
        """Those that it amends, in documents of the register. What was only observed is no text."""
        origins = (*self.old.origins[:1], *self.new.origins[:1])
        cites = ";".join(one.cite for one in origins if one.basis != "observed")
        parts = (" ".join(part.rpartition(AMENDING)[2].split()) for part in cites.split(";"))
        return [part for part in dict.fromkeys(parts) if part and documents_in(part)[0] in register]


def amendment(
    name: str, kind: str, texts: Sequence[Sequence[str]], sides: Sequence[RuleDrafter]
) -> Amendment:
    """`texts` has the change as it is typed on each side, or nothing where it is not in force."""
    old, new = (
        _version(side, name, kind, text) if text else AmendmentSide()
        for side, text in zip(sides, texts, strict=True)
    )
    cites = ";".join(one.cite for one in (*old.origins, *new.origins))
    return Amendment(old, new, sides[1].book.urls(cites))


def _version(side: RuleDrafter, name: str, kind: str, text: Sequence[str]) -> AmendmentSide:
    rules = side.rules
    if kind == "parameter":
        parameter = rules.parameters[name]
        held = parameter.at(rules.instant)
        assert held
        value = value_words(held.value, parameter.unit)
        return AmendmentSide(
            [line(Phrase(PhraseToken(name, True), " = "), value, ".", key=name)], (), [held.origin]
        )
    if kind == "lookup row":
        lookup = name.partition("[")[0]
        rows = rules.lookups[lookup].rows
        row = next(row for key, row in rows.items() if row_name(lookup, key) == name)
        kinds, units = rules.lookups[lookup].columns, side.book.units
        cells = (
            filled("its {} is {}", column, value_words(value, unit_of(kinds[column], units)))
            for column, value in row.cells.items()
        )
        listed = line(f"{name} is listed: ", joined(", and ", cells), ".", key=name)
        return AmendmentSide([listed], (), [row.origin])
    if kind == "link":
        table, link = split_ref(name)
        words = link_words(side.terms(table), link)
        return AmendmentSide([line(f"For {table}, its {link} is ", words, ".", key=name)])
    if kind == "table":
        return AmendmentSide([line(one[0].upper() + one[1:], ".") for one in text])
    rule = rules.rules[split_ref(name)]
    origins = (rule.column.origin, *(case.written.origin for case in rule.cases))
    return AmendmentSide(
        side.cases(rule),
        [line("where:", key="where"), *side.where(rule)],
        list(dict.fromkeys(filter(None, origins))),
        rule.column.wording,
    )
