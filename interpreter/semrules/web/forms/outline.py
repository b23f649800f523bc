"""This module lists the parts of a draft, and finds the part that a place in its text lies in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from semrules.authoring.editing.editor import YamlEditor
from semrules.authoring.editing.layout import KeyPath
from semrules.book.presentation import presentation_of
from semrules.book.timeline import Timeline
from semrules.web.forms import choices
from semrules.web.forms.choices import members, text_of
from semrules.web.forms.entries import KINDS, WHOLE_DRAFT
from semrules.web.forms.examples import UNCHECKED

# These are the keys of a draft that each form about the whole of it holds.
_KEYS = {
    "about": ("title", "status", "modification", "note"),
    "dates": ("effective", "decided"),
    "proposal": ("proposal",),
}
_BOOKKEEPING = ("format", "written_against")


def outline(rules: Timeline, draft: YamlEditor) -> dict[str, Any]:
    """List the `parts` that have a form, and the `others`, which only the YAML tab can change.

    A part `holds` the paths of the values that its form shows.
    """
    summaries = {
        "about": f"{text_of(draft.data, 'title')} ({text_of(draft.data, 'status')})",
        "dates": _dates(rules, draft),
        "proposal": _progress(rules, draft),
    }
    parts: list[dict[str, Any]] = [
        {"kind": kind, "path": (), "label": label, "summary": summaries[kind]}
        | {"holds": [(key,) for key in _KEYS[kind]]}
        for kind, label in WHOLE_DRAFT.items()
    ]
    for kind, described in KINDS.items():
        for section in described.sections:
            for key, entry in members(draft, section).items():
                label = text_of(entry, "name") or "Unnamed" if kind == "example" else str(key)
                path = (*section, key)
                summary = _summary(draft, kind, path)
                parts.append(
                    {"kind": kind, "path": path, "label": label, "summary": summary}
                    | {"holds": [path]}
                )
    others = [
        {"label": ": ".join(map(str, path)), "line": draft.text.count("\n", 0, span.first) + 1}
        for path in _without_a_form(draft)
        if (span := draft.layout.find(path))
    ]
    return {"parts": parts, "others": others}


def _without_a_form(draft: YamlEditor, within: KeyPath = ()) -> Iterator[KeyPath]:
    covered = [section for described in KINDS.values() for section in described.sections]
    covered += [(key,) for keys in (*_KEYS.values(), _BOOKKEEPING) for key in keys]
    for key in members(draft, within):
        if (path := (*within, key)) in covered:
            continue
        is_partly_covered = any(section[:-1] == path for section in covered)
        yield from _without_a_form(draft, path) if is_partly_covered else [path]


def _dates(rules: Timeline, draft: YamlEditor) -> str:
    effective, decided = draft.get(("effective",)), text_of(draft.data, "decided")
    starts = [
        f"Effective from {kind.replace('_', ' ')} {day}"
        for kind in choices.kinds_of_day(rules)
        if (day := text_of(effective, kind))
    ]
    return (starts or ["No effective date"])[0] + (decided and f", decided on {decided}")


def _progress(rules: Timeline, draft: YamlEditor) -> str:
    form = presentation_of(rules.book).proposal_form
    written = [key for key in form if text_of(draft.get(("proposal",)), key)]
    return f"{len(written)} of {len(form)} sections written"


def _summary(draft: YamlEditor, kind: str, path: KeyPath) -> str:
    entry = draft.get(path)
    if kind == "example":
        is_unchecked = UNCHECKED in text_of(entry, "note")
        return "Its expected result has not been checked by hand." if is_unchecked else ""
    title = text_of(entry, "title")
    if kind == "parameter":
        value = f"{text_of(entry, 'value')} {text_of(entry, 'unit')}".strip()
        return ": ".join(filter(None, [title, value]))
    return title or ("Changes the rulebook's text" if "replace" in path[:-1] else "")


def locate(draft: YamlEditor, line: int, column: int, width: int) -> dict[str, Any]:
    """Return the `path` of the value at a place, and what is marked there.

    In a formula that is the text `marked`, which comes `earlier` times before it in the value.
    In a table of an example it is the `cell` at a row and a column, where the header is row 0.
    """
    text, layout = draft.text, draft.layout
    index = sum(len(above) + 1 for above in text.split("\n")[: line - 1]) + max(column - 1, 0)
    path = layout.path_at(index)
    span = layout.find(path)
    if span and span.key and span.key.start == index and width < len(span.key.text):
        return {
            "path": path[:-1]
        }  # a fault of a whole mapping is placed where its first key starts
    if not span or index < span.start:
        return {"path": path}
    start = layout.line_end(span.start) if span.is_block_scalar else span.start
    marked = text[index : index + width].split("\n")[0]
    *above, own = text[start:index].split("\n")
    cell = [sum(1 for row in above if row.strip()), own.count(",") if column else None]
    return {
        "path": path,
        "marked": marked,
        "earlier": text.count(marked, start, index),
        "cell": cell,
    }
