"""Findings have a party and a size, and the largest come first wherever they are shown."""

from decimal import Decimal
from pathlib import Path

import pytest

import semrules
from support import edit, rows, unpack_fixture, write
from tariff import SOURCED, errors, modify, tariff, write_json

USED = [3, 20, 1, 100.5, 9, 12, 2, 30, 4, 11, 5, 40, 6, 7]


def limits(**more):
    tariff()
    edit(
        "tariff/tables.yaml", "    key: [day, meter]\n", "    key: [day, meter]\n    party: meter\n"
    )
    over = {
        "require": "used <= 2 kWh",
        "message": "{meter} uses {used}, with {bill.credit} of credit.",
    }
    checks = {
        "sends": {"title": "It sends", "require": "sent > 0 kWh", "message": "None.", **SOURCED},
        "limit": {"title": "A limit", **over, "size": "(2 kWh - used) * RATE", **SOURCED, **more},
    }
    write_json("tariff/checks.yaml", {"table": "readings", "checks": checks})
    lines = [f"2030-03-{n + 1:02},{'AB'[n % 2]},{used},{n}" for n, used in enumerate(USED)]
    return write("readings.csv", "\n".join(["day,meter,used,sent", *lines]))


@pytest.mark.parametrize("slice_rows", [None, 4])
def test_the_largest_come_first_and_those_with_no_size_last(sliced, slice_rows):
    if slice_rows:
        sliced(slice_rows)
    run = semrules.run(limits(warn=True), rulebook="tariff", out="run")
    sizes = [Decimal(str(used - 2)) / 2 for used in sorted(USED, reverse=True) if used > 2]
    found = rows("run/findings.csv")
    assert [Decimal(row["size"]) for row in found[:-1]] == sizes
    assert (found[0]["party"], found[0]["message"]) == ("B", "B uses 100.5, with 0 of credit.")
    assert (found[-1]["check"], found[-1]["party"], found[-1]["size"]) == ("sends", "A", "")
    assert run.summary["findings"] == [row | {"owner": None} for row in found[:10]]
    assert run.summary["warnings"][0].startswith("B uses 100.5")
    assert semrules.verify("run").ok

    (of_a,) = semrules.statement("run", party="A").summary["statements"]
    assert [finding["size"] for finding in of_a["findings"]] == [
        "3.5",
        "2",
        "1.5",
        "1",
        "0.5",
        None,
    ]
    by_party = semrules.review("run", "findings", by="party").table
    assert by_party.select("party", "rows", "largest", "unit").rows() == [
        ("B", 7, Decimal("49.25"), "EUR"),
        ("A", 6, Decimal("3.5"), "EUR"),
    ]
    assert semrules.review("run", "limit", top=2).table["size"].to_list() == sizes[:2]


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"size": "used > sent"}, "a size is a number"),
        ({"size": "sum(r.used for r in readings if r.day == day)"}, "cannot go over other rows"),
        ({"size": "uzed"}, "uzed"),
        ({"message": "{bil.credit}"}, "has no link bil"),
        ({"message": "{bill.debit}"}, "bills has no debit"),
    ],
)
def test_a_wrong_size_or_message_is_an_error(entry, said):
    limits(**entry)
    assert said in " ".join(map(str, errors()))


def test_a_replacement_keeps_the_size_unless_it_has_a_new_message():
    data = limits()
    for more, size in (({}, "49.25"), ({"message": "Too much."}, None)):
        modify(
            day="2030-01-01",
            replace={"readings.limit": {"require": "used < 99 kWh", "basis": "sourced", **more}},
        )
        assert (
            semrules.run(data, rulebook="tariff").findings.filter(check="limit")["size"].item()
            == size
        )


def test_a_bid_names_its_unit_and_an_earlier_run_still_has_parties():
    unpack_fixture("release_0_2.tar.xz")
    found = semrules.run("data/bidding").findings.filter(table="pairs")
    assert found.height and all(row["party"] in row["message"] for row in found.to_dicts())
    old = next(path.parent for path in Path().rglob("findings.csv") if rows(path))
    assert "party" not in rows(old / "findings.csv")[0]
    assert semrules.review(old, "findings", by="party").table["rows"].sum() == len(
        rows(old / "findings.csv")
    )


def test_the_top_groups_of_a_check_are_those_that_fail_it_most():
    """All seven of B's readings are over the limit, and five of A's."""
    run = semrules.run(limits(), rulebook="tariff")
    assert semrules.review(run, "limit", by="party", top=1).table["party"].to_list() == ["B"]


def test_a_finding_that_two_runs_word_differently_is_one_finding():
    semrules.run(limits(), rulebook="tariff", out="a")
    semrules.run(limits(message="Too much."), rulebook="tariff", out="b")
    compared = semrules.compare("b", against="a")
    (of_b,) = semrules.statement(compared, party="B").summary["statements"]
    assert [(f["rules"], f["message"]) for f in of_b["findings"]] == [("both", "Too much.")] * 7
