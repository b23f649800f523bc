"""This module turns text of any usual encoding and line ending into blocks of UTF-8 lines."""

from __future__ import annotations

import codecs
from collections.abc import Iterator

from semrules.book.files.yamlfile import has_utf8
from semrules.data.files.sources import Source
from semrules.data.guesses import Guess, ReadingLog
from semrules.messages.catalog.reading import ENCODING
from semrules.messages.diagnostics import Place, fail

BLOCK = 16_000_000  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, shows."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros:8:2] == bytes(4) and 0 not in start[others:8:2]:
            return encoding
    return None


def blocks(source: Source, log: ReadingLog) -> Iterator[tuple[bytes, int]]:
    """Yield each block with its count of lines. A block ends at a line end that is outside quotes."""
    carried, lines = b"", 1
    for raw in _as_utf8(source, log):
        text = carried + raw
        held = b"\r" if text.endswith(b"\r") else b""  # its \n may start the next block
        if b"\r" in text:
            text = text.removesuffix(held).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in text:
            place = Place(source.name, lines + text.count(b"\n", 0, text.index(b"\0")))
            message = "this is not a table that can be read"
            fail("file", message, place, hint="It holds a zero byte.")
        end = text.rfind(b"\n") + 1 if len(raw) >= BLOCK // 4 else 0
        if end and b'"' in text and text.count(b'"', 0, end) % 2:
            end = text.rfind(b"\n", 0, text.rfind(b'"', 0, end)) + 1
        if len(text) - end > BLOCK // 2 and len(raw) >= BLOCK // 4:
            message = "a line, or a quoted cell, is megabytes long"
            fail("limit", message, Place(source.name, lines), hint="Look for a quote left open.")
        if end:
            yield text[:end], (count := text.count(b"\n", 0, end))
            lines += count
        carried = text[end:] + held
    if carried := carried.rstrip(b"\r\x1a"):
        last = carried if carried.endswith(b"\n") else carried + b"\n"
        yield last, last.count(b"\n")


def _as_utf8(source: Source, log: ReadingLog) -> Iterator[bytes]:
    with source.open() as file:
        raw, done = file.read(BLOCK), 0
        marked = marked_encoding(raw)
        decoder = codecs.getincrementaldecoder(marked or "utf-8")()
        decided = bool(marked)
        while raw:
            following = file.read(BLOCK)
            if not decided and raw.isascii():
                yield raw
            else:
                if not decided and not has_utf8(raw):
                    decoder = codecs.getincrementaldecoder("cp1252")()
                    log.guesses.append(not_utf8(source))
                decided = True
                try:
                    yield decoder.decode(raw, final=not following).encode()
                except UnicodeError as error:
                    line = (
                        _lines_in(source, done)
                        + 1
                        + raw.count(b"\n", 0, getattr(error, "start", 0))
                    )
                    hint = "The file is damaged, or mixes encodings. Save it again as UTF-8."
                    message = "these bytes are not text"
                    fail("encoding", message, Place(source.name, line), hint=hint)
            raw, done = following, done + 1


def _lines_in(source: Source, first_blocks: int) -> int:
    """Count lines only for an error, since counting is much of the cost of reading."""
    with source.open() as file:
        return sum(file.read(BLOCK).count(b"\n") for _ in range(first_blocks))


def not_utf8(source: Source) -> Guess:
    return Guess(ENCODING, "Windows-1252", source.name, "it is not UTF-8", "assumed")
