"""The two evaluators give every cell the same value, or the same reason for having none."""

import random
from decimal import Decimal

import polars as pl
from hypothesis import example, given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES, TIMES, Formulas, as_if_large, outcome
from semrules.book.build import baseline_timeline
from semrules.data.reader import read_data
from semrules.engine.columnar.replay import replayer
from semrules.engine.plan import Cell, Plan
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.language.tree import Ref
from semrules.runs.job import Job
from toy import toy


@settings(max_examples=EXAMPLES)
@given(st.integers(0, 2**32), st.sampled_from([False, False, True]), st.booleans())
@example(21141, False, True)  # a term that does not apply, beside a missing bound
def test_the_evaluators_agree_on_random_formulas_and_data(seed, huge, large):
    with as_if_large(large):
        check_agreement(seed, huge)


def check_agreement(seed, huge):
    maker = Formulas(random.Random(seed), huge)
    rules, changes = maker.rulebook()
    timeline = baseline_timeline(toy(rules, changes))
    job = Job(Plan(timeline), read_data(maker.data(), timeline))
    engine = job.evaluator()
    reference, replay = ReferenceEvaluator(job.plan, engine.rows), replayer(engine)
    for ref in (Ref(*name.split(".")) for name in rules):
        cells = [Cell(ref, row) for row in range(engine.rows.height(ref.table))]
        expected = [reference.value(cell) for cell in cells]
        assert engine.column(ref).cells(len(cells)) == expected, (ref, rules, changes)
        assert [replay.derive(cell).value for cell in cells] == expected, (ref, rules, changes)
    # Agreement means nothing where the reference did the work for both. Only overflow may cause that.
    assert huge or not engine.delegated


@settings(max_examples=EXAMPLES // 5)
@given(st.integers(0, 2**32))
def test_the_order_of_rows_changes_nothing(seed):
    maker = Formulas(random.Random(seed), huge=False)
    book, data = toy(*maker.rulebook()), maker.data()
    shuffled = {
        name: frame.sample(fraction=1, shuffle=True, seed=seed) for name, frame in data.items()
    }
    first, second = (semrules.run(one, rulebook=book) for one in (data, shuffled))
    assert outcome(first) == outcome(second)


@settings(max_examples=EXAMPLES // 5)
@given(
    st.integers(0, 2**32), st.sampled_from([{"without": "M"}, {"with_": "M"}, {"set": {"K": 2}}])
)
def test_what_compare_reuses_from_the_baseline_is_really_unchanged(seed, options):
    maker = Formulas(random.Random(seed), huge=False)
    book, data = toy(*maker.rulebook()), maker.data()
    compared = semrules.compare(data, rulebook=book, **options)
    assert outcome(compared.alternative) == outcome(semrules.run(data, rulebook=book, **options))


def test_a_sum_that_polars_would_wrap_round_is_missing():
    book = toy({"groups.total": "sum(r.x for r in items)"})
    items = pl.DataFrame({"t": [TIMES[0]] * 4, "i": range(4), "x": ["9e25"] * 4})
    run = semrules.run({"items": items}, rulebook=book)
    assert run["groups"]["total"].to_list() == [None]
    assert "too large" in run.problems["reason"][0]


def test_two_rules_may_swap_which_uses_which():
    book = toy({"items.a": "x + 1", "items.c": "a * 2"}, {"items.a": "c + 1", "items.c": "x * 2"})
    items = pl.DataFrame({"t": [TIMES[0], TIMES[3]], "i": [1, 1], "x": [10, 10]})
    found = semrules.run({"items": items}, rulebook=book)["items"]
    assert found.select("a", "c").rows() == [(Decimal(11), Decimal(22)), (Decimal(21), Decimal(20))]
