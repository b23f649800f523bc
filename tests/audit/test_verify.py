import hashlib
import os
import shutil
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.language.functions import FUNCTIONS
from support import ROOT, STACK, cli, draft, edit, mend, refusal, rows, write

FIXTURES = ROOT / "tests/fixtures/format_1"


@pytest.fixture
def run(rulebook):
    """A run that has moved, whose data, draft and rulebook are gone."""
    paths = [write("actions.csv", STACK), draft("1")]
    semrules.run(
        "actions.csv",
        out="first",
        rulebook=rulebook,
        with_="Mod_X.yaml@2024-01-01",
        set={"DMAT": 1},
    )
    shutil.rmtree(rulebook)
    for path in paths:
        path.unlink()
    return Path("first").rename("moved")


def test_a_moved_run_verifies_and_explains(run):
    digest = hashlib.sha256((run / "run.json").read_bytes()).hexdigest()
    assert digest in cli("verify", run, "--all", "--digest", digest).stdout
    assert "not the one that was given" in cli("verify", run, "--digest", "0" * 64, status=1).stdout
    assert "actions.csv line 6" in cli("explain", run, "PMEA").stdout


@pytest.mark.parametrize("mended", [False, True])
def test_one_cent_in_an_output_is_caught_and_named(run, mended):
    edit(run / "pricing_periods.csv", ",62,reflects", ",62.01,reflects")
    if mended:
        mend(run, "pricing_periods.csv")
    said = " ".join(cli("verify", run, status=1).stdout.split())
    assert (
        "pricing_periods.csv: PIMB for period=2024-01-18T12:00:00Z is 62.01, but the record gives 62"
        in said
    )
    assert ("its hash differs" in said) != mended


@pytest.mark.parametrize("mended", [False, True])
def test_one_character_in_a_stored_rule_is_caught(run, mended):
    name = "record/rulebook/pricing/ranked_set.yaml"
    edit(run / name, ">= DMAT", "> DMAT")
    if mended:
        mend(run, name)
    else:
        assert "not as it was" in refusal(semrules.explain, run, "PMEA")
    assert any(
        one["file"].startswith("record/rulebook") for one in semrules.verify(run).differences
    )


def test_an_edited_input_is_caught(run):
    name = "record/inputs/actions-1.parquet"
    pl.read_parquet(run / name).with_columns(pl.col("PBO") + 1).write_parquet(run / name)
    assert "not as it was" in refusal(semrules.explain, run, "PMEA")
    mend(run, name)
    assert "PMEA" in {one.get("name") for one in semrules.verify(run).differences}


@pytest.mark.parametrize(
    "harm",
    [
        lambda run: (run / "problems.csv").unlink(),
        lambda run: write(run / "extra.csv", "x"),
        lambda run: write(run / "actions.csv", b'\xff\0,,\n"'),
        lambda run: write(run / "record/inputs/actions-1.parquet", "junk"),
        lambda run: write(run / "record/sources.json", "[]"),
        lambda run: write(run / "record/rulebook/rulebook.yaml", "["),
        lambda run: edit(run / "run.json", '"missing_cells": ', '"missing_cells": 1'),
        lambda run: edit(run / "run.json", '"DMAT": "1"', '"DMAT": "5"'),
    ],
)
def test_other_harm_is_a_failure_and_not_a_crash(run, harm):
    harm(run)
    cli("verify", run, status=1)


def test_a_fault_in_the_columnar_evaluator_is_caught_by_the_reference(monkeypatch):
    import attrs

    square = attrs.evolve(FUNCTIONS["abs"], columnar=lambda x: FUNCTIONS["*"].columnar(x, x))
    monkeypatch.setitem(FUNCTIONS, "abs", square)
    semrules.run(write("actions.csv", STACK), out="out")
    assert "the reference evaluator gives" in str(semrules.verify("out"))


@pytest.mark.parametrize("outside", ["../private.parquet", "{here}/private.parquet"])
def test_a_record_cannot_name_a_path_outside_its_folder(run, outside, tmp_path):
    shutil.copy(run / "record/inputs/actions-1.parquet", "private.parquet")
    manifest = run / "run.json"
    manifest.write_text(
        manifest.read_text().replace(
            "record/inputs/actions-1.parquet", outside.format(here=tmp_path.as_posix())
        )
    )
    assert "within the run folder" in refusal(semrules.verify, run)
    assert "within the run folder" in refusal(semrules.explain, run, "PMEA")


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_nor_follow_a_link_out_of_it(run):
    (run / "record").rename("elsewhere")
    (run / "record").symlink_to("../elsewhere")
    assert "within the run folder" in refusal(semrules.verify, run)


def test_a_later_format_is_refused_by_name(run):
    edit(run / "run.json", '"version": 1', '"version": 2')
    assert "version 1, not 2" in refusal(semrules.verify, run)


def test_a_run_folder_of_format_1_opens():
    assert semrules.verify(FIXTURES / "run", all=True).differences == []
    assert (
        semrules.explain(FIXTURES / "run", "pricing_periods.PIMB").value
        == rows(FIXTURES / "run/pricing_periods.csv")[0]["PIMB"]
        == "80"
    )


def test_a_rulebook_draft_and_scenario_of_format_1_open():
    book, change = FIXTURES / "rulebook", FIXTURES / "Mod_F.yaml"
    report = semrules.check(rulebook=book, with_=change)
    assert (report.errors, report.warnings) == ((), ())
    assert semrules.test(rulebook=book).ok
    assert semrules.sweep(FIXTURES / "scenario.yaml", out="out").table[
        "pricing_periods.PIMB"
    ].to_list() == [80, 62]
