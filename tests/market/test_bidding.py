"""Random complex offers are judged as a plain Python version of the bidding principles does."""

import random
from collections import defaultdict
from datetime import date

import pytest

from plain_bidding import (
    STARTS,
    TOLERANCE,
    assess_line,
    assess_pairs,
    assess_submission,
    assess_unit,
    at_fuel_price,
    fixed_costs,
    is_eligible,
    staircase,
)
from random_offers import KEYS, as_tables, random_quantities, random_submission, random_unit
from support import assert_each_occurs, assert_results, findings_of, run_rows

DAYS = [date(2024, 1, day) for day in range(1, 13)]
CHECKS = {
    *(f"{name}_reflects_cost" for name in ("inc_price", "dec_price", "no_load", "shutdown")),
    *(f"{start}_start_reflects_cost" for start in STARTS),
    *("prices_rise", "quantity_is_in_range", "level_is_in_range", "few_enough_pairs"),
    *("has_its_own_components", "has_a_component", "item_is_eligible"),
    *("valued_at_opportunity_cost", "one_carbon_price", "pairs_reach_capacity"),
}


def assess(unit, submission, units):
    """The table, key, results and failed checks of each row about this unit and day."""
    key, number = (unit["unit"], unit["trading_day"]), submission["submission"]
    costs = {f"{name}_cost": cost for name, cost in fixed_costs(unit).items()}
    if not unit["demand_side"]:
        costs["adjusted_no_load_cost"] = fixed_costs(unit, unit["levels"])["no_load"]
    yield "unit_costs", key, costs, assess_unit(unit, units)
    for line in unit["items"]:
        line_key = (*key, line["component"], line["item"], line["line"])
        yield "cost_items", line_key, {}, assess_line(unit, line)
    for output, price in zip(unit["levels"], staircase(unit, unit["levels"])[0], strict=True):
        outside = not unit["min_output"] <= output <= unit["max_output"]
        prices = {"inc_price": price, "dec_price": price}
        yield "output_levels", (*key, output), prices, {"level_is_in_range"} if outside else set()
    yield "submissions", (number,), *assess_submission(unit, submission)
    for direction in submission["curves"]:
        for quantity, results, failures in assess_pairs(unit, submission, direction):
            yield "pairs", (number, direction, quantity), results, failures


def edges_of(unit, submission):
    kinks = [output for output, _ in unit["points"]]
    quantities = [quantity for quantity, _ in submission["curves"]["inc"]]
    downs, lowering = staircase(at_fuel_price(unit, submission), quantities)
    pairs = assess_pairs(unit, submission, "inc")
    for (quantity, results, _), down in zip(pairs, downs, strict=True):
        yield {
            "a pair on a kink": quantity in kinks[1:-1],
            "a pair at the foot": quantity in kinks[:1],
            "a pair at the top": quantity in kinks[-1:],
            "a 1 MW band above a kink": quantity - 1 in kinks and quantity - 1 in quantities,
            "output below zero": quantity < 0,
            "the upward figure": results["conforming_price"] != down,
            "on the tolerance": abs(results["departure"]) == TOLERANCE,
            "a cent beyond it": abs(results["departure"]) == 2 * TOLERANCE,
        }
    own_fuel = "fuel_price" in submission
    same_fuel = own_fuel and unit.get("start_fuel_price") == unit["fuel_price"]
    yield {
        "falling costs": lowering,
        "falling costs of storage": lowering and quantities[0] < 0 and not unit["demand_side"],
        "an own fuel price that holds for starts": same_fuel,
        "one that does not": own_fuel and "start_emission_rate" in unit,
        "a demand side tranche": unit["demand_side"]
        and any("up_to" in line and is_eligible(unit, line) for line in unit["items"]),
    }


def random_cases(seed):
    chance = random.Random(seed)
    units = [random_unit(chance, f"GU_{number}", day) for day in DAYS for number in range(10)]
    for unit in units:
        unit["levels"] = random_quantities(chance, unit, 10)
    return [(unit, random_submission(chance, unit)) for unit in units]


@pytest.mark.slice_rows(300)
def test_every_offer_is_judged_as_plain_python_has_it(seed):
    cases = random_cases(seed)
    units = [unit for unit, _ in cases]
    expected, findings = defaultdict(dict), defaultdict(set)
    for unit, submission in cases:
        for table, key, results, failures in assess(unit, submission, units):
            expected[table][key] = results
            findings[table] |= {(check, *map(str, key)) for check in failures}
    run = run_rows(as_tables(cases))
    assert run.problems.is_empty()
    for table, keys in KEYS.items():
        assert_results(run[table], keys, expected[table])
        assert findings_of(run, table, *keys) == findings[table]
    assert {check for failures in findings.values() for check, *_ in failures} == CHECKS
    assert_each_occurs(edge for case in cases for edge in edges_of(*case))
