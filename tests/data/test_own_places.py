"""Records keep the decimal places that they were read with, and Parquet is put together from columns."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from io import BytesIO
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.data.records import inputs, pieces
from semrules.data.records.pieces import Filter, Piece
from semrules.data.writing import parquet, thrift
from semrules.data.writing.tables import TableWriter
from support import write
from toy import toy

DAYS = [datetime(2024, 3, 25, 12, tzinfo=UTC) + timedelta(days=day) for day in range(4)]


@pytest.mark.parametrize("on_disk", [False, True])
def test_files_with_different_places_lose_no_digit(on_disk, monkeypatch):
    monkeypatch.setattr(inputs, "IN_MEMORY", 0 if on_disk else 10**9)
    monkeypatch.setattr(inputs, "ROW_GROUP", 1)
    cells = ["100", "0.5", "0.000000000001", "999999999999999999.5"]
    for day, cell in zip(DAYS, cells, strict=True):
        write(f"data/{day.day}.csv", f"t,i,x\n{day.isoformat()},1,{cell}\n")
    run = semrules.run({"items": "data"}, rulebook=toy({"items.a": "x * 0.5"}), out="run")
    assert run["items"]["x"].dtype == pl.Decimal(38, 12)
    assert [row.split(",")[-2:] for row in Path("run/items.csv").read_text().split()[1:]] == [
        ["100", "50"],
        ["0.5", "0.25"],
        ["0.000000000001", "0"],
        ["999999999999999999.5", "499999999999999999.75"],
    ]
    assert semrules.verify("run", sources=["data"]).differences == []


def test_a_late_cell_may_have_more_places_than_the_first_few():
    items = pl.DataFrame({"t": DAYS[0], "i": range(300), "x": ["1.5"] * 299 + ["1.255"]})
    run = semrules.run({"items": items}, rulebook=toy({"groups.total": "sum(r.x for r in items)"}))
    assert run["groups"]["total"].to_list() == [Decimal("449.755")]


def test_a_bound_is_not_rounded_to_the_places_of_the_records():
    piece = Piece(pl.DataFrame({"x": pl.Series([1, 2, 3]).cast(pl.Decimal(38, 0))}), 3)
    assert piece.select([Filter("x", low=Decimal("1.4"), high=Decimal("2.6"))])["x"].to_list() == [
        2
    ]


@pytest.mark.parametrize("wanted", [["0"], ["3", "4"], ["9", "1"], ["x"], []])
def test_ids_are_found_in_whichever_row_groups_hold_them(wanted, monkeypatch):
    monkeypatch.setattr(pieces, "ROW_GROUP", 4)
    ids = [str(row // 3) for row in range(30)] + ["0"]
    pl.DataFrame({"id": ids}).write_parquet("ids.parquet")
    search = Filter("id", pl.Series(wanted, dtype=pl.String), is_of_ids=True)
    found = Piece(Path("ids.parquet"), len(ids)).select([search])
    assert found["id"].to_list() == [name for name in ids if name in wanted]


@pytest.mark.parametrize("heights", [[0], [1], [5, 0, 60]])
def test_a_parquet_file_of_many_row_groups_reads_back_whole(heights, monkeypatch):
    monkeypatch.setattr(parquet, "ROW_GROUP", 3)
    rows = [
        (f"U{n % 4}", n or None, Decimal(n) / 8, DAYS[n % 4], date(2024, 1, 1), n > 2)
        for n in range(sum(heights))
    ]
    types = [pl.String, pl.Int64, pl.Decimal(38, 12), pl.Datetime("us", "UTC"), pl.Date, pl.Boolean]
    frame = pl.DataFrame(rows, dict(zip("abcdef", types, strict=True)), orient="row")
    writer, first = TableWriter(Path("table.parquet")), 0
    for height in heights:
        writer.write(frame.slice(first, height))
        first += height
    writer.close()
    found = pl.read_parquet("table.parquet")
    assert (found.schema, found.rows()) == (frame.schema, rows)
    assert pl.scan_parquet("table.parquet").filter(pl.col("b") > 60).collect().rows() == rows[61:]


def test_a_footer_is_written_back_byte_for_byte():
    pl.DataFrame({"a": range(-40, 0), "b": "text"}).write_parquet(
        file := BytesIO(), row_group_size=2
    )
    content = file.getvalue()
    footer = content[-8 - int.from_bytes(content[-8:-4], "little") : -8]
    thrift.write_struct(written := bytearray(), thrift.read_struct(BytesIO(footer)))
    assert written == footer
