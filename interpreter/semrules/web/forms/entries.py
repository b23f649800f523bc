"""This module opens the form for one part of a draft, and writes its changes into the text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from attrs import frozen

from semrules.authoring.draft import amending_lines
from semrules.authoring.editing.editor import YamlEditor
from semrules.authoring.editing.layout import KeyPath
from semrules.authoring.yaml_text import mapping_lines
from semrules.book.amend import split_ref
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import fail
from semrules.web.forms import choices
from semrules.web.forms.catalog import FIELDS, FormSubject
from semrules.web.forms.choices import members, schema, text_of
from semrules.web.forms.fields import FormField, shaped


class EntryKind(NamedTuple):
    """Entries of this kind lie in one of the `sections`. A new one goes in the first, as `blank`.

    `naming` has the fields that make up an entry's key.
    """

    sections: tuple[KeyPath, ...]
    naming: tuple[str, ...]
    blank: dict[str, Any]


WHOLE_DRAFT = {"about": "Title and status", "dates": "Dates", "proposal": "Proposal"}
KINDS = {
    "parameter": EntryKind((("set",),), ("name",), {"basis": "proposed"}),
    "rule": EntryKind(
        (("add",), ("replace",)), ("table", "name"), {"basis": "proposed", "formula": ""}
    ),
    "definition": EntryKind((("definitions", "add"), ("definitions", "replace")), ("name",), {}),
    "input": EntryKind((("inputs", "add"), ("inputs", "replace")), ("table", "name"), {}),
    "example": EntryKind((("examples",),), (), {"name": ""}),
    "claim": EntryKind((("claims",),), ("table", "name"), {"require": ""}),
}
# A new key goes after the last of those that come before it here.
_KEY_ORDER = (
    *("format", "modification", "name", "title", "status", "version", "value", "unit", "type"),
    *("choices", "min", "max", "above", "summary", "working", "when", "then", "otherwise"),
    *("cite", "basis", "note", "events", "effective", "decided", "proposal", "written_against"),
    *("tables", "lookups", "links", "inputs", "definitions", "set", "rows", "add", "replace"),
    *("repeal", "claims", "examples", "rules_on", "data", "expect"),
    *("applies_when", "formula", "cases", "wording"),
)


def open_draft(text: str, name: str) -> YamlEditor:
    return YamlEditor(text, name, _KEY_ORDER)


@frozen
class EntryForm:
    """This is the form for the entry at `path`, or for a new entry if that is None."""

    rules: Timeline
    draft: YamlEditor
    kind: str
    path: KeyPath | None

    def __attrs_post_init__(self) -> None:
        if self.kind in WHOLE_DRAFT:
            is_known = self.path == ()
        elif self.kind in KINDS and self.path:
            is_known = self.path[:-1] in KINDS[self.kind].sections
            is_known = is_known and self.draft.get(self.path) is not None
        else:
            is_known = self.kind in KINDS and self.path is None
        if not is_known:
            fail("name", "the draft has no such part", hint="Choose one from its list.")

    @property
    def _name(self) -> str:
        return str(self.path[-1]) if self.path else ""

    @property
    def _is_new(self) -> bool:
        """Tell whether the draft brings the entry in, and does not change one of the rulebook's."""
        if self.kind == "parameter":
            return self._name not in choices.amendable(self.rules, "parameter")
        return "replace" not in (self.path or ())[:-1]

    @property
    def _blank(self) -> dict[str, Any]:
        """Return what a new entry starts as. A claim must cite something, so it cites the draft."""
        cite = {"cite": text_of(self.draft.data, "modification")} if self.kind == "claim" else {}
        return KINDS[self.kind].blank | cite

    def _fields(self) -> list[FormField]:
        entry = {} if self.path is None else shaped(self.draft, self.path, dict)
        return FIELDS[self.kind](FormSubject(self.rules, self.draft, entry, self._is_new))

    def _naming(self) -> dict[str, str]:
        """Return the parts of the entry's key that can be changed, with their present values."""
        if self.kind in WHOLE_DRAFT or not self._is_new:
            return {}
        parts = split_ref(self._name) if "table" in KINDS[self.kind].naming else [self._name]
        return dict(zip(KINDS[self.kind].naming, parts, strict=False))

    def to_json(self) -> dict[str, Any]:
        """Describe the form for `draft_forms.js`, with the value of each field."""
        tables, naming = choices.tables(self.rules, self.draft), self._naming()
        titles = {name: table["title"] for name, table in tables.items()}
        name_fields = {
            "table": FormField("table", "Table", "select", choices=titles, is_short=True),
            "name": FormField("name", "Name", help=schema("name")["description"], is_short=True),
        }
        source, path = self.draft, self.path
        if path is None:
            source, path = open_draft("blank: {}", ""), ("blank",)
            source.put(path, self._blank)
        fields = [name_fields[key].to_json() | {"value": value} for key, value in naming.items()]
        fields += [one.to_json() | {"value": one.read(source, path)} for one in self._fields()]
        table = split_ref(self._name).table if "." in self._name else ""
        words = {"heading": self._heading(), "lead": self._lead()}
        return words | {"fields": fields, "tables": tables, "table": table}

    def _lead(self) -> str:
        if self.kind == "proposal":
            return str(schema("modification")["properties"]["proposal"]["description"])
        return "" if self._is_new else choices.amendable(self.rules, self.kind).get(self._name, "")

    def _heading(self) -> str:
        if self.kind in WHOLE_DRAFT:
            return WHOLE_DRAFT[self.kind]
        if self.kind == "example":
            return "Worked example"
        if self._is_new:
            return self.kind.capitalize()
        return f"Change to the {self.kind} {self._name}"

    def write(self, changes: Mapping[str, Any]) -> KeyPath:
        """Write the fields that have changed into the draft, and return the entry's path."""
        fields, path = self._fields(), self._path_for(changes)
        if self.path is None:
            self.draft.put(path, self._first_key(changes) | self._blank)
        elif path != self.path:
            self.draft.rename(self.path, str(path[-1]))
        for field in fields:
            if field.id in changes and changes[field.id] != field.read(self.draft, path):
                field.write(self.draft, path, changes[field.id])
                if field.within:
                    self.draft.prune((*path, *field.within))
        return path

    def _first_key(self, changes: Mapping[str, Any]) -> dict[str, str]:
        """Let a new entry start with its title, since other keys are only ever put after one."""
        title = changes.get("title", "").strip()
        return {"title": title} if title else {}

    def _path_for(self, changes: Mapping[str, Any]) -> KeyPath:
        """Return where the entry goes under the name that was typed, if it can have that name."""
        naming = self._naming()
        if self.path is not None and not naming.keys() & changes.keys():
            return self.path
        section = self.path[:-1] if self.path else KINDS[self.kind].sections[0]
        if self.kind == "example":
            if not changes.get("name", "").strip():
                fail("form", "say what the example shows")
            return (*section, len(shaped(self.draft, section, list)))
        parts = {key: changes.get(key, old).strip() for key, old in naming.items()}
        key = ".".join(parts.values())
        if key == self._name and self.path:
            return self.path
        if not parts.get("table", True):
            fail("form", f"choose the {self.kind}'s table")
        if not parts["name"]:
            fail("form", f"give the {self.kind} a name")
        if not re.fullmatch(schema("name")["pattern"], parts["name"]):
            fail("form", f"{parts['name']} cannot be a name", hint=schema("name")["description"])
        if key in members(self.draft, section):
            fail("form", f"the draft has {key} already", hint="Choose another name.")
        if self.kind != "claim" and key in choices.amendable(self.rules, self.kind):
            hint = f"Choose another name, or undo this and change the rulebook's {self.kind}."
            fail("form", f"the rulebook has {key} already", hint=hint)
        return (*section, key)

    def remove(self) -> None:
        """Remove the entry, with the fingerprint of the text that it was written against."""
        if not self.path:
            fail("form", "this part of the draft cannot be removed")
        fingerprint = ("written_against", self._name)
        for path in (self.path, *([fingerprint] if "replace" in self.path[:-1] else [])):
            self.draft.remove(path, with_comments=True)
            self.draft.prune(path[:-1])


def amend(rules: Timeline, draft: YamlEditor, name: str) -> tuple[str, KeyPath]:
    """Put today's text of a rulebook's entry in the draft, unless the draft changes it already.

    Return the kind of the entry and its path.
    """
    today = choices.rules_of_today(rules)
    if name in today.parameters and not today.parameters[name].at(today.instant):
        lines = mapping_lines({"set": {name: KINDS["parameter"].blank}}, 0)  # it has no value yet
    else:
        lines = amending_lines(rules, text_of(draft.data, "modification"), [name])
    present = open_draft("\n".join(lines), name)
    for kind, described in KINDS.items():
        path = (*described.sections[-1], name)
        if present.get(path) is None:
            continue
        if draft.get(path) is None:
            for copied in (("written_against", name), path):
                if (value := present.get(copied)) is not None:
                    draft.put(copied, value)
        return kind, path
    fail("form", f"there is no form for {name}", hint="Change it on the YAML tab.")
