"""This module finds where each value and each comment lies in the text of a YAML file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml
from attrs import define, field

KeyPath = tuple[str | int, ...]  # the keys and list positions that lead to a value
_COMMENT = re.compile(r"#.*")
_BLOCK_HEADER = re.compile(r"(&\S+\s+)?[|>][-+\d]*")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@define
class WrittenValue:
    """This is a value as it is written, in the span of the text from `start` up to `end`.

    In a mapping it has a `key`. An alias has no `children`, since they are written elsewhere.
    """

    start: int
    end: int
    text: str = ""
    is_flow: bool = False
    is_list: bool = False
    is_block_scalar: bool = False
    key: WrittenValue | None = None
    children: dict[str | int, WrittenValue] = field(factory=dict)

    @property
    def first(self) -> int:
        """Return where the value's key starts, or else where the value does."""
        return (self.key or self).start


class TextLayout:
    """This is the layout of a text that is known to be valid YAML."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._scalars: list[tuple[int, int]] = []
        self._events = yaml.parse(text, Loader=_LOADER)
        self.root = self._span(next(e for e in self._events if isinstance(e, yaml.NodeEvent)))
        self.comments = list(self._comments())

    def _span(self, event: Any) -> WrittenValue:
        span = WrittenValue(event.start_mark.index, event.end_mark.index)
        if isinstance(event, yaml.CollectionStartEvent):
            span.is_flow = bool(event.flow_style)
            span.is_list = isinstance(event, yaml.SequenceStartEvent)
            while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
                key = None if span.is_list else self._span(event)
                child = self._span(next(self._events) if key else event)
                child.key, span.end = key, child.end
                span.children[key.text if key else len(span.children)] = child
            if span.is_flow and event.end_mark:
                span.end = event.end_mark.index
        elif isinstance(event, yaml.ScalarEvent):
            span.text, span.is_block_scalar = event.value, event.style in ("|", ">")
            content = span.start
            if span.is_block_scalar:  # its first line may end in a comment
                content = self.line_end(span.start)
                header = _BLOCK_HEADER.match(self.text, span.start)
                body = self.text[content : span.end].rstrip()
                span.end = content + len(body) if body or not header else header.end()
            self._scalars.append((content, max(content, span.end)))
        return span

    def _comments(self) -> Iterator[re.Match[str]]:
        cursor = 0
        for start, end in (*self._scalars, (len(self.text), 0)):
            yield from _COMMENT.finditer(self.text, cursor, start)
            cursor = end

    def comments_within(self, start: int, end: int) -> list[str]:
        return [found[0].rstrip() for found in self.comments if start <= found.start() < end]

    def find(self, path: KeyPath) -> WrittenValue | None:
        span = self.root
        for step in path:
            if step not in span.children:
                return None
            span = span.children[step]
        return span

    def path_at(self, index: int) -> KeyPath:
        """Return the path of the innermost value that lies, with its key, round a character."""
        path: KeyPath = ()
        children = self.root.children
        while step := [key for key, span in children.items() if span.first <= index <= span.end]:
            path, children = (*path, step[0]), children[step[0]].children
        return path

    def lead(self, span: WrittenValue) -> int:
        """Return where a member of a block collection begins: at its key, or at its dash."""
        if span.key:
            return span.key.start
        dash = self.text.rindex("-", 0, span.start)
        while any(found.start() <= dash < found.end() for found in self.comments):
            dash = self.text.rindex("-", 0, dash)
        return dash

    def line_start(self, index: int) -> int:
        return self.text.rfind("\n", 0, index) + 1

    def line_end(self, index: int) -> int:
        """Return the index of the line break that ends the line."""
        found = self.text.find("\n", index)
        return found if found >= 0 else len(self.text)

    def column(self, index: int) -> int:
        return index - self.line_start(index)

    def lines_of(self, span: WrittenValue) -> tuple[int, int]:
        """Return the whole lines of a member of a block collection.

        They include the comments that follow it, if those are indented more deeply than it is.
        """
        lead, end = self.lead(span), self.line_end(span.end) + 1
        deeper = re.compile(rf"( {{{self.column(lead) + 1},}}#.*\n)*").match(self.text, end)
        return self.line_start(lead), deeper.end() if deeper else end

    def with_comments_above(self, span: WrittenValue) -> tuple[int, int]:
        """Return a member's lines, with the comments that stand directly over it."""
        start, end = self.lines_of(span)
        column = self.column(self.lead(span))
        for found in reversed(self.comments):
            above = self.text[self.line_start(found.start()) : found.start()]
            if found.end() + 1 == start and not above.strip() and len(above) <= column:
                start = found.start() - len(above)
        return start, end
