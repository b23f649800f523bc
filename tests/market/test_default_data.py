"""Default offer data is judged on each day on which some period takes it, as plain Python has it."""

import random
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

import pytest

import semrules
from plain_bidding import assess_pairs, assess_submission
from plain_market import HOUR, submission, trading_day
from random_offers import as_tables, random_submission, random_unit, without
from support import assert_each_occurs, assert_results, findings_of, frame, run_rows, write

DAYS = [date(2024, 3, 29) + timedelta(n) for n in range(4)]  # the clocks go forward on the third
HALF_HOURS = [datetime(2024, 3, 28, tzinfo=UTC) + n * HOUR / 2 for n in range(6 * 48)]
PERIODS = {day: [one for one in HALF_HOURS if trading_day(one) == day] for day in DAYS}
MINUTES = (-600, -241, -240, -61, -60, -59, -30, 0, 300)


def random_fleet(seed):
    """Each unit's costs by day, and submissions made on and beside the gates at the days' ends."""
    chance, costs, offers = random.Random(seed), {}, []
    for name in (f"GU_{number}" for number in range(12)):
        unit = random_unit(chance, name, DAYS[0]) | {"levels": [], "currency": "EUR"}
        for day in DAYS:
            fuel = (
                {"fuel_price": chance.choice((unit["fuel_price"], 3))} if unit["burns_fuel"] else {}
            )
            costs[name, day] = (
                unit | fuel | {"trading_day": day, "max_output": chance.choice((90, 120))}
            )
        made = [("default", None, datetime(2023, 1, 1, tzinfo=UTC))]
        for day in DAYS:
            for minutes in chance.sample(MINUTES, chance.randint(0, 2)):
                scope = chance.choice((("default", None), ("default", None), ("trading_day", day)))
                made.append((*scope, PERIODS[day][0] + timedelta(minutes=minutes)))
        for number, (kind, day, time) in enumerate(made):
            offer = random_submission(chance, unit)
            offer.pop("fuel_price", None)
            facts = {"kind": kind, "trading_day": day, "submitted": time, "period": None}
            offers.append(offer | facts | {"submission": f"{name} {number}", "unit": name})
    return costs, offers


def fleet_tables(costs, offers):
    blank = {"submission": "", "curves": {}, "offered": {}}
    tables = as_tables((unit, blank) for unit in costs.values())
    del tables["output_levels"]
    tables["submissions"] = [without(o, "curves", "offered") | o["offered"] for o in offers]
    tables["pairs"] = [
        {"submission": offer["submission"], "direction": way, "quantity": quantity, "price": price}
        for offer in offers
        for way, curve in offer["curves"].items()
        for quantity, price in curve
    ]
    return tables


def days_in_force(costs, offers):
    """The first period of each day in which each default submission is the unit's complex data."""
    firsts, by_name = {}, {offer["submission"]: offer for offer in offers}
    for unit, day in costs:
        for period in PERIODS[day]:
            offer = by_name[submission({"submissions": offers}, unit, period, simple=False)]
            if offer["kind"] == "default":
                firsts.setdefault((unit, day, offer["submission"]), period)
    return firsts


@pytest.mark.slice_rows(300)
def test_default_data_is_judged_on_just_the_days_on_which_it_holds(seed):
    costs, offers = random_fleet(seed)
    firsts, by_name = days_in_force(costs, offers), {one["submission"]: one for one in offers}
    days, pairs, findings, edges = {}, {}, defaultdict(set), []
    for key, first in firsts.items():
        unit, offer = costs[key[:2]], by_name[key[2]]
        later = trading_day(offer["submitted"]) != key[1]
        gaps, failures = assess_submission(unit, offer)
        days[key] = {"in_force_from": first}
        days[key] |= {name.replace("departure", "gap"): gap for name, gap in gaps.items()}
        costly = (name for name in failures if later and name.endswith("_cost"))
        findings["default_days"] |= {(f"default_{name}", *map(str, key)) for name in costly}
        for way in offer["curves"]:
            for quantity, results, failures in assess_pairs(unit, offer, way):
                pairs[*key, way, quantity] = {f"day_{name}": v for name, v in results.items()}
                own = (*map(str, key), way, str(quantity))
                findings["default_pairs"] |= {
                    (f"default_{name}", *own) for name in failures - {"prices_rise"} if later
                }
        edges.append(
            {"from the second period": first == PERIODS[key[1]][1], "made that day": not later}
        )
    run = run_rows(fleet_tables(costs, offers))
    keys = ("unit", "trading_day", "submission")
    assert_results(run["default_days"].drop_nulls("in_force_from"), keys, days)
    assert run["default_days"]["in_force_from"].has_nulls()
    assert findings_of(run, "default_days", *keys) == findings["default_days"]
    keys += ("direction", "quantity")
    assert_results(run["default_pairs"].drop_nulls("day_departure"), keys, pairs)
    assert findings_of(run, "default_pairs", *keys) == findings["default_pairs"]
    assert_each_occurs(edges)


def two_days(price):
    """Fuel falls from 10 to 5 overnight, on a slope of 6 GJ/MWh."""
    write("data/cost_items.csv", "unit,trading_day,component,item,amount\n")
    write("data/submissions.csv", "submission,unit,kind,submitted\nd,A,default,2024-01-18T09:00Z\n")
    write("data/pairs.csv", f"submission,direction,quantity,price\nd,inc,300,{price}\n")
    write(
        "data/unit_costs.csv",
        """\
        unit,trading_day,heat_constant,heat_linear,heat_quadratic,fuel_price,emission_rate,carbon_price
        A,2024-01-18,200,6,0,10,0,0
        A,2024-01-19,200,6,0,5,0,0
        """,
    )
    return "data"


def test_each_day_has_one_finding_which_names_it():
    assert semrules.run(two_days(61)).findings["message"].to_list() == [
        "On 2024-01-19, A's default submission d offers 61 at 300 MW, which is 31 EUR/MWh from that "
        "day's cost of 30.",
        "A's submission d offers 61 at 300 MW, which is 1 EUR/MWh from its cost of 60 on 2024-01-18.",
    ]


def test_names_that_needed_no_table_still_need_none():
    run = semrules.run(two_days(61), only=["departure", "conforming_price"])
    assert run["pairs"].select("departure", "conforming_price").row(0) == (1, 60)
    assert semrules.show("quantity").facts["name"] == "pairs.quantity"


def test_a_submission_with_no_time_does_not_stop_the_run():
    folder = two_days(60)
    write("data/more.csv", "submission,unit,kind,submitted\ne,A,default,\n")
    run = semrules.run(folder)
    assert run["default_days"]["submission"].to_list() == ["d", "d"]
    assert run["default_pairs"]["day_departure"].to_list() == [None, None]
    assert "the data gives no submissions.submitted for the row" in run.problems["reason"]


@pytest.mark.parametrize(
    ("name", "table", "column", "value"),
    [
        ("ONE_EURO", "pairs", "departure", Fraction(61, 2) - 65),
        ("ONE_MWH", "pairs", "conforming_price", 60 + Fraction(5, 2)),
        ("ONE_HOUR", "unit_costs", "no_load_cost", 2000 + 4),
    ],
)
def test_a_released_measure_still_takes_effect_when_it_is_set(name, table, column, value):
    folder = two_days(61)
    lines = "A,2024-01-18,price_quantity,vom_output,5\nA,2024-01-18,no_load,vom_hours,8\n"
    write("data/cost_items.csv", f"unit,trading_day,component,item,amount\n{lines}")
    assert semrules.run(folder, set={name: 2}, out="out")[table][column][0] == value
    assert semrules.verify("out").ok


def test_a_draft_sees_derived_rows_through_a_link_to_another_slice(sliced):
    """The baseline's slices for that link leave them out."""
    rules = """\
        modification: M
        title: M
        status: draft
        add:
          unit_costs.n: {title: n, type: integer, basis: proposed, formula: count(d for d in default_days)}
          submissions.n: {title: n, type: integer, basis: proposed, formula: costs.n}
        """
    tables = {name: frame(rows) for name, rows in fleet_tables(*random_fleet(2)).items()}
    whole = semrules.run(tables, with_=write("M.yaml", rules))["submissions"]["n"]
    sliced(1500)
    assert semrules.compare(tables, with_="M.yaml").alternative["submissions"]["n"].equals(whole)
    assert whole.max() > 1
