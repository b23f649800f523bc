"""This module reads the marks of an xls workbook, the format that Excel used until 2003."""

from __future__ import annotations

import io
from collections.abc import Callable

import xlrd

from semrules.data.formats.marks import Marks, matters


def xls_marks(content: bytes) -> Callable[[str], Marks]:
    """Return a function from a sheet's name to its marks."""
    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    known = (book.format_map.get(style.format_key) for style in book.xf_list)
    # Formats below this number take their currency from the machine that shows them.
    formats = [fmt.format_str or "" if fmt and fmt.format_key >= 164 else "" for fmt in known]

    def marks_of(name: str) -> Marks:
        sheet = book.sheet_by_name(name)
        marks = Marks(sheet.nrows, sheet.ncols)
        marks.hidden_rows = {row for row, facts in sheet.rowinfo_map.items() if facts.hidden}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.faults[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and matters(formats[cell.xf_index]):
                    marks.formats[row, column] = formats[cell.xf_index]
        return marks

    return marks_of
