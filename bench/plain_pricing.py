"""Today's pricing rules as a plain Polars script: the yardstick, and an independent check.

It writes the columns that `semrules run` writes for the same data. It checks nothing, keeps no
record, and takes every value to be present.

    python bench/plain_pricing.py DATA OUT
"""

import sys
from decimal import Decimal
from pathlib import Path

import polars as pl
from polars import col, when

NUMBER = pl.Decimal(38, 12)
DMAT, QPAR, PFLOOR, PCAP, ZERO, SIX = (
    pl.lit(Decimal(n), NUMBER) for n in ("0.17", 10, -1000, 18577, 0, 6)
)
SHORT, LONG, OFFER = col("QNIV") > ZERO, col("QNIV") < ZERO, col("QBOA") > ZERO
HALF_HOUR = col("period").dt.truncate("30m").alias("half_hour")


def rounded(number, places):
    return number.round(places, mode="half_away_from_zero")


def kept(frame, amount, limit, name, *order):
    """Takes `amount` from each period's rows in order, until `limit` is reached."""
    over = pl.max_horizontal(amount.cum_sum().over("period") - limit, ZERO)
    return (
        frame.sort("period", *order)
        .with_columns((amount - over).alias(name))
        .filter(col(name) > ZERO)
    )


def marginal_prices(actions):
    energy = col("counts") & (col("FIP") == 1)
    marked = actions.select(
        "period",
        volume=when("counts").then("QBOA").otherwise(ZERO),
        price=when(energy).then("PBO"),
        offers=energy & OFFER,
        bids=energy & ~OFFER,
    )
    periods = marked.group_by("period").agg(
        col("offers", "bids").any(),
        QNIV=col("volume").sum(),
        highest=col("price").max(),
        lowest=col("price").min(),
    )
    return periods.with_columns(
        PMEA=when(SHORT)
        .then(when("offers").then("highest").otherwise(PCAP))
        .when(LONG)
        .then(when("bids").then("lowest").otherwise(PFLOOR)),
        pmea_status=when((SHORT & col("offers")) | (LONG & col("bids")))
        .then(pl.lit("reflects_niv"))
        .when((SHORT | LONG) & (col("offers") | col("bids")))
        .then(pl.lit("opposite_niv"))
        .when(SHORT | LONG)
        .then(pl.lit("no_energy")),
    )


def tagged(actions):
    side = actions.filter(col("counts") & ((SHORT & OFFER) | (LONG & ~OFFER))).select(
        "row",
        "period",
        "size",
        "QNIV",
        "FIP",
        "PRBO",
        dear=when(SHORT).then("PBO").otherwise(-col("PBO")),
        tie=when(SHORT).then("action").otherwise(-col("action")),
    )
    niv = kept(side, col("size"), col("QNIV").abs(), "niv", -col("FIP"), "dear", "tie")
    return niv, kept(niv, col("niv"), QPAR, "par", -col("dear"), -col("tie"))


def payments(actions, half_hours):
    margin = col("PBO") - col("PIMB")
    paid = when(OFFER).then(pl.max_horizontal(margin, ZERO)).otherwise(
        pl.min_horizontal(margin, ZERO)
    ) * col("QBOA")
    priced = (
        actions.lazy()
        .with_columns(HALF_HOUR)
        .join(half_hours.lazy().select("half_hour", "PIMB"), "half_hour")
    )
    marked = priced.with_columns(paid=paid).with_columns(
        non_energy=(col("FSO") == 0) | (col("counts") & (col("TNIV") < 1)),
        CPREMIUM=when(OFFER).then("paid").otherwise(ZERO),
        CDISCOUNT=when(OFFER).then(ZERO).otherwise("paid"),
    )
    return (
        marked.group_by("unit", "half_hour")
        .agg(col("non_energy").any(), col("CPREMIUM", "CDISCOUNT").sum())
        .collect()
    )


def price(actions, half_hours):
    actions = actions.with_row_index("row").with_columns(
        col("PBO", "QBOA").cast(NUMBER), FIP=col("FSO") * col("FNM")
    )
    actions = actions.with_columns(size=col("QBOA").abs()).with_columns(counts=col("size") >= DMAT)
    periods = marginal_prices(actions)
    actions = actions.join(
        periods.select("period", "QNIV", "PMEA"), "period", "left", maintain_order="left"
    ).with_columns(
        PRBO=when(col("counts") & SHORT)
        .then(pl.min_horizontal("PBO", "PMEA"))
        .when(col("counts") & LONG)
        .then(pl.max_horizontal("PBO", "PMEA"))
    )
    niv, par = tagged(actions)
    tags = {"TNIV": (niv, "niv", "size"), "TPAR": (par, "par", "niv"), "TIP": (par, "par", "size")}
    for name, (rows, part, whole) in tags.items():
        shares = rows.select("row", (col(part) / col(whole)).alias(name))
        actions = actions.join(shares, "row", "left", maintain_order="left").with_columns(
            col(name).fill_null(ZERO)
        )

    weighted = (
        par.with_columns(cost=col("PRBO") * col("par"))
        .group_by("period")
        .agg(col("cost", "par").sum())
    )
    half_hours = half_hours.select(half_hour="period", PMBU=col("PMBU").cast(NUMBER))
    periods = periods.join(weighted, "period", "left").with_columns(
        HALF_HOUR, PIIMB=col("cost") / col("par")
    )
    held = pl.min_horizontal(pl.max_horizontal("PIIMB", PFLOOR), PCAP)
    periods = periods.join(half_hours, "half_hour").with_columns(
        default_used=False,
        PAS=PFLOOR,
        PIMB=when(SHORT | LONG).then(rounded(held, 2)).otherwise("PMBU"),
    )
    half_hours = periods.group_by("half_hour").agg(
        col("PMBU").first(),
        PIMB=rounded(col("PIMB").sum() / SIX, 2),
        QNIV=rounded(col("QNIV").sum() / SIX, 3),
    )
    half_hours = half_hours.with_columns(
        wrong_incentive=(SHORT & (col("PIMB") < col("PMBU"))) | (LONG & (col("PIMB") > col("PMBU")))
    )
    return {
        "actions": actions.select(
            "period", "action", "unit", "PBO", "QBOA", "FSO", "FNM", "FIP", "PRBO", *tags
        ),
        "pricing_periods": periods.select(
            "period", "default_used", "PAS", "QNIV", "PMEA", "PIIMB", "PIMB", "pmea_status"
        ),
        "settlement_periods": half_hours.rename({"half_hour": "period"}),
        "unit_periods": payments(actions, half_hours)
        .rename({"half_hour": "period"})
        .with_columns(interconnector=False),
    }


if __name__ == "__main__":
    data, out = map(Path, sys.argv[1:])
    out.mkdir(exist_ok=True)
    tables = price(
        *(pl.read_parquet(data / f"{name}.parquet") for name in ("actions", "settlement_periods"))
    )
    for name, table in tables.items():
        table.write_parquet(out / f"{name}.parquet")
