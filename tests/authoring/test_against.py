"""`--against` names the other side of a diff or a comparison.

The readings are 10 and 4 kWh on 31 March, and 10 kWh on 1 April. The rate is 0.5.
"""

import shutil
from pathlib import Path

import pytest

import semrules
from support import edit, refusal
from tariff import SOURCED, modify, rule, tariff, write_json


@pytest.fixture(autouse=True)
def _two_rulebooks():
    tariff(readings={"cost": rule("used * RATE", "EUR", summary="sum")})
    modify(set={"RATE": {"value": 1, **SOURCED}})
    shutil.copytree("tariff", "old")


def proposal(file, name, factor, **more):
    text = {"modification": name, "title": "A proposal", "status": "proposed", **more}
    formula = {"formula": f"{factor} * used * RATE", **SOURCED}
    return write_json(file, text | {"replace": {"readings.cost": formula}})


def differences(**options):
    diff = semrules.diff(rulebook="tariff", against="old", **options)
    return [(change.name, change.before, change.after, change.dates) for change in diff.changes]


def compared(**options):
    found = semrules.compare("readings.csv", rulebook="tariff", **options)
    return [side["readings"]["cost"].to_list() for side in (found.baseline, found.alternative)]


def test_two_versions_of_one_modification_are_set_against_each_other():
    first, second = proposal("a.yaml", "P", 2, version=1), proposal("b.yaml", "P", 3, version=2)
    diff = semrules.diff(second, against=first, rulebook="tariff")
    assert diff.title == "P v2, set against P v1"
    assert [(c.before, c.after) for c in diff.changes] == [
        (("2 * used * RATE",), ("3 * used * RATE",))
    ]
    assert compared(with_=second, against=first) == [[10, 4, 20], [15, 6, 30]]


def test_the_rival_starts_when_the_modification_does_and_both_sides_verify():
    ours, rival = proposal("a.yaml", "P", 2), proposal("b.yaml", "Q", 3)
    assert compared(with_=f"{ours}@2030-04-01", against=rival, out="both") == [
        [5, 2, 30],
        [5, 2, 20],
    ]
    assert semrules.verify("both/baseline").ok and semrules.verify("both/alternative").ok


def test_a_rival_takes_the_place_of_an_approved_modification():
    assert compared(with_="M", against=proposal("b.yaml", "Q", 3)) == [[15, 6, 15], [10, 4, 10]]


def test_an_earlier_text_of_one_in_force_starts_on_its_own_date():
    edit("old/modifications/M.yaml", '"value": 1', '"value": 2')
    assert compared(against="old/modifications/M.yaml") == [[5, 2, 20], [5, 2, 10]]


def test_layout_is_no_difference_of_meaning():
    edit("tariff/readings.yaml", "used * RATE", "(used*RATE)")
    diff = semrules.diff(rulebook="tariff", against="old")
    assert diff.changes == () and diff.title.startswith("No rule or value in force differs")
    assert diff.others == ("Files whose text differs: readings.yaml.",)


def test_a_moved_date_differs_only_between_the_two_dates():
    edit("tariff/modifications/M.yaml", "2030-04-01", "2030-03-31")
    dates = "from day 2030-03-31 until day 2030-04-01"
    assert differences() == [("RATE", ("0.5 EUR/kWh",), ("1 EUR/kWh",), dates)]
    assert differences(on="2030-04-01") == []
    assert compared(against="old", out="both") == [[5, 2, 10], [10, 4, 10]]
    assert semrules.verify("both/baseline").ok and semrules.verify("both/alternative").ok


def test_a_value_that_a_modification_later_replaces_differs_only_before_it():
    edit("tariff/tables.yaml", "value: 0.5", "value: 0.25")
    assert [change[3] for change in differences()] == ["before day 2030-04-01"]


@pytest.mark.parametrize(
    ("file", "old", "new", "name"),
    [
        ("rulebook.yaml", 'starts: "00:00"', 'starts: "06:00"', "calendar"),
        ("rulebook.yaml", "Europe/Dublin", "UTC", "calendar"),
        ("tables.yaml", "key: {day: day}", "key: {day: day}, orphans: missing", "readings"),
        ("tables.yaml", 'dated_by: start_of(day, "day")', 'dated_by: end_of(day, "day")', "bills"),
        ("tables.yaml", "default: 0", "default: 1", "bills.credit"),
        (
            "tables.yaml",
            "Energy sent out, unit: kWh",
            "Energy sent out, unit: EUR",
            "readings.sent",
        ),
        ("readings.yaml", '"sum"', '"mean"', "readings.cost"),
        ("readings.yaml", '"sum"', '"sum", "working": true', "readings.cost"),
        ("readings.yaml", '"sum"', '"sum", "published_places": 0', "readings.cost"),
    ],
)
def test_what_is_no_formula_can_differ_in_meaning_too(file, old, new, name):
    edit(f"tariff/{file}", old, new)
    assert differences()[0][0] == name
    semrules.diff(rulebook="tariff", against="old", html="diff.html")
    assert name in Path("diff.html").read_text("utf-8")


def test_a_proposal_is_listed_apart_since_it_is_not_in_force():
    proposal("old/modifications/P.yaml", "P", 2)
    proposal("tariff/modifications/P.yaml", "P", 3, status="recommended")
    assert semrules.diff(rulebook="tariff", against="old").others[:2] == (
        "The status of P goes from proposed to recommended.",
        "The text of P, which is not in force, differs.",
    )


def test_each_side_is_sealed_with_what_its_own_rulebook_says_of_a_rule():
    edit("old/readings.yaml", '"sourced"', '"reconstructed"')
    found = semrules.compare("readings.csv", rulebook="tariff", against="old", out="both")
    assert [len(side.summary["rests_on"]) for side in (found.baseline, found.alternative)] == [1, 0]
    assert semrules.verify("both/alternative").ok


def test_rulebooks_that_would_make_other_rows_are_not_compared():
    edit("old/tables.yaml", "key: {day: day}", "key: {day: day}, orphans: missing")
    said = refusal(compared, against="old")
    assert "would not make the same rows of this data: readings (a link differs)" in said


def test_a_weaker_claim_and_a_result_that_was_a_working_step_are_named():
    for folder, bound in (("old", 1), ("tariff", 0)):
        claim = {"title": "A floor", "require": f"cost >= {bound} EUR", "cite": "Terms"}
        write_json(f"{folder}/claims.yaml", {"table": "readings", "claims": {"floor": claim}})
    assert "to require cost >= 0 EUR." in semrules.diff(rulebook="tariff", against="old").others[0]
    edit("old/readings.yaml", '"sum"', '"sum", "working": true')
    opening = semrules.compare("readings.csv", rulebook="tariff", against="old").summary["opening"]
    assert "which the baseline has only as a working step" in opening[1]


def test_a_table_that_only_the_baseline_has_is_in_the_report_if_the_data_gives_it_no_rows():
    inputs = {"day": {"title": "Day", "type": "date"}}
    link = {"bill": {"table": "bills", "key": {"day": "day"}}}
    table = {"title": "Refunds", "key": ["day"], "inputs": inputs, "links": link}
    write_json("old/refunds.yaml", {"tables": {"refunds": table}})
    edit("tariff/tables.yaml", "value: 0.5", "value: 0.25")
    assert compared(against="old", out="both") == [[5, 2, 10], [2.5, 1, 10]]
    assert "table removed" in Path("both/report.html").read_text("utf-8")


def test_a_folder_is_not_a_modification():
    assert "Only diff and compare" in refusal(
        semrules.witness, "M", against="old", rulebook="tariff"
    )
