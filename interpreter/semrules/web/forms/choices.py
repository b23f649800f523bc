"""This module lists what a form offers, from the rulebook, the schemas and the draft itself."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from semrules.authoring.days import day_or_today
from semrules.authoring.editing.editor import YamlEditor, value_at
from semrules.authoring.editing.layout import KeyPath
from semrules.book.amend import split_ref
from semrules.book.files.schema import resolved_schema
from semrules.book.model import ParameterDefinition
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value


def schema(name: str) -> Any:
    """Return the schema of a modification, or one of the definitions that the schemas share."""
    if name == "modification":
        return resolved_schema(name)
    return resolved_schema("common")["$defs"][name]


def members(draft: YamlEditor, path: KeyPath) -> dict[Any, Any]:
    """Return a mapping's entries, or a list's items by position. Anything else has none."""
    found = draft.get(path)
    if isinstance(found, list):
        return dict(enumerate(found))
    return found if isinstance(found, dict) else {}


def text_of(entry: Any, key: str) -> str:
    """Return a text of an entry on one line. It is empty if the entry has no text under `key`."""
    found = value_at(entry, (key,))
    return " ".join(found.split()) if isinstance(found, str) else ""


def documents(rules: Timeline, draft: YamlEditor) -> dict[str, str]:
    """Return all that a citation may start with: the draft, the register and the modifications."""
    own = {text_of(draft.data, "modification"): "This draft"}
    return own | rules.book.document_titles | modifications(rules)


def modifications(rules: Timeline) -> dict[str, str]:
    return {name: modification.title for name, modification in rules.book.modifications.items()}


def units(rules: Timeline) -> dict[str, str]:
    """Return the declared units, and the combinations of them that the rulebook uses."""
    used = {column.unit for column in rules.columns.values()}
    used |= {parameter.unit for parameter in rules.book.parameters.values()}
    return dict.fromkeys(sorted({*rules.book.units.named, *used} - {""}), "")


def kinds_of_day(rules: Timeline) -> dict[str, str]:
    """Return each kind of day in words, the rulebook's usual one first."""
    calendar = rules.book.calendar
    days = [calendar.day, *(name for name, span in calendar.spans.items() if span.length == "day")]
    return {name: name.replace("_", " ") for name in days} | {"instant": "an instant, in UTC"}


def tables(rules: Timeline, draft: YamlEditor) -> dict[str, dict[str, Any]]:
    """Describe each table and its columns, with those that the draft adds even if it has errors."""
    found: dict[str, dict[str, Any]] = {
        name: {
            "title": table.title,
            "key": table.required_key,
            "columns": {
                column.ref.name: {
                    "title": column.title,
                    "unit": column.unit,
                    "type": column.type_name,
                    "is_input": column.role == "input",
                    "choices": sorted(column.type.choices or ()),
                }
                for column in rules.columns_of(name)
            },
        }
        for name, table in rules.book.tables.items()
    }
    for name, table in members(draft, ("tables",)).items():
        key = list(map(str, members(draft, ("tables", name, "key")).values()))
        found.setdefault(name, {"title": text_of(table, "title"), "key": key, "columns": {}})
    for table, name, path in _added_columns(draft):
        if table in found:
            found[table]["columns"][name] = {
                **{key: text_of(draft.get(path), key) for key in ("title", "unit", "type")},
                "is_input": path[0] != "add",
                "choices": list(map(str, members(draft, (*path, "choices")).values())),
            }
    return found


def _added_columns(draft: YamlEditor) -> Iterator[tuple[str, str, KeyPath]]:
    for table in members(draft, ("tables",)):
        inputs = ("tables", table, "inputs")
        yield from ((table, name, (*inputs, name)) for name in members(draft, inputs))
    for section in (("inputs", "add"), ("add",)):
        yield from ((*split_ref(name), (*section, name)) for name in members(draft, section))


def rules_of_today(rules: Timeline) -> RuleSet:
    return rules.on(day_or_today(rules.book, None))


def amendable(rules: Timeline, kind: str) -> dict[str, str]:
    """Describe the rulebook's parameters, inputs, or rules and definitions, as they are today."""
    today = rules_of_today(rules)
    if kind == "parameter":
        return {name: _describe(today, parameter) for name, parameter in today.parameters.items()}
    columns = {
        str(ref): column.title + (column.unit and f" ({column.unit})")
        for ref, column in today.columns.items()
        if column.role in (("input",) if kind == "input" else ("rule", "check"))
        and ref.name not in rules.book.tables[ref.table].key
    }
    definitions = {name: definition.title for name, definition in today.definitions.items()}
    return columns if kind == "input" else columns | definitions


def _describe(today: RuleSet, parameter: ParameterDefinition) -> str:
    if not (current := parameter.at(today.instant)):
        return f"{parameter.title}{parameter.unit and f' ({parameter.unit})'}, with no value today"
    return f"{parameter.title}, today {format_value(current.value)} {parameter.unit}".strip()
