"""EA-001 is read into trades, from which QEX is derived."""

from collections import Counter
from decimal import Decimal

import pytest

import semrules
from stand_in import auction_result, times
from support import codes, refusal, write

STARTS = times("2024-01-18T17:00", 2, 30)
ORDERS = {"GU_1": [[-75.5, 0], [-4.5, -10]], "SU_1": [[80, 10]]}
RESULT = auction_result(STARTS, ORDERS)
QEX = [("GU_1", 40), ("SU_1", -40), ("GU_1", 5), ("SU_1", -5)]


def quantities(*files, **options):
    paths = [write(f"auction-{number}.csv", content) for number, content in enumerate(files)]
    return semrules.run(paths, **options)["unit_periods"].select("unit", "QEX").rows()


def test_on_the_real_file_the_units_add_up_to_zero_in_every_half_hour(semo):
    run = semrules.run(semo / "ea001_day_ahead.csv")
    rows = run["unit_periods"].select("unit", "period", "QEX").rows()
    totals = Counter()
    for _, period, energy in rows:
        totals[period] += energy
    assert (len(rows), list(totals.values())) == (379 * 48, [0] * 48)
    assert [q for unit, at, q in rows if (unit, f"{at:%H:%M}") == ("GU_503740", "17:00")] == [37.5]
    assert run["auction_trades"].filter(unit="GU_400770")["order"].unique().sort().to_list() == [
        1,
        2,
    ]


def test_a_run_says_which_auctions_it_has_and_that_continuous_trades_are_absent():
    write("data/a.csv", RESULT)
    write("data/b.csv", auction_result(times("2024-01-19T17:00", 2, 30), ORDERS))
    write("data/c.csv", auction_result(STARTS[1:], {"GU_1": [3], "SU_2": [-3]}, "SEM-IDA3"))
    write("data/meters.csv", "unit,period,metered\nGU_1,2024-01-20T17:00Z,4.5\n")
    run = semrules.run("data")
    assert run.summary["notes"][0] == (
        "Auctions in the data: SEM-DA for 2024-01-18 to 2024-01-19; SEM-IDA1 and SEM-IDA2 for no "
        "day; SEM-IDA3 for 2024-01-18."
    )
    assert "leaves out continuous intraday trades" in run.summary["notes"][1]
    assert run.summary["warnings"] == []
    assert run["unit_periods"].filter(unit="GU_1")["QEX"].to_list() == [40, 3.5, 40, 5, None]


def test_an_hours_power_holds_for_both_its_halves():
    hourly = auction_result(times("2024-01-18T17:00", 2, 60), {"GU_1": [[-75, -1]]}, minutes=60)
    assert [energy for _, energy in quantities(hourly)] == [37.5, 37.5, 0.5, 0.5]


def test_qex_traces_to_the_line_of_each_order():
    semrules.run(write("auction.csv", RESULT), out="out")
    row = {"unit": "GU_1", "period": "2024-01-18T17:00Z"}
    trace = str(semrules.explain("out", "QEX", row=row, depth=9))
    lines = RESULT.decode().splitlines()
    for values in ("-75,5;0", "-4,5;-10"):
        assert f"auction.csv line {lines.index(values) + 1}" in trace
    assert semrules.verify("out", sources=["auction.csv"]).ok


def test_a_later_file_of_an_auction_replaces_the_earlier_one_whole():
    later = auction_result(STARTS, {"GU_2": [-2], "SU_1": [2]}, published="2024-01-17T13:00:00Z")
    assert quantities(later, RESULT) == [("GU_2", 1), ("SU_1", -1)] * 2


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("Portfolio", "Portfolio;M;IDLE;30\nPortfolio").encode(),
        lambda text: text.replace("\n", ";;;\n").encode(),
        lambda text: text.replace(",", ".").replace(";", ",").encode(),
        lambda text: text.replace(";", "\t").encode(),
        lambda text: ('"' + text.replace(";", '";"').replace("\n", '"\n"')[:-1]).encode(),
    ],
)
def test_a_file_that_was_saved_again_reads_the_same(save):
    assert quantities(save(RESULT.decode())) == QEX


def test_an_option_for_your_own_files_does_not_change_how_it_is_read():
    assert quantities(RESULT, decimal=".", timezone="Asia/Tokyo") == QEX


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ("-75,5;0\n", "-75,5\n", 18, "has 1 value, but the line above it has 2 times"),
        ("-75,5;0\n", "-75,5;lots\n", 18, "cannot be 'lots'"),
        ("-75,5;0\n", "-75,5;0\n1;1\n2;2\n", 21, "has too many lines"),
        ("GU_1;30", "GU_1;15", 18, "Minutes cannot be '15'"),
        ("GU_1;30", ";30", 18, "Unit is empty"),
        ("SEM-DA", "SEM-IDA9", 18, "cannot be 'SEM-IDA9'"),
        ("SU_1;30;EUR;N\nLinear order;MEMBER01", "SU_1;30;EUR;N", 30, "is not followed by"),
        ("80;10\n4000001;4000001\n;\n", "80;1", 33, "ends within the Linear order of line 31"),
        ("80;10\n4000001;4000001\n;\n", "80;10\n4000001;4000001\n400", 35, "ends within"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(old, new, line, said):
    message = refusal(quantities, RESULT.decode().replace(old, new, 1).encode())
    assert said in message
    assert f"auction-0.csv:{line}" in message


def test_a_file_that_lacks_a_unit_does_not_give_it_zero():
    cut = RESULT[: RESULT.rindex(b"Bidding level")]
    write("data/auction.csv", cut)
    write("data/meters.csv", "unit,period,metered\nSU_1,2024-01-18T17:00Z,-40\n")
    write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T17:00Z,100\n")
    run = semrules.run("data")
    assert run["unit_periods"].filter(unit="SU_1")["QEX"].to_list() == [None]
    assert "its trades do not add up to zero" in " ".join(run.problems["reason"])
    assert run.findings["size"].to_list() == ["80", "10"]
    assert "add up to -80 MW, and not to zero" in str(semrules.statement(run, party="GU_1"))


def test_your_own_qex_is_preferred():
    write("data/auction.csv", RESULT)
    write("data/desk.csv", "unit,period,QEX\nGU_1,2024-01-18T17:00Z,41.25\n")
    run = semrules.run("data")
    assert run["unit_periods"].filter(unit="GU_1")["QEX"].to_list() == [Decimal("41.25"), 5]
    assert "coverage" in codes(run, "notes")
