"""This safe YAML reader keeps every scalar as text, with its position."""

from __future__ import annotations

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import yaml

from semrules.book.files.comments import cut_warning
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, Place, fail
from semrules.messages.source import Block, SourceFile, Text

MAX_FILE_BYTES = 2_000_000
MAX_DEPTH = 30
MAX_NODES = 200_000  # with every alias counted at its full size
# In a line's indent, or straight after its dash or its key.
_ODD_SPACE = re.compile(r"^ *(?:- +)?(?:-|[\w.]+:)?[\xa0\u2000-\u200b\u202f\u3000]", re.MULTILINE)
_ODD_LINE_BREAK = re.compile(r"[\x85\u2028\u2029]")  # which YAML obeys, and editors seldom show
_NOT_IN_YAML = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]"
)
_MERGE_KEY = "<<"
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_text(path: Path, name: str) -> str:
    try:
        if not path.is_file():
            fail("file", "there is no such file", Place(name), hint="Check the path.")
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        fail("file", f"cannot read the file: {error.strerror}", Place(name))
    if len(raw) > MAX_FILE_BYTES:
        message = f"a YAML file may have at most {MAX_FILE_BYTES:,} bytes"
        fail("limit", message, Place(name), hint="Split it into several.")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(errors="ignore")
        place = Place(name, before.count("\n") + 1, len(before.rpartition("\n")[2]) + 1)
        if not is_utf16 and has_utf8(raw):
            message = f"the file is UTF-8, but for the stray byte {error.object[error.start]:#x}"
            fail("encoding", message, place, hint="Type that character again, and save as UTF-8.")
        try:
            text = raw.decode("utf-16" if is_utf16 else "cp1252")
        except UnicodeDecodeError:
            fail("encoding", "this is not text", place, hint="Save the file as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def has_utf8(raw: bytes) -> bool:
    """Return whether some character beyond ASCII is written in UTF-8."""
    return not raw.decode("utf-8", "ignore").isascii()


def parse_yaml(content: str, name: str) -> Block:
    file = SourceFile(name, content.removeprefix("\N{BYTE ORDER MARK}"))
    if found := _NOT_IN_YAML.search(file.content):
        _reject_character(file, found.start(), "a control character, which YAML does not allow")
    try:
        return _Composer(file).document()
    except yaml.MarkedYAMLError as error:
        _reject_syntax(file, error)


def _reject_syntax(file: SourceFile, error: yaml.MarkedYAMLError) -> NoReturn:
    """Report a syntax error. Name any hard-to-see cause in place of the parser's symptom."""
    at = error.problem_mark.index if error.problem_mark else 0
    line_end = (file.content + "\n").find("\n", at)
    _reject_odd_space(file, 0, line_end)
    context = error.context or ""
    opened = error.context_mark.index if error.context_mark else at
    since = opened if "simple key" in context else at
    line_start = file.content.rfind("\n", 0, since) + 1
    if found := _ODD_LINE_BREAK.search(file.content, line_start, line_end):
        _reject_character(file, found.start(), "which YAML takes for the end of a line")
    place = file.place(at, at + 1)
    hint = "Check the indentation, and quote any text that holds ': ' or starts with a symbol."
    if "\t" in place.source_line:
        hint = "Indent with spaces, not tabs."
    elif "flow" in context:
        opening = file.place(opened, opened + 1)
        if re.search(r" #.*[\]}]", opening.source_line):
            place = opening
            hint = "The # on this line starts a comment. Put text that holds one in quotes."
    fail("yaml", f"this is not valid YAML: {error.problem}", place, hint=hint)


def _reject_character(file: SourceFile, at: int, description: str) -> NoReturn:
    message = f"this is U+{ord(file.content[at]):04X}, {description}"
    hint = "Your editor may not show it. Delete it, or type a space in its place."
    fail("character", message, file.place(at, at + 1), hint=hint)


def _reject_odd_space(file: SourceFile, start: int, end: int) -> None:
    """Reject the spaces, pasted from web pages or documents, that YAML takes for letters."""
    if found := _ODD_SPACE.search(file.content, start, end):
        at, kind = found.end() - 1, unicodedata.name(found[0][-1]).lower()
        message = f"this is a {kind}, which YAML does not take for a space"
        fail("character", message, file.place(at, at + 1), hint="Type an ordinary space instead.")


class _Composer:
    def __init__(self, file: SourceFile) -> None:
        self.file = file
        self.events = yaml.parse(file.content, Loader=_LOADER)
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the node, its size and its depth
        self.nodes = self.deepest = 0
        self.faults = DiagnosticCollector()
        self.warnings: list[Diagnostic] = []
        self.indent = 0  # the column of the key whose value is being read

    def document(self) -> Block:
        next(self.events)
        if isinstance(next(self.events), yaml.StreamEndEvent):
            hint = "Fill it in, or remove it."
            fail("yaml", "the file is empty", Place(self.file.name), hint=hint)
        first = next(self.events)
        root = self._node(first, 1)
        next(self.events)
        if not isinstance(following := next(self.events), yaml.StreamEndEvent):
            self._fail(following, "yaml", "a file holds one document", "Remove this ---.")
        if not isinstance(root, Block):
            _reject_odd_space(self.file, 0, len(self.file.content))
            self._fail(first, "yaml", "the file must be a mapping", "Write lines of key: value.")
        self.faults.raise_any()
        root.warnings = tuple(self.warnings)
        return root

    def _text(self, event: Any, value: str = "") -> Text:
        return Text.at(value, self.file, event.start_mark.index, event.end_mark.index)

    def _fail(self, event: Any, code: str, message: str, hint: str) -> NoReturn:
        fail(code, message, self._text(event).place, hint=hint)

    def _count(self, event: Any, nodes: int, depth: int) -> None:
        self.nodes += nodes
        self.deepest = max(self.deepest, depth)
        if self.nodes > MAX_NODES:
            message = f"a file may hold at most {MAX_NODES:,} values, with aliases expanded"
            self._fail(event, "limit", message, "Use fewer aliases, or split the file.")
        if depth > MAX_DEPTH:
            self._fail(event, "limit", f"YAML may nest at most {MAX_DEPTH} deep", "Flatten it.")

    def _node(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                hint = "Define the anchor first; to start text with *, quote it."
                self._fail(event, "yaml", f"there is no anchor {event.anchor}", hint)
            node, size, height = self.anchors[event.anchor]
            self._count(event, size, depth + height)
            return node
        if event.tag:
            self._fail(event, "yaml", "YAML tags are not allowed", "Remove it, or quote the text.")
        nodes_before, deepest_before, self.deepest = self.nodes, self.deepest, depth
        self._count(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            self._count(event, len(event.value) // 100, depth)
            node = self._scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = [self._node(item, depth + 1) for item in self._until(yaml.SequenceEndEvent)]
        else:
            node = self._mapping(event, depth)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.nodes - nodes_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def _scalar(self, event: Any) -> Text:
        value = event.value
        # A word processor's quotes round a whole value mean what plain ones would.
        if not event.style and value[:1] + value[-1:] in ("\u201c\u201d", "\u2018\u2019"):
            value = value if value[0] in value[1:] else value[1:-1]
        text = self._text(event, value)
        if not event.style and (warning := cut_warning(text, self.indent)):
            self.warnings.append(warning)
        return text

    def _until(self, end: type[Any]) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _mapping(self, start: Any, depth: int) -> Block:
        block = Block()
        block.start = self._text(start)
        merge = None
        for event in self._until(yaml.MappingEndEvent):
            key = self._node(event, depth + 1)
            if not isinstance(key, Text):
                self._fail(event, "yaml", "a key must be plain text", "Quote it.")
            if not (content := self.file.content).isascii():
                _reject_odd_space(self.file, content.rfind("\n", 0, key.start) + 1, key.start + 1)
            if key in block:
                places = (block.key(key).place, key.place)
                self.faults.add("duplicate", f"{key} is given twice", *places, hint="Keep one.")
            if key == _MERGE_KEY and not event.style:
                merge = key
            self.indent = event.start_mark.column
            block[key] = self._node(next(self.events), depth + 1)
        if merge:
            _merge_into(block, merge)
        return block


def _merge_into(block: Block, merge_key: Text) -> None:
    """As YAML defines `<<`, the block's own keys prevail, and then those of the first mapping named."""
    merged = block.pop(merge_key)
    for other in merged if isinstance(merged, list) else [merged]:
        if not isinstance(other, Block):
            hint = "Write <<: *name, where &name marks lines of key: value above."
            fail("yaml", "only a mapping can be merged", merge_key.place, hint=hint)
        for key, value in other.items():
            block.setdefault(key, value)
