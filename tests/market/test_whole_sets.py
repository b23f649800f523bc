"""A ranked set from a report is priced only if it is whole."""

import pytest

import semrules
from support import STACK, write

HEADER = "StartTime,Rank,ResourceName,PBOA,QBOA,SoFlag,NonMarginalFlag,NetImbalanceVolume"


def report(ranks, volume="16"):
    lines = STACK.splitlines()
    return write("bm027.csv", "\n".join([HEADER, *(f"{lines[rank]},{volume}" for rank in ranks)]))


def outcome(run):
    return run["pricing_periods"].to_dicts()[0].get("PIMB"), run.findings["check"].to_list()


# Five quantities and their total may each be 0.0005 out.
@pytest.mark.parametrize("volume", ["16", "16.003", "15.997"])
def test_a_whole_set_is_priced(volume):
    assert outcome(semrules.run(report([1, 2, 3, 4, 5], volume))) == (62, [])


@pytest.mark.parametrize(
    ("ranks", "volume"),
    [
        ([2, 3, 4, 5], "25"),
        ([1, 2, 4, 5], "4"),
        ([1, 2, 3, 4], "16"),
        ([1, 2, 3, 4, 5], "16.004"),
    ],
    ids=["no first rank", "a gap", "no last rank", "another total"],
)
def test_a_set_that_is_not_whole_has_no_price(ranks, volume):
    run = semrules.run(report(ranks, volume))
    assert outcome(run) == (None, ["ranked_set_is_whole"])
    assert "the published ranked set is incomplete" in str(run)


def test_a_change_to_the_rules_or_the_quantities_does_not_make_it_incomplete():
    # Without the offer of 3 MWh the system is 13 short, which keeps 12 at 50 and 1 at 80.
    assert outcome(semrules.run(report([1, 2, 3, 4, 5]), set={"DMAT": "3.5"})) == (53, [])
    # Doubled, the last 10 MWh that are kept are 8 at 80 and 2 at 50.
    adjust = "adjust: {all: {column: actions.QBOA, multiply: 2}}"
    done = semrules.sweep(write("s.yaml", f"data: [bm027.csv]\n{adjust}\n"))
    assert done.table["pricing_periods.PIMB"].to_list() == [74]


def test_actions_of_ones_own_may_be_numbered_with_gaps():
    assert outcome(semrules.run(write("a.csv", STACK.replace(",5,GU_5", ",50,GU_5")))) == (62, [])


def test_one_units_rows_are_not_a_ranked_set(semo):
    text = (semo / "bm027_one_unit.csv").read_text("utf-8")
    run = semrules.run(write("one.csv", text.replace("no_marginal_flag", "non_marginal_flag")))
    periods = run["pricing_periods"]
    assert "PIMB" not in periods.columns or periods["PIMB"].is_null().all()
    assert run.findings["check"].to_list() == ["ranked_set_is_whole"] * periods.height
