"""This module defines errors and warnings, with their places in files and their wording."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from attrs import field, frozen

from semrules.messages.message import Message

WIDEST_LINE = 160


@frozen
class Place:
    """A place is a position in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    line: int = 0
    column: int = 0
    width: int = 1
    source_line: str = field(default="", eq=False)

    def __str__(self) -> str:
        return ":".join([self.file, *(str(n) for n in (self.line, self.column) if n)])

    def underlined(self) -> list[str]:
        if not self.source_line:
            return [str(self)]
        skip = max(0, self.column - WIDEST_LINE // 2) if len(self.source_line) > WIDEST_LINE else 0
        shown = printable(self.source_line[skip : skip + WIDEST_LINE])
        lines = [str(self), f"{self.line} | {shown}"]
        if self.column:
            start = self.column - 1 - skip
            marks = "^" * max(1, min(self.width, len(shown) - start))
            lines.append(f"{' ' * len(str(self.line))} | {' ' * start}{marks}")
        return lines


@frozen
class Diagnostic:
    """A diagnostic describes one fault, with the places that show it and the next step.

    `unknown` is the name that was not found, as TABLE.NAME for a column. `example` has lines for
    the user to copy. A warning that a run's summary holds has its `notice`. `workbench_hint`
    replaces a hint that can be followed only on the command line.
    """

    code: str
    message: str
    places: tuple[Place, ...] = ()
    hint: str = ""
    severity: str = "error"
    unknown: str = field(default="", eq=False)
    example: tuple[str, ...] = ()
    notice: Message | None = field(default=None, eq=False)
    workbench_hint: str | None = field(default=None, eq=False)

    @staticmethod
    def from_notice(code: str, notice: Message, *places: Place, hint: str = "") -> Diagnostic:
        """Make the diagnostic of a warning that a run's summary also holds."""
        return Diagnostic(
            code,
            notice.statement,
            places,
            hint or notice.advice(),
            notice=notice,
            workbench_hint=hint or notice.advice("workbench"),
        )

    def __str__(self) -> str:
        body = [line for place in self.places for line in place.underlined()]
        if self.hint:
            body.append(printable(self.hint))
        body += map(printable, self.example)
        head = f"{self.severity}[{self.code}]: {printable(self.message)}"
        return "\n  ".join([head, *body])

    def to_json(self) -> dict[str, Any]:
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            "places": [{"file": p.file, "line": p.line, "column": p.column} for p in self.places],
            "hint": "\n".join([self.hint, *self.example]),
        }


class SemrulesError(Exception):
    """This error reports bad input or usage. `diagnostics` holds every fault that was found."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


def fail(code: str, message: str, *places: Place, hint: str = "", unknown: str = "") -> NoReturn:
    raise SemrulesError(Diagnostic(code, message, places, hint, unknown=unknown))


def notices_of(warnings: Iterable[Diagnostic]) -> list[Message]:
    return [warning.notice for warning in warnings if warning.notice]


class DiagnosticCollector:
    """This class collects errors, so that all of them are reported at once."""

    def __init__(self) -> None:
        self.found: list[Diagnostic] = []

    def add(
        self, code: str, message: str, *places: Place, hint: str = "", unknown: str = ""
    ) -> None:
        self.extend([Diagnostic(code, message, places, hint, unknown=unknown)])

    def extend(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            if diagnostic not in self.found:
                self.found.append(diagnostic)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except SemrulesError as error:
            self.extend(error.diagnostics)

    def raise_any(self) -> None:
        if self.found:
            raise SemrulesError(*self.found)


def as_sentence(fault: Diagnostic) -> str:
    """Format a warning or an error, and its next step, as running text without its places."""
    return f"{fault.message}. {fault.hint}"


def printable(text: str) -> str:
    """Blank out control characters, so that text from a file cannot drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {choice.lower(): choice for choice in sorted(choices)}
    matches = difflib.get_close_matches(word.lower()[:100], folded, n=3, cutoff=cutoff)
    swapped = [match for match in matches if sorted(match) == sorted(word.lower())]
    return folded[(swapped or matches)[0]] if matches else None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a hint that names the nearest choice, or else lists the choices."""
    options = sorted(choices)
    if near := closest(word, options):
        return f"Did you mean {near}?"
    return f"Choose from: {listed(options, 20)}." if options else "There are none to choose from."


def listed(items: Iterable[str], most: int = 8) -> str:
    names = list(items)
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def with_and(parts: Sequence[str]) -> str:
    """Join all the parts, as in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def counted(count: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith(("ty", "ny", "ry")) else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
