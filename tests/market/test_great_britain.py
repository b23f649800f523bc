"""The rulebook of a second code, `examples/gb`, runs on the same interpreter."""

import zipfile

import pytest

import semrules
from semrules.tracing import explorer
from serving import User, words
from support import ROOT, rows, write

RULEBOOK = ROOT / "examples" / "gb"
ELEXON = ROOT.parent / "shared" / "gb"

# The dearest 1 MWh is half at 100 and half at 60, so the price is 80.
STACK = """\
settlementDate,settlementPeriod,side,sequenceNumber,id,bidOfferPairId,originalPrice,volume
2021-10-31,50,offer,1,A,1,60,10
2021-10-31,50,offer,2,B,1,100,0.5
"""
PRICES = """\
Settlement Date,Settlement Period,System Sell Price(£/MWh),System Buy Price(£/MWh),Net Imbalance Volume(MWh)
31/10/2021,50,80,{price},{volume}
"""


@pytest.fixture
def elexon():
    if not ELEXON.is_dir():
        pytest.skip("Elexon's published data is not beside this checkout")
    return ELEXON


def test_its_examples_pass_and_reach_every_case():
    report = semrules.test(rulebook=RULEBOOK, coverage=True)
    assert report.ok and report.passed and not report.unreached
    assert not semrules.check(rulebook=RULEBOOK).warnings


def test_its_claims_are_proved():
    claims = semrules.prove(rulebook=RULEBOOK, rows=2).claims
    assert [claim.verdict for claim in claims] == ["proved", "proved"]


def test_every_figure_that_elexon_published_matches(elexon):
    actions, periods = len(rows(elexon / "stack.csv")), 24
    result = semrules.reconcile(elexon, rulebook=RULEBOOK)
    assert result.ok and result.uncompared.is_empty()
    matched = sum(column["matched"] for column in result.summary["columns"].values())
    assert matched == 4 * actions + 3 * periods


def test_elexons_figures_do_not_match_under_the_rules_of_an_earlier_date(elexon):
    assert not semrules.reconcile(elexon, rulebook=RULEBOOK, rules_on="2018-10-31").ok


@pytest.mark.parametrize(
    ("price", "volume", "differing"),
    [
        ("80.005", "10.499", []),
        ("80.0051", "10.5", ["system_buy_price"]),
        ("80", "10.4989", ["NIV"]),
    ],
)
def test_a_published_figure_may_be_out_by_its_tolerance_and_no_more(price, volume, differing):
    write("gb/stack.csv", STACK)
    write("gb/prices.csv", PRICES.format(price=price, volume=volume))
    result = semrules.reconcile("gb", rulebook=RULEBOOK)
    assert result.mismatches["name"].to_list() == differing
    assert "the rulebook's tolerances" in str(result).splitlines()[0]
    assert result.summary["tolerances"]["periods.NIV"] == "0.001 MWh"


def test_the_workbench_starts_with_no_run_and_offers_no_irish_example():
    with User.of("workspace", rulebook=RULEBOOK) as user:
        home = words(user.get("/"))
        assert "Great Britain's system price" in home and "generated" not in home
        assert "Amend share" in words(user.get("/draft?amend=share"))
        draft = user.post("/workspace/drafts", name="D", amend="share").json()["go"]
        effect = user.client.post(f"{draft}/effect", json={"text": ""})
        assert "There is no data yet" in words(effect)


def test_prices_that_are_keyed_by_date_and_number_are_charted_at_their_times():
    # The clocks went back on that day, so period 50 started at 23:30 UTC.
    stack = STACK + "2021-10-31,1,offer,1,A,1,70,10\n"
    run = semrules.run(write("stack.csv", stack), rulebook=RULEBOOK, out="out", workbook=True)
    assert "80.00 at 2021-10-31 23:30 UTC" in str(run)
    assert "xl/charts/chart1.xml" in zipfile.ZipFile("out/run.xlsx").namelist()
    with User.of("workspace", ["out"], RULEBOOK) as user:
        page = user.get("/runs/out")
    assert "2021-10-30 23:00 UTC" in words(page)
    assert "/runs/out/views/stack?date=2021-10-31&amp;period=50" in page.text


def test_the_workbench_cuts_a_wide_trace_short_at_links_that_go_on(monkeypatch):
    semrules.run(write("stack.csv", STACK), rulebook=RULEBOOK, out="out")
    address = "/runs/out/trace/periods.system_buy_price?date=2021-10-31&period=50"
    with User.of("workspace", ["out"], RULEBOOK) as user:
        whole = words(user.get(address))
        monkeypatch.setattr(explorer, "CELLS_IN_PAGE", 20)
        short = user.get(address)
    assert "system_buy_price = 80" in whole and "DMAT = 0.1" in whole
    assert "system_buy_price = 80" in words(short) and "DMAT = 0.1" not in words(short)
    assert "/runs/out/trace/actions.par_volume?" in short.text


def test_a_run_is_explained_and_verified_as_another_code():
    run = semrules.run(write("stack.csv", STACK), rulebook=RULEBOOK, out="out")
    assert semrules.explain(run, "system_buy_price").value == "80"
    assert "dearest(PAR, niv_volume, final_cost)" in str(
        semrules.explain(run, "par_volume", row={"sequence": 1})
    )
    verified = semrules.verify("out")
    assert verified.ok and "which this release does not ship" in " ".join(str(verified).split())
