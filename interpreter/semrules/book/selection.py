"""A selection says which rules to run: those in force, with any changes that a user asks for."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, TypedDict

from attrs import evolve, frozen

from semrules.book.files.yamlfile import read_text
from semrules.book.model import Rulebook
from semrules.columns.values import format_value
from semrules.language.literals import read_date, read_moment
from semrules.messages.catalog import runs
from semrules.messages.diagnostics import Place, fail, listed, suggest
from semrules.messages.layout import shell_command
from semrules.messages.message import Message
from semrules.messages.source import Text

PathLike = str | os.PathLike[str]


class RuleOptions(TypedDict, total=False):
    """These keyword arguments choose rules; each is the command-line option of its name."""

    rulebook: Rulebook | PathLike | None
    with_: PathLike | Iterable[PathLike]
    without: str | Iterable[str]
    set: Mapping[str, Decimal | int | str | bool]
    rules_on: date | str | None
    known_at: date | str | None


@frozen
class Addition:
    """An addition is a requested modification: an id, or a file's name and `content`."""

    name: str
    content: str | None = None
    start: date | None = None

    def __str__(self) -> str:
        return f"{self.name}@{format_value(self.start)}" if self.start else self.name


@frozen
class Selection:
    additions: tuple[Addition, ...] = ()
    without: tuple[str, ...] = ()
    values: tuple[tuple[str, str], ...] = ()
    rules_on: date | None = None
    known_at: date | None = None

    def __str__(self) -> str:
        return str(self.name)

    @property
    def name(self) -> Message:
        return runs.RULES(changes=list(self.steps))

    @property
    def steps(self) -> dict[Message, Selection]:
        """Each single change is mapped to the selection that holds it and all those before it."""
        steps: dict[Message, Selection] = {}
        so_far = Selection()

        def add(step: Message, **changes: Any) -> None:
            nonlocal so_far
            steps[step] = so_far = evolve(so_far, **changes)

        if self.known_at:
            add(runs.KNOWN_AT(day=self.known_at), known_at=self.known_at)
        if self.rules_on:
            add(runs.RULES_ON(day=format_value(self.rules_on)), rules_on=self.rules_on)
        for name in self.without:
            add(runs.WITHOUT(modification=name), without=(*so_far.without, name))
        for added in self.additions:
            add(runs.WITH(modification=added), additions=(*so_far.additions, added))
        for name, value in self.values:
            add(runs.SET(parameter=name, value=value), values=(*so_far.values, (name, value)))
        return steps

    def to_json(self) -> dict[str, Any]:
        return {
            "with": [str(addition) for addition in self.additions],
            "without": list(self.without),
            "set": dict(self.values),
            "rules_on": self.rules_on and format_value(self.rules_on),
            "known_at": self.known_at and format_value(self.known_at),
        }


def suggested_command(book: Rulebook | None, *words: str) -> str:
    """Return a command for the user to type, which names the rulebook unless it is the shipped one."""
    return shell_command(
        *words,
        *(["--rulebook", book.folder] if book and not (book.is_shipped or book.is_stored) else []),
    )


def as_list(given: Any) -> list[Any]:
    """Return one value, many values or None as a list."""
    return [given] if isinstance(given, str | os.PathLike) else list(given or ())


def as_text(value: Any, option: str) -> Text:
    if isinstance(value, Text):
        return value
    if isinstance(value, datetime) and value.tzinfo is None:
        value = value.isoformat()
    return Text.loose(
        os.fspath(value) if isinstance(value, os.PathLike) else format_value(value), option
    )


def check_names(options: RuleOptions, accepted: type) -> None:
    """Refuse an option that the typed dictionary `accepted` lacks, as Python would refuse it."""
    for name in options.keys() - accepted.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")


def select(
    book: Rulebook, options: RuleOptions, folder: Path | None = Path(), accepted: type = RuleOptions
) -> Selection:
    """Parse the rule options. Paths are relative to `folder`; if it is None, only ids are allowed."""
    check_names(options, accepted)
    without = [as_text(name, "--without") for name in as_list(options.get("without"))]
    for name in without:
        if name not in book.modifications:
            hint = suggest(name, book.modifications)
            fail("name", f"there is no modification {name}", name.place, hint=hint)
    rules_on, known_at = options.get("rules_on"), options.get("known_at")
    return Selection(
        tuple(addition(book, as_text(w, "--with"), folder) for w in as_list(options.get("with_"))),
        tuple(dict.fromkeys(map(str, without))),
        tuple(
            (str(name), format_value(value)) for name, value in (options.get("set") or {}).items()
        ),
        read_moment(as_text(rules_on, "--rules-on")) if rules_on else None,
        read_date(as_text(known_at, "--known-at")) if known_at else None,
    )


def addition(book: Rulebook, written: Text, folder: Path | None = Path()) -> Addition:
    name, at, when = written.rpartition("@")
    start = None
    if f"{name}@v{when}" in book.versions:
        name = f"{name}@v{when}"
    elif at and when[:1].isdigit() and not when.lower().endswith((".yaml", ".yml")):
        start = read_moment(Text.at(when, written.file, written.end - len(when), written.end))
    else:
        name = str(written)
    if name in book.modifications or name in book.versions:
        return Addition(name, None, start)
    for file in (name, f"{name}.yaml") if folder else ():
        if folder and os.path.isfile(folder / file):
            return Addition(file, read_text(folder / file, file), start)
    others = "or run or rulebook " if written.file.name == "--against" else "or file "
    message = f"there is no modification {others if folder else ''}called {name}"
    place = written.place if written.file.content != written else Place(written.file.name)
    versions = [known for known in book.versions if known.startswith(f"{name.partition('@')[0]}@")]
    hint = (
        f"Its versions are: {listed(versions)}." if versions else suggest(name, book.modifications)
    )
    fail("name", message, place, hint=hint)
