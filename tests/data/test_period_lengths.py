"""A user's own file that says how long its rows last is held to the length of a period."""

import pytest

import semrules
from support import refusal, write

NOON = "2024-07-18 12:00"


def run(heading, said, start=NOON, **options):
    text = f"unit,Interval Start,{heading},QEX,metered\nA,{start},{said},8,10\n"
    prices = write("settlement_periods.csv", "period,PIMB\n2024-07-18T12:00Z,50\n")
    lines = write("map.yaml", "unit_periods: {period: Interval Start}")
    return semrules.run([write("desk.csv", text), prices], map=lines, **options)


@pytest.mark.parametrize(
    ("heading", "hour", "half_hour"),
    [
        ("Interval End", "2024-07-18 13:00", "2024-07-18 12:30"),
        ("EndTime (UTC)", "18/07/2024 12:59:59", "18/07/2024 12:29:59"),
        ("to", "13:00", "12:29"),
        ("Resolution", "PT60M", "PT30M"),
        ("Duration (h)", "1", "0.5"),
        ("Interval length", "60", "1800"),
        ("duration", "1:00", "0:30"),
    ],
)
def test_a_row_of_an_hour_is_refused_at_its_line(heading, hour, half_hour):
    said = refusal(run, heading, hour)
    assert "60 minutes" in said or "59.98" in said
    assert "desk.csv:2" in said and heading in said
    assert run(heading, half_hour)["unit_periods"]["CIMB"].to_list() == [100]


@pytest.mark.parametrize(
    ("heading", "said", "start"),
    [
        ("Interval End", "12:30", NOON),
        ("Interval End", "2024-03-31 02:00", "2024-03-31 00:30"),  # the clocks go forward
        ("Interval End", "2024-03-31 01:00", "2024-03-31 00:30"),
        ("Interval End", "2024-10-27 01:00", "2024-10-27 01:30+01:00"),  # and back
        ("Interval End", "00:00", "2024-07-18 23:30"),
        ("End date", "2024-07-18", NOON),
        ("To", "Dublin", NOON),
        ("Contract End", "2030-01-01 00:00", NOON),
    ],
)
def test_a_half_hour_in_local_time_and_a_column_of_something_else_are_read(heading, said, start):
    assert run(heading, said, start, timezone="Europe/Dublin")["unit_periods"]["QEX"].item() == 8
