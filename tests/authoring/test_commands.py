import json
from pathlib import Path

import pytest

import semrules
from semrules.authoring.draft import draft_text
from semrules.book.build import baseline_timeline, timeline
from semrules.book.fixed import dependencies
from semrules.book.selection import Addition, Selection
from semrules.pages.changes import changes_between
from support import cli, draft, edit, refusal, write


@pytest.mark.parametrize(
    ("day", "by"),
    [
        ("2022-11-30", None),
        ("2022-12-01", "Mod_12_22"),
        ("2023-06-02", "Mod_12_22"),
        ("2023-06-03", "Mod_04_23"),
    ],
)
def test_show_gives_the_rule_of_the_day(day, by):
    assert (
        json.loads(cli("show", "unit_periods.FSS", "--on", day, "--json").stdout)["modification"]
        == by
    )


def test_show_says_when_no_rule_is_in_force_and_knows_parameters_and_lookups():
    assert "not in force" in cli("show", "FSS", "--on", "2018-09-30").stdout
    assert "[BM-025; observed]" in cli("show", "PCAP", "--on", "2024-02-18").stdout
    assert "[BM-025; assumed]" in cli("show", "PCAP", "--on", "2024-02-19").stdout
    assert "[start_up, residual_risk]" in cli("show", "eligible_items").stdout
    assert "pricing_periods.PIMB or settlement_periods.PIMB" in cli("show", "PIMB", status=2).stderr


def test_history_lists_versions_and_proposals():
    versions = semrules.history("unit_periods.FSS").versions
    assert [(one["from"], one["modification"]) for one in versions] == [
        ("2018-09-30T22:00:00Z", None),
        ("2022-11-30T23:00:00Z", "Mod_12_22"),
        ("2023-06-02T23:00:00Z", "Mod_04_23"),
    ]
    assert "Mod_06_19 (proposed)" in cli("history", "PMEA").stdout


def test_tables_says_what_to_supply():
    assert "QBOA (MWh)" in cli("tables").stdout
    inputs = {
        one["name"]: one
        for one in semrules.tables("pricing_periods").tables["pricing_periods"]["inputs"]
    }
    assert (inputs["PAS"]["unit"], inputs["PAS"]["default"]) == ("EUR/MWh", "PFLOOR")


def test_a_fresh_draft_of_anything_is_valid_and_changes_nothing():
    rules = baseline_timeline(semrules.load())
    book, today = rules.book, rules.rulesets[-1]
    columns = (
        ref
        for ref in today.rules
        if ref.name.isidentifier() and ref.name not in book.tables[ref.table].key
    )
    hidden = (ref for ref, rule in today.rules.items() if rule.column.role == "structure")
    structure = {read for ref in hidden for read in dependencies(book, today.rules, ref)}
    text = draft_text(
        rules,
        "All",
        [*(str(ref) for ref in columns if ref not in structure), *today.parameters, *today.lookups],
    )
    amended = timeline(book, Selection((Addition("All.yaml", text),)))
    assert amended.warnings == ()
    assert changes_between(today, amended.rulesets[-1]) == []


def test_draft_never_overwrites_and_points_editors_at_the_schema():
    cli("draft", "Mod_N", "--amend", "pricing_periods.PMEA")
    text = Path("Mod_N.yaml").read_text()
    assert text.startswith("# yaml-language-server: $schema=file:")
    assert "left as it is" in cli("draft", "Mod_N", "--amend", "FSS", status=2).stderr
    assert Path("Mod_N.yaml").read_text() == text
    assert "cannot be an id" in refusal(semrules.draft, "../x", amend="FSS")


def test_a_drafts_rule_cites_the_draft_and_names_the_clause_that_it_amends():
    path = semrules.draft("Mod_N", amend=["FSS", "PCAP"]).path
    assert "sourced" not in path.read_text().partition("written_against")[2]
    edit(path, "<=", "<")
    said = cli("show", "FSS", "--with", path).stdout
    assert "[Mod_N, amending TSC-B F.18.6.4; proposed]" in said


def test_a_change_to_a_step_that_nothing_uses_is_warned_of():
    path = draft("add_hours(period, -2)", "unit_periods.GC2")
    (warning,) = semrules.check(with_=path).warnings
    assert "a working step that no rule uses" in warning.message
    path = draft("add_hours(period, -2)", "offer_periods.GC2")
    assert semrules.check(with_=path).warnings == ()


def test_approval_is_a_change_of_status_and_date(rulebook):
    path = semrules.draft("Mod_N", amend="FSS", folder=rulebook / "modifications").path
    for old, new in (
        ("<=", "<"),
        ("status: draft", "status: approved"),
        ("# effective", "effective"),
    ):
        edit(path, old, new)
    assert semrules.check(rulebook=rulebook).ok
    assert semrules.show("FSS", on="2100-01-01", rulebook=rulebook).facts["modification"] == "Mod_N"


def test_diff_shows_both_criteria_and_reaches_the_charge():
    found = json.loads(cli("diff", "Mod_04_23", "--json", "--html", "redline.html").stdout)
    (change,) = found["changes"]
    assert "PCQCOB <= period.PSTR" in change["before"][-1]
    kept = "when interconnector: not_applicable"
    assert change["before"][0] == kept
    assert change["after"] == [kept, "otherwise: 0 if PCQCOB <= period.PIMB else 1"]
    assert found["downstream"] == [
        f"unit_periods.{name}" for name in ("QDIFFCSS", "QDIFFCNP", "CDIFFCNP")
    ]
    assert all(
        tag in Path("redline.html").read_text("utf-8") for tag in ("<math", "<del>", "<ins>")
    )


def test_diff_between_dates_and_of_layout_alone():
    found = semrules.diff(from_="2019-01-01", to="2022-06-01")
    assert {(c.name, c.by) for c in found.changes} == {
        ("pricing_periods.PMEA", "Mod_01_20"),
        ("settlement_periods.PIMB", "Mod_03_19"),
    }
    backwards = semrules.diff(from_="2022-06-01", to="2021-01-01")
    assert "on the first day only: Mod_01_20." in str(backwards)
    same = draft("((period.PIMB)*(metered-QEX))  # the same", "unit_periods.CIMB")
    assert semrules.diff(same).changes == ()
    cli("diff", status=2)


def test_test_with_a_draft_names_what_it_breaks_and_runs_its_own_examples():
    example = """\
examples:
  - name: A tie is out of merit
    data:
      unit_periods: |
        unit, period,           PCQCOB
        A,    2024-01-18 17:00, 5
      settlement_periods: |
        period,           PIMB
        2024-01-18 17:00, 5
    expect:
      unit_periods: |
        FSS
        1
"""
    report = semrules.test(with_=draft("0 if PCQCOB < period.PIMB else 1", more=example))
    assert not report.ok
    assert "A tie is out of merit" in report.passed
    (broken,) = (name for name in report.failed if "equal to PIMB is in merit" in name)
    assert "unit_periods.FSS is 1, not 0" in str(report.failed[broken][0])


def test_coverage_names_the_case_and_the_row_that_no_example_reaches():
    write(
        "Mod_C.yaml",
        """\
        modification: Mod_C
        title: More
        status: draft
        add:
          actions.big:
            {title: Big, basis: sourced, cases: [{when: QBOA > 99, then: 1}, {otherwise: 0}]}
        rows:
          eligible_items:
            add: [{component: no_load, item: x, treatment: permitted, condition: none,
                   paragraph: 1, basis: sourced}]
        """,
    )
    gaps = [gap["what"] for gap in semrules.test(coverage=True, with_="Mod_C.yaml").unreached]
    assert gaps == [
        "actions.big when QBOA > 99",
        "actions.big otherwise",
        "eligible_items[no_load, x]",
    ]
