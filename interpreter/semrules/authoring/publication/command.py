"""`semrules publish` writes the consolidated code as it stands on a day."""

from __future__ import annotations

from datetime import date
from pathlib import Path
from typing import Any, Unpack

from attrs import frozen

from semrules import __version__
from semrules.authoring.days import day_or_today
from semrules.authoring.publication.code import ConsolidatedCode, term_anchor
from semrules.authoring.publication.links import Addresses
from semrules.authoring.publication.register import in_order_of_effect, life_report, register_report
from semrules.authoring.publication.site import write_site
from semrules.book.build import select_rules
from semrules.book.presentation import presentation_of
from semrules.book.selection import PathLike, RuleOptions
from semrules.book.timeline import instant_of
from semrules.columns.values import format_value
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_document, check_not_sealed
from semrules.data.writing.folders import atomic_file, atomic_folder, write_manifest
from semrules.messages import layout
from semrules.messages.diagnostics import Place, as_sentence, counted, fail
from semrules.render.document import Document, Section

KIND = "consolidated code"
_OTHER_DOCUMENTS = (".doc", ".pdf", ".html", ".htm", ".odt", ".xlsx", ".rtf")


@frozen
class Publication:
    """`rules` counts what is in force, and `changes` names what has changed since `since`."""

    path: Path
    on: date
    since: date | None
    rules: int
    modifications: int
    changes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "on": format_value(self.on),
            "from": self.since and format_value(self.since),
            "rules": self.rules,
            "modifications": self.modifications,
            "changes": list(self.changes),
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        opens = self.path / "index.html" if self.path.is_dir() else self.path
        text = (
            f"Wrote the code as it stands on {format_value(self.on)}: {self.rules:,} rules, checks, "
            f"terms and values, and a register of {counted(self.modifications, 'modification')}."
        )
        if self.since:
            text += (
                f" Marked since {format_value(self.since)}: {counted(len(self.changes), 'change')}."
            )
        return layout.sections(
            [*layout.wrapped(text), f"Open {opens}"], layout.labelled("warning", self.warnings)
        )


def publish(
    *,
    out: PathLike,
    on: date | str | None = None,
    from_: date | str | None = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Publication:
    """Write the rules of a day, by default today, as a site; or as one document, if `out` ends in .docx.

    With `from_`, what has changed since that day is marked.
    """
    path, timeline = Path(out), select_rules(rules)
    book, is_document = timeline.book, path.suffix.lower() == ".docx"
    if timeline.selection.rules_on:
        hint = "Use --on, which keeps each rule's earlier texts."
        fail("usage", "publish does not take --rules-on", hint=hint)
    if path.suffix.lower() in _OTHER_DOCUMENTS:
        hint = "Name a folder, for a site; or a file that ends in .docx."
        fail("out", "the code cannot be written to this kind of file", Place(str(path)), hint=hint)
    day, since = day_or_today(book, on), day_or_today(book, from_, "--from") if from_ else None
    if since and instant_of(book, since) > instant_of(book, day):
        message = f"--from {format_value(since)} is after the day to publish, {format_value(day)}"
        fail("usage", message, hint="Give an earlier day.")
    if is_document:
        from semrules.render.docx import write_docx

        check_document(path, KIND, ".docx")
        code = ConsolidatedCode(timeline, day, since)
        with atomic_file(path) as partial:
            write_docx(partial, _document(code))
    else:
        check_not_sealed(path)
        with atomic_folder(path) as folder:
            write_site(folder, code := ConsolidatedCode(timeline, day, since), progress)
            write_manifest(
                folder, "publish", {"on": format_value(day), "rule_set": code.rules.hash}
            )
    changes = tuple(change.name for change in code.changes.changes) if code.changes else ()
    warnings = tuple(map(as_sentence, timeline.warnings))
    return Publication(path, day, since, len(code.in_force), len(timeline.known), changes, warnings)


def _document(code: ConsolidatedCode) -> Document:
    timeline = code.timeline
    links = Addresses(
        {name: f"#{term_anchor(name)}" for name in code.terms},
        {name: f"#{name}" for name in code.provisions},
        {mod.id: f"#modification-{mod.id}" for mod in timeline.known},
    )
    lives = [
        Section(
            f"{mod.reference}: {mod.title}",
            life_report(timeline, mod, links),
            anchor=f"modification-{mod.id}",
        )
        for mod in in_order_of_effect(timeline)
    ]
    blocks = [
        *code.opening(links),
        Section("Contents", [code.contents([f"#part-{c.name}" for c in code.chapters])]),
        *code.reliability(),
        *(Section(c.name, code.chapter(c, links), anchor=f"part-{c.name}") for c in code.chapters),
        Section("Glossary", code.glossary(links)),
        Section("Register of modifications", [*register_report(timeline, links), *lives]),
    ]
    footer = f"The rules on {format_value(code.day)}, by semrules {__version__}. "
    footer += presentation_of(code.book).disclaimer
    author = f"Since {format_value(code.since)}" if code.since else "semrules"
    return Document(code.title, blocks, KIND, footer.strip(), author)
