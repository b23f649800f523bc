"""`draft --rebase` merges a stale draft with the change that overtook it."""

import shutil
from pathlib import Path

import pytest

import semrules
from semrules.authoring.merge import merged
from support import cli, edit, write
from tariff import SOURCED, defined, modify, tariff, values, write_json

LARGE = {"when": "used > 5 kWh", "then": "used"}
SMALL = {"otherwise": "sent"}


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ("Xbc", "aYc", "XYc"),  # neighbours
        ("Xbc", "Xbc", "Xbc"),  # the same change
        ("aXbc", "abY", "aXbY"),
        ("aXbc", "aYc", "aXYc"),  # an addition just before a change
        ("bc", "abY", "bY"),
        ("aXc", "aYc", None),
        ("ac", "aYc", None),  # one removes what the other changes
        ("aXbc", "aYbc", None),  # nothing says which addition comes first
        ("aXbc", "aYZc", None),  # nor here, where one of Y and Z is an addition
    ],
)
def test_two_changes_to_a_list_merge_unless_they_meet(ours, theirs, expected):
    assert merged("abc", ours, theirs) == (expected and list(expected))


@pytest.fixture
def drafted():
    """A draft doubles the first case. Its file is as `draft` wrote it, with comments added."""
    billed = {"title": "Billed", "unit": "kWh", "cases": [LARGE, SMALL], **SOURCED}
    tariff(readings={"billed": billed})
    semrules.draft("P", amend="billed", rulebook="tariff")
    edit("P.yaml", "      - when", "      # Large users.\n      - when")
    edit("P.yaml", "then: used", "then: 2 * used   # Twice.")
    return Path("P.yaml").read_text("utf-8")


def overtake(*cases, **more):
    modify(day="2030-01-01", replace={"readings.billed": {"cases": cases, **SOURCED, **more}})


def rebase(**options):
    return semrules.draft(rebase="P.yaml", rulebook="tariff", **options)


def billed():
    assert semrules.check(rulebook="tariff", with_="P.yaml").warnings == ()
    return values("readings", "billed", with_="P.yaml")


def test_changes_to_different_cases_are_both_kept_and_so_are_the_comments(drafted):
    overtake(LARGE, {"otherwise": "3 * sent"})
    result = rebase()
    assert result.ok and billed() == [20, 6, 20]
    assert result.backup.read_text("utf-8") == drafted
    assert "# Large users.\n      - when" in result.text and "# Twice." in result.text
    assert "every rule under its written_against is unchanged" in " ".join(str(rebase()).split())


def test_a_new_case_and_a_new_condition_are_carried_over(drafted):
    overtake({"when": "sent == 0 kWh", "then": "0 kWh"}, LARGE, SMALL, applies_when="used > 4 kWh")
    assert rebase().ok and billed() == [20, None, 0]


def test_changes_to_one_case_leave_the_file_and_show_the_three_texts(drafted):
    overtake(LARGE | {"then": "3 * used"}, SMALL)
    said = cli("draft", "--rebase", "P.yaml", "--rulebook", "tariff", status=1).stdout
    assert Path("P.yaml").read_text("utf-8") == drafted and not list(Path().glob("*rebase*"))
    texts = [line.strip() for line in said.splitlines() if "when " in line]
    assert texts == [f"when used > 5 kWh: {then}" for then in ("used", "3 * used", "2 * used")]


@pytest.mark.parametrize(
    "entry",
    [
        "{basis: proposed, cases: [{when: used > 5 kWh, then: 2 * used}, {otherwise: sent}]}",
        "\n    basis: proposed\n    cases: [{when: used > 5 kWh, then: 2 * used}, {otherwise: sent}]",
        "\n    cases:\n    - {when: used > 5 kWh, then: 2 * used}\n    - otherwise: sent"
        "\n    basis: proposed",
        "\n   basis: proposed\n   cases:\n       - when: >-\n           used >\n           5 kWh\n"
        "         then: '2 * used'\n\n       - otherwise: |\n           sent",
    ],
)
def test_any_style_of_yaml_is_carried_over(drafted, entry):
    text = f"{drafted.partition('replace:')[0]}replace:\n  readings.billed: {entry}"
    write("P.yaml", text.replace("\n", "\r\n").encode())
    overtake(LARGE, {"otherwise": "3 * sent"})
    assert rebase().ok and billed() == [20, 6, 20]


def test_a_text_that_was_edited_in_place_is_found_in_another_copy(drafted):
    shutil.copytree("tariff", "old")
    edit("tariff/readings.yaml", '"sent"', '"3 * sent"')
    assert "is not in this rulebook" in " ".join(str(rebase()).split())
    assert rebase(against="old").ok and billed() == [20, 6, 20]


def test_a_changed_definition_needs_only_a_new_fingerprint():
    billed_rule = {"title": "Billed", "unit": "kWh", "formula": "net(used)", **SOURCED}
    tariff(defined(net=("x", "x")), readings={"billed": billed_rule})
    semrules.draft("P", amend="billed", rulebook="tariff")
    edit("P.yaml", "net(used)", "2 * net(used)")
    modify(day="2030-01-01", definitions={"replace": defined(net=("x", "x - sent"))})
    assert rebase().ok and billed() == [18, 4, 20]


def test_a_merge_that_would_not_pass_check_is_not_written(drafted):
    edit("P.yaml", "2 * used", "2 * usd")
    overtake(LARGE, {"otherwise": "3 * sent"})
    result = rebase()
    assert not result.ok and "usd" in str(result) and result.backup is None


def test_a_draft_with_no_fingerprint_is_not_called_current(drafted):
    write_json("P.yaml", {"modification": "P", "title": "A proposal", "status": "draft"})
    assert not rebase().ok and str(rebase()).startswith("It cannot be told")


def test_a_case_that_ends_in_an_alias_is_kept(drafted):
    edit(
        "P.yaml", "    basis: proposed\n", "    basis: proposed\n    note: &why For large users.\n"
    )
    edit("P.yaml", "# Twice.\n", "\n        note: *why\n")
    overtake(LARGE, {"otherwise": "3 * sent"})
    assert rebase().ok and billed() == [20, 6, 20]


def test_a_file_that_would_not_read_back_as_the_merged_text_is_left_alone(drafted):
    edit("P.yaml", "otherwise: sent", "otherwise: &last sent\n    note: *last")
    before = Path("P.yaml").read_text("utf-8")
    overtake(LARGE, {"otherwise": "3 * sent"})
    assert not rebase().ok and Path("P.yaml").read_text("utf-8") == before


def test_a_new_case_is_not_moved_behind_one_that_would_hide_it():
    none, larger = (
        {"when": "used == 0 kWh", "then": "used"},
        {"when": "used > 8 kWh", "then": "sent"},
    )
    tariff(
        readings={"billed": {"title": "B", "unit": "kWh", "cases": [none, LARGE, SMALL], **SOURCED}}
    )
    semrules.draft("P", amend="billed", rulebook="tariff")
    added = f"- when: {larger['when']}\n        then: sent\n      - when: used > 5"
    edit("P.yaml", "- when: used > 5", added)
    overtake(LARGE, none, SMALL)
    assert not rebase().ok


@pytest.mark.parametrize("formula", ["formula: 2 * used", "note: Only the words change."])
def test_new_wording_makes_a_draft_stale_and_is_merged_word_by_word(formula):
    entry = {"title": "B", "unit": "kWh", "formula": "used", "wording": "Pay for what is used."}
    tariff(readings={"billed": entry | SOURCED})
    semrules.draft("P", amend="billed", rulebook="tariff")
    edit("P.yaml", "formula: used", formula)
    edit("P.yaml", "Pay for", "Pay twice for")
    modify(replace={"readings.billed": {"wording": "Pay for what is used. Be quick.", **SOURCED}})
    assert [w.code for w in semrules.check(rulebook="tariff", with_="P.yaml").warnings] == ["stale"]
    assert "wording: Pay twice for what is used. Be quick.\n" in rebase().text
    assert billed() == ([20, 8, 20] if "formula" in formula else [10, 4, 10])
