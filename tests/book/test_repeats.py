"""`for_each`, `applies_when` and a folder's caveat say once what would otherwise be repeated."""

import pytest

import semrules
from support import write
from tariff import ROOT, SOURCED, errors, modify, rule, tariff, values, write_json

EACH = {"for_each": {"flow": ["used", "sent"]}, "title": "The cost of energy <flow>"}


def test_each_value_gives_a_rule_in_the_order_that_is_written():
    rules = {"a": rule("1"), "<flow>_cost": rule("<flow> * RATE", "EUR", **EACH), "z": rule("1")}
    tariff(readings=rules)
    table = semrules.run("readings.csv", rulebook="tariff")["readings"]
    assert table.columns[-4:] == ["a", "used_cost", "sent_cost", "z"]
    assert values("readings", "sent_cost") == [0.5, 1, 0]
    shown = semrules.show("sent_cost", rulebook="tariff").to_json()
    assert shown["title"] == "The cost of energy sent"


def test_a_modification_replaces_one_copy_or_each_of_them():
    tariff(readings={"<flow>_cost": rule("<flow> * RATE", "EUR", **EACH)})
    modify(replace={"readings.used_cost": rule("7", "EUR")})
    assert values("readings", "used_cost") == [5, 2, 7]
    assert values("readings", "sent_cost") == [0.5, 1, 0]
    modify(replace={"readings.<flow>_cost": rule("(<flow> + 2) * RATE", "EUR", **EACH)})
    assert values("readings", "used_cost") == [5, 2, 6]
    assert values("readings", "sent_cost") == [0.5, 1, 1]


@pytest.mark.parametrize(
    ("name", "for_each", "message"),
    [
        ("a", {"k": ["x"]}, "each copy of a needs a name of its own"),
        ("a_<k>", None, "nothing gives the values of <k>"),
        ("a_<j>", {"k": ["x"]}, "nothing gives the values of <j>"),
        ("a_<k>", {"k": ["x", "x"]}, "a_x is given twice"),
        ("a_<k>", {"k": ["x y"]}, "cannot use 'a_x y' here"),
    ],
)
def test_a_bad_repeat_is_refused(name, for_each, message):
    tariff(readings={name: rule("used", **{"for_each": for_each} if for_each else {})})
    assert [error.message for error in errors()] == [message]


def test_a_fault_in_a_copy_is_placed_in_the_text_as_it_was_written():
    tariff(readings={"a_<k>": rule("<k> + <k>_too", for_each={"k": ["used"]})})
    (error,) = errors()
    (place,) = error.places
    assert error.message == "readings has no used_too"
    assert place.source_line[place.column - 1 :][: place.width] == "<k>_too"


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("sent > 0", [10, 4, None]),
        ("sent > 1 or sent == 0", [None, 4, 10]),
        ("not is_large", [None, 4, None]),
        ("not is_large or sent == 0", [None, 4, 10]),
        ("is_large", [10, None, 10]),
    ],
)
@pytest.mark.parametrize(
    "body",
    [{"formula": "used"}, {"cases": [{"when": "used < 0", "then": "0"}, {"otherwise": "used"}]}],
)
def test_a_rule_is_not_applicable_where_its_condition_is_false(condition, expected, body):
    is_large = {"title": "Large", "type": "boolean", "formula": "used > 5", **SOURCED}
    entry = {"title": "A", "unit": "kWh", "applies_when": condition, **body, **SOURCED}
    tariff(readings={"is_large": is_large, "a": entry})
    assert values("readings", "a") == expected
    assert semrules.run("readings.csv", rulebook="tariff").problems.is_empty()


def test_a_condition_that_is_missing_does_not_make_a_rule_not_applicable():
    tariff(readings={"a": rule("used", applies_when="used / sent > 5")})
    assert values("readings", "a") == [10, None, None]
    assert semrules.run("readings.csv", rulebook="tariff").problems.height == 1


def test_a_check_finds_nothing_where_it_does_not_apply():
    tariff()
    check = {"title": "Small", "applies_when": "sent > 0", "require": "used < 5", **SOURCED}
    check["message"] = "{meter} used {used}."
    write_json("tariff/checks.yaml", {"table": "readings", "checks": {"is_small": check}})
    findings = semrules.run("readings.csv", rulebook="tariff").findings
    assert findings["keys"].to_list() == ["day=2030-03-31;meter=A"]


def test_a_replacement_has_no_condition_unless_it_states_one():
    tariff(readings={"a": rule("used", applies_when="sent > 1")})
    modify(replace={"readings.a": rule("used")})
    assert values("readings", "a") == [None, 4, 10]


def test_a_draft_of_a_rule_keeps_its_condition():
    tariff(readings={"a": rule("used", applies_when="sent > 1")})
    path = semrules.draft("D", amend="readings.a", rulebook="tariff").path
    assert values("readings", "a", with_=path) == [None, 4, None]


@pytest.mark.parametrize(
    ("path", "own", "expected"),
    [
        ("outer/a.yaml", {}, ["Of outer."]),
        ("outer/inner/a.yaml", {}, ["Of inner."]),
        ("outer/a.yaml", {"caveat": "Its own."}, ["Its own."]),
        ("outer/a.yaml", {"caveat": ""}, []),
        ("outer_too/a.yaml", {}, []),
    ],
)
def test_a_file_takes_the_caveat_of_its_innermost_folder(path, own, expected):
    tariff()
    write("tariff/rulebook.yaml", ROOT + "caveats: {outer/: Of outer., outer/inner/: Of inner.}\n")
    write_json("tariff/outer/inner/empty.yaml", {"table": "readings"})
    write_json(f"tariff/{path}", {"table": "readings", "rules": {"a": rule("used")}, **own})
    assert semrules.run("readings.csv", rulebook="tariff").summary["notes"] == expected


def test_a_caveat_for_no_folder_is_refused():
    tariff()
    write("tariff/rulebook.yaml", ROOT + "caveats: {absent/: A sentence.}\n")
    assert [error.message for error in errors()] == ["there is no folder absent/"]
