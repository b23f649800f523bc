"""This module detects a file's format from its first bytes, and opens it."""

from __future__ import annotations

from collections.abc import Iterator

from semrules.data.files.sources import ONLY_IF_NAMED, Source
from semrules.data.formats.blocks import START_BYTES, read_blocks, report_of_blocks
from semrules.data.formats.decoding import marked_encoding
from semrules.data.formats.delimited import read_delimited
from semrules.data.formats.frames import parquet_sheet
from semrules.data.formats.records import Records, read_json, read_xml
from semrules.data.formats.sheet import Sheet, Unread
from semrules.data.guesses import ReadingLog
from semrules.data.matching.matcher import Matcher

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_source(
    source: Source, matcher: Matcher, log: ReadingLog
) -> Iterator[Sheet | Records | Unread]:
    if not source.is_opened:
        hint = ", so it is read only if you name it" if source.suffix in ONLY_IF_NAMED else ""
        yield Unread(source.name, f"its name does not end as a table's usually does{hint}")
        return
    with source.open() as file:
        start = file.read(START_BYTES)
    text = start.decode(marked_encoding(start) or "latin-1", "ignore").lstrip()
    if start.startswith(b"PAR1"):
        yield parquet_sheet(source)
    elif start[257:262] == b"ustar" and b"\0" in start:
        yield Unread(source.name, "it is a tar file; unpack it, or make it a zip")
    elif start.startswith(_WORKBOOK):
        from semrules.data.formats.workbook import read_workbook

        yield from read_workbook(source, matcher.score, matcher.is_table)
    elif text.startswith("<"):
        yield from read_xml(source, matcher.publisher, log)
    elif text.startswith(("{", "[")) and source.suffix not in (".csv", ".tsv"):
        yield from read_json(source, matcher.publisher, log)
    elif in_blocks := report_of_blocks(text.removeprefix("\ufeff"), matcher.block_reports):
        yield read_blocks(source, *in_blocks, matcher.publisher.published_field, log)
    else:
        yield from read_delimited(source, matcher.score, log)
