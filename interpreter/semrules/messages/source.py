"""This module defines text and mappings that remember where in a file they were written."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from attrs import frozen

from semrules.messages.diagnostics import Diagnostic, Place


@frozen(eq=False)
class SourceFile:
    name: str
    content: str

    def place(self, start: int, end: int) -> Place:
        first = self.content.rfind("\n", 0, start) + 1
        line = self.content[first:].partition("\n")[0]
        number = self.content.count("\n", 0, start) + 1
        return Place(self.name, number, start - first + 1, end - start, line)


class Text(str):
    """A text is a YAML scalar as it was written, with its extent in the file."""

    file: SourceFile
    start: int
    end: int

    @staticmethod
    def at(value: str, file: SourceFile, start: int, end: int) -> Text:
        text = Text(value)
        text.file, text.start, text.end = file, start, end
        return text

    @staticmethod
    def loose(value: str, label: str) -> Text:
        """Make text that comes from no file, such as a command-line value."""
        return Text.at(value, SourceFile(label, value), 0, len(value))

    def with_value(self, value: str) -> Text:
        """Return other text that has this one's place."""
        return Text.at(value, self.file, self.start, self.end)

    def edited(self, edits: Iterable[tuple[int, int, str]]) -> Text:
        """Replace each slice, given in order, so that every part still has its place in the file."""
        pieces, origins, cursor = [], list[tuple[int, int]](), 0
        for start, end, new in (*edits, (len(self), len(self), "")):
            pieces += [self[cursor:start], new]
            origins += [*((at, at + 1) for at in range(cursor, start)), *[(start, end)] * len(new)]
            cursor = end
        text = _EditedText("".join(pieces))
        text.file, text.start, text.end = self.file, self.start, self.end
        text.original, text.origins = self, origins
        return text

    @cached_property
    def place(self) -> Place:
        return self.part(0, len(self))

    def part(self, start: int, end: int) -> Place:
        """Return the place of `self[start:end]`, whatever quoting or folding YAML applied."""
        content, cursor = self.file.content, self.start
        if cursor < self.end and content[cursor] in "|>" and "\n" in content[cursor : self.end]:
            cursor = content.index("\n", cursor)
        elif cursor < self.end and content[cursor] in "\"'":
            cursor += 1
        first = None
        for index, character in enumerate(self[:end]):
            found = -1 if character.isspace() else content.find(character, cursor, self.end)
            if found >= 0:
                cursor = found + 1
                if first is None and index >= start:
                    first = found
        if first is None:
            first = max(self.start, cursor - 1)
        return self.file.place(first, max(cursor, first + 1))


class _EditedText(Text):
    """`origins` has, for each character, the slice of the `original` text that it stands for."""

    original: Text
    origins: list[tuple[int, int]]

    def part(self, start: int, end: int) -> Place:
        if not (origins := self.origins[start:end]):
            return self.original.place
        return self.original.part(origins[0][0], origins[-1][1])


class Block(dict[str, Any]):
    """A block is a YAML mapping that begins at `start`. The outermost has the file's `warnings`."""

    start: Text
    warnings: tuple[Diagnostic, ...] = ()

    def key(self, name: str) -> Text:
        found = next(key for key in self if key == name)
        assert isinstance(found, Text)
        return found

    def copied(self) -> Block:
        """Return a block that has the same place and entries, and can be changed without this."""
        block = Block(self)
        block.start, block.warnings = self.start, self.warnings
        return block

    def entries(self, section: str) -> Iterator[tuple[Text, Any]]:
        yield from self.get(section, {}).items()
