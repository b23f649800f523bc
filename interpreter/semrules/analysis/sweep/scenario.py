"""This module reads a scenario: data, dates, rules, adjustments to inputs, and a grid of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from semrules.analysis.sweep.adjustments import Adjustment, read_adjustment
from semrules.book.build import baseline_timeline, timeline
from semrules.book.files.loader import open_rulebook
from semrules.book.files.schema import load_document
from semrules.book.files.yamlfile import read_text
from semrules.book.model import Rulebook
from semrules.book.selection import PathLike, Selection, select
from semrules.book.timeline import Timeline
from semrules.data.matching.heading_map import MapOption
from semrules.messages.diagnostics import Diagnostic, SemrulesError, fail, notices_of, suggest
from semrules.messages.message import Message
from semrules.messages.source import Block, Text
from semrules.runs.request import Request

MOST_VARIANTS = 10_000


@frozen
class Variant:
    """A variant is one point of a scenario's grid. `point` has its coordinates, as text."""

    point: tuple[tuple[str, str], ...]
    selection: Selection
    adjustments: tuple[Adjustment, ...]


@frozen(eq=False)
class Scenario:
    title: str
    book: Rulebook
    data: tuple[str, ...]
    request: Request
    variants: tuple[Variant, ...]
    warnings: tuple[Message, ...] = ()


def read_scenario(
    path: Path, rulebook: Rulebook | PathLike | None, map: MapOption, revised: Sequence[PathLike]
) -> Scenario:
    """Read a scenario file. `rulebook` and `map` override its own, and `revised` follow its own."""
    document = load_document(read_text(path, str(path)), str(path), "scenario")
    folder = path.parent
    book = open_rulebook(
        rulebook or ("rulebook" in document and folder / document["rulebook"]) or None
    )
    baseline_timeline(book)
    for name in (*document["data"], *document.get("revised", [])):
        if not (folder / name).exists():
            hint = "A path is taken from the scenario's own folder."
            fail("file", f"there is no file or folder {name}", name.place, hint=hint)
    options: Any = {
        key: document[key] for key in ("given", "timezone", "decimal", "to") if key in document
    }
    revisions = [*(folder / name for name in document.get("revised", [])), *revised]
    options |= {
        "revised": [str(Path(revision).resolve()) for revision in revisions],
        "from_": document.get("from"),
        "map": map or ("map" in document and folder / document["map"]) or None,
    }
    return Scenario(
        str(document.get("title", path.stem)),
        book,
        tuple(str((folder / name).resolve()) for name in document["data"]),
        Request.parse(book, options),
        tuple(_variants(book, document, folder)),
        tuple(notices_of(document.warnings)),
    )


def _variants(book: Rulebook, document: Block, folder: Path) -> Iterator[Variant]:
    grid = document.get("grid", Block())
    axes: list[tuple[str, str, list[Any]]] = [
        (kind, kind, grid[kind]) for kind in ("with", "rules_on") if kind in grid
    ]
    axes += [
        (kind, name, values) for kind in ("adjust", "set") for name, values in grid.entries(kind)
    ]
    for name, _ in grid.entries("adjust"):
        if name not in document.get("adjust", {}):
            hint = suggest(name, document.get("adjust", {}))
            fail("name", f"there is no adjustment {name}", name.place, hint=hint)
    if prod(len(values) for _, _, values in axes) > MOST_VARIANTS:
        message = f"a grid may have at most {MOST_VARIANTS:,} points"
        hint = "Thin it out."
        fail("limit", message, document.key("grid").place, hint=hint)
    for values in product(*(values for _, _, values in axes)):
        at = {
            kind: {n: v for (k, n, _), v in zip(axes, values, strict=True) if k == kind}
            for kind in ("with", "rules_on", "adjust", "set")
        }
        settings = {**document.get("set", {}), **at["set"]}
        options: Any = {
            "with_": [*document.get("with", []), *at["with"].get("with", [])],
            "rules_on": at["rules_on"].get("rules_on", document.get("rules_on")),
            "set": settings,
            **{key: document.get(key) for key in ("without", "known_at")},
        }
        selection = select(book, options, folder)
        rules = _build_timeline(book, selection, settings)
        point = tuple(
            (str(name), (" + ".join(v) or "none") if isinstance(v, list) else str(v))
            for (_, name, _), v in zip(axes, values, strict=True)
        )
        adjustments = tuple(
            read_adjustment(rules, block, at["adjust"].get(name))
            for name, block in document.entries("adjust")
        )
        yield Variant(point, selection, adjustments)


def _build_timeline(book: Rulebook, selection: Selection, settings: dict[Text, Text]) -> Timeline:
    """Build the timeline. A bad value is reported at its line of the scenario, not at --set."""
    try:
        return timeline(book, selection)
    except SemrulesError as error:
        raise SemrulesError(*(_relocate(fault, settings) for fault in error.diagnostics)) from None


def _relocate(fault: Diagnostic, settings: dict[Text, Text]) -> Diagnostic:
    for name, value in settings.items():
        if fault.places and fault.places[0].file == f"--set {name}":
            return evolve(fault, places=(value.place,))
        if fault.unknown == name:
            return evolve(fault, places=(name.place,))
    return fault
