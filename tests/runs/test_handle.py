"""What is open stays the run that was opened, whatever then happens to its folder."""

import hashlib
import os
import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

import semrules
from semrules.web.app import create_app
from support import STACK, edit, refusal, write

ROW = "?period=2024-01-18T12:00:00Z"


def again(format="csv"):
    """The same folder, with a price of 80 in place of 62."""
    semrules.run("actions.csv", out="out", format=format, set={"QPAR": 1})


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize("harm", [again, lambda _: shutil.rmtree("out"), lambda _: os.chdir("out")])
def test_a_python_result_keeps_its_figures(format, harm):
    run = semrules.run(write("actions.csv", STACK), out="out", format=format)
    digest, whole = hashlib.sha256(Path("out/run.json").read_bytes()), semrules.run("actions.csv")
    harm(format)
    assert run["pricing_periods"]["PIMB"].to_list() == [62]
    assert run["actions"].equals(whole["actions"])
    assert run.problems.equals(whole.problems)
    assert semrules.explain(run, "pricing_periods.PIMB", html="why.html").value == "62"
    assert digest.hexdigest() in Path("why.html").read_text("utf-8")


def test_so_does_a_comparison():
    first = semrules.compare(write("actions.csv", STACK), out="out", set={"QPAR": 1})
    semrules.compare("actions.csv", out="out", set={"QPAR": 2})
    assert first.alternative["pricing_periods"]["PIMB"].to_list() == [80]
    assert first.changes.equals(semrules.compare("actions.csv", set={"QPAR": 1}).changes)


def client():
    return TestClient(create_app("out"), base_url="http://127.0.0.1")


def test_the_workbench_refuses_a_run_that_was_replaced():
    semrules.run(write("actions.csv", STACK), out="out")
    web, pages = client(), ("", "/tables/pricing_periods", f"/trace/pricing_periods.PIMB{ROW}")
    paths = [f"{api}/runs/out{page}" for api in ("", "/api") for page in pages]
    assert [web.get(path).status_code for path in paths] == [200] * 6
    semrules.run("actions.csv", out="out")  # the very same run is no change
    assert [web.get(path).status_code for path in paths] == [200] * 6
    again()
    for answer in map(web.get, paths):
        assert (answer.status_code, "has been replaced" in answer.text) == (409, True)
    assert web.get("/api/rules").status_code == 200


def test_a_table_that_is_edited_after_it_was_first_shown_is_refused():
    semrules.run(write("actions.csv", STACK), out="out")
    web = client()
    assert web.get("/api/runs/out/tables/pricing_periods").json()["rows"][0]["PIMB"] == "62"
    edit("out/pricing_periods.csv", ",62,reflects", ",630,reflects")
    assert "not as it was" in web.get("/api/runs/out/tables/pricing_periods").text


def test_the_workbench_shows_a_workbooks_table_as_exactly_as_its_trace():
    semrules.run(
        write("actions.csv", STACK.replace(",120,", ",12000.123456789012,")),
        out="out",
        format="xlsx",
    )
    web = client()
    table = web.get("/api/runs/out/tables/pricing_periods").json()["rows"][0]["PMEA"]
    assert (
        table == web.get(f"/api/runs/out/trace/PMEA{ROW}").json()["value"] == "12000.123456789012"
    )


def test_stored_inputs_are_held_to_the_digest_each_time_they_are_read():
    from semrules.runs.record.handle import Record

    semrules.run(write("actions.csv", STACK), out="out")
    job = Record.open(Path("out")).job()
    assert job.evaluator().rows.height("actions") == 5
    semrules.run(write("actions.csv", STACK.replace(",45,", ",46,")), out="out")
    assert "has been replaced" in refusal(job.evaluator)
