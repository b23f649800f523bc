"""This module reads what a rulebook declares about how its results are presented."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from attrs import frozen

from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import load_document
from semrules.book.files.yamlfile import read_text
from semrules.book.model import Column, Modification, Rulebook
from semrules.book.structure import is_series
from semrules.messages.diagnostics import DiagnosticCollector, suggest
from semrules.messages.source import Block


class FormSection(NamedTuple):
    """A part of the proposal form. `asks` says what its author should write there."""

    heading: str
    asks: str


_DEFAULT_FORM = {
    "explanation": FormSection("Explanation of the change", "what it changes, in plain words"),
    "justification": FormSection("Justification", "why it is needed"),
}


@frozen
class Presentation:
    """`prices` and `volumes` are columns, as TABLE.NAME. An empty text means that none is declared."""

    disclaimer: str
    billing_period: str
    prices: tuple[str, ...]
    volumes: tuple[str, ...]
    proposal_form: Mapping[str, FormSection]


def presentation_of(book: Rulebook) -> Presentation:
    block = declared(book, "presentation")
    form = block.entries("proposal_form")
    billing_period = str(block.get("billing_period", ""))
    return Presentation(
        str(block.get("disclaimer", "")),
        billing_period if billing_period in book.calendar.spans else "",
        tuple(map(str, block.get("prices", ()))),
        tuple(map(str, block.get("volumes", ()))),
        {str(key): FormSection(str(part["heading"]), str(part["asks"])) for key, part in form}
        or _DEFAULT_FORM,
    )


def declared(book: Rulebook, key: str) -> Block:
    """Return a section of `rulebook.yaml`.

    Copies of the shipped rulebook that were made before it had the section are known by their
    title, and take the section from it.
    """
    if key in book.root or book.title != _shipped_root()["title"]:
        section: Block = book.root.get(key, Block())
    else:
        section = _shipped_root()[key]
    return section


@cache
def _shipped_root() -> Block:
    text = read_text(shipped_folder("rulebook") / "rulebook.yaml", "rulebook.yaml")
    return load_document(text, "rulebook/rulebook.yaml", "rulebook")


def billing_span(book: Rulebook) -> str:
    """Return the span by which a statement groups its totals.

    Release 0.2 had no way to declare it, and took the calendar's first week, or else its day. A
    rulebook that declares none keeps that grouping, and its statements say so.
    """
    weeks = (name for name, span in book.calendar.spans.items() if span.length == "week")
    return presentation_of(book).billing_period or next(weeks, book.calendar.day)


def proposal_form(book: Rulebook, modification: Modification) -> dict[str, FormSection]:
    """Return the rulebook's form, followed by any other section that the modification fills in."""
    form = dict(presentation_of(book).proposal_form)
    for name, text in modification.changes.entries("proposal"):
        if text.strip():
            form.setdefault(str(name), FormSection(name.replace("_", " ").capitalize(), ""))
    return form


def is_charted(book: Rulebook, column: Column) -> bool:
    """Whether a result is drawn over time: it is a mean, with one row for each period.

    Where the rulebook declares its prices, only those are drawn.
    """
    prices = presentation_of(book).prices
    is_price = column.summary == "mean" and (not prices or str(column.ref) in prices)
    return is_price and is_series(book, column.ref.table)


def check_presentation(
    book: Rulebook, columns: Mapping[str, Column], faults: DiagnosticCollector
) -> None:
    block = book.root.get("presentation", Block())
    numbers = [name for name, column in columns.items() if column.type.kind == "number"]
    for name in (*block.get("prices", ()), *block.get("volumes", ())):
        if name not in numbers:
            message = f"there is no column of numbers called {name}"
            faults.add("name", message, name.place, hint=suggest(name, numbers))
    if (span := block.get("billing_period")) and span not in book.calendar.spans:
        hint = suggest(span, book.calendar.spans)
        faults.add("name", f"the calendar has no span {span}", span.place, hint=hint)
    elif span and book.calendar.spans[span].length == "minutes":
        faults.add("name", "a billing period must be a day or longer", span.place)
