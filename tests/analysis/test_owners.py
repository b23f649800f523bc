"""Companies own units, and a net that lacks some payments is given as a partial one."""

from decimal import Decimal
from pathlib import Path

import pytest

import semrules
from semrules.book.build import baseline_timeline
from semrules.book.parties import owner_read, party_read
from support import ROOT, cli, codes, draft, edit, refusal, write

# At 100 EUR/MWh, the imbalances of A, B, C and D are paid 200, -50, 700 and 30 in each half hour.
METERS = """\
ParticipantName,ResourceName,StartTime,MeteredMW
PT_1,A,2024-01-18T22:30:00,12
PT_1,B,2024-01-18T22:30:00,9.5
PT_2,C,2024-01-18T22:30:00,17
,D,2024-01-18T22:30:00,10.3
PT_1,A,2024-01-18T23:00:00,12
PT_2,B,2024-01-18T23:00:00,9.5
PT_2,C,2024-01-18T23:00:00,17
,D,2024-01-18T23:00:00,10.3
"""
PERIODS = ("2024-01-18T22:30Z", "2024-01-18T23:00Z")


@pytest.fixture(autouse=True)
def data():
    """B is sold to PT_2 as the Trading Day changes, and no report names D's owner."""
    write("data/bm086.csv", METERS)
    trades = "".join(f"{unit},{period},10\n" for unit in "ABCD" for period in PERIODS)
    write("data/desk.csv", f"unit,period,QEX\n{trades}")
    write(
        "data/settlement_periods.csv",
        "period,PIMB\n" + "".join(f"{period},100\n" for period in PERIODS),
    )


def doubled():
    return draft("2 * period.PIMB * (metered - QEX)", "unit_periods.CIMB")


def partial_nets(statements):
    return {row[0]: row[2:-3] for row in statements.partial_nets.rows()}


def test_a_company_has_its_units_for_the_days_on_which_it_owned_them():
    run = semrules.run("data", out="out")
    statements = semrules.statement(run, by="owner")
    assert partial_nets(statements) == {"PT_1": (350,), "PT_2": (1350,)}
    assert "owner_unknown" in codes(statements, "warnings")
    one = semrules.statement("out", party="PT_1")
    owned = one.summary["statements"][0]["owned"]
    assert {unit: nets[0]["partial"]["total"] for unit, nets in owned.items()} == {
        "A": "400.00",
        "B": "-50.00",
    }
    assert "2 periods of the 2 units that the data says it owns" in str(one)
    assert "No owner's statement has the payments of D" in str(one)
    assert "add a file with the columns unit and owner" in str(one)
    assert semrules.verify("out", sources=["data"]).ok


def test_by_default_each_unit_has_a_statement_and_no_payment_counts_twice():
    statements = semrules.statement(semrules.run("data"))
    assert partial_nets(statements) == {"A": (400,), "B": (-100,), "C": (1400,), "D": (60,)}
    assert "The data names 2 owners: add --by owner" in str(statements)


def test_your_own_list_takes_the_place_of_the_reports():
    write("data/owners.csv", "Unit,Owner\nB,Green Power\nD,Green Power\n")
    statements = semrules.statement(semrules.run("data"), by="owner", out="statements")
    assert partial_nets(statements) == {"Green Power": (-40,), "PT_1": (400,), "PT_2": (1400,)}
    assert "owner_unknown" not in codes(statements, "warnings")
    assert Path("statements/statement-Green_Power.xlsx").exists()


@pytest.mark.parametrize("stored", [False, True])
def test_review_groups_by_owner(stored):
    run = semrules.run("data", out="out" if stored else None)
    table = semrules.review(run, "CIMB", by="owner").table
    assert table.select("owner", "CIMB").rows()[:2] == [("PT_1", 350), ("PT_2", 1350)]
    assert table["CIMB"].sum() == 1760


def test_a_comparison_names_the_companies_that_gain_and_pay():
    write("data/owners.csv", "unit,owner\nB,PT_3\n")
    comparison = semrules.compare("data", with_=doubled(), out="both")
    assert comparison.by_owner.select("party", "change").rows() == [
        ("PT_2", 1400),
        ("PT_1", 400),
        ("PT_3", -100),
        ("(owner unknown)", 60),
    ]
    summary = comparison.summary
    assert (summary["winning_owners"], summary["losing_owners"]) == (["PT_2", "PT_1"], ["PT_3"])
    assert summary["winners"] == ["C", "A", "D"]
    assert "PT_2 gains most (1,400.00 EUR) and PT_3 pays most (100.00 EUR)" in summary["opening"][2]
    assert "they add up CIMB, and leave out CDIFFCNP, CPREMIUM and CDISCOUNT" in str(comparison)
    assert partial_nets(semrules.statement("both", party="PT_1")) == {"PT_1": (400, 800, 400)}


def test_an_earlier_run_that_names_no_owner_still_counts_for_the_company():
    edit("data/bm086.csv", "ParticipantName", "Remark")
    semrules.run("data", out="first")
    write("data/bm086.csv", METERS.replace("22:30:00,12", "22:30:00,13"))
    comparison = semrules.compare(semrules.run("data"), against="first")
    assert comparison.by_owner.select("party", "before", "after").row(0) == ("PT_1", 350, 450)
    statement = semrules.statement(comparison, party="PT_1")
    assert partial_nets(statement) == {"PT_1": (350, 450, 100)}
    assert "On the partial net, the sum of CIMB, 100.00 EUR is due to PT_1." in str(statement)


def test_a_unit_with_no_owner_is_warned_of_though_only_one_run_has_it():
    semrules.run("data", out="first")
    write("data/new.csv", f"unit,period,metered,QEX\nNEW,{PERIODS[0]},1,0\n")
    comparison = semrules.compare(semrules.run("data"), against="first")
    warnings = semrules.statement(comparison, party="PT_1").summary["warnings"]
    assert "D and NEW" in warnings[0].replace(", ", " and ")


def test_a_unit_that_two_runs_give_to_different_owners_moves_between_them():
    semrules.run("data", out="first")
    write("data/owners.csv", "unit,owner\nA,PT_2\n")
    comparison = semrules.compare(semrules.run("data"), against="first")
    moved = {"PT_1": (350, -50, -400), "PT_2": (1350, 1750, 400)}
    rows = comparison.by_owner.select("party", "before", "after", "change").rows()
    assert {row[0]: row[1:] for row in rows} == moved | {"(owner unknown)": (60, 60, 0)}
    assert partial_nets(semrules.statement(comparison, by="owner")) == moved
    assert "Among their owners, PT_2 gains most (400.00 EUR)" in str(comparison)


def test_a_companys_mean_price_counts_each_period_once_on_both_sides():
    edit("data/settlement_periods.csv", f"{PERIODS[1]},100", f"{PERIODS[1]},200")
    semrules.run("data", out="first")
    write("data/owners.csv", "unit,owner\nB,PT_2\n")
    comparison = semrules.compare(semrules.run("data"), against="first")
    said = " ".join(str(semrules.statement(comparison, party="PT_2")).split())
    assert "(PIMB) 150.00 150.00 0.00 EUR/MWh" in said


def test_two_participants_for_one_unit_are_warned_of_in_a_statement():
    edit(
        "data/bm086.csv",
        "PT_2,C,2024-01-18T22:30",
        "PT_1,C,2024-01-18T22:00:00,1\nPT_2,C,2024-01-18T22:30",
    )
    statement = semrules.statement(semrules.run("data"), party="PT_2")
    assert partial_nets(statement) == {"PT_2": (650,)}
    assert "name both PT_1 and another participant for C" in str(statement)


def test_a_company_has_the_findings_of_its_units():
    bidding = ROOT / "examples/bidding"
    run = semrules.run(bidding)
    units = run.findings["party"].drop_nulls()
    write("owners.csv", "unit,owner\n" + "".join(f"{unit},Firm\n" for unit in units.unique()))
    owned = semrules.run([bidding, "owners.csv"])
    groups = semrules.review(owned, "findings", by="owner").table
    assert groups.select("owner", "rows").rows() == [("Firm", len(units))]
    statement = semrules.statement(owned, party="Firm")
    assert len(statement.summary["statements"][0]["findings"]) == len(units) > 0


def test_a_partial_net_names_what_it_has_and_what_it_leaves_out():
    edit("data/desk.csv", f"A,{PERIODS[1]},10\n", "")
    statement = semrules.statement(semrules.run("data"), party="A")
    assert statement.totals.filter(payment="net")["total"].to_list() == [None]
    assert statement.partial_nets.rows() == [
        ("A", "EUR", Decimal(200), ["CIMB"], ["CDIFFCNP", "CPREMIUM", "CDISCOUNT"], 1)
    ]
    assert str(statement).splitlines()[1] == (
        "Its partial net, the sum of CIMB, is 200.00 EUR, paid to A. That leaves out what is not "
        "known: CDIFFCNP, CPREMIUM, CDISCOUNT and 1 figure of CIMB."
    )


def test_both_sides_of_a_partial_net_have_the_same_figures():
    formula = 'missing("late") if hour_of(period) == 23 else 3 * period.PIMB * (metered - QEX)'
    comparison = semrules.compare("data", with_=draft(formula, "unit_periods.CIMB"))
    assert partial_nets(semrules.statement(comparison, party="A")) == {"A": (200, 600, 400)}


def test_with_no_known_figure_there_is_no_partial_net():
    statement = semrules.statement(semrules.run("data/bm086.csv"), party="PT_1")
    assert statement.partial_nets.is_empty()
    assert "partial" not in str(statement).lower()


def test_data_that_names_no_owner_says_so():
    run = semrules.run(["data/desk.csv", "data/settlement_periods.csv"], out="out")
    assert "Add a file with the columns" in refusal(semrules.statement, run, by="owner")
    assert "names no owner" in cli("statement", "out", "--party", "PT_1", status=2).stderr


def test_the_column_of_owners_must_be_text(rulebook):
    edit(rulebook / "capacity/tables.yaml", "owner: owner", "owner: QD")
    assert "unit_periods has no column of text called QD" in str(semrules.check(rulebook=rulebook))


def test_every_table_of_a_unit_has_its_owner():
    rules = baseline_timeline(semrules.load())
    parties = {table: party_read(rules, table) for table in rules.book.tables}
    of_units = [table for table, read in parties.items() if read and read.column.name == "unit"]
    assert len(of_units) > 10
    assert [table for table in of_units if not owner_read(rules, table)] == []


@pytest.mark.slice_rows(2)
def test_an_owner_and_a_dispute_are_found_in_other_slices(seed):
    """On the last day no report names A, and two reports give different prices."""
    write(
        "data/late.csv",
        "unit,period,metered,QEX\nA,2024-01-25T09:00Z,1,0\nB,2024-01-25T09:00Z,1,0\n",
    )
    write("data/a.csv", "StartTime,ImbalanceSettlementPrice\n2024-01-25T09:00:00,70\n")
    write("data/b.csv", "StartTime,ImbalancePrice,ImbalanceCost\n2024-01-25T09:00:00,71,5\n")
    run = semrules.run("data", out="out")
    assert run["unit_periods"].select("owner", "CIMB").rows()[-2:] == [("PT_1", None), (None, None)]
    assert run.findings["check"].to_list() == ["PIMB"]
    assert semrules.verify("out", sources=["data"]).ok
