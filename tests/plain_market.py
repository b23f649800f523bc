"""Offer data to charges, in plain Python and exact fractions, sharing nothing with the rulebook."""

from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

DUBLIN = ZoneInfo("Europe/Dublin")
HOUR, FIVE = timedelta(hours=1), timedelta(minutes=5)
DMAT, QPAR, FLOOR, CAP = Fraction(17, 100), 10, -1000, 18577
MOD_01_20 = datetime(2021, 12, 31, 23, tzinfo=UTC)
MOD_12_22 = datetime(2022, 11, 30, 23, tzinfo=UTC)
MOD_04_23 = datetime(2023, 6, 2, 23, tzinfo=UTC)  # local midnight, in summer


def cents(amount):
    return Fraction(int(abs(amount) * 100 + Fraction(1, 2)) * (1 if amount > 0 else -1), 100)


def half_hour(instant):
    return instant.replace(minute=instant.minute // 30 * 30)


def trading_day(instant):
    local = instant.astimezone(DUBLIN)
    return local.date() + timedelta(days=local.time() >= time(23))


def submission(market, unit, period, *, simple):
    wanted = [("trading_day", "trading_day", trading_day(period)), ("default", "period", None)]
    for kind, field, value in [("simple", "period", period)] * simple + wanted:
        made = [
            (s["submitted"], s["submission"])
            for s in market["submissions"]
            if (s["unit"], s["kind"], s[field]) == (unit, kind, value)
            and s["submitted"] <= period - HOUR
        ]
        if made:
            return max(made)[1]
    raise AssertionError("every unit has default data")


def on_curve(market, number, direction, output):
    """An offer takes the band that ends at `output`, and a bid the band that starts there."""
    curve = sorted(
        (p["quantity"], p["price"])
        for p in market["pairs"]
        if (p["submission"], p["direction"]) == (number, direction)
    )
    for quantity, price in curve:
        if output < quantity or (output == quantity and direction == "inc"):
            return price
    return curve[-1][1]


def shares(market, number, action):
    """The price and the part of each band that an action passes through, found a MW at a time."""
    direction = "inc" if action["QBOA"] > 0 else "dec"
    low, high = sorted((action.get("start_level", action["output_level"]), action["output_level"]))
    if low == high:
        return [(on_curve(market, number, direction, high), 1)]
    middles = (output + Fraction(1, 2) for output in range(low, high))
    return [(on_curve(market, number, direction, one), Fraction(1, high - low)) for one in middles]


def instruction(market, action):
    (told,) = (
        one
        for one in market["instructions"]
        if (one["unit"], one["instruction"]) == (action["unit"], action["instruction"])
    )
    return told


def needs_complex(told):
    return told["issue_time"] < half_hour(told["effective_time"]) - HOUR


def curve_shares(market, action, *, non_energy=False):
    simple = not non_energy and not needs_complex(instruction(market, action))
    number = submission(market, action["unit"], half_hour(action["period"]), simple=simple)
    return shares(market, number, action)


def action_price(market, action):
    if "PBO" in action:
        return action["PBO"]
    (price,) = {price for price, _ in curve_shares(market, action)}
    return price


def payment(market, action, price, *, non_energy):
    """The premium of an offer, or the discount of a bid, to 12 places."""
    on_a_curve = non_energy or "instruction" in action
    parts = (
        curve_shares(market, action, non_energy=non_energy) if on_a_curve else [(action["PBO"], 1)]
    )
    earned = sum(max((own - price) * action["QBOA"], 0) * part for own, part in parts)
    return round(Fraction(earned), 12)


def five_minutes(actions, backup):
    """The price. Each action needs its PBO, and is marked if any of it is tagged out."""
    stack = [a for a in actions if abs(a["QBOA"]) >= DMAT]
    niv = sum(a["QBOA"] for a in stack)
    way = (niv > 0) - (niv < 0)
    side = [a for a in stack if a["QBOA"] * way > 0]
    side.sort(key=lambda a: (way * a["PBO"], way * a["action"]))
    left, kept = abs(niv), {}
    for a in sorted(side, key=lambda a: -a["FSO"] * a["FNM"]):
        kept[a["action"]] = min(abs(a["QBOA"]), left)
        left -= kept[a["action"]]
    for a in stack:
        a["tagged"] = kept.get(a["action"], 0) < abs(a["QBOA"])
    if not niv:
        return backup
    triggering = side if actions[0]["period"] >= MOD_01_20 else stack
    marginal = CAP if niv > 0 else -FLOOR
    if any(a["FSO"] * a["FNM"] for a in triggering):
        marginal = max(way * a["PBO"] for a in stack if a["FSO"] * a["FNM"])
    left, cost = QPAR, 0
    for a in reversed(side):
        volume = min(kept[a["action"]], left)
        cost, left = cost + volume * min(way * a["PBO"], marginal), left - volume
    return cents(min(max(way * cost / (QPAR - left), FLOOR), CAP))


def exempt(market, row, offer, price, strike):
    if row["period"] >= MOD_04_23:
        return offer <= price
    if row["period"] >= MOD_12_22:
        return row["replacement_reserve"] and offer <= strike
    return any(
        one["reserve_bound"]
        for one in market["unit_pricing_periods"]
        if (one["unit"], half_hour(one["period"])) == (row["unit"], row["period"])
    )


def within_stop_loss(row, exposure, charged):
    local, day = row["period"].astimezone(DUBLIN).date(), trading_day(row["period"])
    week = (row["unit"], local - timedelta(days=local.isoweekday() % 7))
    year = (row["unit"], day.year - (day.month < 10))
    limits = {week: row["weekly_stop_loss"], year: row["annual_stop_loss"]}
    charge = min(exposure, *(limit - charged.get(span, 0) for span, limit in limits.items()))
    charged |= {span: charged.get(span, 0) + charge for span in limits}
    return charge


def capacity(market, row, price, strike, charged):
    if row["interconnector"]:
        return dict.fromkeys(("PCQCOB", "FSS", "QDIFFCSS", "QDIFFCNP", "CDIFFCNP"))
    complex_data = submission(market, row["unit"], row["period"], simple=False)
    offer = on_curve(market, complex_data, "inc", row["QCOB"] * 2)
    flag = int(not exempt(market, row, offer, price, strike))
    spare = max(row["qAA"] / 2 - max(row["QEX"], row["QD"]), 0) * (1 - flag)
    unmet = max(row["QCOB"] - row["QDIFFTRADED"] - spare, 0)
    return {
        "PCQCOB": offer,
        "FSS": flag,
        "QDIFFCSS": spare,
        "QDIFFCNP": unmet,
        "CDIFFCNP": -within_stop_loss(row, unmet * max(price - strike, 0), charged),
    }


def settle(market):
    """The results of unit_periods, by unit and period."""
    results, charged = {}, {}
    for half in sorted(market["settlement_periods"], key=lambda row: row["period"]):
        period = half["period"]
        actions = [
            a | {"PBO": action_price(market, a)}
            for a in market["actions"]
            if half_hour(a["period"]) == period
        ]
        stacks = ([a for a in actions if a["period"] == period + n * FIVE] for n in range(6))
        price = cents(sum(five_minutes(stack, half["PMBU"]) for stack in stacks) / 6)
        for row in (row for row in market["unit_periods"] if row["period"] == period):
            own = [a for a in actions if a["unit"] == row["unit"]]
            non_energy = any(not a["FSO"] or a.get("tagged") for a in own)
            paid = [(payment(market, a, price, non_energy=non_energy), a["QBOA"]) for a in own]
            results[row["unit"], period] = capacity(market, row, price, half["PSTR"], charged) | {
                "non_energy": non_energy,
                "CIMB": price * (row["metered"] - row["QEX"]),
                "CPREMIUM": sum(amount for amount, volume in paid if volume > 0),
                "CDISCOUNT": sum(amount for amount, volume in paid if volume < 0),
            }
    return results
