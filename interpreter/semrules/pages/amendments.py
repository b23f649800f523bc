"""One change between two sets of rules, as an amendment to a code: its clause, and its drafting."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semrules.book.amend import row_name, split_ref
from semrules.book.citations import AMENDING
from semrules.book.drafting.clauses import Drafting
from semrules.book.drafting.formulas import value_words
from semrules.book.drafting.phrase import Line, Phrase, Piece, line
from semrules.book.model import Origin
from semrules.pages.marks import Marked, marked


class Version(NamedTuple):
    """One side. `wording` is the official text, if the rulebook has it."""

    lines: Sequence[Line] = ()
    terms: Sequence[Line] = ()
    origins: Sequence[Origin] = ()
    wording: str = ""


class Amendment(NamedTuple):
    old: Version
    new: Version
    urls: dict[str, str]

    @property
    def lines(self) -> list[Marked]:
        return marked(self.old.lines, self.new.lines)

    @property
    def terms(self) -> list[Marked]:
        """The list that starts with "where:"."""
        return marked(self.old.terms, self.new.terms)

    @property
    def cites(self) -> list[str]:
        """The old text's citations and then the new one's, each part alone."""
        origins = (*self.old.origins[:1], *self.new.origins[:1])
        parts = (part.rpartition(AMENDING)[2] for one in origins for part in one.cite.split(";"))
        return list(dict.fromkeys(" ".join(part.split()) for part in parts if part.strip()))


def amendment(
    name: str, kind: str, texts: Sequence[Sequence[str]], sides: Sequence[Drafting]
) -> Amendment:
    """`texts` has the change as it is typed on each side, or nothing where it is not in force."""
    old, new = (
        _version(side, name, kind, text) if text else Version()
        for side, text in zip(sides, texts, strict=True)
    )
    cites = ";".join(one.cite for one in (*old.origins, *new.origins))
    return Amendment(old, new, sides[1].book.urls(cites))


def _version(side: Drafting, name: str, kind: str, text: Sequence[str]) -> Version:
    rules = side.rules
    if kind == "parameter":
        parameter = rules.parameters[name]
        held = parameter.at(rules.instant)
        assert held
        value = value_words(held.value, parameter.unit)
        return Version(
            [line(Phrase(Piece(name, True), " = "), value, ".", key=name)], (), [held.origin]
        )
    if kind == "lookup row":
        lookup = name.partition("[")[0]
        rows = rules.lookups[lookup].rows
        row = next(row for key, row in rows.items() if row_name(lookup, key) == name)
        return Version([line(f"{name} has ", text[0], ".", key=name)], (), [row.origin])
    if kind in ("table", "link"):
        return Version([line(one[0].upper() + one[1:], ".") for one in text])
    rule = rules.rules[split_ref(name)]
    origins = (rule.column.origin, *(case.written.origin for case in rule.cases))
    return Version(
        side.cases(rule),
        [line("where:", key="where"), *side.where(rule)],
        list(dict.fromkeys(filter(None, origins))),
        rule.column.wording,
    )
