"""Everything that release 0.2.0 (commit 0e25064) stored still opens, whole.

`fixtures/release_0_2.tar.xz` was written by that commit from made-up data, and is never regenerated.
"""

import hashlib
import json
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import semrules
from serving import User, words
from support import ROOT, rows, unpack_fixture

ARCHIVE = ROOT / "tests/fixtures/release_0_2.tar.xz"
SOURCES = {
    "runs/csv": "data/market",
    "runs/parquet": "data/market",
    "runs/workbook": "data/market",
    "runs/map": "data/desk",
    "runs/bidding": "data/bidding",
    "runs/window": "data/days",
    "runs/sliced": "data/days",
    "comparison/baseline": "data/market",
    "comparison/alternative": "data/market",
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release_0_2")
    unpack_fixture(ARCHIVE.name, folder)
    return folder


def test_the_archive_has_not_been_regenerated():
    assert (
        hashlib.sha256(ARCHIVE.read_bytes()).hexdigest()
        == "f2e364ec7c857463ad489b676b744e8a1764f0be1387b194802e10daccd3ab82"
    )


@pytest.mark.parametrize("run", SOURCES)
def test_a_run_verifies_against_its_original_files(stored, run):
    result = semrules.verify(stored / run, sources=stored / SOURCES[run])
    assert (result.differences, result.sources.ok, result.ok) == ([], True, True)


def test_a_sliced_run_is_explained_from_its_carried_state(stored):
    # Of the second capacity year's limit of 320, the rows before the last have used 280.
    row = {"unit": "U", "period": "2024-10-07T12:00:00Z"}
    assert (stored / "runs/sliced/record/slices.json").exists()
    assert semrules.explain(stored / "runs/sliced", "CDIFFCNP", row=row).value == "-40"


def test_a_comparison_gives_a_statement(stored):
    metered = [
        row["metered"]
        for row in rows(stored / "data/market/unit_periods.csv")
        if row["unit"] == "GU_WIND"
    ]
    totals = semrules.statement(stored / "comparison", party="GU_WIND", out="wind.html").totals
    fee = totals.filter(payment="CFEE")["alternative"].item()
    assert fee == round(-2 * sum(map(Decimal, metered)), 2)


def test_a_folder_of_statements_can_be_written_again(stored):
    shutil.copytree(stored / "statements", "statements")
    semrules.statement(stored / "runs/csv", out="statements")
    assert {path.name for path in Path("statements").glob("*.xlsx")} == {
        path.name for path in (stored / "statements").iterdir()
    }


def test_the_rulebook_and_the_drafts_load_and_pass_their_examples(stored):
    drafts = [stored / "Mod_fee.yaml", stored / "Mod_sustained_price_cap.yaml"]
    for rulebook in (stored / "rulebook", None):
        assert semrules.check(rulebook=rulebook, with_=drafts).errors == ()
    assert semrules.test(rulebook=stored / "rulebook").ok


@pytest.mark.parametrize(
    "name",
    [
        "actions.premium",
        "actions.discount",
        "actions.is_shared",
        "unit_costs.cold_start_cost",
        "submissions.warm_start_departure",
        "submissions.hot_start_reflects_cost",
    ],
)
def test_a_draft_of_a_rule_that_now_uses_a_definition_or_a_repeat_is_not_stale(stored, name):
    path = semrules.draft("Mod_stored", amend=name, rulebook=stored / "rulebook").path
    assert "written_against" in Path(path).read_text("utf-8")
    assert [
        warning.code for warning in semrules.check(with_=path).warnings if warning.code == "stale"
    ] == []
    assert semrules.diff(path).to_json()["changes"] == []


def test_a_map_reads_its_file_and_a_sweep_can_be_run_again(stored):
    # The dearest 10 MWh average 62 EUR/MWh, and the dearest 4 MWh are all at 80.
    shutil.copytree(stored / "sweep", "sweep")
    table = semrules.sweep(stored / "scenario.yaml", out="sweep").table
    assert table["pricing_periods.PIMB"].to_list() == [80, 62]


def test_a_fetched_folder_is_priced_and_reconciled(stored):
    # In each five minutes, the dearest 10 MWh are 6 at 80 and 4 at 50.
    assert semrules.run(stored / "fetched")["pricing_periods"]["PIMB"].to_list() == [68] * 6
    result = semrules.reconcile(stored / "fetched")
    assert result.ok and result.summary["compared"] > 0


def test_a_workspace_opens_with_its_data_runs_draft_and_tasks(stored):
    workspace = shutil.copytree(stored / "workspace", Path("workspace").resolve())
    tasks = [json.loads(path.read_text()) for path in workspace.glob("tasks/*/task.json")]
    with User.of(workspace) as user:
        pages = ["/", "/runs/~desk", "/workspace/runs/~desk-vs-QPAR"]
        pages += ["/workspace/data/desk", "/workspace/drafts/Mod_fee"]
        for page in pages:
            assert user.get(page).status_code == 200, page
        assert len(tasks) == 5
        for task in tasks:
            shown = words(user.get(f"/workspace/tasks/{task['id']}"))
            assert task["title"] in shown
        table = user.get("/api/runs/~desk/tables/pricing_periods").json()
        assert table["rows"][0]["PIMB"] == "62"


def test_a_run_verifies_without_the_warnings_and_the_meaning_that_came_later():
    """Its draft has a window with a gap, one that starts before 1970, and a title cut at a hash."""
    unpack_fixture("windows_run_0_2.tar.xz")
    assert semrules.verify("run", all=True).differences == []
    assert semrules.explain("run", "ever", row={"day": "2024-01-04"}).value is None


def test_a_workbook_verifies_without_the_chart_of_a_mean_by_date_that_came_later():
    unpack_fixture("daily_mean_run_0_2.tar.xz")
    assert semrules.verify("out").differences == []
