"""`--set` gives an input one value in every row."""

import pytest

import semrules
from settlement import NOON, settlement_data
from support import MARKET, refusal, write


@pytest.mark.parametrize("engine", ["columnar", "reference"])
def test_it_overrides_the_data_and_the_trace_shows_both(engine):
    run = semrules.run(settlement_data("data"), set={"QEX": 15}, engine=engine, out="run")
    assert run["unit_periods"].sort("unit", "period")["CIMB"].to_list() == [-300, -300, 200, 250]
    assert semrules.verify("run", sources="data", all=True).ok
    trace = semrules.explain("run", "QEX", row={"unit": "A", "period": NOON}, xlsx="a.xlsx").trace
    assert (trace.kind, trace.value, trace.replaced[0]["value"]) == ("set", "15", "10")


def test_it_fills_a_column_that_the_data_lacks():
    write("data/unit_periods.csv", f"unit,period,metered\nA,{NOON},12")
    write("data/settlement_periods.csv", f"period,PIMB\n{NOON},100")
    assert semrules.run("data", set={"unit_periods.QEX": 2})["unit_periods"]["CIMB"].item() == 1000


def test_it_agrees_with_a_sweep_that_adjusts_the_same_input(sliced):
    write(
        "s.yaml",
        f"format: 1\ndata: [{MARKET}]\nadjust: {{x: {{column: settlement_periods.PSTR, set: 300}}}}",
    )
    swept = semrules.sweep("s.yaml").table["unit_periods.CDIFFCNP.change"].item()
    sliced(1500)
    compared = semrules.compare(MARKET, set={"PSTR": 300})
    assert (
        swept and compared.totals.filter(column="unit_periods.CDIFFCNP")["change"].item() == swept
    )
    assert not compared.summary["cautions"]


def test_a_proof_takes_the_input_as_set():
    claim = "unit_periods: QEX == 15 MWh"
    assert semrules.prove(claim=claim, set={"QEX": 15}).ok
    assert not semrules.prove(claim=claim).ok


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("PSTRR", 1, "Did you mean PSTR?"),
        ("CIMB", 1, "is a result"),
        ("effective_time", NOON, "identifies or dates rows"),
        ("unit", "A", "several tables"),
        ("FSO", 2, "out of range"),
        ("PSTR", "high", "cannot read"),
    ],
)
def test_what_cannot_be_set_is_refused(name, value, said):
    assert said in refusal(semrules.run, MARKET, set={name: value})
