"""This module applies corrections, and undoes those that had not been made by some date.

There are two ways to write one. An entry that has been put right keeps what it used to say under
`believed`. Or a provision's `corrections` puts right an entry of another file, which is how an
extension corrects the rulebook beneath it. Both work on the documents, before anything reads them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import combinations
from typing import Any

from attrs import evolve

from semrules.book.files.modifications import version_number
from semrules.book.files.schema import validate
from semrules.book.model import Correction
from semrules.language.literals import read_date
from semrules.messages.diagnostics import DiagnosticCollector, fail, suggest
from semrules.messages.source import Block, Text

_ABOUT = ("corrected_on", "why")
_FORMS = ("formula", "cases", "require")  # a rule has one of these
_DATES = ("effective", "from", "until")  # a date is replaced whole, with its basis and bounds
_COLUMN_SECTIONS = ("inputs", "rules", "checks")
_NAMED_SECTIONS = ("parameters", "lookups", "definitions")
_VERBS = ("add", "replace")
Path = tuple[str, ...]


def apply_corrections(
    documents: Mapping[str, list[Block]], known_at: date | None, faults: DiagnosticCollector
) -> list[Correction]:
    """Put each corrected document in its list in place of the original, and list the corrections."""
    found: list[Correction] = []
    for kind in ("provision", "modification"):
        for index, document in enumerate(documents[kind]):
            with faults.gathering():
                documents[kind][index], corrections = as_believed(document, kind, known_at)
                found += corrections
    stated = [
        (name, entry)
        for document in documents["provision"]
        for name, entries in document.entries("corrections")
        for entry in _as_list(entries)
    ]
    dated = []
    for name, entry in stated:
        with faults.gathering():
            dated.append((_day_of(entry), name, entry))
    for (day, name, first), (same_day, same_name, second) in combinations(dated, 2):
        is_rival = (day, name) == (same_day, same_name)
        if is_rival and (shared := [key for key in first if key in second and key not in _ABOUT]):
            message = f"two corrections give the {shared[0]} of {name}"
            places = first.key(shared[0]).place, second.key(shared[0]).place
            faults.add("duplicate", message, *places, hint="Give one a later corrected_on.")
    for day, name, entry in sorted(dated, key=lambda item: item[0] or date.min):
        if not (day and known_at and day > known_at):
            with faults.gathering():
                found += _correct(documents, name, entry)
    return sorted(found, key=lambda correction: correction.day or date.min)


def as_believed(document: Block, kind: str, day: date | None) -> tuple[Block, list[Correction]]:
    """Return a document as it stood on a day, or stands now, and the corrections made by then."""
    found: list[Correction] = []
    undone: list[Block] = []

    def visit(node: Any, path: Path) -> Any:
        if isinstance(node, list):
            return [visit(item, path) for item in node]
        if not isinstance(node, Block) or path[:1] in (("corrections",), ("examples",)):
            return node
        beliefs = [one for one in _as_list(node.get("believed", [])) if _is_belief(one)]
        block = node.copied()
        block.update({key: visit(value, (*path, key)) for key, value in node.items()})
        if beliefs:
            del block["believed"]
        newer = block
        for belief in sorted(beliefs, key=lambda one: read_date(one["corrected_on"]), reverse=True):
            older, corrected_on = _overlaid(newer, belief), read_date(belief["corrected_on"])
            if day and day < corrected_on:
                block = older
                undone.append(belief)
            else:
                found.extend(_corrections(document, path, belief, older, newer))
            newer = older
        return block

    if "believed" not in document.start.file.content:
        return document, found
    result: Block = visit(document, ())
    if undone:
        validate(result, kind)
    return result, found


def _is_belief(entry: object) -> bool:
    """A rule, or a column of a lookup table, may itself be called believed."""
    return isinstance(entry, Block) and "corrected_on" in entry


def _as_list(entries: Any) -> list[Any]:
    return entries if isinstance(entries, list) else [entries]


def _day_of(entry: Block) -> date | None:
    return read_date(entry["corrected_on"]) if "corrected_on" in entry else None


def _overlaid(block: Block, changes: Block, about: Sequence[str] = _ABOUT) -> Block:
    """Return a block with these keys changed. A key that is given no value is removed."""
    result = block.copied()
    displaced = [*(_FORMS if changes.keys() & {*_FORMS} else ()), *["note"] * ("basis" in changes)]
    for key in displaced:
        result.pop(key, None)
    for key, value in changes.items():
        if key in about:
            continue
        if isinstance(value, Block) and isinstance(result.get(key), Block) and key not in _DATES:
            result[key] = _overlaid(result[key], value, ())
        else:
            result.pop(key, None)  # so that the key too has the correction's place
            if value != "" or key not in block:
                result[key] = value
    return result


def _correct(documents: Mapping[str, list[Block]], name: Text, entry: Block) -> list[Correction]:
    places = {found[0]: found[1:] for found in _correctable(documents)}
    if name not in places:
        message = f"there is no modification, rule, input or parameter {name} to correct"
        hint = f"{suggest(name, places)} Correct what a modification sets under that one's id."
        fail("name", message, name.place, hint=hint)
    kind, index, path = places[name]
    document, changes = documents[kind][index], entry.copied()
    if fixed := next((key for key in ("modification", "believed") if key in entry), None):
        fail("key", f"a correction cannot give {fixed}", entry.key(fixed).place, hint="Remove it.")
    for key in (*_ABOUT, *(["overtaken_by"] if path else [])):
        changes.pop(key, None)
    for key in reversed(path):
        changes = Block({key: changes})
    corrected = _overlaid(document, changes)
    validate(corrected, kind)
    documents[kind][index] = corrected
    found = _corrections(document, path, entry, _at(document, path), _at(corrected, path))
    known = tuple(map(str, _as_list(entry.get("overtaken_by", []))))
    return [evolve(correction, overtaken_by=known) for correction in found] if path else found


def _at(document: Block, path: Path) -> Block:
    for key in path:
        document = document[key]
    return document


def _correctable(documents: Mapping[str, list[Block]]) -> Iterator[tuple[str, str, int, Path]]:
    """Yield each name that a correction may have, with the document and the path of its entry."""
    for index, document in enumerate(documents["provision"]):
        paths: list[Path] = [
            (section, name)
            for section in (*_COLUMN_SECTIONS, *_NAMED_SECTIONS)
            for name in document.get(section, ())
        ]
        for table, block in document.entries("tables"):
            paths += [
                ("tables", table),
                *(("tables", table, "inputs", n) for n in block.get("inputs", ())),
            ]
        yield from ((_names_at(document, path)[0], "provision", index, path) for path in paths)
    versions = sorted(
        enumerate(documents["modification"]), key=lambda pair: version_number(pair[1])
    )
    yield from ((document["modification"], "modification", i, ()) for i, document in versions)


def _names_at(document: Block, path: Path) -> tuple[str, ...]:
    """Return the rules, parameters or tables that the entry at a path is about."""
    match path:
        case ("tables", table, "inputs", name, *_):
            return (f"{table}.{name}",)
        case ("in_force", *_):
            names = (name for section in _COLUMN_SECTIONS[1:] for name in document.get(section, ()))
            return tuple(f"{document.get('table')}.{name}" for name in names)
        case (_, verb, name, *_) if (
            verb in _VERBS and path[0] in ("inputs", "definitions") and "modification" in document
        ):
            return (name,)
        case (section, name, *_) if section in _COLUMN_SECTIONS:
            return (f"{document.get('table')}.{name}",)
        case (section, name, *_) if section not in _DATES:
            return (name,)
    return ()


def _corrections(
    document: Block, path: Path, entry: Block, old: Block, new: Block
) -> list[Correction]:
    """Return a correction for each thing that an entry changes, such as each rule of a modification."""
    if all(key in _ABOUT for key in entry):
        hint = "Add the keys that differ, such as value: or effective:."
        fail("key", "this correction does not say what changed", entry.start.place, hint=hint)
    # A value is told from the others of its parameter by its dates.
    dates = [f"{key} {new[key]}" for key in ("from", "until") if "values" in path and key in new]
    if path and path[-1] in _DATES:
        path, old, new = path[:-1], Block({path[-1]: old}), Block({path[-1]: new})
    changes: dict[tuple[str, ...], list[tuple[str, str, str]]] = {}
    for keys, was, now in _differences(old, new):
        names = tuple(map(str, _names_at(document, (*path, *keys))))
        key = " ".join([keys[-1], *(dates if keys[-1] not in _DATES else ())])
        changes.setdefault(names, []).append((key, was, now))
    modification, day = document.get("modification"), _day_of(entry)
    why, place = " ".join(entry.get("why", "").split()), entry.key(next(iter(entry))).place
    return [
        Correction(modification and str(modification), names, day, why, tuple(some), place)
        for names, some in changes.items()
    ]


def _differences(old: Block, new: Block) -> Iterator[tuple[Path, str, str]]:
    for key in {**old, **new}:
        was, now = old.get(key, ""), new.get(key, "")
        if isinstance(was, Block) and isinstance(now, Block) and key not in _DATES:
            yield from (((key, *inner), a, b) for inner, a, b in _differences(was, now))
        elif was != now and key != "note":
            yield (str(key),), _in_words(was), _in_words(now)


def _in_words(node: Any) -> str:
    if isinstance(node, list):
        return "; ".join(map(_in_words, node))
    if not isinstance(node, Block):
        return " ".join(node.split())
    shown = {key: value for key, value in node.items() if key not in ("cite", "note", "basis")}
    words = ", ".join(f"{key.replace('_', ' ')} {_in_words(value)}" for key, value in shown.items())
    return f"{words} ({node['basis']})" if "basis" in node else words
