"""This module previews how data would be read. It returns faults instead of raising them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import polars as pl
from attrs import define, evolve, field, frozen

from semrules.book.timeline import Timeline
from semrules.data.cells.conventions import StatedConventions
from semrules.data.formats.sheet import FILE, Sheet
from semrules.data.formats.typed_cells import to_text
from semrules.data.matching.map_suggestion import MOST_HEADINGS
from semrules.data.matching.matcher import Match
from semrules.data.reader import Data, Progress, Reader
from semrules.data.records.inputs import Inputs
from semrules.messages.diagnostics import Diagnostic, SemrulesError

FIRST_ROWS = 5
_WIDEST_CELL = 60


@define
class SheetPreview:
    """`columns` has, for each heading, the columns that it feeds, as TABLE.NAME.

    A matched sheet has `tables`, and an unmatched one has `why`. Small reports of one kind are read
    together, as one sheet of several `files`.
    """

    file: str
    name: str
    header: list[str]
    first_rows: list[list[str]]
    files: int = 1
    tables: list[str] = field(factory=list)
    report: str = ""
    report_title: str = ""
    columns: list[list[str]] = field(factory=list)
    used: list[bool] = field(factory=list)
    rows: int | None = None
    why: str = ""


@frozen
class Survey:
    """If there are `faults`, reading stopped early and `inputs` is incomplete."""

    sheets: list[SheetPreview]
    inputs: Inputs
    faults: tuple[Diagnostic, ...]


def survey(
    data: Data,
    timeline: Timeline,
    stated: StatedConventions,
    progress: Progress,
    revised: Sequence[Data] = (),
) -> Survey:
    reader = _Surveyor(timeline, stated)
    try:
        reader.read(data, progress, revised=revised)
    except SemrulesError as error:
        return Survey(reader.sheets, reader.inputs, error.diagnostics)
    return Survey(reader.sheets, reader.inputs, ())


class _Surveyor(Reader):
    def __init__(self, timeline: Timeline, stated: StatedConventions) -> None:
        super().__init__(timeline, stated)
        self.sheets: list[SheetPreview] = []

    def read_sheet(self, sheet: Sheet) -> str | None:
        header = [heading.strip() for heading in sheet.header[:MOST_HEADINGS]]
        preview = SheetPreview(sheet.file, sheet.name, header, [])
        self.sheets.append(preview)
        why = super().read_sheet(evolve(sheet, batches=_peeked(sheet, preview)))
        preview.why = why or ""
        return why

    def read_rows(self, sheet: Sheet, match: Match) -> int:
        preview, places = self.sheets[-1], range(len(self.sheets[-1].header))
        feeds = [f for group in (*match.tables.values(), *match.mentions.values()) for f in group]
        others = {*match.edition, *match.where, *(f.fields[0] for f in (*match.dates, *feeds))}
        preview.tables = list(match.tables)
        if match.report:
            preview.report, preview.report_title = match.report.name, match.report.title
        preview.columns = [[str(f.column.ref) for f in feeds if at in f.fields] for at in places]
        preview.used = [at in match.positions or at in others for at in places]
        preview.rows = super().read_rows(sheet, match)
        return preview.rows


def _peeked(sheet: Sheet, preview: SheetPreview) -> Iterator[pl.DataFrame]:
    """Copy the first rows to the preview. A fault in them is raised only if the sheet is read."""
    rest = iter(sheet.batches)
    try:
        first = list(islice(rest, 1))
    except SemrulesError as error:
        return _failing(error)
    for batch in first:
        head = batch.head(FIRST_ROWS)
        cells: list[list[Any]] = [
            to_text(head[str(at)]).to_list() if str(at) in head.columns else [None] * head.height
            for at in range(len(preview.header))
        ]
        preview.first_rows = [
            [(cell or "")[:_WIDEST_CELL] for cell in row] for row in zip(*cells, strict=True)
        ]
        preview.files = batch[FILE].n_unique() if FILE in batch.columns else 1
    return chain(first, rest)


def _failing(error: SemrulesError) -> Iterator[pl.DataFrame]:
    yield from ()
    raise error
