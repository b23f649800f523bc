"""A what-if reads from the run all that its change does not reach, and loses nothing by that."""

import json
import random
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES, Formulas, in_slices, outcome
from semrules.book.selection import Addition
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.runs import encoding
from semrules.runs.record import tallies
from semrules.runs.record.handle import Record, hash_file
from semrules.web.appraisal import effect_on
from support import MARKET, draft, edit, refusal
from toy import toy

LOWER_STRIKE = {"set": {"PSTR": 400}}


@pytest.fixture
def computed(monkeypatch):
    """This gathers the name of each result that is computed for some rows."""
    names, compute = set(), ColumnarEvaluator.computed

    def noting(engine, ref):
        if engine.rows.height(ref.table) and engine.plan.timeline.columns[ref].role in (
            "rule",
            "check",
        ):
            names.add(ref.name)
        return compute(engine, ref)

    monkeypatch.setattr(ColumnarEvaluator, "computed", noting)
    return names


def without_its_run(summary):
    return {
        key: value
        for key, value in summary.items()
        if key not in ("what_if_on", "opening", "messages")
    }


@pytest.mark.slice_rows(1500)
@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_only_what_lies_downstream_is_computed(format, seed, computed):
    semrules.run(MARKET, out="run", format=format)
    expected = semrules.compare(MARKET, **LOWER_STRIKE)
    computed.clear()
    what_if = semrules.compare(against="run", **LOWER_STRIKE)
    assert "CDIFFCNP" in computed
    assert not computed & {"PIMB", "PMEA", "TNIV", "PCQCOB", "CPREMIUM", "CIMB", "prices_rise"}
    assert what_if.summary["changed_cells"] > 0
    assert without_its_run(what_if.summary) == without_its_run(expected.summary)
    assert what_if.changes.equals(expected.changes)
    assert outcome(what_if.alternative) == outcome(expected.alternative)


@pytest.mark.slice_rows(1500)
@pytest.mark.parametrize("change", [LOWER_STRIKE, {"without": "Mod_04_23"}], ids=str)
def test_both_sides_of_a_what_if_are_sealed_and_verify(change, seed):
    semrules.run(MARKET, out="run", format="parquet")
    semrules.compare(against="run", out="effect", format="parquet", **change)
    alone = semrules.run(MARKET, **change)
    for table, frame in alone.tables.items():
        assert pl.read_parquet(f"effect/alternative/{table}.parquet").equals(frame)
    assert semrules.verify("effect/alternative").differences == []
    assert semrules.verify("effect/baseline").digest == semrules.verify("run").digest


@pytest.mark.parametrize("out", [None, "effect"])
def test_a_runs_own_options_are_no_part_of_the_change(out):
    semrules.run(MARKET, out="run", **LOWER_STRIKE)
    what_if = semrules.compare(against="run", with_="Mod_04_23", out=out)
    assert "This data is no test of the change" in " ".join(what_if.summary["cautions"])


def test_the_effect_of_a_draft_is_read_from_the_run_too(market_run, computed):
    path = draft("2 * period.PIMB * (metered - QEX)", "unit_periods.CIMB")
    record, addition = Record.open(market_run), Addition("d.yaml", Path(path).read_text())
    job = record.job()
    effect = effect_on(job, job.timeline, addition, record=record)
    assert "CIMB" in computed and "PIMB" not in computed
    assert effect == effect_on(job, job.timeline, addition)


def test_a_run_of_another_release_or_of_some_days_is_computed_again(monkeypatch, computed):
    semrules.run(MARKET, out="days", from_="2024-01-18")
    semrules.run(MARKET, out="run")
    monkeypatch.setattr(tallies, "__version__", "99")
    for folder in ("days", "run"):
        computed.clear()
        semrules.compare(against=folder, **LOWER_STRIKE)
        assert "PIMB" in computed


def test_an_edited_table_is_never_read():
    run = semrules.run(MARKET, out="run")
    expected = semrules.compare(against=run, **LOWER_STRIKE).totals
    edit("run/settlement_periods.csv", "948.52", "948.53")
    assert semrules.compare(against=run, **LOWER_STRIKE).totals.equals(expected)
    assert "not as it was" in refusal(semrules.compare, against="run", **LOWER_STRIKE)


def test_verify_finds_forged_tallies():
    semrules.run(MARKET, out="run")
    path = Path("run", tallies.TALLIES)
    before, content = hash_file(path), json.loads(path.read_text())
    content["slices"][0]["unit_periods"]["columns"]["CIMB"][0] = 0
    path.write_text(json.dumps(content))
    edit("run/run.json", before, hash_file(path))
    assert [found["file"] for found in semrules.verify("run").differences] == [tallies.TALLIES]


def test_a_comparison_encodes_once_what_both_sides_share(monkeypatch):
    encoded, encode = [], encoding.encode
    monkeypatch.setattr(
        encoding, "encode", lambda frame, to: encoded.extend(frame.columns) or encode(frame, to)
    )
    semrules.compare(MARKET, out="effect", format="parquet", **LOWER_STRIKE)
    assert [encoded.count(name) for name in ("qAA", "CIMB", "CDIFFCNP")] == [1, 1, 2]


@settings(max_examples=EXAMPLES // 10)
@given(
    st.integers(0, 2**32),
    st.sampled_from([{"without": "M"}, {"with_": "M"}, {"set": {"K": 2}}]),
    st.sampled_from(["csv", "parquet"]),
    st.sampled_from([3, 1000]),
)
def test_a_what_if_on_random_formulas_is_the_comparison_of_their_data(seed, options, format, rows):
    maker = Formulas(random.Random(seed), huge=False)
    book, data = toy(*maker.rulebook()), maker.data()
    with in_slices(rows):
        run = semrules.run(data, rulebook=book, out="run", format=format)
        what_if = semrules.compare(against=run, **options)
        expected = semrules.compare(data, rulebook=book, **options)
        assert without_its_run(what_if.summary) == without_its_run(expected.summary)
        assert what_if.changes.equals(expected.changes)
        assert what_if.alternative.summary == expected.alternative.summary
