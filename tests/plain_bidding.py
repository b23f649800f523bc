"""The bidding principles, in plain Python and exact fractions, sharing nothing with the rulebook."""

from collections import defaultdict
from fractions import Fraction
from itertools import pairwise

STEP = 2  # MW: one MWh in a half hour
TOLERANCE = Fraction(1, 100)
MOST_PAIRS = 10
STARTS = ("hot", "warm", "cold")
FUEL_ITEMS = {"fuel", "fuel_transport", "emissions"}
ELIGIBLE = {
    "price_quantity": FUEL_ITEMS
    | {"vom_output", "system_services", "intertemporal", "cogeneration", "demand_side_value"},
    "start_up": FUEL_ITEMS | {"vom_starts", "additional_labour", "residual_risk"},
    "no_load": FUEL_ITEMS | {"vom_hours"},
    "shutdown": {"shutdown_activation"},
}
# Paragraph 36 holds only "unless otherwise provided".
OWN_VALUATION = {"emissions", "residual_risk", "system_services"}
OWN_VALUATION |= {"intertemporal", "cogeneration", "demand_side_value"}
ONLY_FOR = {
    "intertemporal": "energy_limited",
    "cogeneration": "cogeneration",
    "demand_side_value": "demand_side",
    "shutdown_activation": "demand_side",
}


def is_eligible(unit, line):
    item = line["item"]
    if item not in ELIGIBLE[line["component"]]:
        return False
    has_own_rule = item in OWN_VALUATION or line.get("transport") in (
        "gas_exit",
        "off_island_index",
    )
    if not (line.get("traded", True) or has_own_rule) and line["offers_held"] < 3:
        return False
    if item == "fuel_transport":
        return line.get("transport") in ("gas_exit", "off_island_index", "other_fuel")
    if item == "additional_labour":
        return line.get("availability_contract") is False
    if item == "residual_risk":
        return "approved_amount" in line
    return item not in ONLY_FOR or bool(unit.get(ONLY_FOR[item]))


def value(line):
    """The approved level or the market's value, and failing those the claim."""
    return line.get("approved_amount", line.get("market_value", line["amount"]))


def eligible_lines(unit, component):
    lines = (line for line in unit["items"] if line["component"] == component)
    return [line for line in lines if is_eligible(unit, line)]


def heat(unit, output):
    """Heat input in GJ/h, or None off the ends of a curve of points."""
    if not unit["burns_fuel"]:
        return 0
    if not unit["points"]:
        return (
            unit["heat_constant"] + (unit["heat_linear"] + unit["heat_quadratic"] * output) * output
        )
    for (low, below), (high, above) in pairwise(unit["points"]):
        if low <= output <= high:
            return below + (above - below) * Fraction(output - low, high - low)
    return None


def heat_cost(unit):
    """The cost of a GJ, with its emissions."""
    if not unit["burns_fuel"]:
        return 0
    return unit["fuel_price"] + unit["emission_rate"] * unit["carbon_price"]


def heat_rate(unit, low, high):
    return Fraction(heat(unit, high) - heat(unit, low), high - low)


def item_rate(unit, output):
    """What the cost sheet adds to a MWh just below `output`."""
    total, tranches = 0, defaultdict(lambda: defaultdict(int))
    for line in eligible_lines(unit, "price_quantity"):
        if "up_to" in line:
            tranches[line["item"]][line["up_to"]] += value(line)
        else:
            total += value(line)
    for amounts in tranches.values():
        total += amounts[min((end for end in amounts if output <= end), default=max(amounts))]
    return total


def band_cost(unit, floor, quantity, *, upward):
    """The cost of a MWh at the top of a band. The first band has no floor."""
    narrow = floor is not None and quantity - floor < STEP
    low, high = quantity - STEP, quantity
    if unit["points"] and narrow:
        outputs = (output for output, _ in unit["points"])
        low, high = next((a, b) for a, b in pairwise(outputs) if a < quantity <= b)
    elif heat(unit, low) is None or (upward and not unit["points"]):
        low, high = quantity, quantity + STEP
    inside = range(floor if narrow else quantity - STEP, quantity)
    items = Fraction(sum(item_rate(unit, output + 1) for output in inside), len(inside))
    return heat_rate(unit, low, high) * heat_cost(unit) + items


def staircase(unit, quantities, *, upward=False):
    """Rising prices for these quantities, and the cost an hour that is left out of them."""
    bands = list(pairwise([None, *quantities]))
    costs = [band_cost(unit, floor, quantity, upward=upward) for floor, quantity in bands]
    prices = [min(costs[index:]) for index in range(len(costs))]
    widths = [max(quantity, 0) - max(floor or 0, 0) for floor, quantity in bands]
    return prices, sum((c - p) * width for c, p, width in zip(costs, prices, widths, strict=True))


def conforming_prices(unit, curve):
    """The conforming price of each (quantity, price) of a curve."""
    quantities = [quantity for quantity, _ in curve]
    downs, ups = (staircase(unit, quantities, upward=way)[0] for way in (False, True))
    return [
        up if abs(price - up) <= TOLERANCE and abs(price - up) < abs(price - down) else down
        for (_, price), down, up in zip(curve, downs, ups, strict=True)
    ]


def arises_on(line, start):
    return line.get(f"on_{start}_start", line.get("start", start) == start)


def start_cost(unit, start):
    cost = sum(value(line) for line in eligible_lines(unit, "start_up") if arises_on(line, start))
    if unit["burns_fuel"]:
        price = unit.get("start_fuel_price", unit["fuel_price"])
        rate = unit.get("start_emission_rate", unit["emission_rate"])
        cost += unit[f"{start}_start_fuel"] * (price + rate * unit["carbon_price"])
    return cost


def fixed_costs(unit, quantities=()):
    """The unit's own components, with no-load cost adjusted for these incremental quantities."""
    if unit["demand_side"]:
        return {"shutdown": sum(map(value, eligible_lines(unit, "shutdown")))}
    no_load = heat(unit, 0) * heat_cost(unit) + sum(map(value, eligible_lines(unit, "no_load")))
    starts = {f"{start}_start": start_cost(unit, start) for start in STARTS}
    return starts | {"no_load": no_load + staircase(unit, quantities)[1]}


def at_fuel_price(unit, submission):
    """The unit's costs at the submission's own fuel price, if it has one."""
    if "fuel_price" not in submission:
        return unit
    prices = {"fuel_price": submission["fuel_price"]}
    if unit.get("start_fuel_price") == unit["fuel_price"]:
        prices["start_fuel_price"] = submission["fuel_price"]
    return unit | prices


def failed(**checks):
    return {name for name, holds in checks.items() if not holds}


def assess_pairs(unit, submission, direction):
    """Each pair's quantity, results and failed checks."""
    curve = submission["curves"][direction]
    prices = conforming_prices(at_fuel_price(unit, submission), curve)
    for index, ((quantity, price), conforming) in enumerate(zip(curve, prices, strict=True)):
        findings = failed(
            prices_rise=index == 0 or price >= curve[index - 1][1],
            pairs_reach_capacity=index < len(curve) - 1 or quantity >= unit["max_output"],
            quantity_is_in_range=unit["min_output"] <= quantity <= unit["max_output"],
            **{f"{direction}_price_reflects_cost": abs(price - conforming) <= TOLERANCE},
        )
        yield quantity, {"conforming_price": conforming, "departure": price - conforming}, findings


def assess_submission(unit, submission):
    """The submission's results and failed checks."""
    curves, offered = submission["curves"], submission["offered"]
    costs = fixed_costs(
        at_fuel_price(unit, submission), [quantity for quantity, _ in curves["inc"]]
    )
    gaps = {name: offered[name] - cost for name, cost in costs.items()}
    findings = failed(
        has_its_own_components=offered.keys() <= costs.keys(),
        few_enough_pairs=all(len(curve) <= MOST_PAIRS for curve in curves.values()),
        **{f"{name}_reflects_cost": abs(gap) <= TOLERANCE for name, gap in gaps.items()},
    )
    return {f"{name}_departure": gap for name, gap in gaps.items()}, findings


def assess_line(unit, line):
    """The checks that a line of the cost sheet fails."""
    eligible = is_eligible(unit, line)
    return failed(
        item_is_eligible=eligible,
        valued_at_opportunity_cost=not eligible or abs(line["amount"] - value(line)) <= TOLERANCE,
        has_a_component=not (unit["demand_side"] and line["component"] in ("start_up", "no_load")),
    )


def has_carbon_price(unit):
    return unit["burns_fuel"] and bool(unit["emission_rate"] or unit["carbon_price"])


def assess_unit(unit, units):
    """The checks that a unit's costs fail: paragraph 25b, and having no costs at all."""
    prices = [
        other["carbon_price"]
        for other in filter(has_carbon_price, units)
        if (other["trading_day"], other["currency"]) == (unit["trading_day"], unit["currency"])
    ]
    shared = not has_carbon_price(unit) or 2 * prices.count(unit["carbon_price"]) > len(prices)
    return failed(one_carbon_price=shared, has_costs=unit["burns_fuel"] or bool(unit["items"]))
