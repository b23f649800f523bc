from decimal import Decimal

import openpyxl
import polars as pl
import pytest

import semrules
from support import MARKET, STACK, refusal, rows


def column(path, name, sheet=None):
    book = openpyxl.load_workbook(path)
    return next(
        cells
        for head, *cells in zip(*(book[sheet] if sheet else book.active).values, strict=True)
        if head == name
    )


def test_numbers_are_numbers_to_15_digits_and_python_still_has_them_exactly(market_run):
    run = semrules.run(MARKET, out="out", format="xlsx")
    exact = [
        Decimal(row["PIIMB"]) if row["PIIMB"] else None
        for row in rows(market_run / "pricing_periods.csv")
    ]
    assert column("out/pricing_periods.xlsx", "PIIMB") == [
        one and float(f"{one:.15g}") for one in exact
    ]
    assert run["pricing_periods"]["PIIMB"].to_list() == exact


def actions(**columns):
    return (
        pl.read_csv(STACK.encode())
        .head(1)
        .with_columns(**{k: pl.lit(v) for k, v in columns.items()})
    )


def test_a_long_number_is_rounded_but_a_long_id_is_kept():
    run = semrules.run(
        actions(PBO="123456.123456789512", action=10**15 + 1, unit="007"), out="out", format="xlsx"
    )
    written = [column("out/actions.xlsx", name)[0] for name in ("PBO", "action", "unit")]
    assert written == [123456.12345679, "1000000000000001", "007"]
    assert run["actions"]["PBO"][0] == Decimal("123456.123456789512")
    assert semrules.verify("out").ok


def test_a_comparisons_workbook_holds_numbers():
    semrules.compare(pl.read_csv(STACK.encode()), set={"QPAR": 7}, out="out", workbook=True)
    # The last 7 MWh are 4 at 80 and 3 at 50.
    assert 67.142857142857 in column("out/comparison.xlsx", "after", "changes")


@pytest.mark.parametrize(
    "text", ["x" * 32_768, "\N{HIGH VOLTAGE SIGN}\U0001f50c" * 10_923], ids=["plain", "wide"]
)
def test_text_too_long_for_a_cell_is_an_error(text):
    assert "unit of actions is too long for cell C2" in refusal(
        semrules.run, actions(unit=text), out="out", format="xlsx"
    )
    semrules.run(actions(unit="x" * 32_767), out="out", format="xlsx")
    assert len(column("out/actions.xlsx", "unit")[0]) == 32_767
