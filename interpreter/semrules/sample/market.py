"""This module generates one Trading Day of a small market. Every unit and number is made up.

It is a cold winter day: the system is long through the night and short at the evening peak, when
the peaking units set a price above the strike price.
"""

from __future__ import annotations

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import polars as pl

from semrules.book.model import Rulebook
from semrules.columns.values import format_value

IS_GENERATED = "This is a generated market. None of it is SEMO's data."
TRADING_DAY = "2024-01-18"
START = datetime(2024, 1, 17, 23, tzinfo=UTC)
PEAK = range(36, 39)  # half hours from the start: 17:00 to 18:30
STRIKE_PRICE = 500
_TABLES = ("settlement_periods", "submissions", "pairs", "instructions", "actions", "unit_periods")
Tables = dict[str, list[dict[str, Any]]]


class GeneratingUnit(NamedTuple):
    name: str
    size: int  # MW
    cost: int  # EUR/MWh at low output
    peaker: bool = False


UNITS = (
    GeneratingUnit("GU_WIND", 300, 0),
    GeneratingUnit("GU_HYDRO", 90, 35),
    GeneratingUnit("GU_CCGT1", 420, 78),
    GeneratingUnit("GU_CCGT2", 400, 86),
    GeneratingUnit("GU_CCGT3", 360, 97),
    GeneratingUnit("GU_COAL", 285, 118),
    GeneratingUnit("GU_OCGT1", 105, 190, peaker=True),
    GeneratingUnit("GU_OCGT2", 105, 240, peaker=True),
    GeneratingUnit("GU_OIL", 60, 410, peaker=True),
    GeneratingUnit("DSU_SITE", 45, 1250, peaker=True),
)


def has_tables_of_example(book: Rulebook) -> bool:
    """Return whether a rulebook is of this market, and so may be able to read the example."""
    return all(name in book.tables for name in _TABLES)


def example_market(seed: int = 18) -> dict[str, pl.DataFrame]:
    """Return each table as text, as a CSV file would hold it."""
    chance = random.Random(seed)
    tables: Tables = {name: [] for name in _TABLES}
    for unit in UNITS:
        _submit(tables, unit, "default", START - timedelta(days=40), Decimal("1.1"))
        if unit.cost:
            made = START - timedelta(hours=10)
            _submit(tables, unit, "trading_day", made, Decimal(1), trading_day=TRADING_DAY)
    for index in range(48):
        _half_hour(tables, chance, index)
    texts = {
        name: [{k: format_value(v) for k, v in row.items()} for row in rows]
        for name, rows in tables.items()
    }
    return {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in texts.items()}


def _submit(
    tables: Tables, unit: GeneratingUnit, kind: str, made: datetime, markup: Decimal, **scope: Any
) -> None:
    number = len(tables["submissions"]) + 1
    tables["submissions"].append(
        {"submission": number, "unit": unit.name, "kind": kind, "submitted": made, **scope}
    )
    for direction, spread in (("inc", 0), ("dec", -6)):
        for step in (1, 2, 3):
            price = round((unit.cost * Decimal(92 + 8 * step) / 100 + spread) * markup, 2)
            tables["pairs"].append(
                {
                    "submission": number,
                    "direction": direction,
                    "quantity": unit.size * step // 3,
                    "price": price,
                }
            )


def _half_hour(tables: Tables, chance: random.Random, index: int) -> None:
    period, peak = START + timedelta(minutes=30 * index), index in PEAK
    load = max(0, 10 - abs(index - 37)) + max(0, 6 - abs(index - 19))  # evening and morning
    lean = -1 if index < 14 or 25 < index < 30 else 1  # long or short
    backup = Decimal(chance.randint(7000, 8200) + 900 * load) / 100
    tables["settlement_periods"].append({"period": period, "PMBU": backup, "PSTR": STRIKE_PRICE})
    for unit in UNITS:
        if unit.peaker and abs(index - 37) < 3:
            markup = Decimal(chance.randint(28, 40)) / 10
            _submit(tables, unit, "simple", period - timedelta(hours=2), markup, period=period)
    called = [
        u
        for u in UNITS
        if (u.name != "DSU_SITE" if peak else chance.randint(0, 30) < (load if u.peaker else 24))
    ]
    signs = {
        u: 1 if u.peaker else -1 if not u.cost or peak else lean * chance.choice((1, 1, 1, -1))
        for u in called
    }
    for unit in called:
        notice = timedelta(
            minutes=chance.choice((8, 12, 20, 25) if unit.peaker else (10, 15, 20, 150))
        )
        tables["instructions"].append(
            {
                "unit": unit.name,
                "instruction": index + 1,
                "issue_time": period - notice,
                "effective_time": period,
            }
        )
    accepted = dict.fromkeys(UNITS, Decimal(0))
    flagged = {unit for unit in called if not (peak and unit.peaker) and chance.randint(1, 6) == 1}
    for slot in range(6):
        # Now and then every action in the system's direction is flagged: the case of Mod_06_19.
        one_sided = slot == 4 if peak else chance.randint(1, 7) == 1
        for number, unit in enumerate(called, 1):
            size = (
                chance.randint(400, 2000)
                if peak and not unit.peaker
                else chance.randint(6000 if peak else 100, 7000)
            )
            volume = signs[unit] * Decimal(min(size, unit.size * 80)) / 1000
            accepted[unit] += volume
            tables["actions"].append(
                {
                    "period": period + timedelta(minutes=5 * slot),
                    "action": number,
                    "unit": unit.name,
                    "QBOA": volume,
                    "FSO": int(unit not in flagged),
                    "FNM": int(
                        signs[unit] != lean if one_sided else peak or chance.randint(1, 3) > 1
                    ),
                    "instruction": index + 1,
                    "output_level": unit.size * chance.randint(4, 10) // 10,
                }
            )
    for unit in UNITS:
        tripped = unit.name == "GU_COAL" and index >= PEAK[0] - 1
        _position(tables, chance, unit, period, accepted[unit], tripped=tripped)


def _position(
    tables: Tables,
    chance: random.Random,
    unit: GeneratingUnit,
    period: datetime,
    accepted: Decimal,
    *,
    tripped: bool,
) -> None:
    available = unit.size // 2 if tripped else unit.size
    sold = Decimal(0 if unit.peaker else available * chance.randint(60, 75)) / 200
    tables["unit_periods"].append(
        {
            "unit": unit.name,
            "period": period,
            "qAA": available,
            "QEX": sold,
            "QD": sold + accepted,
            "QCOB": Decimal(unit.size * (45 if unit.cost else 5)) / 100,
            "QDIFFTRADED": sold + max(accepted, Decimal(0)),
            "metered": max(
                sold + accepted + Decimal(chance.randint(-300, 300)) / 1000 * bool(sold + accepted),
                Decimal(0),
            ),
            "replacement_reserve": unit.peaker,
            "reserve_bound": unit.name == "GU_OCGT2",
            "weekly_stop_loss": unit.size * 300,
            "annual_stop_loss": unit.size * 4000,
        }
    )
