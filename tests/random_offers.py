"""Random units, cost sheets and complex offers, with many values on an edge."""

from collections import defaultdict
from datetime import UTC, datetime
from fractions import Fraction
from itertools import pairwise

from plain_bidding import (
    ELIGIBLE,
    STARTS,
    assess_line,
    at_fuel_price,
    fixed_costs,
    staircase,
)

KINDS = ("quadratic", "quadratic", "points", "points", "points", "storage", "demand_side")
NEVER = {"fixed_om", "foregone_revenue", "future_penalties", "insurance"}
ITEMS = sorted(NEVER.union(*ELIGIBLE.values()))
TRANSPORT = ("gas_exit", "off_island_index", "on_island_index", "other_fuel")
ERRORS = [Fraction(n, 1000) for n in (0, 0, 0, 0, 10, -10, 11, -11, 20, -20, 4000)]
KEYS = {
    "unit_costs": ("unit", "trading_day"),
    "cost_items": ("unit", "trading_day", "component", "item", "line"),
    "output_levels": ("unit", "trading_day", "output"),
    "submissions": ("submission",),
    "pairs": ("submission", "direction", "quantity"),
}


def amount(chance, most):
    return Fraction(chance.randint(1, most * 100), 100)


def fuel_costs(chance):
    rate = Fraction(chance.choice((0, 56, 56, 95)), 1000)
    costs = {"fuel_price": amount(chance, 12), "emission_rate": rate}
    costs["carbon_price"] = chance.choice((80, 80, 80, 81, 0) if rate else (0, 0, 80))
    costs |= {f"{start}_start_fuel": chance.randint(0, 900) for start in STARTS}
    other_fuel = {"start_fuel_price": 15, "start_emission_rate": Fraction(74, 1000)}
    return costs | chance.choice(({}, {"start_fuel_price": costs["fuel_price"]}, other_fuel))


def heat_points(chance, most):
    """Lines whose slopes fall as well as rise, some of them 1 MW long."""
    kink = chance.randint(30, 60)
    outputs = (0, kink, kink + chance.choice((1, 2, 15)), chance.randint(80, 95), most)
    points = [(0, amount(chance, 300))]
    for low, high in pairwise(outputs):
        points.append((high, points[-1][1] + (high - low) * (5 + amount(chance, 4))))
    return points


def random_line(chance, unit, component, item):
    line = {"component": component, "item": item, "amount": amount(chance, 30)}
    if item == "fuel_transport" and (component != "price_quantity" or chance.random() < 0.9):
        line["transport"] = chance.choice(TRANSPORT)
    if item == "additional_labour" and chance.random() < 0.8:
        line["availability_contract"] = chance.random() < 0.5
    if (component, item) == ("start_up", "residual_risk") and chance.random() < 0.7:
        line["approved_amount"] = line["amount"] + chance.choice((0, 0, 5))
    if item.startswith("vom") and item in ELIGIBLE[component]:
        market = {"market_value": line["amount"] + abs(chance.choice(ERRORS))}
        line |= chance.choice(
            ({}, {}, market, {"traded": False, "offers_held": chance.randint(2, 3)})
        )
    if component == "start_up":
        spared = chance.sample(STARTS, chance.randint(1, 2))
        flags = {f"on_{start}_start": False for start in spared}
        line |= chance.choice(({}, {"start": chance.choice(STARTS)}, flags))
    unconditional = item != "fuel_transport" and "traded" not in line
    in_tranches = component == "price_quantity" and unconditional and not unit["burns_fuel"]
    if in_tranches and chance.random() < 0.8:
        line["up_to"] = chance.randrange(unit["min_output"], unit["max_output"] + 1, 10)
    return line


def cost_sheet(chance, unit):
    """Several lines of most items; some items belong elsewhere, or to another kind of unit."""
    claims = {(component, item) for component, items in ELIGIBLE.items() for item in items}
    claims = set(chance.sample(sorted(claims), 9))
    claims.add((chance.choice(sorted(ELIGIBLE)), chance.choice(ITEMS)))
    if not unit["burns_fuel"]:
        claims.add(
            ("price_quantity", "demand_side_value" if unit["demand_side"] else "intertemporal")
        )
    lines = [
        random_line(chance, unit, component, item) | {"line": str(number)}
        for component, item in sorted(claims)
        if not (unit["burns_fuel"] and item in ("fuel", "emissions"))
        for number in range(chance.randint(1, 3))
    ]
    # A line with two faults is left out: nothing says whether it gets one finding or both.
    return [line for line in lines if len(assess_line(unit, line)) < 2]


def random_unit(chance, name, day):
    kind = chance.choice(KINDS)
    unit = {
        "unit": name,
        "trading_day": day,
        "currency": chance.choice(("EUR", "EUR", "GBP")),
        "demand_side": kind == "demand_side",
        "burns_fuel": kind in ("quadratic", "points"),
        "cogeneration": chance.random() < 0.5,
        "energy_limited": kind == "storage" or chance.random() < 0.5,
        "min_output": -60 if kind == "storage" else chance.choice((0, 20)),
        "max_output": chance.choice((100, 120)),
    }
    unit["points"] = heat_points(chance, unit["max_output"]) if kind == "points" else []
    if kind == "quadratic":
        unit |= {"heat_constant": amount(chance, 300), "heat_linear": 5 + amount(chance, 3)}
        unit["heat_quadratic"] = Fraction(chance.choice((-20, 0, 1, 20, 90)), 10_000)
    if unit["burns_fuel"]:
        unit |= fuel_costs(chance)
    return unit | {"items": cost_sheet(chance, unit)}


def random_quantities(chance, unit, most):
    """Outputs on and beside the ends of the unit's range, its kinks and its tranches."""
    marks = {unit["min_output"], unit["max_output"], chance.randint(21, 99), 0}
    marks |= {output for output, _ in unit["points"]}
    ends = {line["up_to"] for line in unit["items"] if "up_to" in line}
    near = {mark + gap for mark in marks | ends for gap in (-1, 0, 1, 2)}
    if unit["points"]:
        near = {output for output in near if 0 <= output <= unit["max_output"]}
    chosen = chance.sample(sorted(near), min(chance.randint(1, most), len(near)))
    # A last MWh that lies across two tranches is left out: the sources do not define tranches.
    return sorted(q for q in chosen if q - 1 not in ends or q - 1 in chosen) or [unit["max_output"]]


def random_submission(chance, unit):
    submission = {"submission": f"{unit['unit']} {unit['trading_day']}", "curves": {}}
    if unit["burns_fuel"] and chance.random() < 0.3:
        submission["fuel_price"] = amount(chance, 12)
    priced = at_fuel_price(unit, submission)
    for direction in ("dec", "inc"):
        quantities = random_quantities(chance, unit, 11)
        prices, _ = staircase(priced, quantities, upward=chance.random() < 0.5)
        submission["curves"][direction] = [
            (quantity, price + chance.choice(ERRORS))
            for quantity, price in zip(quantities, prices, strict=True)
        ]
    costs = fixed_costs(priced, quantities)
    offered = {name: max(cost + chance.choice(ERRORS), 0) for name, cost in costs.items()}
    if chance.random() < 0.1:
        offered["no_load" if unit["demand_side"] else "shutdown"] = 50
    return submission | {"offered": offered}


def without(row, *names):
    return {name: cell for name, cell in row.items() if name not in names}


def as_tables(cases):
    tables = defaultdict(list)
    for unit, submission in cases:
        named = {key: unit[key] for key in KEYS["unit_costs"]}
        tables["unit_costs"].append(without(unit, "points", "items", "levels"))
        tables["heat_points"] += [named | {"output": o, "heat_input": h} for o, h in unit["points"]]
        tables["cost_items"] += [named | line for line in unit["items"]]
        tables["output_levels"] += [named | {"output": output} for output in unit["levels"]]
        made = {"kind": "trading_day", "submitted": datetime(2023, 12, 1, tzinfo=UTC)}
        money = {"currency": unit["currency"], "exchange_rate": Fraction(115, 100)}
        own = without(submission, "curves", "offered") | submission["offered"]
        tables["submissions"].append(named | made | money | own)
        column = "price" if unit["currency"] == "EUR" else "sterling_price"
        tables["pairs"] += [
            {
                "submission": own["submission"],
                "direction": direction,
                "quantity": quantity,
                column: price,
            }
            for direction, curve in submission["curves"].items()
            for quantity, price in curve
        ]
    return tables
