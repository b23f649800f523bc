"""A calculator gives what a run does, for a frame or for a few dicts, in the form that it was given."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from enum import Enum

import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES, Formulas
from semrules.analysis.calculator import command
from support import STACK, refusal, write
from toy import toy

NOON = datetime(2024, 1, 18, 12, tzinfo=UTC)
# With 100 MW available for half an hour, and 30.5 MWh dispatched, 19.5 MWh is spare.
UNIT = {"unit": "A", "period": NOON, "qAA": 100, "QEX": 20, "QD": Decimal("30.5"), "PCQCOB": 80}
PRICE = {"period": NOON, "PIMB": 80}


def tables(*units, price=PRICE):
    return {"unit_periods": list(units or [UNIT]), "settlement_periods": [price]}


@pytest.fixture
def calculate():
    """This calculator has seen the usual columns, so it takes the short way where it can."""
    calculator = semrules.calculator(["FSS", "QDIFFCSS"])
    calculator(tables())
    return calculator


@pytest.fixture
def general_calls(monkeypatch):
    calls, general = [], command.calculate_columns
    monkeypatch.setattr(command, "calculate_columns", lambda job: calls.append(job) or general(job))
    return calls


def test_dicts_give_dicts_in_the_order_that_they_came_in(calculate, general_calls):
    dear = UNIT | {"unit": "B", "PCQCOB": Decimal("80.01")}
    result = calculate(tables(dear, UNIT))
    assert result == {
        "unit_periods": [
            {"unit": "B", "period": NOON, "FSS": 1, "QDIFFCSS": 0},
            {"unit": "A", "period": NOON, "FSS": 0, "QDIFFCSS": Decimal("19.5")},
        ]
    }
    assert [repr(value) for value in result["unit_periods"][1].values()][2:] == [
        "0",
        "Decimal('19.5')",
    ]
    assert (result.problems, general_calls) == ([], [])


def test_frames_give_frames_in_their_narrowest_types(calculate):
    units = pl.DataFrame([UNIT | {"unit": "B", "PCQCOB": 81}, UNIT])
    result = calculate({"unit_periods": units, "settlement_periods": pl.DataFrame([PRICE])})
    frame = result["unit_periods"]
    assert frame.rows() == [("B", NOON, 1, 0), ("A", NOON, 0, Decimal("19.5"))]
    assert frame.dtypes[2:] == [pl.Int8, pl.Decimal(18, 1)]
    assert result.problems.columns == ["table", "keys", "name", "reason"]


def test_pandas_frames_keep_exact_decimals(calculate):
    frames = {name: pd.DataFrame(rows) for name, rows in tables(UNIT | {"QD": 30.4}).items()}
    assert calculate(frames)["unit_periods"]["QDIFFCSS"].tolist() == [Decimal("19.6")]


def test_a_result_too_large_for_64_bits_stays_exact(calculate):
    result = calculate(tables(UNIT | {"qAA": Decimal("2e22"), "QD": Decimal("20.000000000001")}))
    assert result["unit_periods"][0]["QDIFFCSS"] == Decimal("9999999999999999999979.999999999999")


@pytest.mark.parametrize("form", [list, pl.DataFrame])
def test_a_missing_result_has_its_reason_and_one_that_does_not_apply_has_none(form):
    calculate = semrules.calculator("QDIFFCSS")
    units = [
        UNIT | {"unit": "Z", "QD": None, "interconnector": False},
        UNIT | {"interconnector": True},
    ]
    for _ in range(2):
        result = calculate({name: form(rows) for name, rows in tables(*units).items()})
        assert pl.DataFrame(result["unit_periods"])["QDIFFCSS"].to_list() == [None, None]
        ((table, keys, name, reason),) = pl.DataFrame(result.problems).rows()
        assert (table, keys, name) == (
            "unit_periods",
            "unit=Z;period=2024-01-18T12:00:00Z",
            "QDIFFCSS",
        )
        assert "QD" in reason


def test_a_result_that_the_data_does_not_cover_is_a_problem():
    result = semrules.calculator("CIMB")(tables())
    assert result["unit_periods"][0]["CIMB"] is None
    assert "metered" in result.problems[0]["reason"]


@pytest.mark.parametrize(
    "fault",
    [
        {"qAA": "abc"},
        {"qAA": float("nan")},
        {"qAA": float("inf")},
        {"qAA": True},
        {"qAA": 10**26},
        {"qAA": [1]},
        {"qAA": Decimal("0.12345678901234567890123")},
        {"qAA": Decimal("1.0000000000004")},
        {"unit": pd.NA},
        {"unit": None},
        {"unit": " "},
        {"unit": "#N/A"},
        {"period": NOON + timedelta(minutes=5)},
        {"period": NOON.replace(year=1969)},
        {"period": "2024-02-30T12:00:00Z"},
    ],
    ids=str,
)
def test_a_bad_cell_is_refused_as_run_refuses_it(calculate, fault):
    data = tables(UNIT | {"unit": "B"}, UNIT | fault)
    message = refusal(calculate, data)
    assert message == refusal(semrules.run, data)
    assert "<rows unit_periods>:2" in message


@pytest.mark.parametrize(
    "spelling",
    [
        {"QD": 30.5},
        {"QD": "30.50"},
        {"QD": " 30.5 "},
        {"QD": Decimal("3.05E+1")},
        {"unit": " A"},
        {"unit": Enum("Unit", {"FIRST": "A"}, type=str).FIRST},
        {"period": "2024-01-18T12:00:00Z"},
        {"period": "2024-01-18 12:00"},
        {"period": NOON.astimezone(timezone(timedelta(hours=1)))},
    ],
    ids=str,
)
def test_other_spellings_give_the_same_row(calculate, spelling):
    assert calculate(tables(UNIT | spelling)) == calculate(tables())


def test_a_repeated_row_is_answered_twice_and_a_conflict_is_refused(calculate):
    assert calculate(tables(UNIT, UNIT))["unit_periods"] == calculate(tables())["unit_periods"] * 2
    assert "give QEX as 20 and 21" in refusal(calculate, tables(UNIT, UNIT | {"QEX": 21}))


def test_a_row_that_many_lines_of_a_report_feed_is_answered_once_after_those_given():
    half_hour = timedelta(minutes=30)
    report = [
        {
            "StartTime": NOON + timedelta(minutes=5 * number),
            "DefaultPriceUsage": "N",
            "ImbalancePrice": 10 * number,
            "MarketBackupPrice": 70,
        }
        for number in range(14)
    ]
    calculate = semrules.calculator("settlement_periods.PIMB", given="pricing_periods.PIMB")
    # The means of 0 to 50 and of 60 to 110. The third half hour has two prices of its six.
    first, second, third = (
        {"period": NOON + number * half_hour, "PIMB": price}
        for number, price in enumerate([25, 85, None])
    )
    result = calculate({"pricing_periods": report})
    assert result["settlement_periods"] == [first, second, third]
    assert [problem["keys"] for problem in result.problems] == ["period=2024-01-18T13:00:00Z"]
    own = [{"period": NOON + half_hour, "PSTR": 500}]
    result = calculate({"pricing_periods": report, "settlement_periods": own})
    assert result["settlement_periods"] == [second, first, third]


def test_rows_that_only_other_tables_name_come_last():
    later = NOON + timedelta(minutes=5)
    actions = pl.read_csv(STACK.encode()).to_dicts()
    calculate = semrules.calculator("pricing_periods.PIMB")
    for _ in range(2):
        result = calculate({"actions": actions, "pricing_periods": [{"period": later}]})
        assert result["pricing_periods"] == [
            {"period": later, "PIMB": None},
            {"period": NOON, "PIMB": 62},
        ]


def test_no_rows_give_no_rows(calculate):
    for _ in range(2):
        assert calculate({"unit_periods": []}) == {"unit_periods": []}


def test_an_empty_list_is_no_table_and_a_generator_is_a_list(calculate):
    pair = {"submission": "s", "direction": "inc", "quantity": 1, "price": 1}
    data = tables() | {"submissions": [], "pairs": [pair]}
    assert calculate(data | {"unit_periods": iter([UNIT])}) == calculate(tables())


def test_mistakes_in_the_call_are_explained(calculate):
    assert "mapping from tables" in refusal(calculate, [UNIT])
    assert "the data has no unit_periods" in refusal(calculate, {"settlement_periods": [PRICE]})
    for rows in (UNIT, "units.csv", [UNIT, None]):
        assert "a frame or a list of dicts" in refusal(calculate, {"unit_periods": rows})
    assert "QDIFFCSS" in refusal(semrules.calculator, "QDIFCSS")
    with pytest.raises(TypeError, match="from_"):
        semrules.calculator("FSS", from_="2024-01-01")


def test_the_rule_options_choose_the_rules():
    calculate = semrules.calculator("QDIFFCSS", set={"DISP": "0.4"})
    assert calculate(tables())["unit_periods"][0]["QDIFFCSS"] == Decimal("9.5")


def test_what_was_assumed_is_among_the_warnings_even_of_a_copy(calculate):
    result = calculate(tables(UNIT | {"period": NOON.replace(tzinfo=None)}))
    assert "UTC" in " ".join(result.warnings)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy, copy.warnings) == (result, result.warnings)


def test_threads_can_share_a_calculator(calculate):
    def spare(available):
        return calculate(tables(UNIT | {"qAA": available}))["unit_periods"][0]["QDIFFCSS"]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(spare, range(61, 661, 2))) == list(range(300))


@settings(max_examples=EXAMPLES // 3)
@given(st.integers(0, 2**32))
def test_both_ways_give_what_a_run_does_on_random_formulas(seed):
    maker = Formulas(random.Random(seed), huge=False)
    (rules, changes), frames = maker.rulebook(), maker.data()
    book, data = toy(rules, changes), {name: f.to_dicts() for name, f in frames.items() if f.height}
    if "items" not in data:
        return
    names = [name for name in rules if name.startswith("items.")] or ["items.x"]
    calculate, run = (
        semrules.calculator(names, rulebook=book),
        semrules.run(data, rulebook=book, only=names),
    )
    general, short = calculate(data), calculate(data)
    assert (short, short.problems) == (general, general.problems)
    expected = run["items"].select(*general["items"][0]).to_dicts()
    assert sorted(general["items"], key=lambda row: (row["t"], row["i"])) == expected


def test_run_takes_lists_of_dicts_and_still_takes_lists_of_mappings():
    assert semrules.run(tables())["unit_periods"]["QDIFFCSS"].to_list() == [Decimal("19.5")]
    assert semrules.run([[UNIT], {"settlement_periods": [PRICE]}])["unit_periods"][
        "QDIFFCSS"
    ].to_list() == [Decimal("19.5")]
    alone = semrules.run({"unit_periods": UNIT, "settlement_periods": PRICE})
    assert alone["unit_periods"]["QDIFFCSS"].to_list() == [Decimal("19.5")]
    revised = semrules.run(tables(), revised=[{"unit": "A", "period": NOON, "QD": 40}])
    assert revised["unit_periods"]["QDIFFCSS"].to_list() == [10]
    path = str(write("stack.csv", STACK))
    assert semrules.run([{"actions": path}])["pricing_periods"]["PIMB"].to_list() == [62]
    assert "no such file" in refusal(semrules.run, [{"actions": "absent.csv"}])
    rates = semrules.run({"exchange_rates": [{"trading_day": date(2024, 1, 18), "rate": 1.15}]})
    assert rates["exchange_rates"].rows() == [(date(2024, 1, 18), Decimal("1.15"))]
