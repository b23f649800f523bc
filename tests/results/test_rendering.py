"""One document comes out in every format."""

import gc
import sys
from decimal import Decimal
from pathlib import Path

import docx
import openpyxl
import polars as pl
import pytest

from semrules.messages.catalog.runs import DOUBTFUL_DATE
from semrules.messages.layout import format_amount
from semrules.render.document import (
    DataColumn,
    DataTable,
    Document,
    Figure,
    Label,
    Paragraph,
    Section,
    TableBlock,
    details,
)
from semrules.render.docx import write_docx
from semrules.render.html import render_fragment, write_html
from semrules.render.text import render_text
from semrules.render.xlsx.document import write_xlsx

NOTICE = DOUBTFUL_DATE(modification="M", start="2020-01-01", earliest=None, latest=None)
ROWS = [
    [Label("t.fee", "The fee; it is paid"), Figure(Decimal("1234.565"), signed=True)],
    ["=<b>1", Figure(None)],
]
FRAME = pl.DataFrame({"fee": [Decimal("1.5")]})
DOCUMENT = Document(
    "A title",
    [
        Paragraph("The answer.", "lead"),
        Section("Totals", [TableBlock(["Result", "Change"], ROWS)]),
        Section("Nothing here", [TableBlock(["Empty"], []), Paragraph("")]),
        DataTable("rows: all", [FRAME].copy, {"fee": DataColumn("EUR", "The fee")}),
        details(Paragraph(NOTICE)),
    ],
    footer="The footer.",
)


def test_text_has_its_details_only_on_request():
    assert render_text(DOCUMENT).splitlines() == [
        "The answer.",
        "",
        "Totals:",
        "  Result              Change",
        "  The fee (fee)    +1,234.57",
        "  =<b>1          cannot tell",
    ]
    assert render_text(DOCUMENT, details=True).splitlines()[-1] == NOTICE.text("command line")


def test_html_escapes_text_and_keeps_the_exact_value():
    write_html(Path("page.html"), DOCUMENT)
    page = Path("page.html").read_text("utf-8")
    assert "=&lt;b&gt;1" in page and '<data value="1234.565"' in page and "The footer." in page
    assert "Nothing here" not in page and "--with" not in page
    assert NOTICE.advice("workbench") in render_fragment(DOCUMENT.blocks)


def test_a_workbook_has_numbers_as_numbers_and_no_formula():
    write_xlsx(Path("book.xlsx"), DOCUMENT)
    summary, data = openpyxl.load_workbook("book.xlsx")
    assert [row[:2] for row in summary.values if row[1]] == [
        ("Result", "Change"),
        ("The fee (fee)", 1234.565),
        ("=<b>1", "cannot tell"),
    ]
    assert "f" not in {cell.data_type for row in summary for cell in row}
    assert (data.title, list(data.values)) == ("rows  all", [("fee (EUR)",), (1.5,)])
    assert data["A1"].comment.text == "The fee"


def test_a_word_file_has_the_same_table():
    write_docx(Path("paper.docx"), DOCUMENT)
    (table,) = docx.Document("paper.docx").tables
    assert [[cell.text for cell in row.cells] for row in table.rows][1:] == [
        ["The fee (fee)", "+1,234.57"],
        ["=<b>1", "cannot tell"],
    ]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no full device")
@pytest.mark.parametrize("write", [write_xlsx, write_docx])
def test_a_full_disk_is_one_error_with_no_traceback_after_it(write, monkeypatch):
    printed = []
    monkeypatch.setattr(sys, "unraisablehook", printed.append)
    with pytest.raises(OSError, match="No space"):
        write(Path("/dev/full"), DOCUMENT)
    gc.collect()
    assert printed == []


@pytest.mark.parametrize(
    ("exact", "shown"),
    [("-0.002669902912", "-0.0027"), ("0.005", "0.01"), ("0.004999", "0.005"), ("-0", "0.00")],
)
def test_a_change_too_small_for_two_places_keeps_two_digits(exact, shown):
    assert format_amount(Decimal(exact)) == shown
