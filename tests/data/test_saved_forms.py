"""An ordinary file gives the same result as a clean one."""

import csv
import io
import json
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import semrules
from semrules.data.formats import decoding, frames
from semrules.data.records import inputs
from support import refusal, write

HEADER = ["period", "action", "unit", "PBO", "QBOA", "FSO", "FNM"]
ROWS = [
    ["2024-07-18T12:00:00Z", "1", "Caf\xe9", "30.5", "-9.25", "0", "1"],
    ["2024-07-18T12:00:00Z", "2", "GU_2", "1234.56", "12", "1", "1"],
    ["2024-07-18T12:05:00Z", "1", "GU_2", "0.3", "4.125", "1", "0"],
]
EXPECTED = [
    (datetime.fromisoformat(t), int(n), u, Decimal(p), Decimal(q), int(a), int(b))
    for t, n, u, p, q, a, b in ROWS
]


def text(delimiter=",", header=HEADER, quoting=csv.QUOTE_MINIMAL, **changes):
    out = io.StringIO()
    body = [
        [changes.get(name, str)(cell) for name, cell in zip(HEADER, row, strict=True)]
        for row in ROWS
    ]
    csv.writer(out, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(
        [header, *body]
    )
    return out.getvalue()


def at(form):
    return lambda cell: datetime.fromisoformat(cell).strftime(form)


def comma(cell):
    return f"{Decimal(cell):,}".translate(str.maketrans(",.", ".,"))


def flags(yes, no):
    return dict.fromkeys(("FSO", "FNM"), lambda cell: yes if cell == "1" else no)


def read(data, **options):
    return semrules.run(data, **options)["actions"].select(HEADER).rows()


CLEAN = text()
FORMS = {
    "clean": CLEAN,
    **{
        f"in {name}": CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "semicolons": text(";"),
    "tabs": text("\t"),
    "a comma and a tab": CLEAN.replace(",", ", \t"),
    "Excel's sep line": "sep=;\n" + text(";"),
    "every cell quoted": text(quoting=csv.QUOTE_ALL),
    "decimal commas": text(";", PBO=comma, QBOA=comma),
    "quoted decimal commas": text(PBO=comma, QBOA=comma),
    "thousands": text(PBO=lambda cell: f"{Decimal(cell):,}"),
    "thousands by a space": text(PBO=lambda cell: f"{Decimal(cell):,}".replace(",", "\u202f")),
    "a currency sign": text(PBO=lambda cell: f"\u20ac{cell}"),
    "a currency sign in Windows-1252": text(
        ";", PBO=lambda cell: f"{comma(cell)} \u20ac", QBOA=comma
    ).encode("cp1252"),
    "a Unicode minus": CLEAN.replace("-9", "\u22129"),
    "an accountant's minus": CLEAN.replace("-9.25", "(9.25)"),
    "exponents": text(PBO=lambda cell: f"{Decimal(cell):E}"),
    "float noise": CLEAN.replace("0.3,", "0.30000000000000004,").replace(
        "1234.56", "1234.5599999999999"
    ),
    "whole numbers with a point": text(
        action=lambda cell: f"{cell}.0", FSO=lambda cell: f"{cell}.0"
    ),
    "title rows": "Accepted actions, July\nExported; by a desk\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "a comma after each row": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "a comma after one row": CLEAN.rstrip() + ",\n",
    "two files end to end": CLEAN + CLEAN,
    "a column that is not ours": CLEAN.replace("\n", ',"two\nlines"\n').replace(
        '"two\nlines"', "comment", 1
    ),
    "a remark in the margin": CLEAN.replace("\n", ",\n").replace(",\n", ",comment\n", 1)
    + ",,,,,,,see over\n",
    "a cell of 200,000 characters": CLEAN.replace("\n", f',"{"x" * 200_000}"\n').replace(
        f'"{"x" * 200_000}"', "comment", 1
    ),
    "headers in another case": text(header=[name.swapcase() for name in HEADER]),
    "headers with spaces and units": text(
        header=["Period (UTC)", " Action ", "unit", "PBO [\u20ac/MWh]", "QBOA MWh", "F SO", "FNM"]
    ),
    **{
        f"flags as {yes}": text(**flags(yes, no))
        for yes, no in (("Y", "N"), ("yes", "no"), ("TRUE", "FALSE"))
    },
    "an offset": CLEAN.replace("T12", "T13").replace("Z", "+01:00"),
    **{
        form: text(period=at(form))
        for form in (
            "%Y-%m-%dT%H:%M:%S",
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:%S.000Z",
            "%d/%m/%Y %H:%M",
            "%d.%m.%y %H:%M:%S",
            "%d-%b-%Y %H:%M",
            "%m/%d/%Y %I:%M %p",
        )
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_of_csv(form):
    assert (
        read(
            write(
                "actions.csv",
                FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode(),
            )
        )
        == EXPECTED
    )


@pytest.mark.parametrize("form", ["clean", "CRLF", "in utf-16", "a column that is not ours"])
def test_a_file_reads_the_same_in_small_blocks_that_wait_on_disk(form, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", 256)
    monkeypatch.setattr(inputs, "IN_MEMORY", 1)
    monkeypatch.setattr(inputs, "ROW_GROUP", 2)
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    assert read(write("actions.csv", content + content.removeprefix(b"\xff\xfe") * 6)) == EXPECTED


def test_a_table_is_known_by_its_columns_whatever_its_name():
    assert read(write("export (3).txt", CLEAN)) == EXPECTED


def test_the_summary_says_how_times_were_read():
    path = write("actions.csv", text(period=at("%d/%m/%Y %H:%M")).replace(" 12:", " 13:"))
    assert read(path, timezone="Europe/Dublin") == EXPECTED
    assert "read as UTC in actions.csv" in str(semrules.run(path))


def test_a_later_row_can_show_that_the_month_comes_first():
    path = write("pricing_periods.csv", "period\n01/02/2024 10:00\n01/13/2024 10:00\n")
    assert semrules.run(path)["pricing_periods"]["period"].dt.day().to_list() == [2, 13]


@pytest.mark.parametrize(
    ("true", "false"), [("Y", "N"), ("yes", "No"), ("1", "0"), ("TRUE", "FALSE")]
)
def test_booleans(true, false):
    path = write(
        "pricing_periods.csv",
        f"period,Default Used\n2024-01-18 10:00,{true}\n2024-01-18 10:05,{false}\n",
    )
    assert semrules.run(path)["pricing_periods"]["default_used"].to_list() == [True, False]


def workbook(**sheets):
    book = xlsxwriter.Workbook("book.xlsx", {"default_date_format": "dd/mm/yyyy hh:mm"})
    for name, rows in sheets.items():
        sheet = book.add_worksheet(name)
        for index, row in enumerate(rows):
            for column, cell in enumerate(row, 1):
                sheet.write(
                    index, column, *(("=NA()", None, "#N/A") if cell == "#N/A" else (cell,))
                )
    book.close()
    return "book.xlsx"


CELLS = [
    [t.replace(tzinfo=None), n, u, float(p), float(q), bool(a), b]
    for t, n, u, p, q, a, b in EXPECTED
]


def test_a_workbook_with_date_cells_titles_and_several_sheets():
    CELLS[2][3] = 0.1 + 0.2
    suppliers = [["supplier", "first_trading_day"], [7, date(2004, 1, 2)]]
    prices = [["period", "PMBU"], [CELLS[0][0], 1.234567890123]]
    run = semrules.run(
        workbook(
            Notes=[["Read me"]],
            Sheet2=[["July"], [], HEADER, *CELLS],
            chp_suppliers=suppliers,
            x=prices,
            Empty=[],
        )
    )
    assert run["actions"].select(HEADER).rows() == EXPECTED
    assert run["chp_suppliers"].rows() == [("7", date(2004, 1, 2))]
    assert run["settlement_periods"]["PMBU"][0] == Decimal("1.234567890123")
    assert "book.xlsx[Notes] was not read" in " ".join(run.summary["notes"])
    trace = semrules.explain(run, "actions.PBO", row={"action": 2}).trace
    assert trace.source == {"file": "book.xlsx[Sheet2]", "line": 5}


def test_a_spreadsheets_error_is_not_an_empty_cell():
    assert "book.xlsx[actions]:2" in refusal(
        read, workbook(actions=[HEADER, [*CELLS[0][:3], "#N/A", *CELLS[0][4:]]])
    )


def test_frames_and_parquet(monkeypatch):
    monkeypatch.setattr(frames, "BATCH", 2)
    exact, floats = (pl.DataFrame(rows, HEADER, orient="row") for rows in (EXPECTED, CELLS))
    local = exact.with_columns(pl.col("period").dt.convert_time_zone("Europe/Dublin"))
    local.write_parquet("anything.parquet")
    for data in (
        exact,
        floats,
        local.lazy(),
        "anything.parquet",
        pd.DataFrame(CELLS, columns=HEADER).set_index("period"),
    ):
        assert read(data) == EXPECTED
    assert read({"actions": pd.DataFrame(EXPECTED, columns=HEADER)}) == EXPECTED


FIELDS = ["StartTime", "Rank", "ResourceName", "PBOA", "QBOA", "SoFlag", "NonMarginalFlag"]
RECORDS = [dict(zip(FIELDS, [row[0].removesuffix("Z"), *row[1:]], strict=True)) for row in ROWS]


def xml(records, published="2024-07-18T13:00:00"):
    lines = "".join(
        "<Row " + " ".join(f'{k}="{v}"' for k, v in one.items()) + "/>\n" for one in records
    )
    head = f'<OutboundData DatasetName="PUB_5MinImbalPrcSuppInfo" PublishTime="{published}">'
    return f'<?xml version="1.0"?>\n{head}\n{lines}</OutboundData>\n'


@pytest.mark.parametrize(
    "page",
    [RECORDS, {"items": RECORDS, "pagination": {}}, [{"rows": RECORDS[:1]}, {"rows": RECORDS[1:]}]],
)
def test_a_report_as_json(page):
    assert read(write("page.json", json.dumps(page).replace('"30.5"', "30.5"))) == EXPECTED


def test_a_report_as_csv_stays_in_utc():
    assert (
        read(write("download.csv", text(header=FIELDS).replace("Z", "")), timezone="Europe/Dublin")
        == EXPECTED
    )


def test_reports_in_folders_and_zips():
    write("xml/a/1.xml", xml(RECORDS[:2]))
    write("xml/b/2.xml", xml(RECORDS[2:]).encode("utf-16"))
    write("xml/.DS_Store", b"\0\1")
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.write("xml/a/1.xml", "../../1.xml")
        archive.write("xml/b/2.xml")
        archive.writestr("__MACOSX/._1.xml", b"\0")
    assert read("xml") == read("all.zip") == EXPECTED


@pytest.mark.parametrize("order", [["old.xml", "new.xml"], ["new.xml", "old.xml"]])
def test_a_later_publication_replaces_an_earlier_one_whole(order):
    withdrawn = RECORDS[1] | {"Rank": "3"}
    write("old.xml", xml([RECORDS[0] | {"PBOA": "99"}, withdrawn, RECORDS[2]]))
    write("new.xml", xml(RECORDS[:2], "2024-07-19T09:00:00"))
    run = semrules.run(order)
    assert run["actions"].select(HEADER).rows() == EXPECTED
    assert semrules.explain(
        run, "actions.PBO", row={"period": ROWS[0][0], "action": 1}
    ).trace.source == {"file": "new.xml", "line": 3}


def test_identical_rows_merge_and_are_counted():
    run = semrules.run([write("a/actions.csv", CLEAN), write("b/actions.csv", text(";"))])
    assert run["actions"].height == 3
    assert "3 duplicate rows merged." in run.summary["notes"]
