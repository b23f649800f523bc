"""This module reads CSV and its relatives. Blocks with no quotes or ragged lines go to Polars."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import polars as pl

from semrules.data.files.sources import Source
from semrules.data.formats.decoding import blocks
from semrules.data.formats.sheet import HEADER_SEARCH, LINE, Score, Sheet, find_header, text_batch
from semrules.data.guesses import ReadingLog
from semrules.messages.diagnostics import Place, counted, fail

_DELIMITERS = ",;\t|"
_SNIFFED = 200_000  # bytes


def read_delimited(source: Source, score: Score, log: ReadingLog) -> Iterator[Sheet]:
    rest = blocks(source, log)
    first, count = next(rest, (b"", 0))
    start = first[:_SNIFFED].decode(errors="ignore")
    options = []
    for delimiter in _DELIMITERS:
        reader, rows, ends = _reader(start, delimiter, strict=False), [], []
        with suppress(csv.Error):
            for row in islice(reader, HEADER_SEARCH):
                rows.append(row)
                ends.append(reader.line_num)
        if rows:
            known, index = find_header(rows, score)
            options.append(((known, len(rows[index])), delimiter, rows[index], ends[index]))
    if not options:
        yield Sheet(source.name, source.stem, [], 0, [])
        return
    _, delimiter, header, line = max(options, key=lambda option: option[0])
    body = chain([(first.split(b"\n", line)[-1], count - line)], rest)
    batches = _batches(source.name, body, delimiter, header, line + 1)
    # Semicolons come from settings in which 1.234 is usually over a thousand.
    yield Sheet(source.name, source.stem, header, line, batches, "?" if delimiter == ";" else None)


def _reader(text: str, delimiter: str, *, strict: bool = True) -> Any:
    # The limit is the process's own, so it is only ever raised. `blocks` bounds a cell.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    lines = io.StringIO(text, newline="\n")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _batches(
    file: str, body: Iterable[tuple[bytes, int]], delimiter: str, header: list[str], line: int
) -> Iterator[pl.DataFrame]:
    for block, count in (pair for pair in body if pair[0]):
        frame = _parse_fast(block, delimiter, len(header), count)
        if frame is None:
            yield _parse_slow(file, block.decode(), delimiter, header, line)
        else:
            yield frame.with_row_index(LINE, line)
        line += count


def _parse_fast(block: bytes, delimiter: str, width: int, count: int) -> pl.DataFrame | None:
    """Polars silently pads a short line, so the delimiters are counted first."""
    if b'"' in block or block.count(delimiter.encode()) != count * (width - 1):
        return None
    schema = {str(index): pl.String for index in range(width)}
    try:
        frame = pl.read_csv(
            block, has_header=False, separator=delimiter, schema=schema, quote_char=None
        )
    except pl.exceptions.PolarsError:
        return None
    # A line with one empty cell too many could make up for a short one.
    valid = frame.height == count and (
        not frame[:, -1].has_nulls() or _even(block, delimiter, width)
    )
    return frame if valid else None


def _even(block: bytes, delimiter: str, width: int) -> bool:
    others = bytes(set(range(256)) - {ord(delimiter), ord("\n")})
    line = delimiter.encode() * (width - 1) + b"\n"
    return not block.translate(None, others).replace(line, b"")


def _parse_slow(file: str, text: str, delimiter: str, header: list[str], line: int) -> pl.DataFrame:
    width = len(header)
    padded = re.sub(rf'"[ ]+(?=[{delimiter}\n])', '"', text)
    reader, rows, lines, at = _reader(padded, delimiter), [], [], line
    try:
        for row in reader:
            rows.append(row)
            lines.append(at)
            at = line + reader.line_num
    except csv.Error as error:
        fail("shape", f"cannot read this line: {error}", Place(file, at), hint="Check its quotes.")
    for index in _ragged_rows(rows, header):
        fail(
            "shape",
            f"this line has {counted(len(rows[index]), 'cell')}, but the header has {width}",
            Place(file, lines[index], source_line=delimiter.join(rows[index])),
            hint=f"Give it every column, and quote any cell that holds {delimiter!r}.",
        )
    even = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
    return text_batch(even, lines, width)


def _ragged_rows(rows: list[list[str]], header: list[str]) -> Iterator[int]:
    """Extra empty cells do no harm, unless a stray delimiter could have pushed the last one out."""
    width = len(header)
    needed = max((index + 1 for index, name in enumerate(header) if name.strip()), default=1)
    filled = {index: row for index, row in enumerate(rows) if any(map(str.strip, row))}
    open_ended = (
        row for row in filled.values() if len(row) >= needed and not row[needed - 1].strip()
    )
    usual = min(map(len, open_ended), default=None)
    for index, row in filled.items():
        pushed = usual is not None and len(row) > max(usual, width) and row[needed - 1].strip()
        overflows = len(row) > width and any(map(str.strip, row[needed:]))
        if pushed or overflows or len(row) < needed:
            yield index
