"""This module sets out the parts of the consolidated code, for a site and for Word alike."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from attrs import evolve

from semrules.authoring.doubts import date_caution, doubtful_on
from semrules.authoring.history import authors_of
from semrules.authoring.publication.chapters import Chapter, Provision, chapters_of
from semrules.authoring.publication.links import Addresses, comma_separated, linked
from semrules.book.amend import split_ref
from semrules.book.files.schema import resolved_schema
from semrules.book.model import UNVERIFIED_BASES
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline, instant_of
from semrules.columns.values import format_value
from semrules.language.calendar import EARLIEST
from semrules.messages.diagnostics import as_sentence, counted, listed, with_and
from semrules.pages.changes import Change
from semrules.pages.redline import Diff, diff_of
from semrules.render.document import (
    Basis,
    DocumentBlock,
    Only,
    Paragraph,
    RichText,
    Section,
    TableBlock,
    TableCell,
    paragraphs,
)

_BASIS = resolved_schema("common")["$defs"]["basis"]
BASES = {
    **dict(zip(_BASIS["enum"], _BASIS["enumDescriptions"], strict=True)),
    "chosen": "It was set for this publication alone.",
}


class ConsolidatedCode:
    """This is the code as it stands on `day`, with the changes from `since` marked."""

    def __init__(self, timeline: Timeline, day: date, since: date | None) -> None:
        self.timeline, self.book, self.day, self.since = timeline, timeline.book, day, since
        self.rules, self.chapters = timeline.on(day), chapters_of(timeline, day, since)
        self.provisions = {p.report.name: p for c in self.chapters for p in c.provisions}
        self.in_force = [p for p in self.provisions.values() if p.report.facts["in_force"]]
        # A reader knows a modification by its id, and not by the path of its file.
        pairs = zip(timeline.selection.additions, timeline.requested, strict=True)
        by_id = tuple(
            Addition(mod.reference, start=None if added.start == day else added.start)
            for added, mod in pairs
        )
        chosen = f", {evolve(timeline.selection, additions=by_id)}" * bool(timeline.selection.steps)
        self.title = f"{self.book.title}: the rules on {format_value(day)}{chosen}"

    @cached_property
    def changes(self) -> Diff | None:
        if not self.since:
            return None
        return diff_of(self.book, self.timeline.on(self.since), self.rules, "", "")

    @cached_property
    def terms(self) -> dict[str, str]:
        """Map each name that drafting can use to what it means, in the order of a glossary."""
        terms = {
            name: f"{table.title.rstrip('.')} (a table, with a row for each {with_and(table.key)})."
            for name, table in self.book.tables.items()
        }
        for ref, latest in self.timeline.columns.items():
            column = self.rules.columns.get(ref, latest)
            if column.role != "structure":
                kind = (
                    "a working step"
                    if column.working and column.role == "rule"
                    else _article(column.role)
                )
                facts = [
                    f"{kind} of {ref.table}",
                    column.unit and f"in {column.unit}",
                    column.domain,
                ]
                terms[str(ref)] = (
                    f"{column.title.rstrip('.')} ({'; '.join(filter(None, facts))}). {column.note}"
                )
        for name in self.timeline.named:
            about = self.provisions[name].report.facts
            kind = "a lookup table" if about["kind"] == "lookup" else _article(about["kind"])
            unit = f"; in {about['unit']}" if about["unit"] else ""
            terms[name] = f"{about['title'].rstrip('.')} ({kind}{unit})."
        return {
            n: terms[n].strip() for n in sorted(terms, key=lambda n: (symbol_of(n).casefold(), n))
        }

    def opening(self, links: Addresses) -> list[DocumentBlock]:
        """Return what is claimed for the text, what has changed, and how well it is known."""
        lead = (
            f"These are the {len(self.in_force):,} rules, checks, terms and values that run for "
            f"{format_value(self.day)}. The drafting of each is generated from the very formula "
            "that runs. It is not the official text."
        )
        doubtful = doubtful_on(self.timeline, self.day)
        doubts = (date_caution(self.timeline, mod, self.day) for mod in doubtful)
        return [
            Paragraph(lead, "lead"),
            *paragraphs(doubts, "alert", "Caution"),
            *paragraphs(map(as_sentence, self.timeline.warnings), "alert", "Caution"),
            *paragraphs(self._caveats(self.in_force), label="note"),
            *self._changes(links),
        ]

    def _caveats(self, provisions: Iterable[Provision]) -> list[str]:
        columns = (self.rules.columns.get(split_ref(one.report.name)) for one in provisions)
        return list(dict.fromkeys(column.caveat for column in columns if column))

    def _authors(self, change: Change, links: Addresses) -> RichText:
        """Name each modification that changed it between the two days, or else the one that caused it."""
        assert self.since
        first, last = (instant_of(self.book, day) for day in (self.since, self.day))
        names = [
            mod.id
            for mod in authors_of(self.timeline, [change.name])
            if mod in self.timeline.modifications and first < mod.start(EARLIEST) <= last
        ]
        return RichText(
            *comma_separated(map(links.modification, names or filter(None, [change.by])))
        )

    def _changes(self, links: Addresses) -> Iterator[DocumentBlock]:
        if not (self.changes and self.since):
            return
        rows: list[list[TableCell]] = [
            [
                RichText(links.rule(change.name)),
                change.title,
                f"{change.kind.capitalize()} {change.verb}",
                self._authors(change, links),
            ]
            for change in self.changes.changes
        ]
        lead = "What is struck out was removed, and what is underlined was added."
        yield Section(
            f"Changes since {format_value(self.since)}",
            [
                Paragraph(lead if rows else "No rule or value in force has changed in meaning."),
                TableBlock(["Name", "Title", "Change", "Modifications in that time"], rows),
            ],
        )

    def reliability(self) -> list[DocumentBlock]:
        counts = dict.fromkeys(BASES, 0)
        for provision in self.in_force:
            bases = {line.get("basis") for line in provision.report.facts["lines"]}
            for basis in bases & counts.keys():
                counts[basis] += 1
        rows: list[list[TableCell]] = [
            [RichText(Basis(basis)), count, BASES[basis]]
            for basis, count in counts.items()
            if count
        ]
        doubtful = [
            mod.id
            for mod in self.timeline.modifications
            if mod.effective and mod.effective.origin.basis in UNVERIFIED_BASES
        ]
        dates = (
            f"The effective dates of {listed(doubtful, 12)} are not verified, so another text may "
            "have held on this day."
        )
        omissions = [
            Paragraph(" ".join(text.split()), "bullet", name)
            for name, text in self.book.root.entries("not_modelled")
        ]
        digest = (
            "A run under these rules has this digest among the rule_sets of its run.json: "
            f"{self.rules.hash}."
        )
        return [
            Section(
                "How well it is known",
                [
                    TableBlock(
                        ["Basis", "Rules", "Meaning"],
                        rows,
                        "A rule whose cases differ is counted under each basis.",
                    ),
                    Paragraph(dates * bool(doubtful)),
                    Paragraph(digest, "small"),
                ],
            ),
            Section("What is left out", omissions),
        ]

    def contents(self, addresses: list[str]) -> TableBlock:
        rows: list[list[TableCell]] = [
            [RichText(linked(chapter.name, href)), chapter.about, len(chapter.provisions)]
            for chapter, href in zip(self.chapters, addresses, strict=True)
        ]
        return TableBlock(["Part", "What it is", "Rules"], rows)

    def chapter(self, chapter: Chapter, links: Addresses) -> list[DocumentBlock]:
        listing = [
            Paragraph(RichText(linked(p.heading, links.rules[p.report.name])), "bullet")
            for p in chapter.provisions
        ]
        return [
            Paragraph(chapter.about),
            *paragraphs(self._caveats(chapter.provisions), "alert", "Caution"),
            Only(
                ("html",),
                [Section(f"Contents: {counted(len(listing), 'rule')}", listing, collapsed=True)],
            ),
            *(self._provision(provision, links) for provision in chapter.provisions),
        ]

    def _provision(self, provision: Provision, links: Addresses) -> Section:
        report = provision.report
        blocks = [
            *report.text(links, is_brief=True),
            *report.history(links, is_brief=True),
            Only(
                ("html",),
                [Section("What it uses and feeds", report.connections(links), collapsed=True)],
            ),
        ]
        return Section(f"{provision.heading} ({report.name})", blocks, anchor=report.name)

    def glossary(self, links: Addresses) -> list[DocumentBlock]:
        def entry(name: str, meaning: str) -> Paragraph:
            provision = self.provisions.get(name)
            is_in_force = provision and provision.report.facts["in_force"]
            words = "Its rule" if is_in_force else "Not in force on this day"
            onward = [" ", linked(words, links.rules[name]), "."] if provision else []
            return Paragraph(
                RichText(meaning, *onward), "normal", symbol_of(name), term_anchor(name)
            )

        return [entry(name, meaning) for name, meaning in self.terms.items()]


def symbol_of(name: str) -> str:
    return name.rpartition(".")[2]


def term_anchor(name: str) -> str:
    return f"term-{name}"


def _article(noun: str) -> str:
    return f"an {noun}" if noun[0] in "aeiou" else f"a {noun}"
