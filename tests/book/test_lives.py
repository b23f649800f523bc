"""A modification has a status, versions and events, and may amend a rule's official wording."""

from pathlib import Path

import docx
import pytest
from docx.oxml.ns import qn

import semrules
from support import codes, edit, refusal
from tariff import SOURCED, errors, modify, rule, tariff, values, write_json

WORDS = "The cost is the energy used at the rate."


@pytest.fixture(autouse=True)
def _costs():
    tariff(readings={"cost": rule("used * RATE", "EUR", wording=WORDS)})


def version(number, factor, status="proposed", **more):
    text = {"modification": "P", "title": "A proposal", "status": status, "version": number}
    text["replace"] = {"readings.cost": rule(f"{factor} * used * RATE", "EUR", wording="More.")}
    return write_json(f"tariff/modifications/P_{number}.yaml", text | more)


def proposal(**entry):
    text = {"modification": "P", "title": "A proposal", "status": "proposed"}
    return write_json("P.yaml", text | {"replace": {"readings.cost": entry | SOURCED}})


@pytest.mark.parametrize("status", ["recommended", "deferred"])
def test_a_modification_that_is_still_pending_does_not_apply(status):
    version(1, 2, status, effective={"day": "2030-01-01", "basis": "sourced"})
    assert values("readings", "cost") == [5, 2, 5]
    assert semrules.history("cost", rulebook="tariff").proposals[0]["status"] == status


def test_the_highest_version_counts_and_an_earlier_one_can_be_named():
    version(9, 2, events=[{"raised": "2030-01-10"}])
    version(10, 3, events=[{"meeting": "2030-02-01"}, {"revised": "2030-01-20"}])
    assert values("readings", "cost", with_="P") == [15, 6, 15]
    assert values("readings", "cost", with_="P@v9") == [10, 4, 10]
    assert values("readings", "cost", with_="P@v9@2030-04-01") == [5, 2, 10]
    events = semrules.history("P", rulebook="tariff").modifications["P"]["events"]
    assert [event["kind"] for event in events] == ["raised", "revised", "meeting"]
    assert "P@v9" in refusal(semrules.diff, "P@v8", rulebook="tariff")


def test_a_later_version_may_not_quietly_displace_an_approved_one():
    version(1, 2, "approved", effective={"day": "2030-01-01", "basis": "sourced"})
    version(2, 3)
    assert "P v1 is approved" in str(errors()[0])


def test_two_files_may_not_have_one_version():
    version(2, 2), version("2.0", 3)
    assert "two modifications are called P" in str(errors()[0])


def test_the_last_decision_is_what_known_at_goes_by():
    events = [{"decision": "2030-05-01"}, {"decision": "2030-06-01"}]
    modify(set={"RATE": {"value": 1, **SOURCED}}, events=events)
    assert values("readings", "cost", known_at="2030-05-31") == [5, 2, 5]
    assert values("readings", "cost", known_at="2030-06-01") == [5, 2, 10]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"events": [{"note": "A meeting"}]}, "an event needs one date"),
        ({"events": [{"raised": "2030-02-01"}, {"meeting": "2030-01-31"}]}, "before the mod"),
        ({"events": [{"decision": "2030-02-01"}], "decided": "2030-02-02"}, "dated 2030-02-01"),
        ({"version": "v2"}, "Write a version as a number"),
    ],
)
def test_faulty_events_and_versions_are_refused(more, message):
    modify(**more)
    assert message in str(errors()[0])


def test_mod_04_23_has_the_dates_of_its_report():
    life = semrules.history("FSS").modifications["Mod_04_23"]
    assert life["version"] == "2" and life["decided"] is None
    assert {event["kind"]: event["day"] for event in life["events"]} == {
        "raised": "2023-04-05",
        "revised": "2023-04-14",
        "meeting": "2023-04-20",
        "recommendation": "2023-04-20",
        "report": "2023-06-01",
    }


@pytest.mark.parametrize(
    ("entry", "is_warned"),
    [
        ({"formula": "2 * used * RATE"}, True),
        ({"formula": "2 * used * RATE", "wording": WORDS.replace(" ", "  ")}, True),
        ({"formula": "2 * used * RATE", "wording": "It is twice that."}, False),
        ({"formula": "used*RATE", "wording": WORDS}, False),
        ({"wording": "Other words."}, False),
    ],
)
def test_changing_a_formula_and_not_its_wording_is_warned_of(entry, is_warned):
    run = semrules.run("readings.csv", rulebook="tariff", with_=proposal(**entry))
    assert ("wording_left" in codes(run, "warnings")) == is_warned


def test_check_warns_of_an_approved_one_too():
    modify(replace={"readings.cost": rule("2 * used * RATE", "EUR")})
    assert [warning.code for warning in semrules.check(rulebook="tariff").warnings] == ["wording"]


def test_new_wording_alone_changes_no_figure_and_overrides_no_formula():
    modify(replace={"readings.cost": {"wording": "Other words.", **SOURCED}})
    diff = semrules.diff("M", rulebook="tariff")
    assert [change.wording for change in diff.changes] == [(WORDS, "Other words.")]
    assert "Nothing changes in meaning." in str(diff)
    assert semrules.history("cost", rulebook="tariff").versions[-1]["worded_by"] == "M"
    earlier = f"{proposal(formula='2 * used * RATE', wording='Twice.')}@2030-01-01"
    run = semrules.run("readings.csv", rulebook="tariff", with_=earlier)
    assert run["readings"]["cost"].to_list() == [10, 4, 10] and codes(run, "warnings") == []


def test_the_proposal_tracks_the_official_words_beside_the_drafting_and_lists_the_events():
    semrules.draft("P", amend="cost", rulebook="tariff")
    edit("P.yaml", "used * RATE", "(used - sent) * RATE")
    edit("P.yaml", "energy used", "net energy used")
    edit("P.yaml", "status: draft", "status: proposed\nversion: 2\nevents: [{raised: 2030-01-10}]")
    assert semrules.propose("P.yaml", out="P.docx", rulebook="tariff").warnings == ()
    cover, events, beside, *_ = docx.Document(str(Path("P.docx"))).tables
    assert ["Version", "2"] in [[cell.text for cell in row.cells] for row in cover.rows]
    assert [cell.text for cell in events.rows[1].cells] == ["2030-01-10", "Raised"]
    official, generated = (
        ["".join(node.itertext(qn("w:t"))) for node in cell._tc.iter(qn("w:ins"))]
        for cell in beside.rows[1].cells
    )
    assert [text.strip() for text in official] == ["net"] and "sent" in "".join(generated)
