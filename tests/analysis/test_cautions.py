"""What a summary must say when its figures are not the whole answer."""

import pytest

import semrules
from support import STACK, cli, refusal, write

UNIT = "unit,period,PCQCOB,qAA,QEX,QD{}\nA,2024-01-18T17:30:00Z,90,100,20,15{}\n"
OUTAGE = """\
modification: Mod_O
title: Exempt on outage
status: draft
inputs:
  add:
    unit_periods.outage: {title: On outage, type: boolean, default: false}
replace:
  unit_periods.FSS: {formula: 0 if outage or PCQCOB <= period.PIMB else 1, basis: proposed}
"""


def outage_comparison(heading="", cell=""):
    write("data/unit_periods.csv", UNIT.format(heading, cell))
    write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T17:30:00Z,80\n")
    return semrules.compare("data", with_=write("data/Mod_O.yaml", OUTAGE))


@pytest.mark.parametrize("column", [("", ""), (",outage", ","), (",outage", ",false")])
def test_a_new_input_that_never_leaves_its_default(column):
    found = outage_comparison(*column)
    (caution,) = found.summary["cautions"]
    assert "unit_periods.outage is a new input, and has its default in every row" in caution
    assert "No computed figure changes" not in str(found)


def test_a_new_input_that_is_given_is_no_cause_for_caution():
    found = outage_comparison(",outage", ",true")
    assert found.summary["cautions"] == []
    assert found.changes.filter(name="FSS").select("before", "after").rows() == [("1", "0")]


def test_a_file_that_was_not_read():
    write("data/log.csv", "Generator,Outage\nA,Y\n")
    (caution,) = outage_comparison(",outage", ",true").summary["cautions"]
    assert "Not read" in caution
    assert "log.csv" in caution


def test_a_default_that_was_written_out_and_fed_back():
    first = write("pricing_periods.csv", "period,PIIMB,QNIV\n2024-01-18T12:00:00Z,-1700,-5\n")
    semrules.run(first, out="out")
    lower = {"set": {"PFLOOR": -3000}}
    again = semrules.run("out/pricing_periods.csv", **lower)
    assert again["pricing_periods"]["PIMB"].to_list() == [-1000]
    words = "the default of pricing_periods.PAS, but the data supplies it in 1 row"
    assert words in str(again)
    assert words in str(semrules.compare("out/pricing_periods.csv", **lower))
    fresh = semrules.run(first, **lower)
    assert fresh["pricing_periods"]["PIMB"].to_list() == [-1700]
    assert "PAS" not in str(fresh.summary["cautions"])
    assert semrules.run("out/pricing_periods.csv").summary["cautions"] == []


def doubled(prices, more=""):
    write("actions.csv", STACK)
    write("pricing_periods.csv", f"period,QNIV,PIMB\n{prices}")
    adjust = "adjust: {price: {column: pricing_periods.PIMB, multiply: 2}}"
    return write("s.yaml", f"data: [actions.csv, pricing_periods.csv]\n{adjust}\n{more}")


def test_adjusting_a_computed_result_is_refused_unless_it_is_given():
    price = "2024-01-18T12:00:00Z,16,62\n"
    said = refusal(semrules.sweep, doubled(price))
    assert "s.yaml:2" in said
    assert "is computed from this data, so adjusting it changes nothing" in said
    done = semrules.sweep(doubled(price, "given: [pricing_periods.PIMB]\n"))
    assert (done.table["pricing_periods.PIMB"].to_list(), done.cautions) == ([124], ())


def test_adjusting_a_result_that_is_computed_in_some_rows_says_how_many():
    done = semrules.sweep(doubled("2024-01-18T12:00:00Z,16,62\n2024-01-18T12:05:00Z,4,10\n"))
    assert done.table["pricing_periods.PIMB"].to_list() == [(62 + 20) / 2]
    (caution,) = done.cautions
    assert "no effect on 1 cell of pricing_periods.PIMB" in caution


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_modifications_own_date_that_is_set_aside(command):
    write("actions.csv", STACK)
    write(
        "Late.yaml",
        "modification: Late\ntitle: Late\nstatus: draft\n"
        "effective: {trading_day: 2024-02-01, basis: proposed}\n"
        "set:\n  PCAP: {value: 60, basis: proposed}\n",
    )
    said = cli(command, "actions.csv", "--with", "Late.yaml").stdout
    assert "is set aside. To apply it from then, give --with Late.yaml@2024-02-01." in said
    assert "set aside" not in cli(command, "actions.csv", "--with", "Late.yaml@2024-02-01").stdout
    prices = [
        semrules.run("actions.csv", with_=one)["pricing_periods"]["PIMB"][0]
        for one in ("Late.yaml", "Late.yaml@2024-02-01")
    ]
    assert prices == [60, 62]


@pytest.mark.parametrize(("price", "differ"), [("62.00", 0), ("62.01", 1)])
def test_a_run_counts_the_supplied_values_that_it_replaces(price, differ):
    write("actions.csv", STACK)
    write("pricing_periods.csv", f"period,QNIV,PIMB\n2024-01-18T12:00:00Z,16,{price}\n")
    run = semrules.run(".")
    assert sum(run.summary["differ_from_supplied"].values()) == differ
    assert ("semrules reconcile" in str(run)) == bool(differ)
    assert semrules.run(".", given="pricing_periods.PIMB").summary["differ_from_supplied"] == {}


@pytest.mark.parametrize(("column", "euro"), [("price", 80), ("sterling_price", 100)])
def test_a_price_in_a_sterling_submission_is_euro_with_a_warning(column, euro):
    write("pairs.csv", f"submission,direction,quantity,{column}\nd,inc,200,80\n")
    write(
        "submissions.csv",
        "submission,unit,kind,submitted,currency,exchange_rate\n"
        "d,A,default,2024-01-01T09:00:00Z,GBP,1.25\n",
    )
    run = semrules.run(".")
    assert run["pairs"]["price"].to_list() == [euro]
    assert any("sterling_price" in text for text in run.summary["warnings"]) == (column == "price")


def mixed_currencies(*adjustments):
    write(
        "data/pairs.csv",
        "submission,direction,quantity,price,sterling_price\ne,inc,9,80,\ng,inc,9,,80\n",
    )
    write(
        "data/submissions.csv",
        "submission,unit,kind,submitted,currency,exchange_rate\n"
        "e,A,default,2024-01-01T09:00:00Z,EUR,\ng,B,default,2024-01-01T09:00:00Z,GBP,1.25\n",
    )
    lines = (f"  a{n}: {{column: {one}, multiply: 2}}\n" for n, one in enumerate(adjustments))
    return str(semrules.sweep(write("s.yaml", f"data: [data]\nadjust:\n{''.join(lines)}")).cautions)


def test_an_adjustment_says_which_cells_it_leaves_to_their_default():
    assert "no effect on 1 cell of pairs.price" in mixed_currencies("pairs.price")
    assert "pairs.price" not in mixed_currencies("pairs.price", "pairs.sterling_price")
    assert "pairs.price" not in mixed_currencies("submissions.exchange_rate")


def test_a_unit_with_no_costs_on_a_day():
    write("unit_costs.csv", "unit,trading_day,demand_side\nD,2024-01-18,true\nD,2024-01-19,true\n")
    write(
        "cost_items.csv",
        "unit,trading_day,component,item,amount\nD,2024-01-18,price_quantity,demand_side_value,0\n",
    )
    (warning,) = semrules.run(".").summary["warnings"]
    assert warning.startswith("D has neither a heat curve nor a cost item on 2024-01-19")
