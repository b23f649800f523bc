"""What can be asked of a run from its page: published figures, clauses, comparisons and reviews.

The half hour of `ACTIONS` has six periods, each with a volume of 16 and a price of 62, or of 74
with QPAR at 5. In `UNITS`, GU_A is 2.501 MWh long and GU_B is 10 MWh short.
"""

import csv
import html
import io
import json
import re
import zipfile
from pathlib import Path

import pytest
from attrs import evolve
from fastapi.testclient import TestClient
from playwright.sync_api import expect

import semrules
from browsing import ACTIONS, UNITS, arrive, assert_usable, button, downloaded, link
from semrules.analysis.reconcile import reconcile_job
from semrules.data.reader import no_progress
from semrules.web import open_runs
from semrules.web.app import create_app
from serving import HERE, User, words
from support import MARKET, ROOT, edit, rows, write

# One price and one volume differ, and the last period has no actions to compute either from.
PUBLISHED = """\
period,PIMB,QNIV
2024-01-18T12:00:00Z,62,16
2024-01-18T12:05:00Z,60,16
2024-01-18T12:10:00Z,62,21
2024-01-18T13:00:00Z,50,3
"""
VERDICT = "2 of 6 figures differ, and 2 more could not be compared (2 in pricing_periods)."
COUNTS = [["Prices", "2", "1", "1"], ["Volumes", "2", "1", "1"]]
OWNERS = "unit,owner\nGU_A,GU_A\nGU_B,GU_A\n"  # a company that has the name of one of its units


def data(**more):
    tables = {"actions": ACTIONS, "unit_periods": UNITS, **more}
    return [write(f"{name}.csv", text) for name, text in tables.items()]


def table_rows(answer):
    """The words in each row of a page's tables, without the rows of headings and filters."""
    found = (re.findall(r"(?s)<td.*?</td>", row) for row in answer.text.split("<tr"))
    texts = ([html.unescape(re.sub("<[^>]*>", "", cell)) for cell in row] for row in found)
    return [row for row in texts if any(row)]


def traces(answer):
    return [html.unescape(to) for to in re.findall(r'href="([^"]*trace/[^"]*)"', answer.text)]


def as_csv(answer):
    return list(csv.DictReader(io.StringIO(answer.text)))


def test_a_run_says_how_many_published_figures_match_without_its_files_or_the_secret():
    files = data(pricing_periods=PUBLISHED)
    semrules.run(files, out="out")
    semrules.reconcile(files, out="reconciled")
    for file in files:
        file.unlink()
    web = TestClient(create_app("out"), base_url=HERE)
    assert 'data-load="/runs/out/published"' in web.get("/runs/out").text
    part = web.get("/runs/out/published")
    assert VERDICT in words(part) and table_rows(part) == COUNTS

    page = web.get("/runs/out/reconciliation")
    assert traces(page) == [
        "/runs/out/trace/pricing_periods.QNIV?period=2024-01-18T12:10:00Z",
        "/runs/out/trace/pricing_periods.PIMB?period=2024-01-18T12:05:00Z",
    ]
    assert table_rows(page)[2][2:5] == ["16", "21", "-5"]
    prices = web.get("/runs/out/reconciliation?of=pricing_periods.PIMB")
    assert traces(prices) == traces(page)[1:]
    assert as_csv(web.get("/runs/out/mismatches.csv")) == rows("reconciled/mismatches.csv")


@pytest.mark.parametrize(
    ("published", "options", "verdict"),
    [
        ("12:00:00Z,62", {}, 'yes">All 1 figure match'),
        ("12:00:00Z,62", {"set": {"QPAR": 5}}, 'no">1 of 1 figure differ'),
        ("12:00:00Z,60", {"given": "pricing_periods.PIMB"}, 'no">1 of 1 figure differ'),
        ("12:00:00Z,62\n2024-01-18T13:00:00Z,9", {}, 'open">1 figure match, and 1 more could not'),
        ("13:00:00Z,62", {}, "</b> Nothing was compared"),
    ],
)
def test_the_verdict_is_of_the_runs_own_rules_and_claims_only_what_was_compared(
    published, options, verdict
):
    files = data(pricing_periods=f"period,PIMB\n2024-01-18T{published}\n")
    semrules.run(files, out="out", **options)
    assert verdict in TestClient(create_app("out"), base_url=HERE).get("/runs/out/published").text


@pytest.mark.parametrize("semantics", [2, 3])
def test_the_payments_of_an_earlier_releases_run_are_also_compared_to_the_cent(semantics):
    paid = UNITS.replace("metered", "metered,CIMB").replace(".501", ".501,155.06")
    job = semrules.run(data(unit_periods=paid.replace(",20\n", ",20,-620.01\n")))._job
    result = reconcile_job(evolve(job, plan=evolve(job.plan, semantics=semantics)), {}, no_progress)
    assert result.mismatches.select("party", "difference").rows() == [("GU_B", "0.01")]


def test_another_markets_prices_are_told_from_its_volumes():
    if not (folder := ROOT.parent / "shared" / "gb").is_dir():
        pytest.skip("Elexon's published files are not beside this checkout")
    semrules.run(sorted(folder.glob("*.csv")), rulebook=ROOT / "examples/gb", out="out")
    part = TestClient(create_app("out"), base_url=HERE).get("/runs/out/published")
    # There are 24 periods with two prices and a volume, and 1,855 actions with four volumes.
    assert table_rows(part) == [["Prices", "48", "0", "0"], ["Volumes", "7,444", "0", "0"]]


def test_a_clause_lists_each_figure_that_it_counts_however_the_run_was_cut(sliced):
    loaded = sliced(400)
    semrules.run(MARKET, out="out")
    assert len(set(loaded)) > 1
    web = TestClient(create_app("out"), base_url=HERE)
    # The modification sets the marginal price of each of the day's 288 periods.
    stored = [(row["period"], row["PMEA"]) for row in rows("out/pricing_periods.csv")]
    listed = as_csv(web.get("/runs/out/figures.csv?clause=mod_01_20"))
    assert len(stored) == 288
    assert [(row["keys"].removeprefix("period="), row["value"]) for row in listed] == stored

    last_page = web.get("/runs/out/reach?clause=Mod_01_20&page=3")
    assert "288 figures" in words(last_page) and len(table_rows(last_page)) == 1 + 88
    assert traces(last_page)[-1].endswith("/pricing_periods.PMEA?period=2024-01-18T22:55:00Z")
    highest = max(stored, key=lambda row: float(row[1]))[0]
    assert traces(web.get("/runs/out/reach?clause=Mod_01_20&sort=-value"))[2].endswith(highest)

    counted = web.get("/api/runs/out/reach?clause=TSC-B").json()["direct"]
    names = [
        f"{r['table']}.{r['name']}" for r in as_csv(web.get("/runs/out/figures.csv?clause=TSC-B"))
    ]
    assert names == [use["column"] for use in counted for _ in range(use["cells"])]


def test_a_long_run_is_gone_through_by_tasks_whose_lists_are_kept(monkeypatch):
    monkeypatch.setattr(open_runs, "LONG", 1)
    semrules.run(data(pricing_periods=PUBLISHED), out="out")
    with User.of(Path("workspace"), "out") as user:
        waiting = user.get("/runs/out/published")
        assert "data-auto" in waiting.text and "figures differ" not in waiting.text
        assert user.get("/runs/out/mismatches.csv").status_code == 409
        user.do("/workspace/runs/out/published")
        user.do("/workspace/runs/out/reach", clause="Mod_01_20")
    with User.of(Path("workspace"), "out") as user:
        assert table_rows(user.get("/runs/out/published")) == COUNTS
        assert [r["difference"] for r in as_csv(user.get("/runs/out/mismatches.csv"))] == [
            "-5",
            "2",
        ]
        figures = as_csv(user.get("/runs/out/figures.csv?clause=Mod_01_20"))
        assert [row["value"] for row in figures] == ["120"] * 6 + [""]
        assert figures[-1]["reason"] == "the data has no actions in the period"
        assert "data-auto" in user.get("/runs/out/reach?clause=TSC-B").text
        edit("out/actions.csv", "GU_1", "GU_9")
        assert "Out of date. It was made before" in words(user.get("/runs/out/published"))


def test_two_runs_are_compared_with_their_revised_inputs_and_resettled(user):
    runs = user.workspace / "runs"
    semrules.run(data(unit_owners=OWNERS), out=runs / "first")
    meters = "unit,period,QEX,metered\nGU_A,2024-01-18 12:00,,43.501\nGU_C,2024-01-18 12:00,0,1\n"
    files = data(unit_owners=OWNERS, pricing_periods="period,PIMB\n2024-01-18T14:00:00Z,7\n")
    semrules.run(files, revised=write("meters.csv", meters), set={"QPAR": 5}, out=runs / "second")
    assert re.search("has revised data. .* meters.csv", words(user.get("/runs/~second")))
    assert "revised data" not in words(user.get("/runs/~first"))

    user.do("/workspace/runs/~first/compare", other="~second", other_is="later")
    page = user.get(here := "/workspace/runs/~second-vs-first")
    # Two more MWh are paid 62 each, and then 12 more is paid on 3.501 - 10 + 1 MWh.
    assert "data of unit_periodsdata of pricing_periodsthe rulesTogether" in words(page)
    split = ["Imbalance Component (CIMB)", "+124.00", "0.00", "-65.99", "+58.01", "EUR"]
    assert split in table_rows(page)
    assert ["unit_periods", "0", "1"] in table_rows(page)
    revised = f"{here}/trace/unit_periods.metered?unit=GU_A&period=2024-01-18T12:00:00Z"
    assert revised in traces(page) and revised in traces(user.get(f"{here}/lists/revised"))
    assert "43.501 MWh meters.csv line 2; revised, in place of 42.501" in words(user.get(revised))
    one_sided = html.unescape(re.search(r'href="([^"]*f\.reason[^"]*)"', page.text)[1])
    assert {
        re.search("unit=(.*?)&", to)[1] for to in traces(user.get(one_sided)) if "unit=" in to
    } == {"GU_C"}
    points = json.loads(html.unescape(re.search(r"data-points='([^']*)'", page.text)[1]))
    assert points[-1][2] == f"{here}/trace/pricing_periods.PIMB?period=2024-01-18T14:00:00Z"

    # The unit goes from 155.062 to 259.074, and the company's other unit pays 120 more.
    assert "104.01 EUR is due to GU_A" in words(user.do(f"{here}/statement", party="GU_A"))
    owner = user.do(f"{here}/statement", party="GU_A", by="owner")
    assert "15.99 EUR is due from GU_A" in words(owner) and "payments of GU_C" in words(owner)


def test_a_run_that_was_sent_is_compared_with_a_draft_on_its_own_data(user):
    semrules.run(data(), out=user.workspace / "runs/sent")
    user.post("/workspace/drafts", amend="QPAR")
    edit(user.workspace / "drafts/Draft_QPAR.yaml", "value: 10", "value: 5")
    assert user.post("/workspace/runs/~sent/what-if", {"with": "other.yaml"}).status_code == 404
    user.do("/workspace/runs/~sent/what-if", {"with": "drafts/Draft_QPAR.yaml"})
    page = user.get(here := "/workspace/runs/~sent-vs-Draft_QPAR")
    assert ["GU_B", "-620.00", "-740.00", "-120.00", "EUR", ""] in table_rows(page)
    assert "On the run sent" in words(page) and "until you verify it: sent" in words(page)

    edit(user.workspace / "runs/sent/unit_periods.csv", "-620", "-1")
    user.do("/workspace/runs/~sent/verify")
    for address in (here, f"{here}/review", f"{here}/lists/changes"):
        assert "made from sent, which failed to verify" in words(user.get(address))


def test_owners_are_listed_apart_and_every_party_has_a_statement_at_once(user):
    semrules.run(data(unit_owners=OWNERS), out=user.workspace / "runs/owned")
    semrules.run(data(), out=user.workspace / "runs/unowned")
    parties, owners = user.get("/workspace/runs/~owned/parties").text.split('name="by"')
    assert '"GU_B"' in parties and re.findall('value="(GU_.)"', owners) == ["GU_A"]
    assert "Owner" not in user.get("/workspace/runs/~unowned/parties").text
    done = user.do("/workspace/runs/~owned/statement", {"party": "", "as": "html"})
    assert ["GU_B", "-620.00"] in [row[:2] for row in table_rows(done)]
    names = zipfile.ZipFile(io.BytesIO(user.get(f"{done.url.path}/file").content)).namelist()
    assert {"statements/statement-GU_A.html", "statements/statement-GU_B.html"} <= set(names)


@pytest.mark.parametrize("fields", [{"count": "0"}, {"count": "²"}, {"count": "2", "seed": "-1"}])
def test_a_review_refuses_a_count_or_a_seed_that_is_not_one(user, fields):
    semrules.run(data(), out=user.workspace / "runs/run")
    refused = user.post("/workspace/runs/~run/review", fields, result="CIMB", pick="sample")
    assert refused.status_code == 400 and "Give a whole number" in words(refused)


def test_an_analyst_follows_a_mismatch_and_reviews_the_run(page, server):
    semrules.run(
        data(pricing_periods=PUBLISHED, unit_owners=OWNERS), out=server.workspace / "runs/run"
    )
    page.goto(server.address)
    page.goto(f"{server.url}/runs/~run")
    expect(page.locator("#published")).to_contain_text(VERDICT)
    link(page, "List the prices that differ").click()
    arrive(page, "Against the published figures")
    page.locator("#mismatches tbody a").click()
    expect(page.locator("h1")).to_have_text("PIMB = 62.00 EUR/MWh")

    page.goto(f"{server.url}/workspace/runs/~run/review?by=owner")
    expect(page.locator("#awaited tr", has_text="GU_A")).to_contain_text("-464.94")
    page.get_by_label("Result").first.select_option("unit_periods.CIMB")
    page.get_by_label("Group by").select_option("")
    page.get_by_label("Keep").select_option("top")
    page.get_by_label("Filter: only").click()
    page.keyboard.type("metered > QEX\n")
    expect(page.locator("#awaited")).to_contain_text("where metered > QEX")
    assert_usable(page)
    saved = rows(downloaded(page, button(page, "Download as CSV")))
    assert [(row["unit"], row["CIMB"]) for row in saved] == [("GU_A", "155.062")]
    link(page, "155.06").click()
    expect(page.locator("h1")).to_have_text("CIMB = 155.06 EUR")
