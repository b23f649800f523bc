"""This module writes the consolidated code as pages that open from a folder, with no server."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from semrules.authoring.diff import diff_modification
from semrules.authoring.find import searchable_modification, searchables
from semrules.authoring.publication.code import ConsolidatedCode, symbol_of, term_anchor
from semrules.authoring.publication.links import Addresses
from semrules.authoring.publication.register import life_report, register_report
from semrules.authoring.words import INFLECTED, SMALL_WORD, WORD
from semrules.book.model import Modification
from semrules.book.presentation import presentation_of
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline
from semrules.data.reader import Progress
from semrules.messages.diagnostics import SemrulesError
from semrules.pages.render import embedded, render
from semrules.render.document import DocumentBlock, Paragraph, Section
from semrules.render.html import render_body


def write_site(folder: Path, code: ConsolidatedCode, progress: Progress) -> None:
    timeline = code.timeline
    parts = _file_names("part", (chapter.name for chapter in code.chapters))
    links = Addresses(
        {name: f"glossary.html#{term_anchor(name)}" for name in code.terms},
        {
            p.report.name: f"{parts[c.name]}#{p.report.name}"
            for c in code.chapters
            for p in c.provisions
        },
        _file_names("modification", (mod.id for mod in timeline.known)),
    )

    def write(name: str, title: str, blocks: Iterable[DocumentBlock], **more: object) -> None:
        page = render(
            "site.html",
            title=title,
            code=code.title,
            disclaimer=presentation_of(code.book).disclaimer,
            body=render_body(blocks),
            **{"entries": None} | more,
        )
        (folder / name).write_text(page, "utf-8", newline="\n")

    contents = Section("Contents", [code.contents(list(parts.values()))])
    write("index.html", code.title, [*code.opening(links), contents, *code.reliability()])
    write("glossary.html", "Glossary", code.glossary(links))
    write("modifications.html", "Register of modifications", register_report(timeline, links))
    entries = list(_search_entries(code, links))
    write("search.html", "Search", [], entries=entries, patterns=[WORD, SMALL_WORD, INFLECTED])
    for chapter in code.chapters:
        write(parts[chapter.name], chapter.name, code.chapter(chapter, links))
    for done, mod in enumerate(timeline.known):
        progress("Writing", done, len(timeline.known))
        blocks = [*life_report(timeline, mod, links), _redline(timeline, mod)]
        write(links.modifications[mod.id], f"{mod.reference}: {mod.title}", blocks)


def _file_names(prefix: str, names: Iterable[str]) -> dict[str, str]:
    """Give each name a file. Two may not differ only in case, which some file systems ignore."""
    files: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        stem = f"{prefix}-{re.sub(r'[^A-Za-z0-9_-]+', '-', name)}"
        while stem.lower() in taken:
            stem += "_"
        taken.add(stem.lower())
        files[name] = f"{stem}.html"
    return files


def _redline(timeline: Timeline, mod: Modification) -> Section:
    requested = dict(zip(timeline.requested, timeline.selection.additions, strict=True))
    blocks: list[DocumentBlock]
    try:
        diff = diff_modification(timeline, requested.get(mod, Addition(mod.id)))
        blocks = [Paragraph(diff.context, "small"), embedded("rules.html", "redline", diff)]
    except SemrulesError as error:
        why = error.diagnostics[0].message
        blocks = [Paragraph(f"It cannot be shown, as it does not fit these rules: {why}.", "alert")]
    return Section("What it changes", blocks)


def _search_entries(code: ConsolidatedCode, links: Addresses) -> Iterator[dict[str, object]]:
    """Yield all that can be found. `texts` has the words to find it by that are not shown."""
    known = searchables(code.timeline, code.rules)

    def entry(
        name: str, href: str, label: str, where: str, texts: Mapping[str, str]
    ) -> dict[str, object]:
        said = [(what, " ".join(text.split())) for what, text in texts.items()]
        return {
            "href": href,
            "symbol": symbol_of(name),
            "label": label,
            "where": where,
            "texts": [(what, text) for what, text in said if text],
        }

    for chapter in code.chapters:
        for provision in chapter.provisions:
            name, drafting = provision.report.name, " ".join(provision.report.facts["drafting"])
            texts = {**(known[name].texts if name in known else {}), "Its drafting": drafting}
            label = f"{provision.heading} ({name})"
            yield entry(name, links.rules[name], label, chapter.name, texts)
    for mod in code.timeline.known:
        label, where = f"{mod.reference}: {mod.title}", f"Modification, {mod.status}"
        about = searchable_modification(mod).texts
        yield entry(mod.id, links.modifications[mod.id], label, where, about)
    for name, meaning in code.terms.items():
        if name not in code.provisions:
            label = f"{symbol_of(name)}: {meaning}"
            yield entry(name, links.terms[name], label, "Glossary", {"Its full name": name})
