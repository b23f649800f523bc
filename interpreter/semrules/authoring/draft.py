"""`semrules draft` writes a modification that holds today's text of a rule, ready to edit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.authoring.days import day_or_today
from semrules.authoring.rebase.command import Rebase, rebase_draft
from semrules.authoring.show import resolve
from semrules.authoring.yaml_text import entry_lines, item_lines, mapping_lines, wording_lines
from semrules.book.amend import split_ref
from semrules.book.build import select_rules
from semrules.book.citations import AMENDING
from semrules.book.derived import join_ref
from semrules.book.files.resources import shipped_folder
from semrules.book.files.schema import SCHEMA_COMMENT
from semrules.book.fixed import dependencies
from semrules.book.model import Provenance, Rulebook
from semrules.book.presentation import presentation_of
from semrules.book.rules import Rule
from semrules.book.selection import PathLike, as_list, suggested_command
from semrules.book.staleness import fingerprint_for_draft
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.data.writing.folders import cannot_write
from semrules.messages.diagnostics import Place, fail


@frozen
class Draft:
    path: Path
    text: str
    _book: Rulebook

    def to_json(self) -> dict[str, Any]:
        return {"path": str(self.path), "text": self.text}

    def __str__(self) -> str:
        steps = (
            f"  {suggested_command(self._book, *step.split(), str(self.path))}"
            for step in ("diff", "witness", "test --with")
        )
        return "\n".join([f"Wrote {self.path}. Edit it, then see what it does:", *steps])


def draft(
    id: str | None = None,
    *,
    amend: str | Iterable[str] = (),
    folder: PathLike = ".",
    rulebook: Rulebook | PathLike | None = None,
    rebase: PathLike | None = None,
    against: PathLike | None = None,
) -> Draft | Rebase:
    """Write `id`.yaml in `folder`, which must not hold it already.

    Or carry the draft in the file `rebase` over to the new text of its rules. Its old text is looked
    for in the rulebook's history, and in the rulebook `against`.
    """
    if rebase is not None and not (id or amend):
        return rebase_draft(select_rules({"rulebook": rulebook}), Path(rebase), against)
    if not id or rebase is not None or against is not None:
        hint = "Give ID --amend TABLE.NAME, or --rebase FILE."
        fail("usage", "name a new draft, or one to rebase", hint=hint)
    schema = f"{SCHEMA_COMMENT}{(shipped_folder('schemas') / 'modification.json').as_uri()}\n"
    rules = select_rules({"rulebook": rulebook})
    text = schema + draft_text(rules, id, as_list(amend))
    path = Path(folder) / f"{id}.yaml"
    try:
        with path.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except FileExistsError:
        message = "this file exists, and is left as it is"
        fail("file", message, Place(str(path)), hint="Choose another id.")
    except OSError as error:
        path.unlink(missing_ok=True)
        cannot_write(path, error)
    return Draft(path, text, rules.book)


def draft_text(timeline: Timeline, id: str, amend: list[str]) -> str:
    _check_id(id)
    if id in timeline.book.citable or not amend:
        message = f"{id} is in the rulebook already" if amend else "name something to amend"
        fail("usage", message, hint="Give a new id, and --amend TABLE.NAME.")
    book, names = timeline.book, list(dict.fromkeys(resolve(timeline, name) for name in amend))
    lines = [
        *_head(id, f"Amend {', '.join(names)}"),
        "# To approve it, make the status approved and give it a date:",
        f"# effective: {{{book.calendar.day}: {day_or_today(book, None)}, basis: sourced}}",
        "proposal:   # your own words, for `semrules propose`; an empty one is marked as a gap",
        *(
            f'  {name}: ""'.ljust(22) + f"# {section.asks}"
            for name, section in presentation_of(book).proposal_form.items()
        ),
        *amending_lines(timeline, id, names),
    ]
    return "\n".join(lines) + "\n"


def empty_draft_text(book: Rulebook, id: str) -> str:
    """Return a valid modification that changes nothing yet."""
    _check_id(id)
    if id in book.citable:
        fail("usage", f"{id} is in the rulebook already", hint="Choose another name.")
    return "\n".join(_head(id, "Untitled")) + "\n"


def _head(id: str, title: str) -> list[str]:
    return ["format: 1", f"modification: {id}", f"title: {title}", "status: draft"]


def _check_id(id: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", id):
        hint = "Use letters, digits, _ and -, as in Mod_01_27."
        fail("usage", f"{id} cannot be an id", hint=hint)


def amending_lines(timeline: Timeline, id: str, names: list[str]) -> list[str]:
    """Return the sections of the modification `id` that hold today's text of each of `names`."""
    today = day_or_today(timeline.book, None)
    rules = timeline.on(today)
    parts: dict[str, list[str]] = {
        key: [] for key in ("written_against", "definitions", "replace", "inputs", "set", "rows")
    }
    for table in (table for table in timeline.book.tables.values() if table.join):
        fixed = [
            ref
            for ref in dependencies(timeline.book, rules.rules, join_ref(table))
            if ref in rules.rules
        ]
        definitions = (name for ref in fixed for name in rules.rules[ref].definitions)
        for name in set(names) & {*map(str, fixed), *definitions}:
            message = f"{name} cannot be amended, as it decides the rows of {table.name}"
            fail("name", message, hint=f"Amend a rule of {table.name} instead.")
    for name in names:
        if (parameter := rules.parameters.get(name)) and (current := parameter.at(rules.instant)):
            parts["set"] += [
                f"  {name}:",
                *entry_lines("value", format_value(current.value), 4),
                *mapping_lines(_proposed(id, current.origin), 4),
            ]
        elif definition := rules.definitions.get(name):
            parts["written_against"].append(f"  {name}: {fingerprint_for_draft(definition)}")
            parts["definitions"] += [
                *([] if parts["definitions"] else ["  replace:"]),
                f"    {name}:",
                f"      arguments: [{', '.join(definition.arguments)}]",
                *mapping_lines(_proposed(id, definition.origin), 6),
                *entry_lines("formula", " ".join(definition.formula.split()), 6),
                *wording_lines(definition.wording, 6),
            ]
        elif (lookup := rules.lookups.get(name)) and lookup.rows:
            parts["rows"] += [
                f"  {name}:",
                "    replace:   # keep the rows that change; add: and repeal: go beside this",
            ]
            for key, row in lookup.rows.items():
                cells = {**dict(zip(lookup.key, key, strict=True)), **row.cells}
                lines = [
                    line
                    for column, value in cells.items()
                    for line in entry_lines(column, format_value(value), 8)
                ]
                parts["rows"] += item_lines([*lines, *mapping_lines(_proposed(id, row.origin), 8)])
        elif (
            rule := rules.rules.get(ref := split_ref(name))
        ) and ref.name not in timeline.book.tables[ref.table].key:
            parts["written_against"].append(f"  {name}: {fingerprint_for_draft(rule)}")
            if rule.column.role == "input":
                default = entry_lines("default", rule.cases[0].then.text, 6) if rule.cases else []
                parts["inputs"] += ["  replace:"] if not parts["inputs"] else []
                title = entry_lines("title", rule.column.title, 6)
                parts["inputs"] += [f"    {name}:", *title, *default]
            else:
                parts["replace"] += [f"  {name}:", *_rule(id, rule)]
        else:
            hint = f"See: {suggested_command(timeline.book, 'history', name)}"
            fail("name", f"{name} cannot be amended in the rules of {today}", hint=hint)
    return [line for key, lines in parts.items() if lines for line in (f"{key}:", *lines)]


def _proposed(id: str, old: Provenance | None) -> dict[str, str]:
    """Cite the draft as the source, since the text is about to change, and name the old clause."""
    clauses = [part.strip() for part in old.cite.split(";")] if old and old.cite else []
    cite = "; ".join(f"{id}{AMENDING}{clause}" for clause in clauses)
    return {"cite": cite or id, "basis": "proposed"}


def _case_origin(id: str, case: Provenance | None, rule: Provenance | None) -> dict[str, str]:
    """Return where a case's origin differs from its rule's. An assumption stays one, for runs."""
    facts = (
        {"cite": _proposed(id, case)["cite"]} if case and rule and case.cite != rule.cite else {}
    )
    if case and case.basis == "assumed":
        facts |= {"basis": case.basis, "note": case.note}
    return facts


def _rule(id: str, rule: Rule) -> Iterator[str]:
    column = rule.column
    yield from mapping_lines(_proposed(id, column.origin), 4)
    if column.applies_when:
        yield from entry_lines("applies_when", " ".join(column.applies_when.split()), 4)
    cases = [case for case in rule.cases if not case.written.is_implied]
    if len(cases) == 1:
        yield from entry_lines("require" if column.message else "formula", cases[0].then.text, 4)
    else:
        yield "    cases:"
        for case in cases:
            when = entry_lines("when", case.when.text, 8) if case.when else []
            then = entry_lines("then" if case.when else "otherwise", case.then.text, 8)
            origin = mapping_lines(_case_origin(id, case.written.origin, column.origin), 8)
            yield from item_lines([*when, *then, *origin])
    for key, text in (("size", column.size), ("message", column.message)):
        yield from entry_lines(key, " ".join(text.split()), 4) if text else ()
    yield from wording_lines(column.wording, 4)
