"""A workbook is read as a person sees it, whichever program wrote it."""

import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import openpyxl
import pytest

import semrules
from support import ROOT, price, refusal, workbook

SAVED = ROOT / "tests/fixtures/libreoffice"
HEADER = ["period", "action", "unit", "PBO", "QBOA", "FSO", "FNM"]
NOON = datetime(2024, 1, 18, 12)
ROWS = [HEADER, [NOON, 1, "A", 40, 6, 1, 1], [NOON, 2, "B", 90, 4, 1, 1]]  # (240 + 360) / 10 = 60


def by_openpyxl(change, rows=ROWS):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("book.xlsx")
    return "book.xlsx"


def by_xlsxwriter(change):
    return workbook("book.xlsx", Sheet=(ROWS, change))


def said(data, **options):
    return " ".join(semrules.run(data, **options).summary["notes"])


@pytest.mark.parametrize("format", ["xlsx", "xls", "ods"])
def test_a_workbook_that_libreoffice_saved(format):
    run, time = semrules.run(SAVED / f"sound.{format}"), datetime(2024, 1, 18, 12, 5, tzinfo=UTC)
    assert run["actions"].select(HEADER).rows() == [
        (time, 1, "007", Decimal("33.333333333333"), 6, 1, 1),
        (time, 2, "008", 0, 2, 1, None),
    ]
    assert "[old] was not read: it is hidden" in str(run)
    assert "PBO in cell D4" in refusal(semrules.run, SAVED / f"error.{format}")


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: workbook("book.xlsx", actions=rows),
        lambda rows: by_openpyxl(lambda _: None, rows),
    ],
)
def test_text_stays_text_and_only_text_has_a_decimal_mark(write):
    names, prices = ["007", "1E5", "1.10", 7, "7.0"], ["1.234", "80,5", 1.234, "2", 3]
    rows = [
        [NOON, n, name, cell, 1, 1, 1]
        for n, (name, cell) in enumerate(zip(names, prices, strict=True))
    ]
    for options in ({}, {"decimal": ","}):
        actions = semrules.run(write([HEADER, *rows]), **options)["actions"]
        assert actions["unit"].to_list() == ["007", "1E5", "1.10", "7", "7.0"]
        assert actions["PBO"].to_list() == [1234, Decimal("80.5"), Decimal("1.234"), 2, 3]


@pytest.mark.parametrize(
    ("make", "cell"),
    [
        (lambda: by_xlsxwriter(lambda sheet, _: sheet.write_formula("D3", "=45*2")), "D3"),
        (lambda: by_xlsxwriter(lambda sheet, _: sheet.write_formula("C2", "=Z1", None, "")), "C2"),
        (
            lambda: by_xlsxwriter(lambda sheet, _: sheet.write_array_formula("D2:D3", "{=E2:E3}")),
            "D3",
        ),
        (lambda: by_openpyxl(lambda sheet: sheet.cell(3, 4, "=45*2")), "D3"),
    ],
)
def test_a_formula_that_was_never_worked_out_is_refused(make, cell):
    assert f"in cell {cell} cannot be read: its formula has never" in refusal(semrules.run, make())


def test_a_value_that_a_library_stored_with_its_formula_is_read_with_a_note():
    path = by_xlsxwriter(lambda sheet, _: sheet.write_formula("D3", "=45*2", None, 90))
    assert price(path) == 60
    assert "cell D3 is one, and the workbook asks to be calculated" in said(path)


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#SPILL!"])
@pytest.mark.parametrize("cell", ["A2", "C3", "D3", "G3"])
def test_an_error_matters_only_in_a_cell_that_is_read(error, cell):
    def put(at):
        def change(sheet):
            sheet["H1"], sheet["H2"], sheet[at] = "working", "=1+1", error
            sheet[at].data_type = "e"

        return by_openpyxl(change)

    assert f"in cell {cell} cannot be '{error}'" in refusal(semrules.run, put(cell))
    assert price(put("H3")) == price(put("H9")) == 60


def test_a_merged_value_is_in_each_of_its_cells():
    def merge(sheet):
        for cells in ("A2:A3", "F2:G3", "D2:D9"):
            sheet.merge_cells(cells)

    path = by_openpyxl(merge)
    assert semrules.run(path)["actions"].select("PBO", "FSO", "FNM").rows() == [(40, 1, 1)] * 2
    assert "merged range such as A2:A3" in said(path)


def test_headings_that_are_merged_over_two_rows():
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:G1"):
            sheet.merge_cells(cells)

    rows = [[*HEADER[:3], "As accepted"], [None] * 3 + HEADER[3:], *ROWS[1:]]
    assert price(by_openpyxl(merge, rows)) == 60


@pytest.mark.parametrize("hide", ["hide", "very_hidden"])
def test_a_hidden_sheet_is_read_only_if_it_bears_a_tables_name(hide):
    hidden = ([HEADER, [NOON, 3, "C", 900, 10, 1, 1]], lambda sheet, _: getattr(sheet, hide)())
    path = workbook("actions.xlsx", Sheet1=ROWS, old=hidden)
    assert price(path) == 60
    assert "actions.xlsx[old] was not read: it is hidden" in said(path)
    path = workbook("book.xlsx", Sheet1=ROWS, actions=hidden)
    assert price(path) == 900
    assert "book.xlsx[actions] is hidden, and was read" in said(path)


def test_a_hidden_row_is_read_with_a_note():
    path = by_xlsxwriter(lambda sheet, _: sheet.set_row(2, None, None, {"hidden": True}))
    assert price(path) == 60
    assert "1 hidden row" in said(path)


@pytest.mark.parametrize(
    ("format", "is_pounds"),
    [
        ('"\xa3"#,##0.00', True),
        ("[$\xa3-809]0.00", True),
        ('0.00 "GBP"', True),
        ("[$\u20ac-1809]0.00", False),
        ("[$-809]0.00", False),
        ("0.00_\xa3", False),
    ],
)
def test_a_currency_that_only_the_format_shows(format, is_pounds):
    path = by_openpyxl(lambda sheet: setattr(sheet["D3"], "number_format", format))
    if is_pounds:
        assert "cell D3 cannot be '90': it is shown in GBP" in refusal(semrules.run, path)
    else:
        assert price(path) == 60


def test_a_date_is_no_number_and_a_number_no_date():
    assert "PBO in cell D2" in refusal(price, by_openpyxl(lambda sheet: sheet.cell(2, 4, NOON)))
    rows = [HEADER, [45309.5, *ROWS[1][1:]]]
    assert "format it as a date" in refusal(price, by_openpyxl(lambda _: None, rows))


def test_dates_that_count_from_1904():
    def from_1904(sheet):
        sheet.parent.epoch = datetime(1904, 1, 1)

    assert semrules.run(by_openpyxl(from_1904))["actions"]["period"][0] == NOON.replace(tzinfo=UTC)


def test_a_binary_workbook_with_an_error_is_refused_since_the_error_would_read_as_empty():
    with zipfile.ZipFile("book.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
        archive.writestr("xl/worksheets/sheet1.bin", b"\x81\x01\x00" + b"\x03\x09" + bytes(9))
    assert "xlsb file with an error value" in refusal(semrules.run, "book.xlsb")


@pytest.mark.parametrize(
    ("format", "warned"),
    [
        ('0 "kWh"', True),
        (r"0\ \M\W", True),
        ('0.0 "MWh"', False),
        ('0;(0);"nil"', False),
        ("[Red]0.0E+00", False),
    ],
)
def test_a_unit_that_only_the_format_shows(format, warned):
    path = by_openpyxl(lambda sheet: setattr(sheet["E3"], "number_format", format))
    assert ("QBOA of book.xlsx[Sheet] is formatted as" in str(semrules.run(path))) == warned


def test_pounds_in_an_ods_are_told_from_the_text_that_is_shown():
    with zipfile.ZipFile(SAVED / "sound.ods") as old, zipfile.ZipFile("a.ods", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace("\u20ac33".encode(), "\xa333".encode()))
    assert "cell D3 cannot be" in refusal(semrules.run, "a.ods")


def test_the_rest_of_an_array_formula_is_unworked_though_its_first_cell_has_a_value():
    path = by_xlsxwriter(lambda sheet, _: sheet.write_array_formula("D2:D3", "{=E2:E3}", None, 6))
    message = refusal(semrules.run, path)
    assert "cell D3 cannot be read" in message
    assert "D2" not in message


def test_date_cells_beside_dates_left_as_text_may_have_been_swapped():
    path = by_openpyxl(lambda sheet: sheet.cell(3, 1, "1/19/2024 12:00"))
    assert "(cell A3 has 1/19/2024 12:00). The spreadsheet may have" in str(semrules.run(path))
