"""A worked example has small tables of data, and the results that they must give."""

from __future__ import annotations

import re
from collections.abc import Iterator

from attrs import frozen

from semrules.book.files.folder import kind_of
from semrules.book.files.schema import load_document
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, fail, suggest
from semrules.messages.source import Block, Text

Grid = list[list[Text]]  # a header, then rows


@frozen(eq=False)
class Example:
    """`owner` is the modification whose file holds the example, and applies on all its dates."""

    block: Block
    owner: str | None = None

    @property
    def name(self) -> Text:
        name: Text = self.block["name"]
        return name

    def grids(self, section: str) -> list[tuple[Text, Grid]]:
        return [(table, _grid(text)) for table, text in self.block.entries(section)]

    def tables(self, section: str, timeline: Timeline) -> Iterator[tuple[Text, Grid]]:
        for table, text in self.block.entries(section):
            timeline.book.table(table, table.place)
            grid, known = _grid(text), [column.ref.name for column in timeline.columns_of(table)]
            for name in grid[0]:
                if name not in known:
                    fail("name", f"{table} has no {name}", name.place, hint=suggest(name, known))
            yield table, grid


def examples_of(timeline: Timeline, warnings: list[Diagnostic] | None = None) -> list[Example]:
    """Return all examples, and add any warnings about their files' YAML to `warnings`."""
    book, faults = timeline.book, DiagnosticCollector()
    examples = [Example(block) for block in book.examples]
    for path, file in sorted(book.sources.items()):
        if kind_of(path) == "examples":
            with faults.gathering():
                document = load_document(file.content, file.name, "examples")
                examples += map(Example, document["examples"])
                if warnings is not None:
                    warnings += document.warnings
    for mod in timeline.live:
        examples += [Example(block, mod.id) for block in mod.changes.get("examples", [])]
    faults.raise_any()
    return examples


def _grid(text: Text) -> Grid:
    """Split a table's text into cells, each of which keeps its place in the file."""
    grid: Grid = []
    content, cursor = text.file.content, text.start
    for line in filter(str.strip, text.splitlines()):
        start = content.find(line, cursor, text.end)
        if start < 0:
            hint = "Give each row a line."
            fail("example", "write a table as a block, after |", text.place, hint=hint)
        cursor = start + len(line)
        cells = re.finditer(r"(?:^|(?<=,))\s*([^,]*?)\s*(?=,|$)", line)
        grid.append(
            [
                Text.at(cell[1], text.file, start + cell.start(1), start + cell.end(1))
                for cell in cells
            ]
        )
        if len(grid[-1]) != len(grid[0]):
            message = f"this row has {len(grid[-1])} cells, but the header has {len(grid[0])}"
            hint = "Keep a comma for each empty cell."
            fail("example", message, text.file.place(start, cursor), hint=hint)
    if not grid:
        fail("example", "this table is empty", text.place, hint="Give it a header, at least.")
    return grid
