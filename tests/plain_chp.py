"""CHP balancing, in plain Python and exact fractions, sharing nothing with the rulebook."""

from collections import Counter, defaultdict
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction

from plain_market import DUBLIN, HOUR

DAY = timedelta(days=1)
CER_03_176 = date(2003, 7, 23)
SUPPLIER_MARGIN, GENERATOR_MARGIN = Fraction(5, 100), Fraction(8, 100)


def anniversary(day, years):
    return day.replace(year=day.year + years)


def last_day(party, year):
    return anniversary(party["first_trading_day"], year) - DAY


def year_bounds(party, year):
    days = (anniversary(party["first_trading_day"], n) for n in (year - 1, year))
    return [datetime.combine(day, time(), DUBLIN).astimezone(UTC) for day in days]


def own(data, table, party):
    key = "supplier" if "supplier" in party else "generator"
    return [row for row in data[table] if row[key] == party[key]]


def in_year(data, table, party, year):
    start, end = year_bounds(party, year)
    return [row for row in own(data, table, party) if start <= row["period"] < end]


def is_late(supplier, reconciliation):
    """It was settled after the month in which its year ends."""
    settled, end = reconciliation["settled"], last_day(supplier, reconciliation["year"])
    return (settled.year, settled.month) > (end.year, end.month)


def volumes(data, supplier, year):
    """The year's totals. A late reconciliation adds to the next year's requirement, not its demand."""
    periods = defaultdict(Counter)
    for row in in_year(data, "chp_trades", supplier, year):
        periods[row["period"]].update(
            sources=row["purchases"] + row["imports"],
            demand=row["demand"],
            sold=row["sales"] + row["exports"],
            top_up=row["top_up"],
        )
    for row in in_year(data, "chp_sites", supplier, year):
        periods[row["period"]]["demand"] += max(row["consumption"] - row["generation"], 0)
    total = Counter()
    for one in periods.values():
        deficit = max(one["demand"] + one["sold"] - one["sources"], 0)
        excused = min(deficit, one["top_up"]) if last_day(supplier, year) >= CER_03_176 else 0
        total.update(one, deducted=one["top_up"] - excused)
    for row in own(data, "chp_reconciliations", supplier):
        if row["year"] + is_late(supplier, row) == year:
            total["late" if is_late(supplier, row) else "demand"] += row["volume"]
    return total


def gaps(total, carried):
    """By how much each requirement is missed; below zero there is room to spare."""
    uses = total["demand"] + total["sold"]
    carried_in = carried + total["late"]
    without_margin = uses + carried_in - (total["sources"] - total["deducted"])
    return {
        "without_margin": without_margin,
        "point_1": without_margin - SUPPLIER_MARGIN * total["demand"],
        "point_2": uses + carried_in - total["sources"] if carried else 0,
        "top_up": total["top_up"] - uses,
    }


def supplier_years(data, supplier, years):
    """Each year's number, gaps and results."""
    carried = 0
    for year in years:
        gap = gaps(volumes(data, supplier, year), carried)
        shortfall = max(gap["point_1"], gap["point_2"], 0)
        carried = shortfall if year == 1 else 0
        results = {
            "carried_forward": carried,
            "shortfall": shortfall,
            "excess_top_up": max(gap["top_up"], 0),
            "in_balance": not shortfall and gap["top_up"] <= 0,
            "open_to_investigation": gap["without_margin"] > 0,
            "certificate_due": anniversary(supplier["licence_issued"], year) + 90 * DAY,
        }
        yield year, gap, results


def generator_year(data, generator, year):
    start, end = year_bounds(generator, year)
    trades = in_year(data, "chp_generator_trades", generator, year)
    margin = GENERATOR_MARGIN * generator["rated_capacity"] * ((end - start) // HOUR)
    top_up_gap = sum(row["top_up"] - row["spill"] for row in trades)
    sales_gap = sum(row["sales"] - row["tradable"] for row in trades)
    return {
        "margin": margin,
        "top_up_gap": top_up_gap,
        "sales_gap": sales_gap,
        "in_balance": max(abs(top_up_gap), abs(sales_gap)) <= margin,
    }
