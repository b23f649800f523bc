"""Cells that have no value are never summed up as "no change" or zero."""

import pytest

import semrules
from support import STACK, write


def capacity(*lines):
    """In the second half hour the price is 400 above the strike price."""
    write(
        "data/settlement_periods.csv",
        "period,PIMB,PSTR\n2024-01-18 17:00,100,500\n2024-01-18 17:30,900,500\n",
    )
    body = "".join(f"{line},100,5,5,50,5\n" for line in lines)
    columns = "unit,period,PCQCOB,replacement_reserve,qAA,QEX,QD,QCOB,QDIFFTRADED"
    write("data/unit_periods.csv", f"{columns}\n{body}")
    return semrules.compare("data", without="Mod_04_23")


def test_cells_that_the_change_could_reach_and_neither_side_has():
    found = capacity("G,2024-01-18 17:00,700,false", "G,2024-01-18 17:30,,")
    # FSS, QDIFFCSS, QDIFFCNP and CDIFFCNP of the second row.
    assert sum(found.summary["missing_on_both_sides"].values()) == 4
    assert "Neither side has a value for 4 cells that the change could reach" in str(found)
    totals = {one["column"]: one for one in found.summary["totals"]}
    quantity = totals["unit_periods.QDIFFCNP"]
    assert (quantity["before"], quantity["left_out"]) == ("45", 1)
    assert "unit_periods.CDIFFCNP" not in totals
    assert found.by_party.filter(party="G").select("change").rows() == []


def test_a_party_whose_only_real_payment_is_missing_has_no_figure():
    found = capacity(
        "G,2024-01-18 17:00,700,false", "G,2024-01-18 17:30,,", "H,2024-01-18 17:30,700,false"
    )
    # H loses its exemption on 45 MWh, at 400.
    assert found.by_party.select("party", "change", "left_out").rows() == [
        ("H", -18000, 0),
        ("G", None, 1),
    ]
    assert found.by_month.select("change", "left_out").rows() == [(-18000, 1)]


def test_a_value_that_is_lost_has_its_reason_in_a_comparison_and_a_sweep():
    words = "because the data has no settlement_periods.PMBU"
    assert words in str(semrules.compare(write("actions.csv", STACK), with_="Mod_06_19"))
    done = semrules.sweep(
        write("s.yaml", "data: [actions.csv]\ngrid:\n  with: [[], [Mod_06_19]]\n")
    )
    assert words in str(done.cautions)
    assert done.table["pricing_periods.PIMB"].to_list() == [62, None]


@pytest.mark.parametrize(("price", "cautioned"), [(",80,", False), (",,", True)])
def test_a_sweep_in_which_nothing_could_be_priced_says_so(price, cautioned):
    write("actions.csv", STACK.replace(",80,", price))
    done = semrules.sweep(write("s.yaml", "data: [actions.csv]\ngrid:\n  set: {QPAR: [4]}\n"))
    assert ("Neither side has a value" in str(done.cautions)) == cautioned
