"""Folders, zips and gzip are walked alike, and a sweep and `verify` ignore what the reader does."""

import gzip
import zipfile
from pathlib import Path

import pytest

import semrules
from support import STACK, price, refusal, write, zipped

DEAR = "period,action,PBO,QBOA,FSO,FNM\n2024-01-18T12:00:00Z,6,900,10,1,1\n"
LITTER = ("~$actions.xlsx", "Desktop.ini", "__MACOSX/actions.csv", ".~lock.actions.csv#")


@pytest.mark.parametrize("inside", [None, "", "data/", "data\\"])
def test_our_own_results_and_litter_are_never_read(inside):
    write("data/actions.csv", STACK)
    dear = write("dear.csv", DEAR)
    semrules.run(dear, out="data/out")
    semrules.compare(dear, out="data/old/comparison", set={"QPAR": 1})
    zipped("data/out", "data/sent.zip", "out/")
    for name in (*LITTER, ".cache/actions.csv"):
        write(f"data/{name}", DEAR)
    run = semrules.run("data" if inside is None else zipped("data", "data.zip", inside))
    assert run["pricing_periods"]["PIMB"].to_list() == [62]
    unread = [note for note in run.summary["notes"] if "was not read" in note]
    assert [note.endswith("it holds results.") for note in unread] == [True] * 3


@pytest.mark.parametrize("inside", ["", "out/"])
def test_a_zipped_run_that_is_named_is_read_as_its_folder_is(inside):
    semrules.run(write("actions.csv", STACK), out="out")
    folder, packed = semrules.run("out"), semrules.run(zipped("out", "out.zip", inside))
    assert packed.summary["tables"] == folder.summary["tables"]
    assert "duplicate" not in str(packed)


def test_gzip_alone_in_a_folder_and_in_a_zip():
    path = write("data/actions.CSV.gz", gzip.compress(STACK.encode("utf-16")))
    assert price(path) == price("data") == price(zipped("data", "data.zip")) == 62
    assert price(write("data.zip.gz", gzip.compress(Path("data.zip").read_bytes()))) == 62
    for content in (path.read_bytes()[:-9], STACK.encode()):
        assert "damaged" in refusal(price, write(path, content))


def test_a_zip_with_a_very_deep_folder_is_refused():
    with zipfile.ZipFile("deep.zip", "w") as archive:
        archive.writestr("a/" * 2000 + "actions.csv", STACK)
    assert "folders may nest" in refusal(price, "deep.zip")


def test_a_sweep_starts_again_when_what_is_read_changes_and_only_then():
    write("data/actions.csv", STACK)
    extra = write("data/extra.csv", DEAR)
    scenario = write("data/s.yaml", "data: [.]\ngrid: {set: {QPAR: [10]}}\n")

    def swept():
        done = semrules.sweep(scenario, out="data/out")
        return done.table["pricing_periods.PIMB"][0], done.reused

    first = swept()[0]
    for name in (*LITTER, "README.md"):
        write(f"data/{name}", "x")
    assert swept() == (first, 1)
    extra.rename("data/extra.bak")
    assert swept() == (62, 0) != (first, 0)


def test_litter_stops_neither_verify_nor_a_second_run():
    semrules.run(write("actions.csv", STACK), out="out")
    for name in (*LITTER, "record/rulebook/~$rulebook.yaml"):
        write(f"out/{name}", "[")
    assert semrules.verify("out").ok
    assert price("actions.csv", out="out") == 62
    write("out/.env", "mine")
    assert ".env" in refusal(semrules.run, "actions.csv", out="out")
