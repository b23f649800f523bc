"""This module words one change to the rules as an amendment, with its clause and its drafting."""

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
from semrules.render.marks import MarkedLine, marked


class AmendmentSide(NamedTuple):
    """This is the old or the new text. `wording` is the official text, if the rulebook has it."""

    lines: Sequence[DraftedLine] = ()
    terms: Sequence[DraftedLine] = ()
    origins: Sequence[Provenance] = ()
    wording: str = ""


class Amendment(NamedTuple):
    old: AmendmentSide
    new: AmendmentSide
    urls: dict[str, str]

    @property
    def lines(self) -> list[MarkedLine]:
        return marked(self.old.lines, self.new.lines)

    @property
    def terms(self) -> list[MarkedLine]:
        """Return the marked list of terms that starts with "where:"."""
        return marked(self.old.terms, self.new.terms)

    @property
    def wording(self) -> list[MarkedLine]:
        """Return the official wording with its changes marked, if the new text has any."""
        if not self.new.wording:
            return []
        old, new = (
            [line(" ".join(text.split())) for text in side.wording.splitlines() if text.strip()]
            for side in (self.old, self.new)
        )
        return marked(old, new)

    def clauses(self, register: Collection[str]) -> list[str]:
        """List the amended clauses of documents in the register. An observed rule has none."""
        origins = (*self.old.origins[:1], *self.new.origins[:1])
        cites = ";".join(origin.cite for origin in origins if origin.basis != "observed")
        parts = (" ".join(part.rpartition(AMENDING)[2].split()) for part in cites.split(";"))
        return [part for part in dict.fromkeys(parts) if part and documents_in(part)[0] in register]


def amendment(
    name: str, kind: str, texts: Sequence[Sequence[str]], sides: Sequence[RuleDrafter]
) -> Amendment:
    """`texts` has each side's formulas as typed, and is empty for a side not in force."""
    old, new = (
        _version(side, name, kind, text) if text else AmendmentSide()
        for side, text in zip(sides, texts, strict=True)
    )
    cites = ";".join(origin.cite for origin in (*old.origins, *new.origins))
    return Amendment(old, new, sides[1].book.urls(cites))


def drafted_text(side: RuleDrafter, name: str) -> AmendmentSide:
    """Draft a rule, definition, parameter or whole lookup table. It has no lines if not in force."""
    rules = side.rules
    if lookup := rules.lookups.get(name):
        rows = [_version(side, row_name(name, key), "lookup row", ()) for key in lookup.rows]
        return AmendmentSide([drafted for row in rows for drafted in row.lines])
    if (parameter := rules.parameters.get(name)) and parameter.at(rules.instant):
        return _version(side, name, "parameter", ())
    if name in rules.definitions:
        return _version(side, name, "definition", ())
    is_in_force = rules.in_force(ref := split_ref(name)) and ref not in rules.idle
    return _version(side, name, "rule", ()) if is_in_force else AmendmentSide()


def _version(side: RuleDrafter, name: str, kind: str, text: Sequence[str]) -> AmendmentSide:
    rules = side.rules
    if kind == "parameter":
        parameter = rules.parameters[name]
        current = parameter.at(rules.instant)
        assert current
        value = value_words(current.value, parameter.unit)
        return AmendmentSide(
            [line(Phrase(PhraseToken(name, True), " = "), value, ".", key=name)],
            (),
            [current.origin],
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
    if kind == "definition":
        definition, (lines, terms) = rules.definitions[name], side.definition(name)
        where = [line("where:", key="where"), *terms] if terms else []
        return AmendmentSide(lines, where, [definition.origin], definition.wording)
    if kind == "link":
        table, link = split_ref(name)
        words = link_words(side.terms(table), link)
        return AmendmentSide([line(f"For {table}, its {link} is ", words, ".", key=name)])
    if kind in ("table", "calendar"):
        return AmendmentSide([line(part[0].upper() + part[1:], ".") for part in text])
    rule = rules.rules[split_ref(name)]
    origins = (rule.column.origin, *(case.written.origin for case in rule.cases))
    return AmendmentSide(
        side.cases(rule),
        [line("where:", key="where"), *side.where(rule)],
        list(dict.fromkeys(filter(None, origins))),
        rule.column.wording,
    )
