"""What a data set's page offers beyond a run: revisions, owners, sweeps and readings."""

import csv
import re
from decimal import Decimal

import pytest

from browsing import ACTIONS, UNITS
from semrules.web.routes.studies import split_values
from serving import words

NOON = {"actions.csv": ACTIONS.encode(), "units.csv": UNITS.encode()}
# With GU_B's meter revised from 20 to 25, it is 5 MWh short and not 10.
METERS = {"meters.csv": b"unit,period,metered\nGU_B,2024-01-18 12:00,25\n"}


def rows_of(text):
    return list(csv.DictReader(text.lstrip("\ufeff").splitlines()))


def test_a_revision_replaces_cells_where_the_same_file_as_data_is_a_conflict(user):
    data = user.bring(NOON | METERS)
    said = words(user.do(f"{data}/read"))
    assert "cannot be run as it is" in said and "give metered as 25 and 20" in said
    user.post(f"{data}/remove", file="meters.csv")
    user.post(f"{data}/files", {"as": "revision"}, batch=user.upload(METERS))
    said = words(user.do(f"{data}/read"))
    assert "Revision 1: meters.csv read as unit_periods" in said and "unit_periods 2" in said
    assert "market.revised" not in user.get("/").text

    assert "--revised data/market.revised/1/meters.csv" in words(user.do(f"{data}/compute"))
    paid = rows_of((user.workspace / "runs/market/unit_periods.csv").read_text("utf-8"))
    assert Decimal(paid[1]["CIMB"]) == -5 * 62
    user.post(f"{data}/remove", revised="1/meters.csv")
    assert "out of date" in words(user.get(data))
    mistyped = {name: content.replace(b"GU_B", b"GU_BB") for name, content in METERS.items()}
    user.post(f"{data}/files", {"as": "revision"}, batch=user.upload(mistyped))
    assert "replace nothing: 1 of unit_periods" in words(user.do(f"{data}/read"))
    user.post(f"{data}/delete")
    assert user.files("data") == []


def test_a_list_of_owners_is_checked_against_the_data(user):
    owners = b"unit,owner\nGU_A,Green\nGU_b,Green\n"
    data = user.bring({"units.csv": UNITS.encode(), "mine.csv": owners})
    said = words(user.do(f"{data}/read"))
    assert "It gives 2 units to 1 owner. It leaves out GU_B." in said
    assert "names GU_b, which the data does not have" in said
    listed = [tuple(row.values()) for row in rows_of(user.get(f"{data}/owners").text)]
    assert listed == [("GU_A", "Green"), ("GU_B", ""), ("GU_b", "Green")]


def test_a_sweep_reads_the_data_as_a_run_does_and_goes_out_of_date_with_a_draft(user):
    data = user.bring(NOON | {"units.csv": UNITS.replace("QEX", "Sold").encode()})
    user.post(f"{data}/options", map="unit_periods: {QEX: Sold}")
    user.post(f"{data}/files", {"as": "revision"}, batch=user.upload(METERS))
    user.post("/workspace/drafts", amend="PCAP", id="Mod_cap")
    for fields, said in (
        ({}, "nothing to sweep"),
        ({"vary": "QPAR", "values": "5, five"}, "five"),
        ({"vary": "", "values": "5"}, "choose what is to take"),
        ({"vary": "QPAR", "values": "5", "set:QPAR": "7"}, "also chosen for every variant"),
    ):
        assert said in words(user.post(f"{data}/sweep", fields))

    shown = user.do(f"{data}/sweep", {"try": "drafts/Mod_cap.yaml"}, vary="QPAR", values="5 10")
    table = rows_of(user.get(re.search(r'href="([^"]*sweep.csv)"', shown.text)[1]).text)
    # The two units are 2.499 MWh short in all, and the price goes from 62 to 74.
    changes = [Decimal(row["unit_periods.CIMB.change"]) for row in table]
    assert changes == [Decimal("-29.988"), 0] * 2
    assert "-29.99" in words(shown) and user.files("runs") == []
    (user.workspace / "drafts/Mod_cap.yaml").unlink()
    assert "made before drafts/Mod_cap.yaml changed" in words(user.get(data))


def test_readings_are_measured_from_the_chosen_rules(user):
    shown = user.do(f"{user.bring(NOON)}/readings", {"set:QPAR": "5"})
    assert re.search(r"compare data/market --set QPAR=5 --readings", words(shown))
    report = user.get(re.search(r'href="([^"]*report.html)"', shown.text)[1])
    assert "What the uncertainty in the rules is worth" in report.text


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5,10,", ["5", "10"]),
        (" 5  10 5", ["5", "10"]),
        ("1,000, 2,000", ["1,000", "2,000"]),
        ("0,5; 1,5", ["0,5", "1,5"]),
    ],
)
def test_a_comma_within_a_value_does_not_quietly_make_two(text, values):
    assert split_values(text) == values


@pytest.mark.parametrize("days", [{}, {"last": "0"}, {"last": "2", "from": "2024-01-18"}])
def test_a_fetch_whose_days_are_unclear_leaves_no_data(user, days):
    answer = user.post("/workspace/fetch", days, report="BM-027", url="http://127.0.0.1:1")
    assert (answer.status_code, user.files()) == (400, [])
