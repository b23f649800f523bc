"""Notices and reasons are codes with arguments, so their wording decides nothing."""

import itertools
import json
from pathlib import Path

import pytest
from attrs import evolve

import semrules
from semrules.audit import summary_check
from semrules.columns.values import highest_priority_absence, missing, uncovered, using_ranking
from semrules.compat.sentences import earlier_rank
from semrules.messages import message
from semrules.messages.catalog import reasons, runs
from semrules.messages.message import Message
from semrules.results.run import RunSummary
from semrules.results.serialization import from_json, to_json
from semrules.runs.record.handle import Record
from support import STACK, codes, rows, write

UNITS = "unit,period,QEX,metered\nA,2024-01-18T12:00Z,,\nB,2024-01-18T12:00Z,1,2\n"


@pytest.fixture
def run():
    """It has a warning, notes, an assumed date, and cells that are missing for several reasons."""
    data = [write("actions.csv", STACK), write("unit_periods.csv", UNITS)]
    return semrules.run(data, out="run", with_="Mod_06_19", workbook=True)


@pytest.fixture
def later_release(monkeypatch):
    """Call it to have every sentence of the catalog reworded, as another build might."""

    def reword():
        for code, known in message._TYPES.items():
            other = evolve(
                known, statement=lambda code=code, **about: f"{code}: {sorted(about.items())}"
            )
            monkeypatch.setitem(message._TYPES, code, other)
        monkeypatch.setattr(summary_check, "build_fingerprint", lambda: "another")

    return reword


def edit_manifest(change):
    manifest = json.loads(Path("run/run.json").read_text())
    change(manifest)
    Path("run/run.json").write_text(json.dumps(manifest))


def test_of_several_reasons_the_one_with_the_highest_priority_is_reported():
    in_order = [
        missing(reasons.ZERO_DIVISOR()),
        missing(reasons.STATED(text="the author's own")),
        missing(reasons.EMPTY_INPUT(column="t.a")),
        missing(reasons.NO_RULE_IN_FORCE(column="t.b")),
        uncovered(reasons.NO_COLUMN(column="t.c")),
        uncovered(reasons.NO_TABLE(table="u")),
    ]
    for lower, higher in itertools.combinations(in_order, 2):
        assert highest_priority_absence([lower, higher]) == higher
        assert highest_priority_absence([higher, lower]) == higher


def test_earlier_runs_are_verified_with_the_codes_that_their_release_gave():
    """Release 0.2 gives these numbers, for `ZERO_DIVISOR.code` and `blank(Ref("t", "a")).code`."""
    with using_ranking(earlier_rank):
        assert missing(reasons.ZERO_DIVISOR()).code == 186996932191610425
        assert missing(reasons.EMPTY_INPUT(column="t.a")).code == 179943172513936802


def test_a_summary_comes_back_whole_from_its_json(run):
    assert from_json(json.loads(json.dumps(run.summary)), RunSummary) == run._summary
    assert codes(run, "warnings") == ["stale"]


def test_a_code_that_this_release_lacks_is_shown_in_its_stored_words():
    assert (
        str(Message.from_json({"code": "new", "arguments": {}, "text": "So it is."})) == "So it is."
    )


def test_advice_fits_where_it_is_read():
    notice = runs.DOUBTFUL_DATE(modification="M", start="2020-01-01", earliest=None, latest=None)
    assert "--with M@DATE" in notice.text("command line")
    assert notice.text("document") == notice.statement != notice.text("workbench")
    for known in message._TYPES.values():
        for audience in ("workbench", "document"):
            assert "--" not in str(known.advice[audience]), known.code


def test_a_release_that_rewords_everything_verifies_the_run_and_says_what_it_did_not_check(
    run, later_release
):
    assert rows("run/problems.csv")
    assert semrules.verify("run").sentences_checked_by_hash_only == 0
    later_release()
    result = semrules.verify("run")
    assert result.differences == []
    assert result.sentences_checked_by_hash_only > 10
    assert "checked only by its hash" in str(result).splitlines()[0]
    assert to_json(Record.open(Path("run")).summary)["warnings"][0].startswith("stale: ")


def say_there_was_no_modification(manifest):
    manifest["rules"] = manifest["messages"]["rules"]["text"] = "the rules in force"


def drop_the_warning(manifest):
    manifest["warnings"] = []
    del manifest["messages"]["warnings"]


def name_another_modification(manifest):
    manifest["messages"]["rules"]["arguments"]["changes"][0]["arguments"]["modification"] = "Mod_X"


def change_a_total(manifest):
    manifest["totals"][0]["value"] = "1"


def test_the_build_that_sealed_a_run_holds_it_to_its_own_words(run):
    edit_manifest(say_there_was_no_modification)
    assert not semrules.verify("run").ok


@pytest.mark.parametrize("change", [drop_the_warning, name_another_modification, change_a_total])
def test_other_words_excuse_no_other_fact(run, later_release, change):
    edit_manifest(change)
    later_release()
    assert not semrules.verify("run").ok


@pytest.mark.parametrize("program", ["0.1.0", "0.2.0"])
def test_a_run_cannot_pass_for_one_of_an_earlier_release(run, program):
    edit_manifest(lambda manifest: manifest.update(program=program))
    assert not semrules.verify("run").ok
