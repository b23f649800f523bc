"""Every guess is recorded with its file and evidence, and evidence that conflicts is said."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

import semrules
from support import STACK, cli, price, refusal, write

REPORT = "StartTime,EndTime,ImbalanceSettlementPrice\n"


def guesses(data, about, **options):
    found = semrules.run(data, **options).summary["guesses"]
    return [
        (g["file"], g["taken"], g["basis"], g["evidence"]) for g in found if g["about"] == about
    ]


def start(text, **options):
    return semrules.run(write("a.csv", text), **options)["settlement_periods"]["period"][0]


def warnings(data, **options):
    return " ".join(semrules.run(data, **options).summary["warnings"])


@pytest.mark.parametrize(
    ("cells", "options", "guess"),
    [
        (("1.234", "80.5"), {}, ("point", "shown", "line 3 has 80.5")),
        (("1.234", '"80,5"'), {}, ("comma", "shown", "line 3 has 80,5")),
        (("1.234", "80"), {}, ("point", "assumed", "line 2 has 1.234, and no cell settles it")),
        (("1.234", "80"), {"decimal": ","}, ("comma", "told", "--decimal says so")),
    ],
)
def test_the_decimal_mark(cells, options, guess):
    text = 'period,PMBU,comment\n2024-01-18 12:00,{},"1,5"\n2024-01-18 12:30,{},\n'.format(*cells)
    assert guesses(write("a.csv", text), "decimal mark", **options) == [("a.csv", *guess)]


def test_a_column_that_is_not_read_does_not_settle_the_order_of_dates():
    text = "period,PMBU,comment\n01/02/2024 12:00,5,12/31/2023\n"
    assert start(text) == datetime(2024, 2, 1, 12, tzinfo=UTC)
    assert guesses("a.csv", "order of dates") == [
        ("a.csv", "day first", "assumed", "no date settles it")
    ]
    assert "comment, which is not read, has the month first" in warnings("a.csv")


@pytest.mark.parametrize("day", ["01/13/2024", "2024-01-13"])
def test_a_reports_trade_date_does(day):
    text = f"TradeDate,StartTime,ImbalanceSettlementPrice\n{day},01/12/2024 23:00,5\n"
    assert start(text) == datetime(2024, 1, 12, 23, tzinfo=UTC)


def test_so_does_a_heading():
    assert start("period (MM/DD/YYYY hh:mm),PMBU\n07/01/2024 10:00,5\n").month == 7
    assert "the heading period (m/d/yy) says so" in refusal(
        start, "period (m/d/yy),PMBU\n13/1/24,5\n"
    )


@pytest.mark.parametrize(
    ("row", "day"),
    [
        ("1/12/2024 23:30,1/13/2024 00:00", (1, 12)),
        ("1/2/2024 23:30,1/3/2024 00:00", (1, 2)),
        ("1/2/2024 23:30,2/2/2024 00:00", (2, 1)),
    ],
)
def test_a_reports_end_time_does(row, day):
    assert start(f"{REPORT}{row},5\n") == datetime(2024, *day, 23, 30, tzinfo=UTC)


def test_a_conflict_in_one_file_names_both_cells():
    message = refusal(start, "period,PMBU\n13/01/2024 10:00,1\n01/14/2024 10:00,1\n")
    assert "a.csv:3" in message
    assert "line 2 has 13/01/2024" in message
    assert "line 2 has 4.5" in refusal(start, 'period,PMBU\n2024-01-01,4.5\n2024-01-02,"4,5"\n')


@pytest.mark.parametrize(
    ("first", "second", "about"),
    [
        ("period,PMBU\n1/13/2024 12:00,1", "period,PSTR\n1/12/2024 12:00,1", "order of dates"),
        ('period,PMBU\n2024-01-18,"1,5"', "period,PSTR\n2024-01-18,1.234", "decimal mark"),
        ("period (Irish time),PMBU\n2024-07-18,1", "period,PSTR\n2024-07-18,1", "time zone"),
    ],
)
def test_a_conflict_between_files_names_both_in_every_command(first, second, about):
    data = [write("a.csv", first), write("b.csv", second)]
    scenario = write("s.yaml", "data: [a.csv, b.csv]\ngrid: {set: {QPAR: [5]}}\n")
    for words in (["run", *data], ["compare", *data, "--set", "QPAR=1"], ["sweep", scenario]):
        (line,) = (
            one for one in cli(*words).stdout.splitlines() if f"differs in its {about}" in one
        )
        assert "a.csv" in line and "b.csv" in line
    assert f"differs in its {about}" in cli("reconcile", *data, status=1).stdout


@pytest.mark.parametrize(
    ("heading", "timezone", "hour"),
    [
        ("period (UTC)", "Europe/Dublin", 12),
        ("period_utc", None, 12),
        ("period (Irish time)", None, 11),
        ("period [Europe/Berlin]", None, 10),
        ("period (Europe/Berlin)", "Europe/Dublin", 10),
        ("period (UTC+01:00)", None, 11),
        ("period UTC-5", None, 17),
        ("period (CET)", "Europe/Paris", 10),
        ("period (GMT/BST)", "Europe/Dublin", 11),
        ("period_local", "Europe/Dublin", 11),
        ("period (dd/mm/yyyy)", None, 12),
        ("period (start)", "Europe/Dublin", 11),
    ],
)
def test_a_zone_in_a_heading(heading, timezone, hour):
    assert start(f"{heading},PMBU\n2024-07-18 12:00,5\n", timezone=timezone).hour == hour


@pytest.mark.parametrize(
    ("heading", "timezone"),
    [
        ("period (EST)", None),
        ("period (local time)", None),
        ("period CET", None),
        ("period (CET)", "Europe/Dublin"),
        ("period (AEST)", "UTC"),
    ],
)
def test_a_heading_that_leaves_its_zone_open_needs_a_timezone_that_agrees(heading, timezone):
    assert "--timezone" in refusal(
        start, f"{heading},PMBU\n2024-07-18 12:00,5\n", timezone=timezone
    )
    assert start(f"{heading},PMBU\n2024-07-18 12:00+02:00,5\n", timezone=timezone).hour == 10


def test_zones_that_conflict_within_a_file_are_said():
    path = write("a.csv", "period (UTC),PMBU\n2024-07-18 12:00,5\n")
    assert "given as Europe/Dublin, but" in warnings(path, timezone="Europe/Dublin")
    path = write("a.csv", "period,PMBU\n2024-07-18 12:00+01:00,5\n2024-07-18 13:00,5\n")
    assert "has times with an offset" in warnings(path)
    assert not warnings(path, timezone="Europe/Dublin")


def test_a_reports_heading_can_say_that_it_was_put_into_local_time():
    text = "StartTime (Irish time),EndTime,ImbalanceSettlementPrice\n2024-07-18 12:00,2024-07-18 11:30,5\n"
    assert start(text).hour == 11


def test_a_period_is_not_named_by_its_end():
    assert "gives a period's end" in refusal(start, "period (ending),PMBU\n2024-07-18 12:00,5\n")


@pytest.mark.parametrize(
    "heading",
    [
        "PBO \xa3",
        "\xa3 PBO",
        "PBO\xa3/MWh",
        "PBO_GBP",
        "PBO in pounds",
        "PBO $",
        "PBO \xa3 (per MWh)",
        "PBO %",
    ],
)
def test_another_currency_in_a_heading_is_refused(heading):
    path = write("actions.csv", STACK.replace("PBO", heading))
    assert f"the column {heading} is in" in refusal(price, path)


@pytest.mark.parametrize(
    "heading", ["PBO \u20ac", "PBO (\u20ac)", "PBO_EUR", "PBO (euros per MWh)"]
)
def test_the_right_one_is_recorded(heading):
    path = write("actions.csv", STACK.replace("PBO", heading))
    assert price(path) == 62
    assert guesses(path, "unit") == [
        ("actions.csv", "EUR/MWh", "shown", f"the heading {heading} says so")
    ]


def test_a_column_repeated_in_another_currency_or_zone_gives_way():
    text = "period_local,period,PMBU \xa3,PMBU\n2024-07-18 13:00,2024-07-18 12:00,85,100\n"
    rows = semrules.run(write("a.csv", text))["settlement_periods"]
    assert (rows["period"][0].hour, rows["PMBU"][0]) == (12, 100)


def test_a_name_that_may_be_a_row_of_totals_is_read_with_a_warning():
    path = write("unit_periods.csv", "unit,period,QD\nA,2024-01-18,5\nTotal,2024-01-18,5\n")
    assert "line 3 has Total" in warnings(path)


def test_a_word_that_could_be_a_zone_does_not_make_another_column_ours():
    run = semrules.run(write("actions.csv", STACK.replace("unit", "unit_local")))
    assert "were not used: unit_local" in str(run)


@pytest.mark.parametrize(("cell", "name"), [("'-1.0", "-1"), ("'-A total", "-A total")])
def test_evidence_is_found_behind_the_quote_that_guards_a_name(cell, name):
    run = semrules.run(write("actions.csv", STACK.replace("GU_1", cell)))
    assert run["actions"]["unit"][0] == name
    assert f"line 2 has {cell}" in str(run)


def test_a_timezone_may_be_a_zone_and_not_its_name():
    assert start("period,PMBU\n2024-07-18 12:00,5\n", timezone=ZoneInfo("Europe/Dublin")).hour == 11
