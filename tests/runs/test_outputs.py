import json
import os
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import polars as pl
import pytest

import semrules
from support import MARKET, STACK, cli, draft, process, refusal, rows, write

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }


def test_tables_are_spelt_as_the_design_says():
    cli("run", write("actions.csv", STACK), "--out", "out")
    assert Path("out/pricing_periods.csv").read_text() == (
        "period,default_used,PAS,QNIV,PMEA,PIIMB,PIMB,pmea_status\n"
        "2024-01-18T12:00:00Z,false,-1000,16,120,62,62,reflects_niv\n"
    )
    assert rows("out/problems.csv")[0] == {
        "table": "settlement_periods",
        "keys": "period=2024-01-18T12:00:00Z",
        "name": "PIMB",
        "reason": "the data has fewer than six pricing periods in the half hour",
    }


def test_what_the_data_does_not_cover_is_left_out_and_is_no_problem():
    write(
        "instructions.csv",
        "unit,instruction,issue_time,effective_time\nA,1,2024-01-18 10:00,2024-01-18 10:05\n",
    )
    summary = json.loads(cli("run", "instructions.csv", "--strict", "--json").stdout)
    assert list(summary["tables"]) == ["instructions"]
    assert summary["rows"]["instructions"][0]["format"] == "simple"
    assert summary["left_out"]["instructions.pricing_cod"] == "the data has no submissions"


def test_strict_fails_on_a_missing_cell_and_only_narrows_the_run():
    path = write("actions.csv", STACK)
    cli("run", path, "--strict", status=1)
    cli("run", path, "--strict", "--only", "pricing_periods.PMEA", "--out", "out")
    assert list(rows("out/pricing_periods.csv")[0]) == ["period", "default_used", "PAS", "PMEA"]
    assert not Path("out/actions.csv").exists()


def test_a_supplied_result_is_used_only_where_none_can_be_computed_unless_preferred():
    data = [
        write("actions.csv", STACK),
        write("pricing_periods.csv", "period,PIMB\n2024-01-18 12:00,1\n2024-01-18 12:05,2\n"),
    ]
    run = semrules.run(data)
    assert run["pricing_periods"]["PIMB"].to_list() == [62, 2]
    assert run.given.rows() == [("pricing_periods", "period=2024-01-18T12:05:00Z", "PIMB")]
    assert semrules.run(data, given="pricing_periods.PIMB")["pricing_periods"][
        "PIMB"
    ].to_list() == [1, 2]
    assert "does not supply" in refusal(semrules.run, data, given="PMEA")


def test_the_summary_rests_only_on_the_cases_that_rows_took():
    def rests_on(text, **options):
        path = write("actions.csv", text)
        summary = semrules.run(path, only="PMEA", without="Mod_01_20", **options).summary
        return {(one["what"], one["basis"]) for one in summary["rests_on"]}

    fallback, all_flagged = ("pricing_periods.PMEA", "reconstructed"), STACK.replace(",1,1", ",0,1")
    assert fallback not in rests_on(STACK)
    assert fallback in rests_on(all_flagged)
    assert ("PCAP = 18577", "assumed") in rests_on(all_flagged.replace("2024", "2025"))
    assert rests_on(all_flagged, engine="reference") == rests_on(all_flagged)


def test_premiums_from_part_of_a_half_hour_say_so(market_run):
    prices = write("settlement_periods.csv", "period,PIMB\n2024-01-18 12:00,60\n")
    assert (
        "premiums and discounts are too low"
        in cli("run", write("actions.csv", STACK), prices).stdout
    )
    assert "too low" not in (market_run / "run.json").read_text()


def test_a_supplied_working_step_is_shown_and_marked():
    run = semrules.run(
        write("unit_periods.csv", "unit,period,reserve_bound\nA,2020-01-01 12:00,Y\n")
    )
    assert run["unit_periods"].select("reserve_bound", "FSS").row(0) == (True, 0)
    assert run.given["name"].to_list() == ["reserve_bound"]


def test_both_evaluators_write_the_same_market(market_run):
    semrules.run(MARKET, out="reference", engine="reference")
    for path in market_run.glob("*.csv"):
        assert Path("reference", path.name).read_bytes() == path.read_bytes()
    assert semrules.verify("reference").ok


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_formula_like_text_stays_text_and_reads_back_unchanged(format):
    names = ["=1+1", "+A", "-B", "@C", "'=D"]
    actions = pl.read_csv(STACK.encode()).with_columns(unit=pl.Series(names))
    first = semrules.run(actions, out="out", format=format)
    assert first["actions"]["unit"].to_list() == names
    assert semrules.run("out")["actions"].equals(first["actions"])
    assert semrules.verify("out").ok
    if format == "csv":
        assert all(row["unit"].startswith("'") for row in rows("out/actions.csv"))
    if format == "xlsx":
        assert b"<f>" not in zipfile.ZipFile("out/actions.xlsx").read("xl/worksheets/sheet1.xml")
    before = contents("out")
    semrules.run(actions, out="out", format=format)
    assert contents("out") == before


def test_out_never_replaces_what_is_not_ours():
    path = write("mine/actions.csv", STACK)
    assert "not one of ours" in refusal(semrules.run, path, out="mine")
    assert "this is a file" in refusal(semrules.run, path, out=path)
    semrules.run(path, out="out")
    write("out/record/notes.txt", "mine")
    assert "notes.txt" in refusal(semrules.run, path, out="out")
    assert Path("out/record/notes.txt").exists()


@pytest.mark.parametrize("command", [["run"], ["reconcile"], ["compare", "--set", "QPAR=1"]])
@pytest.mark.parametrize("data", ["out", "out/actions.csv", pytest.param("linked", marks=posix)])
def test_out_never_replaces_the_data_that_is_being_read(command, data):
    semrules.run(write("actions.csv", STACK), out="out")
    if data == "linked":
        Path("linked").symlink_to("out")
    before = contents("out")
    assert "would be lost" in cli(*command, data, "--out", "out", status=2).stderr
    assert contents("out") == before
    cli(*command, data, "--out", "out2")


def test_a_sweep_never_replaces_its_own_data():
    semrules.run(write("actions.csv", STACK), out="out")
    scenario = write("s.yaml", "format: 1\ndata: [out]\ngrid: {set: {QPAR: [5]}}\n")
    assert "would be lost" in refusal(semrules.sweep, scenario, out="out")


def test_a_page_never_replaces_another_kind_of_file():
    path = draft("1")
    text = path.read_text()
    assert "not a web page" in cli("diff", path, "--html", path, status=2).stderr
    assert path.read_text() == text
    cli("diff", path, "--html", write("redline.html", "old"))
    assert "FSS" in Path("redline.html").read_text("utf-8")


def test_an_earlier_result_inside_the_data_folder_is_not_read():
    write("data/actions.csv", STACK)
    semrules.run("data", out="data/out", set={"QPAR": 1})
    assert semrules.run("data", out="data/out").given.is_empty()


@posix
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_run_that_is_stopped_leaves_the_earlier_result(stop, tmp_path):
    semrules.run(write("actions.csv", STACK), out="out")
    before = contents("out")
    script = (
        "import os, signal, semrules.runs.record.seal as record, semrules.cli.main as cli\n"
        f"record.hash_file = lambda path: os.kill(os.getpid(), signal.{stop})\n"
        "cli.main()"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, "run", MARKET, "--out", "out"],
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode in (130, -signal.SIGKILL)
    assert "Traceback" not in result.stderr
    assert contents("out") == before
    for half_written in tmp_path.glob(".out.*"):
        assert "not a run folder" in refusal(semrules.verify, half_written)
    semrules.run("actions.csv", out="out")
    assert list(tmp_path.glob(".out.*")) == []


@posix
@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_a_full_disk_leaves_the_earlier_result(format, tmp_path):
    import resource

    semrules.run(write("actions.csv", STACK), out="out")
    before = contents("out")
    result = process(
        "run",
        MARKET,
        "--out",
        "out",
        "--format",
        format,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
    )
    assert result.returncode == 2
    assert "cannot write" in result.stderr
    assert "Traceback" not in result.stderr
    assert contents("out") == before
    assert list(tmp_path.glob(".out.*")) == []


def test_the_demo_names_its_data_where_it_ends_up():
    semrules.demo(out="shown")
    assert not [path for path, content in contents("shown").items() if b".partial-" in content]
    assert semrules.verify("shown/comparison/alternative").differences == []


@pytest.mark.skipif(not hasattr(os, "waitid"), reason="needs a process that is dead and not reaped")
def test_what_a_dead_process_left_is_cleared_even_before_it_is_reaped():
    with subprocess.Popen([sys.executable, "-c", ""]) as child:
        left = write(f".out.partial-{child.pid}/half.csv", "x").parent
        os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
        semrules.run(write("actions.csv", STACK), out="out")
        assert not left.exists()
