"""On random formulas and data, cutting the data into slices changes nothing."""

import random
import tempfile

from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES, Formulas, as_if_large, in_slices, outcome
from toy import toy

SEEDS, SIZES = st.integers(0, 2**32), st.sampled_from([1, 2, 4])


def made(seed, huge=False):
    maker = Formulas(random.Random(seed), huge)
    group_key = maker.pick(["t", "t", 'start_of(t, "week")', "at"])
    return toy(*maker.rulebook(), group_key), maker.data()


@settings(max_examples=EXAMPLES // 4)
@given(SEEDS, SIZES, st.sampled_from(["columnar", "columnar", "huge", "reference"]))
def test_a_run(seed, size, way):
    book, data = made(seed, huge=way == "huge")
    whole = semrules.run(data, rulebook=book)
    with in_slices(size), as_if_large(seed % 2):
        parts = semrules.run(data, rulebook=book, engine=way.replace("huge", "columnar"))
        assert outcome(parts) == outcome(whole)
        assert parts.summary["warnings"] == whole.summary["warnings"] or way == "reference"


@settings(max_examples=EXAMPLES // 10)
@given(SEEDS, SIZES, st.sampled_from([{"without": "M"}, {"with_": "M"}, {"set": {"K": 2}}]))
def test_a_comparison(seed, size, options):
    book, data = made(seed)
    whole = semrules.compare(data, rulebook=book, **options)
    with in_slices(size):
        parts = semrules.compare(data, rulebook=book, **options)
    assert outcome(parts.alternative) == outcome(whole.alternative)
    assert parts.changes.rows() == whole.changes.rows()
    assert parts.summary["cannot_tell"] == whole.summary["cannot_tell"]


@settings(max_examples=EXAMPLES // 15)
@given(SEEDS, SIZES)
def test_a_sealed_run_verifies_and_explains(seed, size):
    book, data = made(seed)
    whole = semrules.run(data, rulebook=book).to_json()["rows"]["items"]
    with in_slices(size), tempfile.TemporaryDirectory() as folder:
        semrules.run(data, rulebook=book, out=folder)
        assert semrules.verify(folder, all=bool(seed % 2)).differences == []
        row = whole[seed % len(whole)]
        for name in row.keys() & {"last_rule", "across"}:
            found = semrules.explain(folder, name, row={"t": row["t"], "i": row["i"]})
            assert found.value == row[name]


@settings(max_examples=EXAMPLES // 5)
@given(SEEDS, SIZES, st.sampled_from(["columnar", "columnar", "reference"]))
def test_derived_rows_are_the_reference_evaluators(seed, size, engine):
    maker = Formulas(random.Random(seed), huge=False)
    met, rules = maker.derived()
    book, data = toy(rules, met=met), maker.data()
    whole = semrules.run(data, rulebook=book, engine="reference")
    with in_slices(size), as_if_large(seed % 2), tempfile.TemporaryDirectory() as folder:
        parts = semrules.run(data, rulebook=book, engine=engine, out=folder, format="parquet")
        assert outcome(parts) == outcome(whole)
        assert semrules.verify(folder).differences == []
        for row in whole.to_json()["rows"].get("met", [])[-1:]:
            found = semrules.explain(folder, "met.product", row={k: row[k] for k in met["key"]})
            assert found.value == row.get("product")
            assert [one.kind for one in found.trace.children[-1].children[:2]] == ["source"] * 2
