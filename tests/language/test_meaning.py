"""What formulas mean, as a table. Every expected value was worked on paper."""

import polars as pl
import pytest

import semrules
from semrules.columns.values import format_value
from toy import toy

ROW = {"t": "2024-01-18T12:00:00Z", "i": "1", "x": None, "n": "3", "b": None, "s": "p"}
SPRING, AUTUMN = "2024-03-31T12:00:00Z", "2024-10-27T12:00:00Z"
DAY_LENGTH = 'hours_between(start_of(at, "day"), end_of(at, "day"))'
CLOCK = "hour_of(at) * 100 + minute_of(at)"
PERIOD_NUMBER = 'number_in(at, "half_hour", "day")'

CASES = [
    ("number", "0.1 + 0.2", "0.3"),
    ("number", "0.25 * 0.50", "0.125"),
    ("number", "2 / 3", "0.666666666667"),
    ("number", "0.000000000001 * 0.5", "0"),
    ("number", "0.000000000003 / 2", "0.000000000002"),
    ("number", "round(2.675, 2)", "2.68"),
    ("number", "round(-0.125, 2)", "-0.13"),
    ("number", "floor(-1.5) + ceil(1.2) * 10", "18"),
    ("number", "999999999999999999 * 100 + n", "99999999999999999903"),
    ("number", "999999999999999999 * 999999999", "too large"),
    ("number", "1 / (n - 3)", "division by zero"),
    ("number", "5 if n == 3 else 1 / (n - 3)", "5"),
    ("number", "5 if n == 3 else x", "5"),
    ("number", "1 if x > 0 else 0", "gives no items.x"),
    ("number", "max(x, 1)", "gives no items.x"),
    ("number", "x * 0", "gives no items.x"),
    ("number", "y + 1", "not_applicable"),
    ("number", "y + x", "gives no items.x"),
    ("number", "group.v", "2.5"),
    ("number", "group.u", "the data has no groups.u"),
    ("number", "rates[s].rate", "0.125"),
    ("number", 'rates["z"].rate', "no matching row"),
    ("number", "sum(r.x for r in others if r.n == n)", "no rows of others"),
    (
        "number",
        "sum(r.x for r in others if r.n == n - 2 and r.x > 99)",
        "no matching rows of others",
    ),
    ("number", "sum(r.x for r in others if r.n == n, empty=7)", "7"),
    ("number", "sum((r.x for r in others if r.n == n), empty=7)", "7"),
    ("number", "mean(r.x for r in others if r.n == n - 2)", "1.5"),
    ("number", "sum(r.x for r in others if r.n == n - 1)", "gives no others.x"),
    ("number", "count(r for r in others if r.n == n - 1 and r.x > 0)", "gives no others.x"),
    ("number", "last(r.x for r in others if r.n == n - 2, by=r.k)", "2"),
    ("number", "first(r.x for r in others if r.n == n - 2, by=r.n)", "rows tie"),
    ("boolean", "b and n == 4", "false"),
    ("boolean", "b or n == 3", "true"),
    ("boolean", "b and n == 3", "gives no items.b"),
    ("boolean", "1 < n <= 3", "true"),
    ("boolean", 's not in ("q", "z")', "true"),
    ("boolean", "applies(y)", "false"),
    ("boolean", "applies(x)", "gives no items.x"),
    ("boolean", "exists(x)", "false"),
    ("boolean", "exists(group.u)", "the data has no groups.u"),
    ("boolean", "known(group.u) or known(x) or known(y)", "false"),
    ("boolean", "known(n)", "true"),
    ("boolean", "all(r.x > 9 for r in others if r.n == n)", "true"),
    ("boolean", "any(r.x > 0 for r in others if r.n == n - 1)", "true"),
    ("h", "24 h - 0.5h + -1 h", "22.5"),
    ("number", "5 EUR/MWh * 2 MW*h / 4 EUR", "2.5"),
    ("h", "sum(2 h for r in others if r.n == n - 2, empty=1 h)", "4"),
    ("number", "2024-10-12", "2002"),
    ("boolean", 't == instant("2024-01-18T13:00+01:00")', "true"),
    ("boolean", 'day_of(at, "day") >= date("2024-07-02")', "true", "2024-07-01T22:00:00Z"),
    ("boolean", 'day_of(at, "day") >= date("2024-07-02")', "false", "2024-07-01T21:59:59Z"),
    ("instant", 'start_of(date("2024-07-01"), "week")', "2024-06-29T22:00:00Z"),
    ("date", 'add_days(date("2024-02-27"), n)', "2024-03-01"),
    ("h", DAY_LENGTH, "23", SPRING),
    ("h", DAY_LENGTH, "25", AUTUMN),
    ("date", 'day_of(at, "day")', "2024-07-02", "2024-07-01T22:00:00Z"),
    ("date", 'day_of(at, "day")', "2024-07-01", "2024-07-01T21:59:59Z"),
    ("instant", 'start_of(at, "week")', "2024-03-30T23:00:00Z", SPRING),
    ("instant", 'end_of(at, "month")', "2024-03-31T22:00:00Z", SPRING),
    ("instant", 'start_of(at, "year")', "2023-09-30T22:00:00Z", SPRING),
    ("instant", "add_hours(at, -12.5)", "2024-03-30T23:30:00Z", SPRING),
    ("date", 'add_years(day_of(at, "day"), 1)', "2025-03-01", "2024-02-29T12:00:00Z"),
    ("date", 'add_days(day_of(at, "day"), 999999999)', "too large", SPRING),
    # In Dublin the clocks went forward at 01:00 UTC on 31 March 2024, and back on 27 October.
    ("integer", CLOCK, "59", "2024-03-31T00:59:59.999999Z"),
    ("integer", CLOCK, "200", "2024-03-31T01:00:00Z"),
    ("integer", CLOCK, "130", "2024-10-27T00:30:00Z"),
    ("integer", CLOCK, "130", "2024-10-27T01:30:00Z"),
    ("integer", CLOCK, "1700", "2150-07-01T16:00:00Z"),
    ("integer", "weekday_of(at)", "7", "2024-06-30T22:59:00Z"),
    ("integer", "weekday_of(at)", "1", "2024-06-30T23:00:00Z"),
    ("integer", "month_of(at)", "6", "2024-06-30T22:59:00Z"),
    ("integer", "month_of(at)", "7", "2024-06-30T23:00:00Z"),
    ("integer", "year_of(at)", "2024", "2024-12-31T23:30:00Z"),
    ("integer", 'year_of(day_of(at, "day"))', "2025", "2024-12-31T23:30:00Z"),
    ("integer", 'weekday_of(date("2024-02-29")) * 10 + month_of(date("2024-02-29"))', "42"),
    ("integer", PERIOD_NUMBER, "1", "2024-03-30T23:00:00Z"),
    ("integer", PERIOD_NUMBER, "46", "2024-03-31T21:59:59Z"),
    ("integer", PERIOD_NUMBER, "1", "2024-03-31T22:00:00Z"),
    ("integer", PERIOD_NUMBER, "48", "2024-04-01T21:30:00Z"),
    ("integer", PERIOD_NUMBER, "50", "2024-10-27T22:30:00Z"),
    ("integer", 'number_in(at, "day", "month")', "29", "2024-02-29T22:59:00Z"),
    ("integer", 'number_in(at, "day", "month")', "1", "2024-02-29T23:00:00Z"),
    ("date", 'add_months(date("2024-01-31"), 1)', "2024-02-29"),
    ("date", 'add_months(date("2024-02-29"), 12)', "2025-02-28"),
    ("date", 'add_months(date("2024-02-29"), -n)', "2023-11-29"),
    ("date", 'add_months(date("2024-01-31"), 999999999999)', "too large"),
    ("number", "sqrt(2)", "1.414213562373"),
    ("number", "sqrt(n)", "1.732050807569"),
    ("number", "sqrt(n - 3)", "0"),
    ("number", "sqrt(0.000000000001)", "0.000001"),
    ("number", "sqrt(1.000000000001)", "1"),
    ("number", "sqrt(1.000000000002)", "1.000000000001"),
    ("number", "sqrt(200000000000000)", "14142135.623730950488"),
    ("number", "sqrt(-0.000000000001)", "no square root"),
    ("number", "sqrt(y)", "not_applicable"),
    ("h", "sqrt(3 h * 3 h + 4 h * 4 h)", "5"),
]


@pytest.mark.parametrize("engine", ["columnar", "reference"])
@pytest.mark.parametrize("case", CASES, ids=[case[1] for case in CASES])
def test_a_formula_has_its_meaning(case, engine):
    kind, formula, expected, *at = case
    data = {
        "items": pl.DataFrame([ROW | {"at": at[0] if at else SPRING}]),
        "others": pl.DataFrame({"k": [1, 2, 3, 4], "n": [1, 1, 2, 2], "x": [1, 2, 5, None]}),
    }
    run = semrules.run(
        data, rulebook=toy({"items.z": (kind, formula)}), only="items.z", engine=engine
    )
    value, reasons = run["items"]["z"][0], run.problems["reason"]
    if len(reasons):
        assert value is None
        assert " " in expected
        assert expected in reasons[0]
    else:
        assert ("not_applicable" if value is None else format_value(value)) == expected


def test_a_parameter_has_no_value_in_a_gap_between_its_dates():
    times = ["2024-03-30T22:30:00Z", "2024-03-30T23:00:00Z", "2024-03-31T22:00:00Z"]
    run = semrules.run({"groups": pl.DataFrame({"t": times})}, rulebook=toy({"groups.z": "K * 2"}))
    assert run["groups"]["z"].to_list() == [5, None, -2]
    assert run.problems["reason"].to_list() == ["K has no value at this time"]
