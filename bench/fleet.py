"""A generated market of the real one's size, for the whole rulebook.

Of 300 units, 40 follow an instruction in each half hour. Each renews its default data weekly, 100
submit for every Trading Day, and 60 make simple offers for every half hour.
"""

from pathlib import Path

import polars as pl

from data import decimal, draw, numbered, time

UNITS, INSTRUCTED, DAILY, SIMPLE = 300, 40, 100, 60
ROW = pl.col("row")


def unit(number):
    return "GU_" + number.cast(str)


def instructed(half_hour, place):
    return unit((half_hour + 7 * place) % UNITS)


def energy(seed, most):
    return decimal(draw(seed, most * 1000, ROW), 3)


def submissions(days):
    week, day, half_hour = ROW // UNITS, ROW // DAILY, ROW // SIMPLE
    kinds = [
        numbered((days // 7 + 1) * UNITS).select(
            unit=unit(ROW % UNITS), kind=pl.lit("default"), submitted=time(7 * week - 1, 1440)
        ),
        numbered(days * DAILY).select(
            unit=unit(ROW % DAILY),
            kind=pl.lit("trading_day"),
            submitted=time(24 * day - 10, 60),
            trading_day=time(24 * day + 12, 60).dt.date(),
        ),
        numbered(days * 48 * SIMPLE).select(
            unit=unit(ROW % SIMPLE),
            kind=pl.lit("simple"),
            submitted=time(half_hour - 4, 30),
            period=time(half_hour, 30),
        ),
    ]
    in_order = pl.concat(kinds, how="diagonal").sort("submitted", "unit", "kind")
    return in_order.with_row_index("submission").cast({"submission": str}).collect()


def write_fleet(folder: Path, days: int):
    folder.mkdir(parents=True, exist_ok=True)
    half_hours, offers = days * 48, submissions(days)
    given, acted, step = ROW // INSTRUCTED, ROW // (6 * INSTRUCTED), ROW % 3
    tables = {
        "settlement_periods": numbered(half_hours).select(
            period=time(ROW, 30), PMBU=decimal(draw(1, 15_000, ROW) + 5_000, 2), PSTR=500
        ),
        "unit_periods": numbered(half_hours * UNITS).select(
            unit=unit(ROW % UNITS),
            period=time(ROW // UNITS, 30),
            qAA=energy(2, 400),
            QEX=energy(3, 150),
            QD=energy(4, 150),
            QCOB=energy(5, 180),
            QDIFFTRADED=energy(3, 150),
            metered=energy(4, 150),
            weekly_stop_loss=300_000,
            annual_stop_loss=2_000_000,
        ),
        "instructions": numbered(half_hours * INSTRUCTED).select(
            unit=instructed(given, ROW % INSTRUCTED),
            instruction=given,
            issue_time=time(30 * given - 5 - draw(6, 65, ROW), 1),
            effective_time=time(given, 30),
        ),
        "actions": numbered(half_hours * 6 * INSTRUCTED).select(
            period=time(ROW // INSTRUCTED, 5),
            action=ROW % INSTRUCTED + 1,
            unit=instructed(acted, ROW % INSTRUCTED),
            QBOA=decimal(draw(7, 12_000, ROW) - 6_000, 3),
            FSO=(draw(8, 5, ROW) > 0).cast(int),
            FNM=(draw(9, 3, ROW) > 0).cast(int),
            instruction=acted,
            output_level=20 + draw(10, 380, ROW),
        ),
        "submissions": offers.lazy(),
        "pairs": numbered(offers.height * 6).select(
            submission=(ROW // 6).cast(str),
            direction=pl.when(ROW % 6 < 3).then(pl.lit("inc")).otherwise(pl.lit("dec")),
            quantity=130 * (step + 1),
            price=decimal(
                2_000 + draw(11, 68_000, ROW // 6) + 900 * step - 600 * (ROW % 6 // 3), 2
            ),
        ),
    }
    for name, table in tables.items():
        table.sink_parquet(folder / f"{name}.parquet")
    return folder
