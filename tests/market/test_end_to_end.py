"""Random markets, full of ties and edges, settle as a plain Python version of the rules does."""

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

import semrules
from plain_market import (
    FIVE,
    HOUR,
    MOD_01_20,
    MOD_04_23,
    MOD_12_22,
    settle,
    trading_day,
)

UNITS = ("GU_1", "GU_2", "GU_3", "GU_4")
EDGES = (
    MOD_01_20,
    MOD_12_22,
    MOD_04_23,
    datetime(2023, 9, 30, 22, tzinfo=UTC),  # a capacity year starts, and an hour later a week
    datetime(2023, 10, 29, 1, tzinfo=UTC),  # the clocks go back
    datetime(2024, 3, 31, 1, tzinfo=UTC),  # and forward, an hour into a week
)
PERIODS = [edge + n * HOUR / 2 for edge in EDGES for n in range(-3, 4)]
VOLUMES = [Fraction(n, 100) for n in (16, 17, 200, 333, 500, 800, 1250)]


def submit(market, chance, unit, kind, submitted, **scope):
    number = str(len(market["submissions"]))
    blank = {"period": None, "trading_day": None}
    row = {"submission": number, "unit": unit, "kind": kind, "submitted": submitted}
    market["submissions"].append(row | blank | scope)
    for direction in ("inc", "dec"):
        prices = sorted(chance.choices((-20, 40, Fraction(9901, 100), 100, 180, 600), k=3))
        market["pairs"] += [
            {"submission": number, "direction": direction, "quantity": quantity, "price": price}
            for quantity, price in zip((20, 50, 80), prices, strict=True)
        ]


def add_unit_period(market, chance, unit, period):
    def near_gate(*minutes):
        return period - HOUR + timedelta(minutes=chance.choice(minutes))

    scopes = {
        "simple": {"period": period},
        "trading_day": {"trading_day": trading_day(period)},
        "default": {},
    }
    for kind in chance.sample(sorted(scopes), chance.randint(0, 2)):
        submit(market, chance, unit, kind, near_gate(-7, 0, 1), **scopes[kind])
    told = {"unit": unit, "instruction": f"{period:%F %R}"}
    effective = period + chance.randrange(6) * FIVE
    market["instructions"].append(
        told | {"issue_time": near_gate(-1, 0, 40), "effective_time": effective}
    )
    way = chance.choice((1, 1, -1))
    market["actions"] += [
        told
        | {
            "period": period + slot * FIVE,
            "action": UNITS.index(unit),
            "QBOA": way * chance.choice(VOLUMES),
            "FSO": int(chance.random() > 0.04),
            "FNM": int(chance.random() > 0.2),
            "output_level": chance.choice((10, 20, 50, 51, 95)),
        }
        for slot in range(6)
    ]
    energies = ("QEX", "QD", "QDIFFTRADED", "metered")
    market["unit_periods"].append(
        {name: Fraction(chance.randrange(30_000), 1000) for name in energies}
        | {name: chance.random() > 0.5 for name in ("replacement_reserve", "reserve_bound")}
        | {"unit": unit, "period": period, "qAA": Fraction(chance.randrange(100))}
        | {"QCOB": chance.choice((10, 25, 26, 45))}
        | {"weekly_stop_loss": 9000, "annual_stop_loss": 20_000}
    )


def random_market(seed):
    chance = random.Random(seed)
    market = {n: [] for n in ("submissions", "pairs", "instructions", "actions", "unit_periods")}
    market["settlement_periods"] = [{"period": p, "PMBU": 70, "PSTR": 100} for p in PERIODS]
    for unit in UNITS:
        submit(market, chance, unit, "default", datetime(2020, 1, 1, tzinfo=UTC))
        for period in PERIODS:
            add_unit_period(market, chance, unit, period)
    return market


def frame(rows):
    def spelt(cell):
        if isinstance(cell, Fraction):
            cell = Decimal(cell.numerator) / cell.denominator
        return None if cell is None else str(cell)

    return pl.DataFrame({name: [spelt(row[name]) for row in rows] for name in rows[0]})


@pytest.mark.parametrize("seed", range(4))
def test_every_charge_is_as_plain_python_has_it(seed):
    market = random_market(seed)
    expected = settle(market)
    run = semrules.run({name: frame(rows) for name, rows in market.items()}, strict=True)
    assert run.ok
    found = {(row["unit"], row["period"]): row for row in run["unit_periods"].to_dicts()}
    assert found.keys() == expected.keys()
    for key, results in expected.items():
        assert {name: Fraction(found[key][name]) for name in results} == results, key
    assert all(any(row[name] for row in expected.values()) for name in results)
