"""Generated data for the benchmarks. The same arguments always give the same rows."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

START = datetime(2023, 12, 31, 23, tzinfo=UTC)
ACTIONS, UNITS = 40, 60
ROW = pl.int_range(pl.len())


def draw(seed, below, of=ROW):
    """A whole number under `below`, mixed from the row's number."""
    mixed = (of + seed * 7919) * 48271 % 2147483647
    return ((mixed * mixed % 2147483647) * 69621 % 2147483647) % below


def decimal(whole, places):
    return (whole.cast(pl.Decimal(18, places)) / 10**places).cast(pl.Decimal(18, places))


def time(index, minutes):
    return pl.lit(START) + pl.duration(minutes=index * minutes)


def numbered(count):
    return pl.LazyFrame().select(row=pl.int_range(count))


def write_pricing(folder: Path, days: int, suffix="parquet"):
    folder.mkdir(parents=True, exist_ok=True)
    row = pl.col("row")
    actions = numbered(days * 288 * ACTIONS).select(
        period=time(row // ACTIONS, 5),
        action=row % ACTIONS + 1,
        unit="GU_"
        + (400_000 + (row % ACTIONS + draw(1, UNITS, row // (ACTIONS * 6))) % UNITS).cast(str),
        PBO=decimal(draw(2, 45_000, row) - 5_000, 2),
        QBOA=decimal(draw(3, 30_000, row) - 15_000, 3),
        FSO=(draw(4, 10, row) > 1).cast(pl.Int64),
        FNM=(draw(5, 10, row) > 5).cast(pl.Int64),
    )
    half_hours = numbered(days * 48).select(
        period=time(row, 30), PMBU=decimal(draw(6, 15_000, row) + 4_000, 2)
    )
    for name, frame in (("actions", actions), ("settlement_periods", half_hours)):
        if suffix == "csv":
            frame.sink_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
        else:
            frame.sink_parquet(folder / f"{name}.parquet")
    return folder


def unit_periods(count):
    """For FSS and QDIFFCSS: 100 units in each half hour, with PCQCOB and PIMB given."""
    row = pl.col("row")
    units = numbered(count).select(
        unit="GU_" + (400_000 + row % 100).cast(str),
        period=time(row // 100, 30),
        qAA=decimal(draw(1, 450_000, row), 3),
        QEX=decimal(draw(2, 200_000, row), 3),
        QD=decimal(draw(3, 200_000, row), 3),
        PCQCOB=decimal(draw(4, 80_000, row), 2),
    )
    prices = numbered(-(-count // 100)).select(
        period=time(row, 30), PIMB=decimal(draw(5, 80_000, row), 2)
    )
    return {
        "unit_periods": units.collect().rechunk(),
        "settlement_periods": prices.collect().rechunk(),
    }


def write_dispatch(folder: Path, count: int, units=100):
    """The same units in each half hour, in the layout of SEMO's BM-096."""
    folder.mkdir(parents=True, exist_ok=True)
    row = pl.col("row")
    numbered(count).select(
        StartTime=time(row // units, 30),
        EndTime=time(row // units + 1, 30),
        ResourceName="GU_" + (400_000 + row % units).cast(str),
        DispatchQuantity=decimal(draw(1, 200_000, row), 3),
    ).sink_csv(folder / "bm096.csv", datetime_format="%Y-%m-%dT%H:%M:%S")
    return folder


def write_reports(folder: Path, count: int):
    """A ranked set for each pricing period, a file each, in the layout of SEMO's BM-027."""
    folder.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        start = START + timedelta(minutes=5 * index)
        rows = "".join(
            f'<PUB_5MinImbalPrcSuppInfo ROW="{rank}" StartTime="{start:%Y-%m-%dT%H:%M:%S}" '
            f'ResourceName="GU_{400_000 + rank}" PBOA="{(index * 31 + rank * 997) % 30_000 / 100}" '
            f'QBOA="{((index * 17 + rank * 4099) % 20_000 - 10_000) / 1000}" Rank="{rank}" '
            f'SoFlag="{int(rank % 7 > 0)}" NonMarginalFlag="{(index + rank) % 2}"/>\n'
            for rank in range(1, 21)
        )
        head = f'<OutboundData DatasetName="PUB_5MinImbalPrcSuppInfo" PublishTime="{start:%FT%T}">'
        (folder / f"PUB_5MinImbalPrcSuppInfo_{start:%Y%m%d%H%M}.xml").write_text(
            f"{head}\n{rows}</OutboundData>\n"
        )
    return folder


def write_costs(folder: Path, days: int, units=100):
    """Daily costs, and default data of 10 pairs at cost but for Thursdays, renewed each Monday."""
    folder.mkdir(parents=True, exist_ok=True)
    row, first = pl.col("row"), pl.lit(START.date()) + pl.duration(days=1)
    unit, weeks = "GU_" + (row % units).cast(str), -(-days // 7)
    tables = {
        "unit_costs": numbered(days * units).select(
            unit=unit,
            trading_day=first + pl.duration(days=row // units),
            heat_constant=200,
            heat_linear=6,
            heat_quadratic=0,
            fuel_price=10 + (row // units % 7 == 3).cast(int),
            emission_rate=0,
            carbon_price=0,
        ),
        "cost_items": numbered(days * units).select(
            unit=unit,
            trading_day=first + pl.duration(days=row // units),
            component=pl.lit("price_quantity"),
            item=pl.lit("vom_output"),
            amount=2,
        ),
        "submissions": numbered(weeks * units).select(
            submission=row.cast(str),
            unit=unit,
            kind=pl.lit("default"),
            submitted=time(row // units * 7 * 48 + 20, 30),
        ),
        "pairs": numbered(weeks * units * 10).select(
            submission=(row // 10).cast(str),
            direction=pl.lit("inc"),
            quantity=row % 10 * 20 + 20,
            price=62,
        ),
    }
    for name, frame in tables.items():
        frame.sink_parquet(folder / f"{name}.parquet")
    return folder


def write_prices(folder: Path, count: int):
    folder.mkdir(parents=True, exist_ok=True)
    row = pl.col("row")
    prices = numbered(count).select(period=time(row, 30), PMBU=decimal(draw(1, 80_000, row), 2))
    prices.sink_parquet(folder / "settlement_periods.parquet")
    return folder


def write_ranked_set(folder: Path, count: int):
    """One pricing period with this many actions."""
    folder.mkdir(parents=True, exist_ok=True)
    row = pl.col("row")
    numbered(count).select(
        period=time(row * 0, 5),
        action=row + 1,
        unit="GU_" + (400_000 + row % UNITS).cast(str),
        PBO=decimal(draw(2, 45_000, row) - 5_000, 2),
        QBOA=decimal(draw(3, 30_000, row) - 15_000, 3),
        FSO=(draw(4, 10, row) > 1).cast(pl.Int64),
        FNM=(draw(5, 10, row) > 5).cast(pl.Int64),
    ).sink_parquet(folder / "actions.parquet")
    return folder
