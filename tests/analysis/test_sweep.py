import json
import shutil
import subprocess
import sys
import time
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

import semrules
from support import MARKET, STACK, cli, edit, refusal, rows, write


def scenario(text, data="actions.csv"):
    write(
        "study/actions.csv",
        STACK + STACK.partition("\n")[2].replace("-18T", "-19T").replace(",120,", ",70,"),
    )
    return write("study/s.yaml", f"data: [{json.dumps(str(data))}]\n{text}\n")


def prices(result):
    return result.table["pricing_periods.PIMB"].to_list()


def test_a_grid_with_an_adjustment_and_a_date_range():
    """On the 18th, QPAR 4 keeps 4 MWh at 80; QPAR 10 adds 6 at 50. Bids are not adjusted."""
    path = scenario(
        "from: 2024-01-18\nto: 2024-01-18\n"
        "adjust:\n  offers: {column: actions.PBO, multiply: 1, where: {QBOA: {above: 0}}}\n"
        "grid:\n  adjust: {offers: [1, 1.2]}\n  set: {QPAR: [4, 10]}"
    )
    cli("sweep", path)
    table = rows("s-sweep/sweep.csv")
    assert [
        (
            row["offers"],
            row["QPAR"],
            row["pricing_periods.PIMB"],
            row["pricing_periods.PIMB.change"],
        )
        for row in table
    ] == [
        ("1", "4", "80", "18"),
        ("1", "10", "62", "0"),
        ("1.2", "4", "96", "34"),
        ("1.2", "10", "74.4", "12.4"),
    ]
    assert "<svg" in Path("s-sweep/sweep.html").read_text("utf-8")


def test_only_given_values_that_an_adjustment_would_reach_are_a_caution():
    path = scenario("adjust: {a: {column: actions.PBO, add: 1}}", ".")
    write("study/unit_periods.csv", "unit,period,PCQCOB\nGU_1,2024-01-18 12:00,5\n")
    assert semrules.sweep(path).cautions == ()
    write("study/settlement_periods.csv", "period,PIMB\n2024-01-18 12:00,5\n")
    assert (
        "settlement_periods.PIMB (1 cell) cannot be recomputed" in semrules.sweep(path).cautions[0]
    )


def test_a_grid_over_modifications_and_their_dates():
    write(
        "study/One.yaml",
        "modification: One\ntitle: One\nstatus: draft\nset:\n  QPAR: {value: 1, basis: sourced}\n",
    )
    path = scenario("grid:\n  with: [[], [One.yaml], [One.yaml@2024-01-19]]")
    # On the 19th the stack keeps 12 at 50, 3 at 70 and 1 at 80, which is 59 over 10 MWh.
    assert prices(semrules.sweep(path)) == [Decimal("60.5"), 80, 71]


def test_it_resumes_without_redoing_finished_variants():
    path = scenario("grid:\n  set: {QPAR: [1, 2, 4, 10]}")

    def interrupt(_, done, __):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        semrules.sweep(path, out="out", progress=interrupt)
    assert not Path("out").exists()
    resumed = semrules.sweep(path, out="out")
    assert resumed.reused == 3
    assert resumed.table.equals(semrules.sweep(path, out="fresh").table)
    edit("study/actions.csv", ",80,", ",81,")
    assert semrules.sweep(path, out="out").reused == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("grids: {}", "Did you mean grid?"),
        ("grid: {set: {QPRA: [1]}}", "Did you mean QPAR?"),
        ("grid: {set: {QPAR: [1, x]}}", "cannot read 'x'"),
        ("with: [Mod_99]", "there is no modification"),
        ("adjust: {a: {column: actions.period, set: 2024-01-01}}", "cannot be adjusted"),
        ("adjust: {a: {column: pairs.price, multiply: 2}}", "the data has no pairs.price"),
        ("adjust: {a: {column: actions.PBO, add: 1, where: {unit: GU_l}}}", "finds no value"),
        ("adjust: {a: {column: actions.FSO, set: 2}}", "out of range"),
    ],
)
def test_a_bad_scenario_is_blamed_on_its_line(text, words):
    message = refusal(semrules.sweep, scenario(text))
    assert words in message
    assert "s.yaml:2:" in message


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, all on the loopback address."""
    pytest.importorskip("distributed")
    dask, started = shutil.which("dask", path=Path(sys.executable).parent), []
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(*words):
        started.append(
            subprocess.Popen(
                [dask, *words, *local], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
        )

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file, deadline = tmp_path / "scheduler.json", time.monotonic() + 120
        while not (file.exists() and file.read_text().endswith("}")):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            start(
                "worker",
                address,
                "--nthreads",
                "1",
                "--no-nanny",
                "--local-directory",
                str(tmp_path),
            )
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, started[1:], started[0]
    finally:
        for process in started:
            process.kill()
            process.wait()


def wait_for_finished_variants(address, count):
    from distributed import Client

    def finished(dask_scheduler):
        return sum(tasks.state_counts["memory"] for tasks in dask_scheduler.task_prefixes.values())

    with Client(address, set_as_default=False) as client:
        while client.run_on_scheduler(finished) < count:
            time.sleep(0.02)


def test_a_cluster_gives_the_same_results_even_if_a_worker_is_killed(cluster):
    address, workers, _ = cluster
    path = scenario(f"grid:\n  set: {{QPAR: {list(range(1, 11))}}}", MARKET)
    local = semrules.sweep(path, out="local")
    assert len(set(prices(local))) > 5
    plain = semrules.run(MARKET, set={"QPAR": 3})["unit_periods"]
    assert local.table.filter(pl.col("QPAR") == "3")["unit_periods.CIMB"][0] == plain["CIMB"].sum()

    def kill_one(_, done, __):
        if done == 3:
            workers[0].kill()

    semrules.sweep(path, out="whole", scheduler=address)
    semrules.sweep(path, out="maimed", scheduler=address, progress=kill_one)
    assert workers[0].poll() is not None
    assert len({Path(name, "sweep.csv").read_bytes() for name in ("local", "whole", "maimed")}) == 1


@pytest.mark.parametrize("scheduler_too", [False, True])
def test_a_sweep_whose_workers_all_die_stops_and_keeps_its_work(
    cluster, scheduler_too, monkeypatch, caplog
):
    address, workers, scheduler = cluster
    monkeypatch.setattr("semrules.analysis.sweep.cluster.LOST_SECONDS", 1)
    monkeypatch.setattr("semrules.analysis.sweep.cluster.CONNECT_SECONDS", 2)
    path = scenario(f"grid:\n  set: {{QPAR: {list(range(1, 21))}}}", MARKET)

    def kill(_, done, __):
        if done == 1:
            wait_for_finished_variants(address, 2)  # so that one dies with its worker
            for process in (*workers, *[scheduler] * scheduler_too):
                process.kill()
                process.wait()

    message = refusal(semrules.sweep, path, out="out", scheduler=address, progress=kill)
    assert "Finished variants are kept" in message
    assert list(Path(".out.unfinished").glob("*.json"))
    assert "Traceback" not in caplog.text
