"""This module reads a report that is blocks of delimited lines, each holding some series in time."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple, NoReturn

import polars as pl

from semrules.book.reports import BlockLayout, Report
from semrules.data.files.sources import Source
from semrules.data.formats.records import text_of
from semrules.data.formats.sheet import Sheet, text_batch
from semrules.data.guesses import ReadingLog
from semrules.messages.diagnostics import Place, counted, fail

START_BYTES = 4096  # of a file, by which it is recognised
_FIRST_LINE = re.compile(r'"?([^,;\t|"]+?)"? *([,;\t|])')
_NOT_WHOLE = "The file may be cut short, or edited. Get it again."


class _Line(NamedTuple):
    """`cells` has no empty cells at its end, since a spreadsheet pads every line to one width.

    `width` counts those too.
    """

    number: int
    cells: list[str]
    width: int

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


def report_of_blocks(start: str, reports: Sequence[Report]) -> tuple[Report, str] | None:
    """Return the report whose fields head the first lines of a text, and the text's delimiter."""
    lines = [found for line in start.splitlines() if (found := _FIRST_LINE.match(line.strip()))]
    for report in reports:
        if report.blocks and {*report.recognised_by} <= {line[1] for line in lines}:
            return report, next(line[2] for line in lines if line[1] in report.recognised_by)
    return None


def read_blocks(
    source: Source, report: Report, delimiter: str, published_field: str, log: ReadingLog
) -> Sheet:
    """Return a row for each value of each series. Its line is the one that holds the value."""
    layout, file = report.blocks, source.name
    assert layout
    lines = _lines(file, text_of(source, log), delimiter)
    starts = [index for index, line in enumerate(lines) if line.cell(0) == layout.starts]
    head = {line.cell(0): line.cell(1) for line in reversed(lines[: min(starts, default=None)])}
    shared = {name: head.get(name) for name in report.recognised_by}
    shared |= {published_field: head[layout.published]} if head.get(layout.published) else {}
    series: list[list[str | None]] = []
    cells: list[tuple[_Line, _Line]] = []
    counts: Counter[str] = Counter()
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        fields = {name: lines[start].cell(at) for at, name in enumerate(layout.fields, 1)}
        for times_and_values in _series(file, lines[start:end], layout, len(lines)):
            counts[fields[layout.counted_by]] += 1
            series.append(
                [*shared.values(), *fields.values(), str(counts[fields[layout.counted_by]])]
            )
            cells.append(times_and_values)
    header = [*shared, *layout.fields, layout.number]
    rows = text_batch(series, [values.number for _, values in cells], len(header))
    rows = rows[[number for number, (times, _) in enumerate(cells) for _ in times.cells]]
    for side, name in enumerate((layout.time, layout.value)):
        column = [cell for pair in cells for cell in pair[side].cells]
        rows = rows.with_columns(pl.Series(str(len(header)), column, pl.String))
        header.append(name)
    # As published, semicolons go with decimal commas. That is no guess, and no option overrides it.
    has_commas = rows[:, -1].str.contains(",", literal=True).any()
    mark = None if delimiter != ";" else "," if has_commas else "?"
    return Sheet(file, source.stem, header, 1, [rows], mark, report=report)


def _lines(file: str, text: str, delimiter: str) -> list[_Line]:
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter), [])]
        except csv.Error as error:
            fail("shape", f"cannot read this line: {error}", Place(file, number), hint=_NOT_WHOLE)
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        lines.append(_Line(number, cells, width))
    return lines


def _series(
    file: str, block: Sequence[_Line], layout: BlockLayout, last_line: int
) -> Iterator[tuple[_Line, _Line]]:
    """Yield the line of times and the line of values of each series. Any other line is refused."""

    def refuse(line: _Line, message: str) -> NoReturn:
        fail("shape", message, Place(file, line.number), hint=_NOT_WHOLE)

    within = takewhile(lambda line: line.cell(0) not in layout.ends, block[1:])
    filled = [line for line in within if line.cells]
    names = [index for index, line in enumerate(filled) if line.cell(0)[:1].isalpha()]
    if names[:1] != [0] and (filled or block[-1].number == last_line):
        refuse(block[0], f"this {layout.starts} is not followed by a line that names a series")
    for start, end in pairwise([*names, len(filled)]):
        name, *body = filled[start:end]
        if len(body) < 2:
            refuse(name, f"this {name.cell(0)} lacks its line of times or its line of values")
        times, values, *others = body
        if len(values.cells) != len(times.cells):
            had, wanted = counted(len(values.cells), "value"), counted(len(times.cells), "time")
            refuse(values, f"this line has {had}, but the line above it has {wanted}")
        final = values.number + layout.lines_after
        is_cut = final == last_line == block[-1].number and 0 < block[-1].width < len(times.cells)
        if final > last_line or is_cut:
            refuse(block[-1], f"the file ends within the {name.cell(0)} of line {name.number}")
        for extra in others[layout.lines_after :]:
            refuse(extra, f"the {name.cell(0)} of line {name.number} has too many lines")
        yield times, values
