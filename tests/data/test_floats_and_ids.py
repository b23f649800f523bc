"""Binary floats, in numbers and in ids, and the frames that hold them."""

from decimal import Decimal
from fractions import Fraction

import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import semrules
from semrules.data.records import inputs
from support import STACK, price, refusal, workbook, write

FLOATS = {
    100 / 3: "33.333333333333",
    2 / 3: "0.666666666667",
    -2000 / 3: "-666.666666666667",
    4000 / 3: "1333.333333333333",
    1 / 7000: "0.000142857143",
    0.1 + 0.2 - 0.3: "0",
    1234567.89 - 1e-10 * 2: "1234567.89",
    1000000000000.01: "1000000000000.01",
}
TIMES = [f"2024-01-18T{hour:02}:00:00Z" for hour in range(len(FLOATS))]
PRICES = pd.DataFrame({"period": TIMES, "PMBU": list(FLOATS)})


def saved(**options):
    PRICES.to_csv("prices.csv", index=False, **options)
    return "prices.csv"


@pytest.mark.parametrize(
    "make",
    [
        lambda: PRICES,
        lambda: PRICES.astype({"PMBU": "Float64"}),
        lambda: PRICES.astype(object),
        lambda: pl.DataFrame(PRICES.to_dict("list")),
        lambda: workbook("a.xlsx", Sheet1=[list(PRICES), *PRICES.to_numpy().tolist()]),
    ],
)
def test_a_float_is_rounded_with_a_note(make):
    run = semrules.run(make())
    assert run["settlement_periods"]["PMBU"].to_list() == list(map(Decimal, FLOATS.values()))
    assert "read as 33.333333333333)" in str(run)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"float_format": "%.18e"}])
def test_so_is_one_that_pandas_wrote(options):
    run = semrules.run(saved(**options))
    assert (
        run["settlement_periods"]["PMBU"].to_list()[:6] == list(map(Decimal, FLOATS.values()))[:6]
    )
    assert "rounded to 12 places in prices.csv (in PMBU, line 2 has 3" in str(run)


def test_nothing_is_said_where_nothing_was_rounded():
    assert "rounded" not in str(semrules.run(PRICES.round(2)))


def test_an_exact_decimal_is_never_rounded():
    exact = pl.DataFrame({"period": TIMES[:1], "PMBU": [Decimal("0.1234567890123")]})
    assert "more than 12 decimal places" in refusal(semrules.run, exact)


@given(st.lists(st.floats(-999, 999), min_size=len(TIMES), max_size=len(TIMES)))
def test_rounding_is_to_the_nearest(floats):
    frame = pl.DataFrame({"period": TIMES, "PMBU": floats})
    read = semrules.run(frame, only="settlement_periods.PMBU")["settlement_periods"]["PMBU"]
    assert list(map(Fraction, read)) == [round(Fraction(repr(one)), 12) for one in floats]


SUBMISSION = "submission,unit,kind,submitted\n7,A,default,2024-01-01\n"


def pairs(name):
    return {"submission": [name], "direction": ["inc"], "quantity": [5], "price": [5]}


@pytest.mark.parametrize("spilled", [False, True])
@pytest.mark.parametrize(
    "make",
    [
        lambda: write("pairs.csv", "submission,direction,quantity,price\n7.0,inc,5,5\n"),
        lambda: pl.DataFrame(pairs(7.0)),
        lambda: pl.DataFrame(pairs("7.0")),
        lambda: pd.DataFrame(pairs(7.0), dtype=object),
        lambda: workbook("a.xlsx", pairs=[list(pairs(0)), ["7.0", "inc", 5, 5]]),
    ],
)
def test_an_id_written_as_a_float_finds_its_row(make, spilled, monkeypatch):
    monkeypatch.setattr(inputs, "IN_MEMORY", 0 if spilled else 100)
    run = semrules.run([write("submissions.csv", SUBMISSION), make()])
    assert run["pairs"]["submission"].to_list() == ["7"]


def test_a_link_that_finds_nothing_shows_its_key():
    data = [write("submissions.csv", SUBMISSION), pl.DataFrame(pairs("007"))]
    assert "none has submission '007'" in refusal(semrules.run, data)
    years = write("chp_supplier_years.csv", "supplier,year\nS2,1\n")
    run = semrules.run(
        [write("chp_suppliers.csv", "supplier,first_trading_day\nS1,2004-01-01\n"), years]
    )
    lost = run.problems.filter(pl.col("reason").str.contains("no matching row")).row(0, named=True)
    trace = semrules.explain(run, f"{lost['table']}.{lost['name']}", row={"supplier": "S2"})
    assert "chp_suppliers has no row with supplier 'S2'" in str(trace)


def test_a_pandas_frame_may_have_its_key_as_both_index_and_column():
    actions = pd.read_csv(write("actions.csv", STACK))
    assert price(actions.set_index(["period", "action"], drop=False)) == 62
    assert price(actions.set_index("action", drop=False).set_index("period", append=True)) == 62
    shifted = actions.set_index("action", drop=False).assign(action=range(5))
    assert "the index and the column action differ" in refusal(price, shifted)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda frame: frame[[*frame, "PBO"]], "columns 4 and 8 are both PBO"),
        (lambda frame: frame["PBO"], "a Series is not a table"),
        (lambda frame: frame.to_dict("list")["PBO"], "not int"),
        (lambda _: pl.Series([1]), "a Series is not a table"),
        (lambda _: pl.LazyFrame({"a": [1]}).select("b"), "this query fails"),
        (lambda frame: frame.iloc[:, :0], "holds no table"),
    ],
)
def test_what_is_no_table_is_our_own_error(change, words):
    assert words in refusal(price, change(pd.read_csv(write("actions.csv", STACK))))
