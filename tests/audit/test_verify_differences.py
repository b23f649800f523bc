"""What `verify` says of each kind of difference, and in what order."""

import hashlib
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import semrules
from support import cli, edit, write

TIMES = [f"2024-01-18T{hour:02}:00:00Z" for hour in range(20)]
TABLE = "out/unit_periods.csv"


def run(**options):
    """In row n, the unit is n MWh long at 100 EUR/MWh."""
    lines = (f"U,{time},5,{5 + n},false\n" for n, time in enumerate(TIMES))
    write("data/unit_periods.csv", "unit,period,QEX,metered,interconnector\n" + "".join(lines))
    write("data/settlement_periods.csv", "period,PIMB\n" + "".join(f"{t},100\n" for t in TIMES))
    return semrules.run("data", out="out", **options)


def cells():
    return pl.read_csv(TABLE, infer_schema=False)


def of_kind(result, kind):
    return [one for one in result.differences if one.get("kind") == kind]


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_row_that_is_gone_does_not_hide_a_later_charge(format):
    run(format=format)
    path = f"out/unit_periods.{format}"
    table = cells() if format == "csv" else pl.read_parquet(path)
    is_last = pl.int_range(pl.len()) == 19
    charge = pl.when(is_last).then(pl.lit(7).cast(table["CIMB"].dtype)).otherwise("CIMB")
    table = table.with_columns(CIMB=charge)
    getattr(pl.concat([table[1:], table[5:6]]), f"write_{format}")(path)
    result = semrules.verify("out")
    (changed,), (absent,), (extra,) = (of_kind(result, k) for k in ("value", "absent", "extra"))
    assert changed["message"].endswith(f"{TIMES[19]} is 7, but the record gives 1900")
    assert absent["keys"].endswith(TIMES[0]) and extra["keys"].endswith(TIMES[5])


def test_all_changes_are_counted_and_the_largest_come_first():
    run()
    table = cells().with_columns(CIMB=pl.lit("-1"))
    table[2, "QEX"] = "5.001"
    table.write_csv(TABLE)
    result = semrules.verify("out")
    assert str(result).startswith("Not verified: 21 changed values and 1 other difference.")
    *named, rest = of_kind(result, "value")
    assert [one["size"] for one in named] == [
        *(str(n * 100 + 1) for n in range(19, 9, -1)),
        "0.001",
    ]
    assert rest["count"] == "10" and result.to_json()["counts"] == {"value": 21, "other": 1}


def test_what_a_spreadsheet_spells_otherwise_is_set_apart_from_the_one_changed_value():
    run()
    table = cells().with_columns(
        pl.col("interconnector").str.to_uppercase(),
        pl.col("period").str.replace(r"2024-01-18T(..:..):00Z", "18/01/2024 $1"),
        pl.col("CIMB") + ".00",
    )
    table[19, "CIMB"] = "1900.01"
    table.write_csv(TABLE)
    result = semrules.verify("out")
    assert result.to_json()["counts"] == {"value": 1, "other": 1, "spelling": 59}
    assert result.differences[0]["name"] == "CIMB"


def test_rows_in_another_order_are_no_changed_value():
    run()
    cells().reverse().write_csv(TABLE)
    result = semrules.verify("out")
    assert result.to_json()["counts"] == {"other": 2} and "another order" in str(result)


def test_a_column_that_is_gone_does_not_hide_a_changed_value():
    run()
    cells().drop("QEX").with_columns(pl.col("CIMB").replace("300", "301")).write_csv(TABLE)
    assert [one["size"] for one in of_kind(semrules.verify("out"), "value")] == ["1"]


def test_each_edit_in_the_workbook_is_named_by_sheet_and_cell():
    run(workbook=True)
    book = openpyxl.load_workbook("out/run.xlsx")
    book["unit_periods"]["C4"], book["settlement_periods"]["B3"] = 6, 900
    book.save("out/run.xlsx")
    named = [(one["sheet"], one["cell"]) for one in of_kind(semrules.verify("out"), "value")]
    assert named == [("settlement_periods", "B3"), ("unit_periods", "C4")]


@pytest.mark.parametrize(
    "form", ["{}", "Digest: {}", "sha256:{}", "'{}'\n", "{}  run.json", "SHA-256 = {}."]
)
def test_a_digest_is_said_to_match_however_it_is_pasted(form):
    run()
    digest = hashlib.sha256(Path("out/run.json").read_bytes()).hexdigest()
    assert (
        "The digest matches" in cli("verify", "out", "--digest", form.format(digest.upper())).stdout
    )
    assert semrules.verify("out", digest=form.format(digest[:-1])).digest_matches is False


def test_a_matching_digest_does_not_excuse_an_edited_table():
    run()
    digest = semrules.verify("out").digest
    edit(TABLE, ",1900", ",1901")
    result = semrules.verify("out", digest=digest)
    assert result.digest_matches and not result.ok


def test_a_rulebook_of_ones_own_is_a_caution_that_names_the_rules(rulebook):
    edit(rulebook / "pricing/ranked_set.yaml", ">= DMAT", "> DMAT")
    run(rulebook=rulebook)
    result = semrules.verify("out")
    (rule,) = result.differing_rules
    assert result.ok and rule.startswith("actions.") and rule in result.cautions[0]
    assert "pricing/ranked_set.yaml" in result.cautions[0]


def test_the_largest_difference_from_the_sources_is_named_among_many():
    run()
    table = pl.read_csv("data/unit_periods.csv").with_columns(pl.col("metered") + 1)
    table[17, "metered"] = 500
    table.write_csv("data/unit_periods.csv")
    found = [one for one in semrules.verify("out", sources="data").differences if "table" in one]
    assert found[0]["line"] == "19" and found[-1]["count"] == "10"
