"""Aggregates that a range of time alone ties, on the shipped tables."""

import random
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import accumulate

import pytest

import semrules
from support import frame, refusal, write

DAY = "add_hours(period, -24) < p.period <= period"
START, HALF = (
    datetime(2024, 10, 25, 12, tzinfo=UTC),
    timedelta(minutes=30),
)  # clocks go back on the 27th
PRICES = [(index * 37) % 101 for index in range(200)]
DATA = {
    "settlement_periods": frame(
        [{"period": START + n * HALF, "PIMB": price, "PSTR": 90} for n, price in enumerate(PRICES)]
    )
}
UNITS = (("A", 0), ("B", 70))  # each with its first period
FOLDS = {
    "sum(p.PIMB": sum,
    "mean(p.PIMB": lambda prices: round(Fraction(sum(prices), len(prices)), 12),
    "min(p.PIMB": min,
    "max(p.PIMB": max,
    "count(p": len,
    "any(p.PIMB > 99": lambda prices: max(prices) > 99,
    "all(p.PIMB > 0": lambda prices: min(prices) > 0,
}


def adding(formula, table="settlement_periods", kind="unit: EUR/MWh", name="W"):
    text = f"modification: {name}\ntitle: W\nstatus: draft\nadd:\n  {table}.z:\n    title: z\n"
    return write(f"{name}.yaml", f"{text}    {kind}\n    basis: proposed\n    formula: {formula}\n")


def short(result):
    return [text for text in result.summary["warnings"] if "reaches back" in text]


@pytest.mark.parametrize("fold", FOLDS)
@pytest.mark.slice_rows(30)
def test_each_fold_is_that_of_the_last_48_rows(fold, seed):
    kind = {"count": "type: integer", "any": "type: boolean", "all": "type: boolean"}
    formula = f"{fold} for p in settlement_periods if {DAY})"
    draft = adding(formula, kind=kind.get(fold.partition("(")[0], "unit: EUR/MWh"))
    run = semrules.run(DATA, with_=draft)
    expected = [FOLDS[fold](PRICES[max(0, n - 47) : n + 1]) for n in range(len(PRICES))]
    assert run["settlement_periods"]["z"].to_list() == expected
    (warning,) = short(run)
    assert warning.startswith("In 47 rows, the window of settlement_periods.z reaches back")


@pytest.mark.slice_rows(30)
def test_a_window_reads_rows_from_before_its_rule_came_in(seed):
    draft = adding(f"sum(p.PIMB for p in settlement_periods if {DAY})")
    run = semrules.run(
        DATA, with_=f"{draft}@2024-10-27", out="out"
    )  # 22:00 UTC on the 26th, row 68
    assert run["settlement_periods"]["z"][67:69].to_list() == [None, sum(PRICES[21:69])]
    assert short(run) == []
    assert semrules.verify("out").ok
    trace = semrules.explain("out", "z", row={"period": START + 68 * HALF}).trace
    assert trace.children[0].rows_used == 48


@pytest.mark.parametrize(
    ("window", "rows"),
    [
        ("add_hours(period, -24) <= p.period < period", 48),
        ("add_hours(period, -0.5) < p.period <= period", 0),
        ("add_hours(period, -0.51) < p.period <= period", 1),
        ('start_of(period, "trading_day") <= p.period <= period', 20),
        ('day_of(p.period, "trading_day") >= add_days(day_of(period, "trading_day"), -1)', 68),
        ('instant("2024-10-25T11:30Z") <= p.period <= period', 200),
        ('instant("2024-10-25T11:30Z") < p.period <= period', 0),
        ("period <= p.period < add_hours(period, 24)", 0),
    ],
)
def test_the_rows_whose_window_is_short_are_counted_exactly(window, rows):
    draft = adding(f"sum(p.PIMB for p in settlement_periods if {window}, empty=0)")
    said = short(semrules.compare(DATA, with_=draft))
    assert [text.split()[1] for text in said] == [str(rows)] * bool(rows)


@pytest.mark.slice_rows(20)
def test_each_units_data_has_its_own_start(seed):
    rows = [
        {"unit": unit, "period": START + n * HALF, "QD": 1}
        for unit, first in (("early", 0), ("late", 100))
        for n in range(first, 150)
    ]
    formula = f"sum(p.QD for p in unit_periods if p.unit == unit and {DAY.replace('24', '2')})"
    run = semrules.run(
        {"unit_periods": frame(rows)}, with_=adding(formula, "unit_periods", "unit: MWh")
    )
    assert short(run)[0].startswith("In 6 rows")


def test_a_window_over_a_rows_children_is_warned_of_and_all_reaches_beyond_them():
    fives = [{"period": START + n * HALF / 6, "PAS": 1} for n in range(12)]
    sums = {}
    for rows in ("pricing_periods", "all(pricing_periods)"):
        draft = adding(f"sum(p.PAS for p in {rows} if {DAY})")
        run = semrules.run({"pricing_periods": frame(fives)}, with_=draft)
        hinted = any("for p in all(pricing_periods)" in text for text in run.summary["warnings"])
        sums[rows] = run["settlement_periods"]["z"].to_list(), hinted
    assert sums == {"pricing_periods": ([1, 1], True), "all(pricing_periods)": ([1, 7], False)}


def test_rows_that_nothing_ties_get_a_hint_that_leads_to_a_window():
    said = refusal(semrules.run, DATA, with_=adding("sum(p.PIMB for p in settlement_periods)"))
    assert DAY in said
    assert "p.period == period" not in said
    by_price = adding("sum(p.PIMB for p in settlement_periods if p.PIMB < PIMB)")
    assert "nothing ties" in refusal(semrules.run, DATA, with_=by_price)


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        (
            f"sum(p.PIMB for p in settlement_periods if {DAY.replace('-24', '24')}, empty=0)",
            "can hold no row",
        ),
        ("min(PIMB, 1,000 EUR/MWh)", "1,000 in settlement_periods.z is read as separate numbers"),
        ("min(PIMB, 1, 500)", None),
        ("sum(p.PIMB for p in settlement_periods if period <= p.period <= period)", None),
    ],
)
def test_a_likely_slip_is_warned_of(formula, said):
    warnings = semrules.check(with_=adding(formula)).warnings
    assert [said in one.message for one in warnings] == [True] * bool(said)


def trigger(name, hours, more=""):
    rows = f"for p in settlement_periods if add_hours(period, -{hours}) < p.period <= period"
    return write(
        f"{name}.yaml",
        f"""\
        modification: {name}
        title: A trigger
        status: draft
        replace:
          settlement_periods.wrong_incentive:
            basis: proposed
            formula: {more.format(rows=rows)}max(p.PMBU {rows}) > 200
        """,
    )


def test_a_witness_tells_two_lengths_of_window_apart():
    found = semrules.witness(trigger("Day", 24), against=trigger("Longer", 24.5))
    times = found.tables["settlement_periods"]["period"]
    assert times.max() - times.min() == timedelta(hours=24)


def test_a_witness_fills_a_window_that_must_be_full():
    full = trigger("Full", 24, "count(p {rows}) == 48 and ")
    never = trigger("Never", 24, "false and ")
    assert semrules.witness(full, against=never).tables["settlement_periods"].height == 48


def gappy(result):
    found = (text for text in result.summary["warnings"] if "takes in periods" in text)
    return [int(text.split()[1]) for text in found]


@pytest.mark.slice_rows(30)
@pytest.mark.parametrize(("back", "ahead"), [(6, 0), (0, 3), (60, 1)])
@pytest.mark.parametrize(("low", "high"), [("<", "<="), ("<=", "<")])
def test_every_window_that_lacks_a_period_is_counted(back, ahead, low, high, seed):
    """A period before a unit's first one is left to the other warning."""
    chance = random.Random(seed)
    held = {unit: [n for n in range(first, 160) if chance.random() < 0.96] for unit, first in UNITS}
    data = frame([{"unit": u, "period": START + n * HALF, "QEX": 1} for u in held for n in held[u]])
    window = f"add_hours(period, -{back / 2}) {low} p.period {high} add_hours(period, {ahead / 2})"
    formula = f"count(p for p in unit_periods if p.unit == unit and {window})"
    run = semrules.run(
        {"unit_periods": data}, with_=adding(formula, "unit_periods", "type: integer")
    )
    lacking = sum(
        any(
            m > own[0] and m not in own
            for m in range(n - back + (low == "<"), n + ahead + (high == "<="))
        )
        for own in held.values()
        for n in own
    )
    assert gappy(run) == [lacking]


def test_a_whole_series_has_no_gap_and_a_window_with_no_end_stops_with_the_data():
    for window in (DAY, "period <= p.period"):
        draft = adding(f"sum(p.PIMB for p in settlement_periods if {window})")
        assert gappy(semrules.run(DATA, with_=draft)) == []
    holed = {"settlement_periods": DATA["settlement_periods"][[0, 1, 3, 4]]}
    assert gappy(semrules.run(holed, with_=draft)) == [2]


@pytest.mark.slice_rows(30)
@pytest.mark.parametrize(
    "start",
    [
        "add_hours(period, -1000000) < p.period",
        "add_hours(period, -99999999999999) < p.period",
        'start_of(add_hours(period, -2000000), "capacity_year") <= p.period',
        'add_years(day_of(period, "trading_day"), -5000) <= day_of(p.period, "trading_day")',
        "period < add_hours(p.period, 9000000)",
    ],
)
def test_a_window_may_start_before_any_year_that_data_can_hold(start, seed):
    draft = adding(f"sum(p.PIMB for p in settlement_periods if {start} and p.period <= period)")
    run = semrules.run(DATA, with_=draft, out="out")
    assert run["settlement_periods"]["z"].to_list() == list(accumulate(PRICES))
    trace = semrules.explain("out", "z", row={"period": START + 99 * HALF}, xlsx="z.xlsx").trace
    assert trace.value == str(sum(PRICES[:100]))


def test_a_window_of_whole_days_lacks_a_period_only_on_the_days_that_take_it_in():
    """Row 30 is on the first Trading Day, which ends with row 67. The next has 50 periods."""
    holed = {
        "settlement_periods": DATA["settlement_periods"][[n for n in range(20, 200) if n != 30]]
    }
    theirs, own = 'day_of(p.period, "trading_day")', 'day_of(period, "trading_day")'
    window = f"add_days({own}, -1) <= {theirs} and {theirs} < {own}"
    draft = adding(f"sum(p.PIMB for p in settlement_periods if {window})")
    assert gappy(semrules.run(holed, with_=draft)) == [50]
