"""Working through time in slices changes no result."""

import gc
import weakref
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.data.writing.tables import TableWriter
from semrules.engine.rows import WHOLE
from semrules.engine.slicing import loading
from semrules.runs import key_order
from support import ROOT

START = datetime(2021, 12, 29, 22, 30, tzinfo=UTC)
TIMES = [START + timedelta(days=day, minutes=5 * slot) for day in range(6) for slot in range(12)]
ACTIONS = pl.DataFrame(
    [
        (
            time,
            n,
            f"U{n}",
            400 + (i * 37 + n * 91) % 300,
            (i * 13 + n * 7) % 19 - 8,
            int((i + n) % 3 > 0),
            1,
        )
        for i, time in enumerate(TIMES)
        for n in range(3)
    ],
    ["period", "action", "unit", "PBO", "QBOA", "FSO", "FNM"],
    orient="row",
).reverse()
HALF_HOURS = pl.DataFrame({"period": TIMES[::6], "PMBU": [None] * 8 + [450] * 4, "PSTR": 100})
UNITS = pl.DataFrame({"unit": "U1", "period": TIMES[::6], "QDIFFCNP": 1})
DATA = {
    "pricing alone": {"actions": ACTIONS},
    "charges with no limit": {
        "actions": ACTIONS,
        "settlement_periods": HALF_HOURS,
        "unit_periods": UNITS,
    },
    "stop-loss limits": {
        "actions": ACTIONS,
        "settlement_periods": HALF_HOURS.fill_null(450),
        "unit_periods": UNITS.with_columns(weekly_stop_loss=900),
    },
    "a result that appears late": {
        "actions": ACTIONS,
        "unit_periods": UNITS.tail(1).with_columns(
            interconnector=False, PCQCOB=5, replacement_reserve=True, reserve_bound=True
        ),
    },
}


@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_run_in_slices_equals_one_made_whole(name, format, sliced):
    whole = semrules.run(DATA[name])
    loaded = sliced()
    parts = semrules.run(DATA[name], out="out", format=format)
    assert len(set(loaded)) > 1
    assert WHOLE not in loaded
    assert {n: f.rows() for n, f in parts.tables.items()} == {
        n: f.rows() for n, f in whole.tables.items()
    }
    assert parts.problems.rows() == whole.problems.rows()
    assert parts.summary == whole.summary
    assert semrules.verify("out").ok


def test_results_with_no_folder_may_wait_in_temporary_files(sliced, monkeypatch):
    whole = semrules.run(DATA["stop-loss limits"])
    sliced()
    monkeypatch.setattr(key_order, "IN_MEMORY", 0)
    parts = semrules.run(DATA["stop-loss limits"])
    assert str(parts) == str(whole)
    assert parts.to_json() == whole.to_json()


def test_a_comparison_in_slices_equals_one_made_whole(sliced):
    whole = semrules.compare(DATA["charges with no limit"], with_="Mod_06_19")
    sliced()
    parts = semrules.compare(DATA["charges with no limit"], with_="Mod_06_19")
    assert str(parts) == str(whole)
    assert parts.summary == whole.summary
    assert parts.changes.rows() == whole.changes.rows()


def test_explain_loads_one_day_where_nothing_is_carried(sliced):
    semrules.run(DATA["stop-loss limits"], out="out")
    loaded = sliced()
    semrules.explain("out", "PMEA", row={"period": TIMES[30]})
    assert [one.end - one.start for one in loaded] == [timedelta(days=1)]


@pytest.mark.parametrize("example", ["market", "bidding", "chp"])
def test_each_example_gives_the_same_files_in_slices(example, sliced):
    whole = semrules.run(ROOT / "examples" / example, out="whole")
    sliced(sum(table["rows"] for table in whole.summary["tables"].values()) // 8)
    assert semrules.run(ROOT / "examples" / example, out="parts").summary == whole.summary
    for path in Path("whole").glob("*.csv"):
        assert Path("parts", path.name).read_bytes() == path.read_bytes(), path.name
    assert semrules.verify("parts").differences == []


def test_a_parquet_file_that_cannot_be_written_is_an_error(tmp_path):
    writer = TableWriter(tmp_path / "no such folder" / "actions.parquet")
    with pytest.raises(OSError):
        for _ in range(5):
            writer.write(ACTIONS)
        writer.close()


def test_a_folder_verifies_however_a_later_release_slices_it(sliced):
    semrules.run(DATA["charges with no limit"], out="out")
    sliced()
    assert semrules.verify("out").differences == []


@pytest.mark.parametrize("command", [semrules.run, semrules.compare])
def test_a_slice_is_freed_without_waiting_for_the_garbage_collector(command, sliced, monkeypatch):
    """A cycle that holds a slice's rows makes memory grow with the length of the run."""
    frames, populate = [], loading.populate

    def watched(*arguments, **options):
        rows = populate(*arguments, **options)
        frames.append(weakref.ref(rows.frames["actions"]))
        return rows

    sliced()
    monkeypatch.setattr(loading, "populate", watched)
    gc.disable()
    try:
        command(DATA["charges with no limit"], with_="Mod_06_19", out="out")
        alive = [frame() is not None for frame in frames]
    finally:
        gc.enable()
    assert alive[:5] == [False] * 5
