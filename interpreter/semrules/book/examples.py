"""A worked example has small tables of data, and the results that they must give."""

from __future__ import annotations

import re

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

    def tables(self, section: str, timeline: Timeline) -> list[tuple[Text, Grid]]:
        """Return a section's tables, or raise every fault in their layout and their names."""
        tables, faults = [], DiagnosticCollector()
        for table, text in self.block.entries(section):
            with faults.gathering():
                timeline.book.table(table, table.place)
                grid, known = _grid(text), [one.ref.name for one in timeline.columns_of(table)]
                for position, name in enumerate(grid[0]):
                    if name not in known:
                        hint = suggest(name, known)
                        faults.add("name", f"{table} has no {name}", name.place, hint=hint)
                    elif name in grid[0][:position]:
                        message = f"{name} is given twice"
                        faults.add("duplicate", message, name.place, hint="Keep one.")
                tables.append((table, grid))
        faults.raise_any()
        return tables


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
