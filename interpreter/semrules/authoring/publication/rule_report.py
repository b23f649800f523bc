"""This module reports on one rule as it stands on a day: its text, its source, its past and future."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any

from semrules.authoring.doubts import date_cautions
from semrules.authoring.history import (
    RuleVersion,
    authors_of,
    correction_text,
    corrections_of,
    names_behind,
    unapplied_changes_to,
    versions_of,
)
from semrules.authoring.publication.links import Addresses, Linked, comma_separated, linked
from semrules.authoring.show import describe
from semrules.book.amend import split_ref
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.drafting.phrase import DraftedLine
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline, instant_of
from semrules.pages.amendments import Amendment, AmendmentSide, drafted_text
from semrules.pages.render import embedded
from semrules.render.document import (
    Basis,
    DocumentBlock,
    Hyperlink,
    Only,
    Paragraph,
    RichText,
    Section,
    TrackedLine,
    paragraphs,
)
from semrules.render.marks import KEPT, MarkedLine, marked


class RuleReport:
    """With `since`, the text is marked with what has changed since that earlier day."""

    def __init__(self, timeline: Timeline, name: str, day: date, since: date | None = None) -> None:
        self.timeline, self.name, self.since = timeline, name, since
        self.rules, self._instant = timeline.on(day), instant_of(timeline.book, day)
        self.versions = versions_of(timeline, name)
        started = [version for version in self.versions if version.start <= self._instant]
        self._current = started[-1] if started else None
        self.facts = describe(timeline, self.rules, name)
        self.cautions = date_cautions(timeline, self.facts, day)

    def _text_under(self, rules: RuleSet) -> AmendmentSide:
        return drafted_text(RuleDrafter(self.timeline.book, rules), self.name)

    @cached_property
    def _amendment(self) -> Amendment:
        new = self._text_under(self.rules)
        old = self._text_under(self.timeline.on(self.since)) if self.since else new
        return Amendment(old, new, self.facts["urls"])

    @cached_property
    def change(self) -> str:
        """Say how its text has changed since the earlier day, or return "" if it has not."""
        amendment = self._amendment
        if not (amendment.old.lines and amendment.new.lines):
            return "Added" if amendment.new.lines else "Removed" if amendment.old.lines else ""
        if _is_marked([*amendment.lines, *amendment.wording]):
            return "Changed"
        return "A term that it uses has changed" if _is_marked(amendment.terms) else ""

    def text(self, links: Addresses, *, is_brief: bool) -> list[DocumentBlock]:
        """Return the text in force. Where it `is_brief`, a page folds the details away."""
        amendment, facts = self._amendment, self.facts
        terms = _tracked(amendment.terms[1:], links, "term")
        if is_brief and not _is_marked(amendment.terms):
            where: list[DocumentBlock] = [
                Only(("html",), [Section("Where", terms, collapsed=True)])
            ]
            where.append(Only(("docx",), [*_tracked(amendment.terms[:1], links, "where"), *terms]))
        else:
            where = [*_tracked(amendment.terms[:1], links, "where"), *terms]
        wording = _tracked(amendment.wording, links)
        return [
            *paragraphs(self.cautions, "alert", "Caution"),
            Paragraph(f"{self.change} since {self.since}." * bool(self.change), "alert"),
            Paragraph(RichText(*self._source(facts, links), *self._dates()), "small")
            if facts["in_force"]
            else Paragraph("" if self.change else "It is not in force on this day.", "alert"),
            Paragraph("Its official wording, which is not checked:" * bool(wording), "small"),
            *wording,
            Paragraph("As generated from the formula that runs:" * bool(wording), "small"),
            *_tracked(amendment.lines, links),
            *where,
            *_origins(facts),
            *(Paragraph(Hyperlink(url, url), "small", name) for name, url in facts["urls"].items()),
            Only(
                ("html", "workbench"),
                [Section("The formula that runs", self._formula(), collapsed=is_brief)],
            ),
        ]

    def _source(self, facts: dict[str, Any], links: Addresses) -> Iterator[Linked]:
        if names := facts["modification"]:
            yield from ("As set by ", *comma_separated(map(links.modification, names.split(", "))))
        else:
            yield "As in the base rules"
        if facts["worded_by"]:
            yield from (", and worded by ", links.modification(facts["worded_by"]))
        for used in (used for used in facts["definitions"] if used["modification"]):
            yield from (
                f", with {used['name']} as set by ",
                links.modification(used["modification"]),
            )

    def _dates(self) -> Iterator[str]:
        if self._current and self._current.facts["from"]:
            yield f", {self._current.facts['from_words']}."
        else:
            yield ", with no start date."
        column = self.rules.columns.get(split_ref(self.name))
        if column and column.working and column.role == "rule":
            yield " It is a working step."

    def _formula(self) -> list[DocumentBlock]:
        rule, facts = self.rules.in_force(split_ref(self.name)), self.facts
        lines = [line["text"] for line in facts["lines"]]
        lines += (f"where {used['text']}" for used in facts["definitions"])
        return [
            *([embedded("rules.html", "cases", rule)] if rule and rule.cases else []),
            Paragraph("\n".join(lines), "code"),
            Only(("workbench",), [Paragraph(facts["file"], "small")]),
        ]

    def connections(self, links: Addresses) -> list[DocumentBlock]:
        return [
            Paragraph(RichText(*comma_separated(map(links.rule, self.facts[key]))), "small", key)
            for key in ("uses", "feeds")
            if self.facts[key]
        ]

    def history(self, links: Addresses, *, is_brief: bool) -> list[DocumentBlock]:
        """Return its other texts, the proposals that would change it, and its corrections."""
        timeline = self.timeline
        others = [version for version in self.versions if version is not self._current]
        if self._current and not self._current.facts["in_force"] and others:
            others = self.versions
        texts = {
            "Earlier texts": [version for version in others if version.start <= self._instant],
            "Later texts": [version for version in others if version.start > self._instant],
        }
        names = names_behind(self.name, [version.facts for version in self.versions])
        unapplied = unapplied_changes_to(timeline, names)
        proposals = [
            Paragraph(
                RichText(
                    links.modification(mod.id),
                    f" ({_status(mod.status, mod.reading_of)}): {mod.title}.",
                ),
                "small",
                "Not adopted" if mod.is_abandoned else "Would be changed by",
            )
            for mod in sorted(unapplied, key=lambda mod: mod.is_abandoned)
        ]
        fixes = corrections_of(timeline, names, [mod.id for mod in authors_of(timeline, names)])
        return [
            *proposals,
            *(Paragraph(correction_text(fix), "small", "Correction") for fix in fixes),
            *(
                Section(
                    title, [b for v in some for b in self._other_text(v, links)], collapsed=is_brief
                )
                for title, some in texts.items()
            ),
        ]

    def _other_text(self, version: RuleVersion, links: Addresses) -> Iterator[DocumentBlock]:
        facts = version.facts
        address = links.dated(self.name, facts["day"] or "1970-01-01")
        since = linked(facts["from_words"][0].upper() + facts["from_words"][1:], address)
        source = self._source(facts, links) if facts["in_force"] else ["Not in force"]
        yield Paragraph(RichText(since, ". ", *source, "."), "small")
        text = self._text_under(version.rules)
        yield Paragraph(" ".join(text.wording.split()), "small", "Official wording")
        # A definition that was amended is part of what the rule then meant.
        amended = {
            used["name"]
            for v in self.versions
            for used in v.facts["definitions"]
            if used["modification"]
        }
        yield from _plain(text.lines, links)
        yield from _plain([term for term in text.terms if term.key in amended], links, "term")
        yield from _origins(facts, with_notes=False)


def _is_marked(lines: Sequence[MarkedLine]) -> bool:
    return any(state != KEPT for line in lines for state, _ in line.runs)


def _status(status: str, reading_of: str) -> str:
    return f"{status}, another reading of {reading_of}" if reading_of else status


def _tracked(
    lines: Sequence[MarkedLine], links: Addresses, role: Any = "provision"
) -> list[TrackedLine]:
    return [TrackedLine(line, role, links.terms) for line in lines]


def _plain(
    lines: Sequence[DraftedLine], links: Addresses, role: Any = "provision"
) -> list[TrackedLine]:
    return _tracked(marked(lines, lines), links, role)


def _origins(facts: dict[str, Any], *, with_notes: bool = True) -> Iterator[Paragraph]:
    """Say how well each part is known. Where cases differ in that, say which are meant."""
    parts: dict[tuple[str, str, str], list[str]] = {}
    for number, line in enumerate(facts["lines"], 1):
        if line.get("basis"):
            row = line["text"].partition("] ")[0] + "]"  # a lookup table's line starts with its key
            key = line["cite"], line["basis"], line["note"] * with_notes
            parts.setdefault(key, []).append(row if facts["kind"] == "lookup" else str(number))
    noun = "row" if facts["kind"] == "lookup" else "case"
    for (cite, basis, note), numbers in parts.items():
        which = f", for {noun}{'s' * (len(numbers) > 1)} {', '.join(numbers)}" * (len(parts) > 1)
        yield Paragraph(
            RichText(f"{cite} ", Basis(basis), f"{which}. {note}".rstrip()), "small", "source"
        )
