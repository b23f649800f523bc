"""This module puts the rules in the order of their clauses, with a chapter for each document."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from semrules.authoring.publication.rule_report import RuleReport
from semrules.book.citations import AMENDING
from semrules.book.model import Column, Rulebook
from semrules.book.timeline import Timeline

_DEFAULTS, _NOT_IN_FORCE = "Inputs that have a default", "Not in force on this day"
_HEADING_WORDS = frozenset(("chapter", "section", "paragraph", "para", "clause"))
_BACK_MATTER = ("appendix", "annex", "schedule", "glossary")


class Provision(NamedTuple):
    """`clause` is within the chapter's document, and is empty if the rule cites none."""

    clause: str
    report: RuleReport

    @property
    def heading(self) -> str:
        title = self.report.facts["title"]
        return f"{self.clause[0].upper()}{self.clause[1:]}: {title}" if self.clause else str(title)


class Chapter(NamedTuple):
    name: str
    about: str
    provisions: Sequence[Provision]


def chapters_of(timeline: Timeline, day: date, since: date | None) -> list[Chapter]:
    book = timeline.book
    columns = (c for table in book.tables for c in timeline.columns_of(table) if _has_a_text(c))
    found: dict[str, list[Provision]] = {name: [] for name in book.root["documents"]}
    last: dict[str, list[Provision]] = {_DEFAULTS: [], _NOT_IN_FORCE: []}
    for name in (*timeline.named, *(str(column.ref) for column in columns)):
        report = RuleReport(timeline, name, day, since)
        document, clause = _clause_of(book, report)
        if not (report.facts["in_force"] or report.change):
            last[_NOT_IN_FORCE].append(Provision(f"{document} {clause}".strip(), report))
        else:
            (found if document else last).setdefault(document or _DEFAULTS, []).append(
                Provision(clause, report)
            )
    return [
        Chapter(
            name,
            _title_of(timeline, name),
            sorted(provisions, key=lambda one: clause_order(one.clause)),
        )
        for name, provisions in (found | last).items()
        if provisions
    ]


def _has_a_text(column: Column) -> bool:
    has_default = column.has_default and not column.is_optional and not column.inherited
    return column.role != "input" or has_default or bool(column.modification)


def _clause_of(book: Rulebook, report: RuleReport) -> tuple[str, str]:
    """Return the first clause of the register that a rule cites, or that an earlier text of it did.

    So a rule keeps its place when a modification cites only itself.
    """
    past = [version for version in report.versions if version.start <= report.rules.instant]
    texts = [version.facts for version in (*reversed(past), *report.versions[len(past) :])]
    # A rule's last case has the rule's own citation more often than its first.
    cites = (line.get("cite", "") for facts in texts for line in reversed(facts["lines"]))
    parts = [part.rpartition(AMENDING)[2].split() for cite in cites for part in cite.split(";")]
    clauses = [(words[0].rstrip(","), " ".join(words[1:])) for words in parts if words]
    documents = [name for name, _ in clauses]
    document = next(
        (name for name in documents if name in book.root["documents"]), [*documents, ""][0]
    )
    return document, next((clause for name, clause in clauses if name == document and clause), "")


def clause_order(clause: str) -> tuple[object, ...]:
    """Sort 9 before 10, and chapter E before E.3. Appendices come next, and then no clause at all."""
    start = re.split(r" to \d", clause.lower())[0]
    words = [word for word in re.findall(r"\d+|[^\W\d]+", start) if word not in _HEADING_WORDS]
    parts = [(0, int(word), "") if word.isdecimal() else (1, 0, word) for word in words]
    return not clause, start.startswith(_BACK_MATTER), parts


def _title_of(timeline: Timeline, name: str) -> str:
    if modification := next((mod for mod in timeline.known if mod.id == name), None):
        return modification.title
    return timeline.book.document_titles.get(name, "")
