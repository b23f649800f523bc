from decimal import Decimal

import polars as pl
import pytest

import semrules
from support import cli, draft, edit, refusal, write

APPROVED = "effective: {trading_day: 2025-01-01, basis: sourced}\n"


def long_periods(*days):
    """The first worked case: 290 under the first rules, and 29.75 under Mod_01_20."""
    stack = [(20, "-8", 0), (35, "-20", 0), (50, "-15", 0), (290, "4.5", 1)]
    rows = [(f"{day}T12:00:00Z", n, *action, 1) for day in days for n, action in enumerate(stack)]
    return {
        "actions": pl.DataFrame(
            rows, ["period", "action", "PBO", "QBOA", "FSO", "FNM"], orient="row"
        ),
        "settlement_periods": pl.DataFrame(
            {"period": [f"{day}T12:00:00Z" for day in days], "PMBU": "69.05"}
        ),
    }


def approve(rulebook, name, formula, more=""):
    path = draft(formula, name=name, more=APPROVED + more)
    edit(path, "status: draft", "status: approved")
    return path.rename(rulebook / "modifications" / path.name)


@pytest.mark.parametrize(
    ("options", "prices"),
    [
        ({}, ["290", "29.75"]),
        ({"without": "Mod_01_20"}, ["290", "290"]),
        ({"with_": "Mod_01_20"}, ["29.75", "29.75"]),
        ({"with_": "Mod_01_20@2024-06-01"}, ["290", "290"]),
        ({"with_": "Mod_06_19"}, ["69.05", "69.05"]),
        ({"with_": "Mod_06_19@2019-01-24"}, ["69.05", "29.75"]),
        ({"with_": "Mod_06_19@2023-01-01"}, ["290", "69.05"]),
        ({"rules_on": "2021-12-31"}, ["290", "290"]),
        ({"rules_on": "2022-01-01"}, ["29.75", "29.75"]),
        ({"known_at": "2021-12-31"}, ["290", "290"]),
        ({"set": {"QPAR": 1}}, ["290", "20"]),
    ],
)
def test_each_row_is_priced_under_the_rules_of_its_own_time(options, prices):
    run = semrules.run(long_periods("2019-01-24", "2024-01-18"), **options)
    assert run["pricing_periods"]["PIMB"].to_list() == list(map(Decimal, prices))


def test_a_retroactive_modification_is_unknown_until_it_is_decided(rulebook):
    edit(
        rulebook / "modifications/Mod_01_20.yaml",
        "status: approved",
        "status: approved\ndecided: 2024-03-01",
    )
    data = long_periods("2024-01-18")
    first_made = semrules.compare(data, rulebook=rulebook, known_at="2024-02-29")
    assert first_made.baseline["pricing_periods"]["PIMB"][0] == Decimal("29.75")
    assert first_made.alternative["pricing_periods"]["PIMB"][0] == 290
    assert semrules.compare(data, rulebook=rulebook, known_at="2024-03-01").changes.is_empty()


def test_an_assumed_date_warns_only_for_rows_within_its_bounds():
    def warnings(day, **options):
        return " ".join(semrules.run(long_periods(day), **options).summary["warnings"])

    assert "Mod_01_20 is taken to start on 2022-01-01" in warnings("2021-05-01")
    assert "Mod_01_20" not in warnings("2019-12-31") + warnings("2024-01-18")
    assert "Mod_01_20" not in warnings("2021-05-01", with_="Mod_01_20@2020-06-01")


def test_two_modifications_may_not_change_one_rule_at_one_instant(rulebook):
    approve(rulebook, "Mod_A", "0")
    approve(rulebook, "Mod_B", "1")
    (error,) = semrules.check(rulebook=rulebook).errors
    assert error.message == "Mod_A and Mod_B both change unit_periods.FSS on 2025-01-01"
    assert len(error.places) == 2


@pytest.mark.parametrize(("winner", "loser"), [("Mod_A", "Mod_B"), ("Mod_B", "Mod_A")])
def test_unless_one_supersedes_the_other(rulebook, winner, loser):
    approve(rulebook, winner, "0", f"supersedes: [{loser}]\n")
    approve(rulebook, loser, "1")
    assert semrules.show("FSS", on="2025-01-01", rulebook=rulebook).facts["modification"] == winner


@pytest.mark.parametrize(
    ("asked", "day", "in_force"),
    [
        ("Mod_04_23@2022-06-01", "2022-05-31", None),
        ("Mod_04_23@2022-06-01", "2023-01-01", "Mod_04_23"),
        ("Mod_04_23@2024-01-01", "2023-12-31", "Mod_12_22"),
        ("Mod_12_22@2022-06-01", "2024-01-01", "Mod_04_23"),
        ("Mod_12_22@2024-01-01", "2024-01-01", "Mod_12_22"),
    ],
)
def test_what_is_superseded_comes_back_only_when_asked_for(asked, day, in_force):
    assert semrules.show("FSS", on=day, with_=asked).facts["modification"] == in_force
    assert not semrules.check(with_=asked).warnings


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"with_": "Mod_06_19@2019-01-24"}, "only until Mod_01_20 replaces it, on 2022-01-01"),
        ({"with_": "Mod_01_20@2024-01-01", "rules_on": "2023-12-01"}, "Mod_01_20 has no effect"),
    ],
)
def test_a_modification_that_is_asked_for_does_not_lapse_in_silence(options, words):
    run = semrules.run(long_periods("2024-01-18"), **options)
    assert any(words in warning for warning in run.summary["warnings"])
    assert semrules.check(**options).ok


def test_a_stale_draft_fails_check_but_an_explicit_with_warns_and_applies(rulebook):
    path = semrules.draft("Mod_S", amend="unit_periods.FSS", folder=rulebook / "modifications").path
    assert semrules.check(rulebook=rulebook).ok
    approve(rulebook, "Mod_A", "0")
    (error,) = semrules.check(rulebook=rulebook).errors
    assert "Mod_S was written against a text of unit_periods.FSS that has since changed" in str(
        error
    )
    outside = path.rename("Mod_S.yaml")
    assert "has since changed" in cli("check", "--rulebook", rulebook, "--with", outside).stdout
    run = semrules.run(long_periods("2025-06-01"), rulebook=rulebook, with_=outside)
    assert "has since changed" in run.summary["warnings"][0]
    assert semrules.show("FSS", rulebook=rulebook, with_=outside).facts["modification"] == "Mod_S"


def test_a_proposal_is_not_stale_against_the_rules_that_it_was_written_for():
    assert semrules.check(with_="Mod_06_19").warnings
    assert not semrules.check(with_="Mod_06_19", rules_on="2019-01-24").warnings
    assert not semrules.check(with_="Mod_06_19", without="Mod_01_20").warnings


def test_a_repeal_may_not_leave_a_reference_dangling():
    path = write("R.yaml", "modification: R\ntitle: R\nstatus: draft\nrepeal: [unit_periods.FSS]\n")
    (error,) = semrules.check(with_=path).errors
    assert error.message == "unit_periods has no FSS once R repeals it"


def test_a_date_on_which_the_rules_do_not_check_is_named(rulebook):
    added = "add:\n  unit_periods.helper: {title: h, type: flag, formula: 1, basis: sourced}\n"
    edit(approve(rulebook, "Mod_B", "0", added), "2025-01-01", "2026-01-01")
    approve(rulebook, "Mod_A", "helper")
    (error,) = semrules.check(rulebook=rulebook).errors
    assert "has no helper" in error.message
    assert "from 2025-01-01 (Mod_A)" in error.hint


def test_a_modification_adds_inputs_rules_parameters_and_lookup_rows():
    write(
        "Mod_N.yaml",
        """\
        modification: Mod_N
        title: A levy
        status: draft
        inputs:
          add:
            cost_items.share: {title: Share, default: 0.5}
        set:
          LEVY: {title: Levy, value: 0.1, basis: sourced}
        add:
          cost_items.levy: {title: Levy, unit: money, formula: amount * share * LEVY, basis: sourced}
        rows:
          eligible_items:
            add:
              - {component: no_load, item: water, treatment: permitted, condition: none,
                 paragraph: "3.10", basis: sourced}
            repeal:
              - {component: no_load, item: fuel}
        """,
    )
    write(
        "cost_items.csv",
        "unit,trading_day,component,item,amount,share\nA,2024-01-18,no_load,water,30,\nA,2024-01-18,no_load,fuel,30,1\n",
    )
    found = semrules.run("cost_items.csv", with_="Mod_N")["cost_items"]
    assert found.select("item", "treatment", "paragraph", "levy").rows() == [
        ("fuel", "prohibited", "16", 3),
        ("water", "permitted", "3.10", Decimal("1.5")),
    ]
    changes = semrules.compare("cost_items.csv", with_="Mod_N").changes
    assert changes.filter(name="levy")["after"].to_list() == ["3", "1.5"]
    assert {change.name for change in semrules.diff("Mod_N").changes} == {
        "cost_items.share",
        "cost_items.levy",
        "LEVY",
        "eligible_items[no_load, water]",
        "eligible_items[no_load, fuel]",
    }


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"with_": "Mod_6_19"}, "Did you mean Mod_06_19?"),
        ({"with_": "Mod_06_19@1/2/2024"}, "such as 2024-01-31"),
        ({"without": "Mod_99"}, "there is no modification Mod_99"),
        ({"with_": "Mod_01_20", "without": "Mod_01_20"}, "asked for twice"),
        ({"set": {"qpar": 5}}, "Did you mean QPAR?"),
        ({"set": {"QPAR": "ten"}}, "cannot read 'ten'"),
        ({"rules_on": "yesterday"}, "cannot read 'yesterday'"),
        ({"rulebook": "nowhere"}, "there is no rulebook.yaml here"),
    ],
)
def test_a_bad_choice_of_rules_is_refused(options, words):
    assert words in refusal(semrules.run, long_periods("2024-01-18"), **options)
