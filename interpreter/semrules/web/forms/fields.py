"""A field reads one value of an entry for the browser, and writes a changed value back."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from attrs import asdict, field, frozen

from semrules.authoring.editing.editor import YamlEditor, cannot_edit
from semrules.authoring.editing.layout import KeyPath
from semrules.messages.diagnostics import fail


def text_at(draft: YamlEditor, path: KeyPath) -> str:
    return str(shaped(draft, path, str))


def shaped(draft: YamlEditor, path: KeyPath, shape: type[Any]) -> Any:
    """Return the text, list or mapping at a path, which is empty if the draft has none there."""
    value = draft.get(path) or shape()
    if not isinstance(value, shape):
        cannot_edit(path, "it does not have the usual shape")
    return value


def write_text(draft: YamlEditor, path: KeyPath, text: str, *, is_kept: bool = False) -> None:
    """Write a text if it has changed. An empty one loses its key, unless that `is_kept`."""
    if text or is_kept:
        draft.put(path, text)
    elif draft.get(path):
        draft.remove(path)


@frozen
class FormField:
    """This field holds the text under `key`, in the mapping that `within` leads to from the entry.

    `widget` names the control in `draft_widgets.js`. `choices` maps each value to its description.
    A field that `is_extra` is folded away while it is empty.
    """

    key: str
    label: str
    widget: str = "line"
    help: str = ""
    choices: Mapping[str, str] = field(factory=dict)
    within: tuple[str, ...] = ()
    is_short: bool = False
    is_extra: bool = False
    is_kept: bool = False  # its key stays in the file when it is emptied

    @property
    def id(self) -> str:
        return ".".join((*self.within, self.key))

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"id": self.id}

    def read(self, draft: YamlEditor, entry: KeyPath) -> Any:
        return text_at(draft, (*entry, *self.within, self.key))

    def write(self, draft: YamlEditor, entry: KeyPath, value: Any) -> None:
        text = value.rstrip() if self.widget == "prose" else value.strip()
        write_text(draft, (*entry, *self.within, self.key), text, is_kept=self.is_kept)


@frozen
class ReferenceField(FormField):
    """This field holds the draft's id, which its own citations follow. `taken` are the rulebook's."""

    taken: tuple[str, ...] = ()

    def write(self, draft: YamlEditor, entry: KeyPath, value: Any) -> None:
        old, new = self.read(draft, entry), value.strip()
        if not new or new in self.taken:
            message = f"{new} is in the rulebook already" if new else "give the draft a reference"
            fail("form", message)
        draft.put((*entry, self.key), new)
        if old and old not in self.taken:
            cited = re.compile(rf"(^|;\s*){re.escape(old)}(?![\w-])")
            for path, cite in list(_citations(draft.data)):
                draft.put(path, cited.sub(lambda found: found[1] + new, cite))


def _citations(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    if not isinstance(value, str):
        for key, inner in enumerate(value) if isinstance(value, list) else value.items():
            yield from _citations(inner, (*path, key))
    elif path[-1] == "cite":
        yield path, value


@frozen
class ListField(FormField):
    """This field holds a list of words, which are typed with commas between them."""

    def read(self, draft: YamlEditor, entry: KeyPath) -> Any:
        path = (*entry, self.key)
        words = [text_at(draft, (*path, n)) for n in range(len(shaped(draft, path, list)))]
        return ", ".join(words)

    def write(self, draft: YamlEditor, entry: KeyPath, value: Any) -> None:
        path = (*entry, self.key)
        if any("," in word for word in shaped(draft, path, list)):
            cannot_edit(path, "one of its items has a comma in it")
        if words := [word.strip() for word in value.split(",") if word.strip()]:
            draft.put(path, words)
        else:
            draft.remove(path)


@frozen
class KeyedField(FormField):
    """This field holds a text whose key is one of the `choices`, as a date is under its kind of day."""

    choice_label: str = ""

    def _key_in(self, draft: YamlEditor, entry: KeyPath) -> str | None:
        block = shaped(draft, (*entry, *self.within), dict)
        return next((key for key in block if key in self.choices), None)

    def read(self, draft: YamlEditor, entry: KeyPath) -> Any:
        key = self._key_in(draft, entry) or next(iter(self.choices))
        return {"key": key, "text": text_at(draft, (*entry, *self.within, key))}

    def write(self, draft: YamlEditor, entry: KeyPath, value: Any) -> None:
        path, old, new = (*entry, *self.within), self._key_in(draft, entry), value["key"]
        if old and old != new:
            draft.rename((*path, old), new)
        write_text(draft, (*path, new), value["text"].strip(), is_kept=self.is_kept)


@frozen
class CasesField(FormField):
    """This field holds a rule's cases. A single formula is shown as an `otherwise` on its own.

    Each case has the `position` at which it was read, so that it keeps its lines when it is moved.
    `details` are the fields that a case may have besides its formulas.
    """

    details: tuple[FormField, ...] = ()

    def read(self, draft: YamlEditor, entry: KeyPath) -> Any:
        path = (*entry, "cases")
        keys = ["when", "then", "otherwise", *(detail.key for detail in self.details)]
        cases: list[dict[str, Any]] = [
            {key: text_at(draft, (*path, n, key)) for key in keys if key in case} | {"position": n}
            for n, case in enumerate(shaped(draft, path, list))
            if isinstance(case, dict) or cannot_edit(path, "it does not have the usual shape")
        ]
        if cases and draft.get((*entry, "formula")) is not None:
            cannot_edit(entry, "it has both a formula and cases")
        if any("otherwise" in case for case in cases[:-1]):
            cannot_edit(path, "otherwise is not its last case")
        if not cases or "otherwise" not in cases[-1]:
            cases.append({"otherwise": text_at(draft, (*entry, "formula")), "position": None})
        return cases

    def write(self, draft: YamlEditor, entry: KeyPath, value: Any) -> None:
        path, formula = (*entry, "cases"), (*entry, "formula")
        old_count = len(shaped(draft, path, list))
        positions = [case["position"] for case in value]
        cases = [{k: text.strip() for k, text in c.items() if k != "position"} for c in value]
        for position in reversed(range(old_count)):
            if position not in positions:
                draft.remove((*path, position), with_comments=True)
        if len(cases) == 1 and not any(cases[0].get(detail.key) for detail in self.details):
            draft.put(formula, cases[0]["otherwise"])
            draft.remove(path)
            return
        kept, order = sorted(p for p in positions if p is not None), list[int]()
        for position, case in zip(positions, cases, strict=True):
            formulas = {k: case[k] for k in ("when", "then", "otherwise") if k in case}
            if position is None:
                order.append(len(shaped(draft, path, list)))
                draft.put((*path, order[-1]), formulas)
            else:
                order.append(kept.index(position))
            for key, text in case.items():
                write_text(draft, (*path, order[-1], key), text, is_kept=key in formulas)
        draft.reorder(path, order)
        draft.remove(formula)


@frozen
class GridsField(FormField):
    """This field holds an example's tables, each as a list of rows that starts with its header."""

    def read(self, draft: YamlEditor, entry: KeyPath) -> Any:
        path, grids = (*entry, self.key), {}
        for table in shaped(draft, path, dict):
            lines = filter(str.strip, text_at(draft, (*path, table)).splitlines())
            rows = [[cell.strip() for cell in line.split(",")] for line in lines]
            if len({len(row) for row in rows}) != 1:
                cannot_edit((*path, table), "its rows do not all have as many cells as its header")
            grids[table] = rows
        return grids

    def write(self, draft: YamlEditor, entry: KeyPath, value: Any) -> None:
        path, old = (*entry, self.key), self.read(draft, entry)
        for table, rows in value.items():
            filled = [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]
            if filled != old.get(table):
                draft.put((*path, table), grid_text(table, filled))
        for table in old.keys() - value.keys():
            draft.remove((*path, table))
        draft.prune(path)


def grid_text(table: str, rows: list[list[str]]) -> str:
    """Write a header and rows as an example holds them, with the columns lined up."""
    for number, row in enumerate(rows):
        for column, cell in zip(rows[0], row, strict=True):
            if "," in cell or len(cell.splitlines()) > 1:
                message = f"{column} in row {number} of {table} has a comma or a line break: {cell}"
                hint = "A cell of an example can hold neither. Write a number as 1000.5."
                fail("form", message, hint=hint)
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
    lines = (
        "".join(f"{cell},".ljust(width) for cell, width in zip(row[:-1], widths, strict=False))
        + row[-1]
        for row in rows
    )
    return "".join(f"{line.rstrip()}\n" for line in lines)
