"""The commands show a definition by its name, and follow a change to one into every use."""

import pytest

import semrules
from support import cli, codes, edit
from tariff import defined, modify, rule, tariff, values

NEW = {"replace": {"net": {"formula": "energy - sent - 1", "basis": "sourced"}}}


@pytest.fixture(autouse=True)
def _rulebook(_in_an_empty_folder):
    terms = defined(
        net=("energy", "energy - sent"), is_large=("row", "row.day == day and row.used > 5")
    )
    terms["net"] |= {"cite": "Terms 7", "basis": "interpreted", "note": "One of two readings."}
    tariff(
        terms,
        readings={"cost": rule("net(used) * RATE", "EUR", summary="payment")},
        bills={"large": rule("sum(r.used for r in readings if is_large(r), empty=0)")},
    )


def steps(trace):
    yield trace
    for child in trace.get("children", ()):
        yield from steps(child)


def trace_of(name, **row):
    run = semrules.run("readings.csv", rulebook="tariff", out="out")
    return list(steps(semrules.explain(run, name, row=row, depth=9).to_json()))


def test_a_trace_has_a_step_for_a_use_with_its_own_citation_and_inputs():
    trace = trace_of("cost", day="2030-03-31", meter="A")
    (use,) = (step for step in trace if step["kind"] == "definition")
    assert (use["name"], use["value"], use["cite"]) == ("net(used)", "9", "Terms 7")
    assert (use["formula"], use["worked"]) == ("used - sent", "10 - 1")
    assert [child["value"] for child in use["children"]] == ["10", "1"]


def test_a_trace_names_the_definition_that_chose_an_aggregates_rows():
    (chosen,) = (step for step in trace_of("large", day="2030-03-31") if step["kind"] == "filter")
    assert (chosen["name"], chosen["formula"]) == ("is_large(r)", "r.day == day and r.used > 5")


def test_a_trace_shows_the_version_of_the_definition_that_was_in_force():
    modify(definitions=NEW)
    (use,) = (s for s in trace_of("cost", day="2030-04-01") if s["kind"] == "definition")
    assert (use["value"], use["modification"]["id"]) == ("9", "M")
    assert semrules.verify("out").ok


def test_a_run_rests_on_the_basis_of_a_definition():
    summary = semrules.run("readings.csv", rulebook="tariff").summary
    (assumption,) = summary["rests_on"]
    assert (assumption["what"], assumption["basis"]) == ("the definition net", "interpreted")


def test_drafting_names_the_definition_and_then_spells_it_out():
    shown = semrules.show("cost", rulebook="tariff").to_json()
    assert "net(used)" in shown["drafting"][0] and "sent" not in shown["drafting"][0]
    assert any(line.startswith("net: The term net") and "sent" in line for line in shown["where"])


def test_a_redline_has_the_definition_once_and_its_users_downstream():
    modify(definitions=NEW)
    difference = semrules.diff("M", rulebook="tariff").to_json()
    assert [(change["kind"], change["name"]) for change in difference["changes"]] == [
        ("definition", "net")
    ]
    assert difference["downstream"] == ["readings.cost"]


def test_a_redline_has_a_definition_that_no_rule_uses_yet():
    modify("Early", "2030-01-01", definitions={"add": defined(later="1")})
    (change,) = semrules.diff("Early", rulebook="tariff").to_json()["changes"]
    assert (change["kind"], change["name"]) == ("definition", "later")


def test_a_repealed_definition_keeps_its_title():
    modify(definitions={"repeal": ["net"]}, replace={"readings.cost": rule("0", "EUR")})
    shown = semrules.show("net", on="2030-04-01", rulebook="tariff").to_json()
    assert (shown["title"], shown["in_force"]) == ("The term net", False)


def test_the_history_of_a_rule_has_the_changes_to_its_definitions():
    modify(definitions=NEW)
    assert "with net as set by M" in cli("history", "cost", "--rulebook", "tariff").stdout


def test_a_comparison_computes_again_what_uses_a_replaced_definition():
    modify(definitions=NEW)
    changes = semrules.compare("readings.csv", rulebook="tariff", without="M").changes
    assert [(float(row["before"]), float(row["after"])) for row in changes.to_dicts()] == [(4.5, 5)]


def test_a_proof_sees_through_a_definition():
    modify(definitions={"replace": defined(net=("energy", "-(sent - energy)"))})
    assert semrules.prove("M", rulebook="tariff").verdict == "proved"
    modify(definitions=NEW)
    assert semrules.prove("M", rulebook="tariff").verdict == "refuted"


def test_a_draft_of_a_definition_changes_nothing_until_it_is_edited_and_then_may_go_stale():
    path = semrules.draft("D", amend="net", rulebook="tariff").path
    assert semrules.diff(path, rulebook="tariff").to_json()["changes"] == []
    edit(path, "energy - sent", "energy")
    assert values("readings", "cost", with_=path) == [5, 2, 5]
    assert codes(semrules.run("readings.csv", rulebook="tariff", with_=path), "warnings") == []
    edit("tariff/terms.yaml", "energy - sent", "energy - 2 * sent")
    stale = semrules.run("readings.csv", rulebook="tariff", with_=path)
    assert codes(stale, "warnings") == ["stale"]


def test_coverage_lists_a_definition_that_no_example_reaches():
    gaps = semrules.test(rulebook="tariff", coverage=True).unreached
    assert any("net" in gap["what"] for gap in gaps)
