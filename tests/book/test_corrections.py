"""A correction changes today's figures, and --known-at an earlier day gives the old ones.

The readings are 10 and 4 kWh on 31 March, and 10 kWh on 1 April. The rate is 0.5.
"""

import pytest

import semrules
from support import edit
from tariff import SOURCED, errors, modify, rule, tariff, values, write_json

DOUBLE = {"readings.cost": rule("2 * used * RATE", "EUR")}


@pytest.fixture(autouse=True)
def _costs():
    tariff(readings={"cost": rule("used * RATE", "EUR")})


def costs(known_at=None, **options):
    return values("readings", "cost", known_at=known_at, **options)


def believe_of_the_rate(beliefs):
    edit("tariff/tables.yaml", "value: 0.5,", f"value: 0.5, believed: {beliefs},")


def correct(**corrections):
    write_json("tariff/corrections.yaml", {"corrections": corrections})


def test_a_value_is_as_believed_until_the_day_of_its_correction():
    believe_of_the_rate("{value: 5, corrected_on: 2030-06-10, why: A slip.}")
    assert costs("2030-06-09") == [50, 20, 50]
    assert costs("2030-06-10") == costs() == [5, 2, 5]
    (fix,) = semrules.history("RATE", rulebook="tariff").corrections
    assert fix["changes"] == [{"key": "value", "believed": "5", "now": "0.5"}]
    assert fix["text"].startswith("Until 2030-06-10, ") and fix["text"].endswith("A slip.")
    assert semrules.history("RATE", rulebook="tariff", known_at="2030-06-09").corrections == []


def test_several_corrections_are_undone_from_the_last_backwards():
    believe_of_the_rate(
        "[{value: 1, corrected_on: 2030-05-01}, {from: 2030-04-01, corrected_on: 2030-06-01}]"
    )
    assert costs("2030-04-30") == [None, None, 10]
    assert costs("2030-05-01") == [None, None, 5]
    assert costs("2030-06-01") == [5, 2, 5]


@pytest.mark.parametrize("where", ["in the date", "in the modification", "in another file"])
def test_an_effective_date_keeps_its_past(where):
    wrong, right = ({"day": day, "basis": "sourced"} for day in ("2030-04-01", "2030-03-31"))
    when = {"corrected_on": "2030-06-10"}
    if where == "in the date":
        modify(replace=DOUBLE, effective=right | {"believed": {"day": "2030-04-01", **when}})
    elif where == "in the modification":
        modify(replace=DOUBLE, effective=right, believed={"effective": wrong, **when})
    else:
        modify(replace=DOUBLE, effective=wrong)
        correct(M={"effective": right, **when})
    assert (costs("2030-06-09"), costs()) == ([5, 2, 10], [10, 4, 10])
    for name in ("cost", "M"):
        said = " ".join(str(semrules.history(name, rulebook="tariff")).split())
        assert "believed to be day 2030-04-01 (sourced). It is corrected to day 2030-03-31" in said


def test_an_approval_that_was_recorded_late_did_not_apply_before():
    modify(replace=DOUBLE, believed={"status": "proposed", "corrected_on": "2030-06-10"})
    assert (costs("2030-06-09"), costs()) == ([5, 2, 5], [5, 2, 10])


def test_what_a_modification_sets_can_be_corrected_from_another_file():
    modify(set={"RATE": {"value": 3, **SOURCED}})
    correct(M={"set": {"RATE": {"value": 2}}, "corrected_on": "2030-06-10"})
    assert (costs("2030-06-09"), costs()) == ([5, 2, 30], [5, 2, 20])


def test_a_formula_can_be_corrected_and_one_with_no_date_was_always_known():
    cases = [{"when": "used > 5 kWh", "then": "1 EUR"}, {"otherwise": "0 EUR"}]
    correct(**{"readings.cost": {"cases": cases}})
    assert costs("2020-01-01") == costs() == [1, 0, 1]


def test_a_run_as_known_then_verifies_and_can_be_compared_with_today():
    believe_of_the_rate("{value: 5, corrected_on: 2030-06-10}")
    found = semrules.compare("readings.csv", rulebook="tariff", known_at="2030-06-09", out="both")
    assert found.changes.select("before", "after").rows() == [("5", "50"), ("2", "20"), ("5", "50")]
    assert semrules.verify("both/alternative").ok and semrules.verify("both/baseline").ok


def test_check_tries_what_was_believed_too():
    believe_of_the_rate("{value: five, corrected_on: 2030-06-10}")
    (error,) = errors()
    assert "five" in str(error) and error.places[0].file == "tariff/tables.yaml"


@pytest.mark.parametrize(
    ("corrections", "message"),
    [
        ({"RAT": {"title": "A rate"}}, "Did you mean RATE?"),
        ({"RATE": {"valeus": []}}, "unknown key valeus"),
        ({"RATE": {"corrected_on": "2030-06-10"}}, "does not say what changed"),
        ({"RATE": {"title": "A rate", "corrected_on": "June"}}, "June"),
        ({"RATE": [{"title": "One"}, {"title": "Two"}]}, "two corrections give the title of RATE"),
    ],
)
def test_a_faulty_correction_is_named_with_its_line(corrections, message):
    correct(**corrections)
    (error,) = errors()
    assert message in str(error)
    assert error.places[0].file == "tariff/corrections.yaml" and error.places[0].line


def test_a_dated_correction_may_not_change_which_rows_there_are():
    correct(readings={"dated_by": 'end_of(day, "day")', "corrected_on": "2030-06-10"})
    assert [error.code for error in errors()] == ["structure"]


def test_a_rule_may_still_be_called_believed():
    tariff(readings={"believed": rule("used")})
    assert values("readings", "believed") == [10, 4, 10]


def test_check_warns_of_a_correction_that_misses_the_text_in_force():
    modify(replace=DOUBLE)
    correct(**{"readings.cost": {"formula": "1 EUR"}})
    (warning,) = semrules.check(rulebook="tariff").warnings
    assert "the base text of readings.cost, which M replaces" in warning.message
    correct(**{"readings.cost": {"formula": "1 EUR", "overtaken_by": ["M"]}})
    assert semrules.check(rulebook="tariff").warnings == () and costs() == [1, 1, 10]


def test_check_warns_of_a_correction_dated_in_the_future():
    believe_of_the_rate("{value: 5, corrected_on: 2099-06-10}")
    assert "yet to come" in semrules.check(rulebook="tariff").warnings[0].message
