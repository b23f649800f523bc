"""Random markets, full of ties and edges, settle as a plain Python version of the rules does."""

import random
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import pytest

from plain_market import (
    FIVE,
    HOUR,
    MOD_01_20,
    MOD_04_23,
    MOD_12_22,
    half_hour,
    instruction,
    needs_complex,
    settle,
    submission,
    trading_day,
)
from support import assert_each_occurs, assert_results, run_rows

STORAGE, INTERCONNECTOR = "GU_4", "IU_1"
QUANTITIES = {
    "GU_1": (20, 50, 80),
    "GU_2": (20, 50, 80),
    "GU_3": (20, 50, 80),
    STORAGE: (-30, 0, 50),
    INTERCONNECTOR: (-50, 20, 80),
}
EDGES = (
    MOD_01_20,
    MOD_12_22,
    MOD_04_23,
    datetime(2023, 9, 30, 22, tzinfo=UTC),  # a capacity year starts, and an hour later a week
    datetime(2023, 10, 29, 1, tzinfo=UTC),  # the clocks go back
    datetime(2024, 3, 31, 1, tzinfo=UTC),  # and forward, an hour into a week
)
SPELLS = [[edge + n * HOUR / 2 for n in range(-3, 4)] for edge in EDGES]
VOLUMES = [Fraction(n, 100) for n in (16, 17, 200, 333, 500, 800, 1250)]
PRICES = (-20, 40, Fraction(9901, 100), 100, 180, 600)
TABLES = ("submissions", "pairs", "instructions", "actions", "unit_periods", "unit_pricing_periods")


def near_gate(chance, period, *minutes):
    return period - HOUR + timedelta(minutes=chance.choice(minutes))


def submit(market, chance, unit, kind, submitted, **scope):
    number = str(len(market["submissions"]))
    blank = {"period": None, "trading_day": None}
    row = {"submission": number, "unit": unit, "kind": kind, "submitted": submitted}
    market["submissions"].append(row | blank | scope)
    for direction in ("inc", "dec"):
        prices = sorted(chance.choices(PRICES, k=3))
        market["pairs"] += [
            {"submission": number, "direction": direction, "quantity": quantity, "price": price}
            for quantity, price in zip(QUANTITIES[unit], prices, strict=True)
        ]


def add_unit_period(market, chance, unit, period):
    scopes = {
        "simple": {"period": period},
        "trading_day": {"trading_day": trading_day(period)},
        "default": {},
    }
    for kind in chance.sample(sorted(scopes), chance.randint(0, 2)):
        submit(market, chance, unit, kind, near_gate(chance, period, -7, 0, 1), **scopes[kind])
    least = 1000 * min(QUANTITIES[unit][0], 0)
    energies = {"QEX": least, "QD": least, "metered": least, "QDIFFTRADED": 0}
    market["unit_periods"].append(
        {name: Fraction(chance.randrange(low, 30_000), 1000) for name, low in energies.items()}
        | {"unit": unit, "period": period, "interconnector": unit == INTERCONNECTOR}
        | {"qAA": Fraction(chance.randrange(100)), "QCOB": chance.choice((0, 10, 25, 26, 45))}
        | {"replacement_reserve": chance.random() > 0.5}
        | {"weekly_stop_loss": 9000, "annual_stop_loss": 20_000}
    )
    market["unit_pricing_periods"] += [
        {"unit": unit, "period": period + slot * FIVE, "reserve_bound": chance.random() < 0.1}
        for slot in range(6)
    ]


def add_actions(market, chance, unit, spell):
    """An action every five minutes, in runs that share an instruction or bring their own price."""
    slots = [period + slot * FIVE for period in spell for slot in range(6)]
    levels = [quantity + gap for quantity in QUANTITIES[unit] for gap in (-10, 0, 0, 1)]
    while slots:
        length = chance.randint(2, 16)
        run, slots = slots[:length], slots[length:]
        if chance.random() < 0.25:
            source = {"unit": unit, "PBO": chance.choice(PRICES)}
        else:
            source = {"unit": unit, "instruction": f"{run[0]:%F %R}"}
            issued = near_gate(chance, half_hour(run[0]), -1, 0, 40)
            market["instructions"].append(source | {"issue_time": issued, "effective_time": run[0]})
        way = chance.choice((1, 1, 1, -1))
        market["actions"] += [
            source
            | {
                "period": period,
                "action": list(QUANTITIES).index(unit),
                "QBOA": way * chance.choice(VOLUMES),
                "FSO": int(chance.random() > 0.04),
                "FNM": int(chance.random() > 0.2),
                "output_level": chance.choice(levels),
            }
            for period in run
        ]
        for action in market["actions"][-len(run) :]:
            if chance.random() < 0.3:
                reach = way * chance.choice((0, 1, 10, 30, 31, 130))
                action |= {
                    "start_level": action["output_level"] - reach,
                    "PBO": chance.choice(PRICES),
                }


def random_market(seed):
    chance = random.Random(seed)
    market = {name: [] for name in TABLES}
    market["settlement_periods"] = [
        {"period": period, "PMBU": 70, "PSTR": 100} for spell in SPELLS for period in spell
    ]
    for unit in QUANTITIES:
        submit(market, chance, unit, "default", datetime(2020, 1, 1, tzinfo=UTC))
        for spell in SPELLS:
            add_actions(market, chance, unit, spell)
            for period in spell:
                add_unit_period(market, chance, unit, period)
    return market


def edges_of(market, action, results):
    unit, period = action["unit"], half_hour(action["period"])
    non_energy = results[unit, period]["non_energy"]
    ends = sorted((action.get("start_level", action["output_level"]), action["output_level"]))
    crossed = sum(ends[0] < quantity < ends[1] for quantity in QUANTITIES[unit][:-1])
    edges = {
        "three bands of a non-energy unit": crossed == 2 and non_energy,
        "two bands of an energy unit": crossed and not non_energy and "instruction" in action,
        "a start on a band's edge": action.get("start_level") in QUANTITIES[unit],
        "a bid to a band's edge": action["QBOA"] < 0 and action["output_level"] in QUANTITIES[unit],
        "output below zero": action["output_level"] < 0,
        "a supplied price that stands": "PBO" in action and not non_energy,
        "a supplied price that gives way": "PBO" in action and non_energy,
    }
    if "instruction" in action:
        told = instruction(market, action)
        first, simple = half_hour(told["effective_time"]), not needs_complex(told)
        chosen = {submission(market, unit, one, simple=simple) for one in (first, period)}
        edges |= {
            "simple data that changes": simple and len(chosen) > 1,
            "complex data that changes": not simple and len(chosen) > 1,
            "a new Trading Day": trading_day(first) != trading_day(period) and len(chosen) > 1,
            "simple, though before its own gate": simple and told["issue_time"] < period - HOUR,
        }
    return edges


@pytest.mark.slice_rows(600)
def test_every_charge_is_as_plain_python_has_it(seed):
    market = random_market(seed)
    expected = settle(market)
    run = run_rows(market, strict=True)
    assert run.ok
    assert_results(run["unit_periods"], ("unit", "period"), expected)
    assert_each_occurs(expected.values())
    assert_each_occurs(edges_of(market, action, expected) for action in market["actions"])
