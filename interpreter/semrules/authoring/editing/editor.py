"""`YamlEditor` makes small edits to a file's text, and checks that each does only what was meant."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from semrules.authoring.editing.layout import KeyPath, TextLayout, WrittenValue
from semrules.authoring.yaml_text import Plain, collection_lines, entry_lines, flow_text
from semrules.book.files.yamlfile import parse_yaml
from semrules.messages.diagnostics import SemrulesError, fail

Splice = tuple[int, int, str]  # the start and end of some text, and what takes its place


def plain(node: Any) -> Any:
    """Copy a value without its places. A text loses the line breaks at its end."""
    if isinstance(node, dict):
        return {str(key): plain(value) for key, value in node.items()}
    return list(map(plain, node)) if isinstance(node, list) else str(node).rstrip("\n")


def value_at(data: Any, path: KeyPath) -> Any:
    """Return the value at a path, or None if there is none."""
    for step in path:
        members = dict(enumerate(data)) if isinstance(data, list) else data
        data = members.get(step) if isinstance(members, dict) else None
    return data


def cannot_edit(path: KeyPath, why: str = "") -> NoReturn:
    where = " > ".join(str(step + 1 if isinstance(step, int) else step) for step in path)
    why = why or "it is shared through an anchor, or laid out in a way that a form would damage"
    fail("form", f"a form cannot change {where}: {why}", hint="Change it on the YAML tab.")


class YamlEditor:
    """`text` is the file, and `data` is what it means. A new key goes where `key_order` puts it.

    Each edit is made to both. It is refused unless the new text reads as the new data, and still
    has all its comments.
    """

    def __init__(self, text: str, name: str, key_order: Sequence[str] = ()) -> None:
        self.text, self._name, self._key_order = text, name, key_order
        self.data: dict[str, Any] = plain(parse_yaml(text, name))
        self.layout = TextLayout(text if text.endswith("\n") else f"{text}\n")

    def get(self, path: KeyPath) -> Any:
        return value_at(self.data, path)

    def put(self, path: KeyPath, value: Plain) -> None:
        """Set a value, and create whatever it lies in. A position past a list's end appends."""
        if self.get(path) == plain(value):
            return
        above, step = path[:-1], path[-1]
        if above and not self.get(above):
            parent = self.layout.find(above[:-1])
            if not (parent and parent.is_list and self.get(above) == {}):
                return self.put(above, [value] if isinstance(step, int) else {step: value})
        parent, wanted = self._span(above), plain(self.data)
        members = value_at(wanted, above)
        if not isinstance(members, list if isinstance(step, int) else dict):
            cannot_edit(above, "it does not have the usual shape")
        if isinstance(members, list) and step == len(members):
            members.append(None)
        members[step] = plain(value)
        if step in parent.children:
            self._apply(path, wanted, self._replacements(parent, parent.children[step], value))
        else:
            self._apply(path, wanted, self._insertions(parent, step, value))

    def remove(self, path: KeyPath, *, with_comments: bool = False) -> None:
        """Remove a value. The comments in its lines stay, unless `with_comments` is set."""
        if self.get(path) is None:
            return
        parent, span, wanted = self._span(path[:-1]), self._span(path), plain(self.data)
        del value_at(wanted, path[:-1])[path[-1]]
        if parent.is_flow:
            start, end = self._with_its_comma(parent, span)
            comments = self.layout.comments_within(start, end) if with_comments else []
            return self._apply(path, wanted, [[(start, end, "")]], comments)
        lead, (start, end) = self.layout.lead(span), self.layout.lines_of(span)
        if with_comments and parent.is_list:  # They would otherwise seem to be about the next item.
            start, end = self.layout.with_comments_above(span)
        comments = self.layout.comments_within(start, end)
        margin = " " * self.layout.column(lead)
        kept = "".join(f"{margin}{comment}\n" for comment in comments if not with_comments)
        if len(parent.children) == 1 and parent.key:
            colon = self._after_colon(parent)
            splices = [(colon, colon, " []" if parent.is_list else " {}"), (start, end, kept)]
        elif self.layout.text[self.layout.line_start(lead) : lead].strip():
            # It shares its line with the dash of an item.
            rest = kept + (f"{margin}{{}}\n" if len(parent.children) == 1 else "")
            splices = [(lead, end + (0 if rest else len(margin)), rest.lstrip())]
        else:
            splices = [(start, end, kept)]
        self._apply(path, wanted, [splices], comments if with_comments else [])

    def prune(self, path: KeyPath) -> None:
        """Remove each collection along a path that has nothing left in it."""
        while path and not self.get(path):
            self.remove(path)
            path = path[:-1]

    def rename(self, path: KeyPath, name: str) -> None:
        key, wanted = self._span(path).key, plain(self.data)
        assert key
        members = value_at(wanted, path[:-1])
        members[name] = members.pop(path[-1])
        self._apply(path, wanted, [[(key.start, key.end, name)]])

    def reorder(self, path: KeyPath, order: Sequence[int]) -> None:
        """Put a list's items in a new order. In block style, each takes its comments with it."""
        if list(order) == sorted(order):
            return
        parent, wanted = self._span(path), plain(self.data)
        items = value_at(wanted, path)
        items[:] = [items[position] for position in order]
        slots = [
            (span.start, span.end) if parent.is_flow else self.layout.with_comments_above(span)
            for span in (self._span((*path, position)) for position in range(len(items)))
        ]
        moved = (self.layout.text[slice(*slots[position])] for position in order)
        self._apply(path, wanted, [[(*to, text) for to, text in zip(slots, moved, strict=True)]])

    def _span(self, path: KeyPath) -> WrittenValue:
        return self.layout.find(path) or cannot_edit(path)

    def _after_colon(self, span: WrittenValue) -> int:
        assert span.key
        colon = re.compile(r"\s*:").match(self.layout.text, span.key.end)
        return colon.end() if colon else span.key.end

    def _replacements(
        self, parent: WrittenValue, span: WrittenValue, value: Plain
    ) -> Iterator[list[Splice]]:
        """Yield ways to write a new value in the place of an old one, the most readable first."""
        layout = self.layout
        if parent.is_flow or not span.key:
            start = self._after_colon(span) if span.key and span.start == span.end else span.start
            yield [(start, span.end, " " * (span.start == span.end) + flow_text(value))]
            return
        start, end = self._after_colon(span), layout.line_end(span.end)
        column = layout.column(span.key.start)
        comments = "".join(
            layout.text[len(layout.text[: found.start()].rstrip(" ")) : found.end()]
            for found in layout.comments
            if start <= found.start() < end
        )
        first, *rest = entry_lines(span.key.text, value, column)
        head = first[column + len(span.key.text) + 1 :]
        if not (span.is_flow and span.children):
            yield [(start, end, "\n".join([head + comments, *rest]))]
        yield [(start, end, f" {flow_text(value)}{comments}")]

    def _insertions(
        self, parent: WrittenValue, step: str | int, value: Plain
    ) -> Iterator[list[Splice]]:
        """Yield ways to add a member to a collection, the most readable first."""
        inline = flow_text(value) if parent.is_list else f"{step}: {flow_text(value)}"
        if not parent.children:
            yield [(parent.end - 1, parent.end - 1, inline)]
            return
        before = self._member_before(parent, step)
        if parent.is_flow:
            yield [(before.end, before.end, f", {inline}")]
            return
        at, column = self.layout.lines_of(before)[1], self.layout.column(self.layout.lead(before))
        lines = collection_lines([value] if parent.is_list else {str(step): value}, column)
        yield [(at, at, "".join(f"{line}\n" for line in lines))]
        yield [(at, at, f"{' ' * column}{'- ' * parent.is_list}{inline}\n")]

    def _member_before(self, parent: WrittenValue, step: str | int) -> WrittenValue:
        order = self._key_order
        earlier = order[: order.index(step)] if step in order else ()
        members = [span for key, span in parent.children.items() if key in earlier]
        return (members or list(parent.children.values()))[-1]

    def _with_its_comma(self, parent: WrittenValue, span: WrittenValue) -> tuple[int, int]:
        """Return the extent of a member of a flow collection, with a comma that separates it."""
        text = self.layout.text
        if after := re.compile(r"\s*,[ \t]*").match(text, span.end):
            return span.first, after.end()
        ends = [other.end for other in parent.children.values() if other.end <= span.first]
        is_adjacent = ends and text[ends[-1] : span.first].strip() == ","
        return ends[-1] if is_adjacent else span.first, span.end

    def _apply(
        self,
        path: KeyPath,
        wanted: dict[str, Any],
        ways: Iterable[list[Splice]],
        dropped: Sequence[str] = (),
    ) -> None:
        """Take the first of the `ways` that gives the `wanted` data, and loses no other comment."""
        comments = Counter(found[0].rstrip() for found in self.layout.comments) - Counter(dropped)
        for splices in ways:
            text = self.layout.text
            for start, end, new in sorted(splices, reverse=True):
                text = text[:start] + new + text[end:]
            with suppress(SemrulesError):
                if plain(parse_yaml(text, self._name)) == wanted:
                    layout = TextLayout(text)
                    if Counter(layout.comments_within(0, len(text))) == comments:
                        self.text, self.data, self.layout = text, wanted, layout
                        return
        cannot_edit(path)
