"""Random CHP suppliers and generators balance as a plain Python version of the rules has it."""

import random
from datetime import date
from fractions import Fraction

import pytest

from plain_chp import (
    CER_03_176,
    DAY,
    gaps,
    generator_year,
    is_late,
    last_day,
    supplier_years,
    volumes,
    year_bounds,
)
from plain_market import HOUR
from support import assert_each_occurs, assert_results, findings_of, run_rows

YEARS = (1, 2, 3)
FIRST_DAYS = (
    date(2001, 11, 9),
    date(2002, 1, 1),
    date(2002, 3, 31),  # the clocks go forward that day, and on 30 March a year later
    date(2002, 7, 23),  # the first year ends the day before CER_03_176
    date(2002, 7, 24),  # and on its day
    date(2003, 3, 1),  # the first year ends on a leap day
    date(2003, 7, 23),
    date(2004, 11, 1),  # the third year ends with the rules
)
KWH = Fraction(1, 1000)
SUPPLIED = ("purchases", "imports", "top_up", "demand", "sales", "exports")
GENERATED = ("top_up", "spill", "sales", "tradable")
SUPPLIER_TABLES = ("chp_suppliers", "chp_trades", "chp_sites", "chp_reconciliations")


def energies(chance, names):
    return {name: chance.choice((0, chance.randrange(900_000) * KWH)) for name in names}


def half_hours(chance, party, year):
    """The year's first half hour, a few others, and its last."""
    start, end = year_bounds(party, year)
    others = [start + n * HOUR / 2 for n in chance.sample(range(1, 17_000), 4)]
    return [start, *others, end - HOUR / 2]


def add_supplier_year(data, chance, supplier, year):
    """Add random volumes, and return an empty trade in a period of its own."""
    named = {"supplier": supplier["supplier"]}
    first, spare, *rest = half_hours(chance, supplier, year)
    for period in (first, *rest):
        data["chp_trades"].append(named | {"period": period} | energies(chance, SUPPLIED))
    for period in chance.sample((first, *rest), 2):
        data["chp_sites"] += [
            named
            | {"site": site, "period": period}
            | energies(chance, ("consumption", "generation"))
            for site in "AB"
        ]
    end = last_day(supplier, year)
    next_month = (end.replace(day=1) + 31 * DAY).replace(day=1)
    late = (next_month, next_month + 400 * DAY) if year < YEARS[-1] else ()
    settled = chance.choice((end, next_month - DAY, *late))
    row = {"reconciliation": year, "year": year, "settled": settled}
    data["chp_reconciliations"].append(named | row | {"volume": chance.randint(-40, 90)})
    data["chp_trades"].append(named | {"period": spare} | dict.fromkeys(SUPPLIED, 0))
    return data["chp_trades"][-1]


def steer(chance, spare, gap):
    """Fill the spare trade so that one requirement is met exactly, or nearly."""
    name = chance.choice(sorted(gap))
    wanted = gap[name] + chance.choice((0, 0, KWH, -KWH, -300))
    if name == "top_up":
        spare["exports" if wanted > 0 else "top_up"] = abs(wanted)
        spare["purchases"] = max(gap["without_margin"], 0) + 2 * abs(wanted)
    else:
        spare["purchases" if wanted > 0 else "exports"] = abs(wanted)


def random_suppliers(seed):
    chance = random.Random(seed)
    data = {name: [] for name in SUPPLIER_TABLES}
    for number, day in enumerate(FIRST_DAYS * 12):
        supplier = {"supplier": f"SU_{number}", "first_trading_day": day, "licence_issued": day}
        own, carried = {name: [] for name in SUPPLIER_TABLES}, 0
        own["chp_suppliers"].append(supplier)
        for year in YEARS:
            spare = add_supplier_year(own, chance, supplier, year)
            steer(chance, spare, gaps(volumes(own, supplier, year), carried))
            *_, (_, _, results) = supplier_years(own, supplier, YEARS[:year])
            carried = results["carried_forward"]
        for name, rows in own.items():
            data[name] += rows
    return data


@pytest.mark.slice_rows(60)
def test_suppliers_balance_as_plain_python_has_it(seed):
    data = random_suppliers(seed)
    expected, findings, edges = {}, set(), []
    for supplier in data["chp_suppliers"]:
        name = supplier["supplier"]
        for year, gap, results in supplier_years(data, supplier, YEARS):
            expected[name, year] = results
            checks = {"first_balance": "shortfall", "second_balance": "excess_top_up"}
            findings |= {(check, name, str(year)) for check, by in checks.items() if results[by]}
            made_good = year == 2 and expected[name, 1]["carried_forward"]
            edges.append(
                {
                    "a first year on the margin": year == 1 and gap["point_1"] == 0,
                    "no margin needed, just": gap["without_margin"] == 0,
                    "top-up equal to uses": gap["top_up"] == 0,
                    "point 1 decides": made_good and gap["point_1"] > max(gap["point_2"], 0),
                    "point 2 decides": made_good and gap["point_2"] > max(gap["point_1"], 0),
                    "a shortfall made good": made_good and results["in_balance"],
                    "the old rule's last day": last_day(supplier, year) == CER_03_176 - DAY,
                    "the new rule's first day": last_day(supplier, year) == CER_03_176,
                }
            )
        corrections = (row for row in data["chp_reconciliations"] if row["supplier"] == name)
        edges += [{"a late reconciliation": is_late(supplier, row)} for row in corrections]
    edges += [{"a site spills": s["generation"] > s["consumption"] > 0} for s in data["chp_sites"]]
    run = run_rows(data)
    assert run.problems.is_empty()
    assert_results(run["chp_supplier_years"], ("supplier", "year"), expected)
    assert findings_of(run, "chp_supplier_years", "supplier", "year") == findings
    assert_each_occurs([*edges, *expected.values()])


def add_generator_year(data, chance, generator, year):
    """Add trades that leave each gap on the margin, just beyond it, or at nothing."""
    trades = [
        {"generator": generator["generator"], "period": period} | energies(chance, GENERATED)
        for period in half_hours(chance, generator, year)
    ]
    data["chp_generator_trades"] += trades
    now = generator_year(data, generator, year)
    for more, less in (("top_up", "spill"), ("sales", "tradable")):
        wanted = chance.choice((1, -1)) * chance.choice((0, now["margin"], now["margin"] + KWH))
        change = wanted - now[f"{more}_gap"]
        chance.choice(trades)[more if change > 0 else less] += abs(change)


@pytest.mark.slice_rows(60)
def test_generators_balance_as_plain_python_has_it(seed):
    chance = random.Random(seed)
    data, expected = {"chp_generators": [], "chp_generator_trades": []}, {}
    for number, day in enumerate(FIRST_DAYS * 3):
        generator = {"generator": f"GU_{number}", "first_trading_day": day}
        generator["rated_capacity"] = Fraction(chance.randint(1, 200), 10)
        data["chp_generators"].append(generator)
        for year in YEARS:
            add_generator_year(data, chance, generator, year)
            expected[generator["generator"], year] = generator_year(data, generator, year)
    run = run_rows(data)
    assert run.problems.is_empty()
    assert_results(run["chp_generator_years"], ("generator", "year"), expected)
    assert findings_of(run, "chp_generator_years", "generator", "year") == {
        (f"{name}_balance", generator, str(year))
        for (generator, year), results in expected.items()
        for name in ("top_up", "sales")
        if abs(results[f"{name}_gap"]) > results["margin"]
    }
    assert_each_occurs(
        {
            "on the margin": results["in_balance"] and results["top_up_gap"] == results["margin"],
            "just over": results["sales_gap"] == results["margin"] + KWH,
            "just under": results["top_up_gap"] == -results["margin"] - KWH,
        }
        for results in expected.values()
    )
