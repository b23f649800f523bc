"""This module applies one modification to the declarations that precede it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

from attrs import evolve, field, frozen

from semrules.book.files.entries import EntryReader, check_name, read_setting
from semrules.book.files.provisions import ProvisionReader
from semrules.book.model import (
    Column,
    Definition,
    LookupTable,
    Modification,
    ParameterDefinition,
    ParameterValue,
    Role,
    Rulebook,
    Window,
)
from semrules.columns.values import Value, format_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, closest, fail, suggest
from semrules.messages.source import Block, Text

WORDING = "[wording]"  # follows the name of a rule whose formula is left as it is
_T = TypeVar("_T")


@frozen(eq=False)
class Declarations:
    """`additions_at` maps each modification to the tables and links added up to and by it."""

    columns: dict[Ref, Column]
    parameters: dict[str, ParameterDefinition]
    lookups: dict[str, LookupTable]
    definitions: dict[str, Definition]
    additions_at: dict[str, frozenset[str]] = field(factory=dict)

    @property
    def all_additions(self) -> frozenset[str]:
        return next(reversed(self.additions_at.values()), frozenset())


class Edit(NamedTuple):
    verb: str  # add, replace or repeal
    target: Text
    block: Block
    is_input: bool = False

    @property
    def only_rewords(self) -> bool:
        """Tell whether this gives a rule new official wording, and leaves all else as it is."""
        others = self.block.keys() - {"wording", "cite", "basis", "note"}
        return self.verb == "replace" and "wording" in self.block and not others


def split_ref(name: str) -> Ref:
    table, _, column = str(name).partition(".")
    return Ref(table, column)


def definition_edits(modification: Modification) -> Iterator[Edit]:
    changes = modification.changes.get("definitions", Block())
    for verb in ("add", "replace"):
        yield from (Edit(verb, name, block) for name, block in changes.entries(verb))
    yield from (Edit("repeal", name, Block()) for name in changes.get("repeal", []))


def column_edits(modification: Modification) -> Iterator[Edit]:
    changes = modification.changes
    for verb in ("add", "replace"):
        for target, block in changes.get("inputs", Block()).entries(verb):
            yield Edit(verb, target, block, is_input=True)
        for target, block in changes.entries(verb):
            yield Edit(verb, target, block)
    for target in changes.get("repeal", []):
        yield Edit("repeal", target, Block())


def all_edits(modification: Modification) -> list[Edit]:
    return [*column_edits(modification), *definition_edits(modification)]


def targets(book: Rulebook, modification: Modification) -> list[tuple[str, Text]]:
    """Return the name of everything that a modification changes, with the text that names it."""
    return read_once(book, modification.changes, "targets", lambda: _targets(book, modification))


def _targets(book: Rulebook, modification: Modification) -> list[tuple[str, Text]]:
    changed = [
        (edit.target + (WORDING if edit.only_rewords else ""), edit.target)
        for edit in all_edits(modification)
    ]
    changed += [(str(name), name) for name, _ in modification.changes.entries("set")]
    for section, form in (("tables", "{}"), ("lookups", "{}[]"), ("links", "the link {}")):
        changed += [(form.format(name), name) for name, _ in modification.changes.entries(section)]
    entries = EntryReader(book.calendar, book.units, book.citable)
    for name, verbs in modification.changes.entries("rows"):
        for row in (row for rows in verbs.values() for row in rows):
            if name in book.lookups:
                with DiagnosticCollector().gathering():  # applying the row reports its faults
                    key = entries.lookup_key(book.lookups[name], row)
                    changed.append((row_name(name, key), row.start))
    return changed


def added_names(book: Rulebook, modification: Modification) -> set[str]:
    """Return the names that a modification brings into the rules."""
    changes = modification.changes
    return {
        *(edit.target for edit in all_edits(modification) if edit.verb == "add"),
        *(name for name, block in changes.entries("set") if "title" in block),
        *changes.get("lookups", ()),
        *changes.get("tables", ()),
    } - book.parameters.keys()


def row_name(lookup: str, key: tuple[Value, ...]) -> str:
    return f"{lookup}[{', '.join(map(format_value, key))}]"


def amend(
    book: Rulebook, before: Declarations, modification: Modification, faults: DiagnosticCollector
) -> Declarations:
    visible = before.additions_at | {
        modification.id: before.all_additions | modification.added_structure
    }
    after = Declarations(
        dict(before.columns),
        dict(before.parameters),
        dict(before.lookups),
        dict(before.definitions),
        visible,
    )
    entries = EntryReader(book.calendar, book.units, book.citable, modification.id)
    edited: dict[str, Text] = {}
    for name, target in targets(book, modification):
        if name in edited:
            message = f"{modification.id} changes {name} twice"
            faults.add("duplicate", message, edited[name].place, target.place, hint="Keep one.")
        edited[name] = target
    for edit in column_edits(modification):
        with faults.gathering():
            _edit_column(book, after, edit, entries)
    for edit in definition_edits(modification):
        with faults.gathering():
            _edit_definition(book, after.definitions, edit, entries)
    reader = ProvisionReader(book, faults, modification.id)
    for name, block in modification.changes.entries("lookups"):
        with faults.gathering():
            if name in after.lookups:
                places = (name.place, after.lookups[name].label.place)
                hint = "Use rows: to change it."
                fail("duplicate", f"the lookup table {name} exists already", *places, hint=hint)
            after.lookups[check_name(name)] = reader.lookup(name, block)
    for name, block in modification.changes.entries("set"):
        with faults.gathering():
            after.parameters[str(name)] = _set_parameter(after.parameters, name, block, entries)
    for name, verbs in modification.changes.entries("rows"):
        with faults.gathering():
            after.lookups[str(name)] = _edit_rows(after.lookups, name, verbs, entries)
    return after


def _edit_column(book: Rulebook, declared: Declarations, edit: Edit, entries: EntryReader) -> None:
    ref, place, columns = split_ref(edit.target), edit.target.place, declared.columns
    table, old = book.table(ref.table, place), columns.get(ref)
    if ref.table in book.schema_additions.entries.keys() - declared.all_additions:
        hint = "The modification that brings it must come before this one."
        fail("name", f"there is no table {ref.table}", place, hint=hint, unknown=ref.table)
    if edit.verb == "add":
        if book.schema_additions.prerequisites.get(ref) == edit.block:  # it came with the structure
            return
        if old:
            fail("duplicate", f"{ref} exists already", place, old.label.place, hint="Use replace.")
        check_name(edit.target.with_value(ref.name))
        role: Role = "input" if edit.is_input else "check" if "require" in edit.block else "rule"
        window = Window() if edit.is_input else table.window
        read = partial(entries.column, ref, edit.target, role, edit.block, window)
        columns[ref] = read_once(book, edit.block, ref, read)
        return
    if old is None:
        names = (str(other) for other in columns if other.name.isidentifier())
        hint = f"{suggest(edit.target, names)} A new rule goes under add."
        fail("name", f"there is no {ref} to {edit.verb}", place, hint=hint, unknown=str(ref))
    if ref.name in table.key:
        fail("key", f"{ref} is part of its table's key", place, hint="A key cannot be changed.")
    if edit.verb == "repeal":
        del columns[ref]
    elif edit.is_input and old.role != "input":
        fail("key", f"{ref} is not an input", place, hint="Move it to replace:, outside inputs:.")
    elif old.role == "input" and not edit.is_input:
        hint = "Change an input, or its default, under inputs: replace:."
        fail("key", f"{ref} is an input, not a rule", place, hint=hint)
    elif edit.only_rewords:
        words = {"wording": edit.block["wording"].strip(), "worded_by": entries.modification}
        columns[ref] = read_once(book, edit.block, old, partial(evolve, old, **words))
    else:
        read = partial(entries.amended, old, edit.target, edit.block)
        columns[ref] = read_once(book, edit.block, old, read)


def _edit_definition(
    book: Rulebook, definitions: dict[str, Definition], edit: Edit, entries: EntryReader
) -> None:
    name, old = edit.target, definitions.get(edit.target)
    if edit.verb == "add" and old:
        message = f"the definition {name} exists already"
        fail("duplicate", message, name.place, old.label.place, hint="Use replace.")
    if edit.verb != "add" and not old:
        hint = f"{suggest(name, definitions)} A new definition goes under add."
        message = f"there is no definition {name} to {edit.verb}"
        fail("name", message, name.place, hint=hint, unknown=name)
    if edit.verb == "repeal":
        del definitions[name]
    else:
        read = partial(entries.definition, name, edit.block, old)
        definitions[str(name)] = read_once(book, edit.block, (name, old), read)


def read_once(book: Rulebook, entry: object, applied_to: object, read: Callable[[], _T]) -> _T:
    """Read an entry once. It is then one object on every date, and so is checked only once."""
    key = (id(entry), applied_to)
    if key not in book.memo:
        book.memo[key] = read(), entry  # the entry is kept, so that nothing else can take its id
    result: _T = book.memo[key][0]
    return result


def _set_parameter(
    parameters: dict[str, ParameterDefinition], name: Text, block: Block, entries: EntryReader
) -> ParameterDefinition:
    old = parameters.get(name)
    if old is None:
        if "title" not in block:
            near = closest(name, parameters)
            hint = f"Did you mean {near}? " * bool(near) + (
                "A new parameter needs a title: add title: to it, and unit: if it has one."
            )
            fail("name", f"there is no parameter {name}", name.place, hint=hint, unknown=name)
        check_name(name)
        old = entries.parameter(name, block)
    elif bounds := [key for key in ("min", "max", "above") if key in block]:
        message = f"{name} exists already, and keeps its bounds"
        fail("key", message, block.key(bounds[0]).place, hint="Give only its value.")
    elif "unit" in block and entries.units.read(block["unit"]) != old.type.unit:
        message = f"{name} is in {old.unit or 'no unit'}"
        fail("unit", message, block["unit"].place, hint="Give the value in that unit.")
    value = read_setting(old, block["value"])
    setting = ParameterValue(value, entries.origin(block), modification=entries.modification)
    return evolve(old, values=(setting,))


def _edit_rows(
    lookups: dict[str, LookupTable], name: Text, verbs: Block, entries: EntryReader
) -> LookupTable:
    if name not in lookups:
        hint = suggest(name, lookups)
        fail("name", f"there is no lookup table {name}", name.place, hint=hint, unknown=name)
    lookup = lookups[name]
    rows = dict(lookup.rows)
    for verb, blocks in verbs.items():
        for block in blocks:
            key = entries.lookup_key(lookup, block)
            if verb == "add" and key in rows:
                message = f"{row_name(name, key)} exists already"
                fail("duplicate", message, block.start.place, hint="Use replace.")
            if verb != "add" and key not in rows:
                message = f"there is no {row_name(name, key)} to {verb}"
                fail("name", message, block.start.place, hint="A new row goes under add.")
            if verb == "repeal":
                del rows[key]
            else:
                rows[key] = entries.lookup_row(lookup, block)
    return evolve(lookup, rows=rows)
