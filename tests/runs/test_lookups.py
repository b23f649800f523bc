"""Rows that a slice needs from elsewhere: windows, as-of look-ups, and parents of other days."""

from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

import semrules
from semrules.data.records import inputs
from semrules.engine.columnar import aggregates
from support import refusal
from toy import toy

START = datetime(2024, 3, 25, 12, tzinfo=UTC)
DAYS = [START + timedelta(days=day) for day in range(10)]
ITEMS = pl.DataFrame({"t": DAYS, "i": 1, "x": range(1, 11)})
WINDOW = "for r in items if r.i == i and add_hours(t, -72) < r.t <= t"


@pytest.fixture(params=[2, 100], ids=["sliced", "whole"])
def loaded(request, sliced, monkeypatch):
    monkeypatch.setattr(aggregates, "FEW_PAIRS", 0)
    return sliced(request.param)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"sum(r.x {WINDOW})", [1, 3, 6, 9, 12, 15, 18, 21, 24, 27]),
        (f"min(r.x {WINDOW})", [1, 1, 1, 2, 3, 4, 5, 6, 7, 8]),
        (f"sum(r.x - x {WINDOW})", [0, -1, *[-3] * 8]),
        ("last(r.x for r in items if r.i == i and r.t < t, by=r.t)", [None, *range(1, 10)]),
        ("first(r.x for r in items if r.i == i and r.t > t, by=r.t)", [*range(2, 11), None]),
        ("sum(r.x for r in items if r.t == add_hours(t, -48))", [None, None, *range(1, 9)]),
        ("sum(r.x for r in items if r.i == i)", [55] * 10),
        (
            'sum(r.x for r in items if start_of(r.t, "week") == start_of(t, "week"))',
            [21] * 6 + [34] * 4,
        ),
        ("running_sum(x, per=i, by=(-x, t))", [55, 54, 52, 49, 45, 40, 34, 27, 19, 10]),
    ],
)
def test_rows_of_other_days(formula, expected, loaded):
    run = semrules.run({"items": ITEMS}, rulebook=toy({"items.a": formula}))
    assert run["items"]["a"].to_list() == expected
    assert semrules.explain(run, "a", row={"t": DAYS[5], "i": 1}).value == str(expected[5])


def test_a_gap_spoils_only_the_windows_that_hold_it(loaded):
    items = ITEMS.with_columns(x=pl.Series([1, 2, 3, None, 5, 6, 7, 8, 9, 10]))
    run = semrules.run({"items": items}, rulebook=toy({"items.a": f"sum(r.x {WINDOW})"}))
    assert run["items"]["a"].to_list() == [1, 3, 6, None, None, None, 18, 21, 24, 27]


def test_a_trace_counts_all_the_rows_that_a_filter_leaves_out_or_none(loaded):
    run = semrules.run({"items": ITEMS}, rulebook=toy({"items.a": f"sum(r.x {WINDOW})"}))
    (window,) = semrules.explain(run, "a", row={"t": DAYS[5], "i": 1}).trace.children
    assert (window.rows_used, window.rows_passed_over) == (3, 0 if len(loaded) > 3 else 7)


def test_a_window_loads_no_slice_twice(sliced):
    loaded = sliced(2)
    semrules.run({"items": ITEMS}, rulebook=toy({"items.a": f"sum(r.x {WINDOW})"}))
    assert len(loaded) == len(set(loaded)) > 3


def test_a_join_too_large_to_work_is_refused_with_its_rule(monkeypatch):
    monkeypatch.setattr(aggregates, "PAIRS_ALLOWED", 99)
    book = toy({"items.a": "sum(r.x * x for r in items if r.i == i)"})
    message = refusal(semrules.run, {"items": ITEMS}, rulebook=book)
    assert "items.a would have to look at 100 pairs" in message
    assert "items.a.yaml:1" in message


def market():
    """One instruction, given before its gate closed, is acted on for ten days.

    Default data is renewed on days 0 and 5, at 10 and then 20.
    """
    actions = {
        "period": DAYS,
        "action": 1,
        "unit": "U",
        "QBOA": 5,
        "instruction": "I",
        "output_level": 10,
    }
    early = [day - timedelta(hours=3) for day in DAYS]
    return {
        "actions": pl.DataFrame(actions),
        "instructions": pl.DataFrame(
            {
                "unit": "U",
                "instruction": ["I", "J"],
                "issue_time": early[0],
                "effective_time": [DAYS[0], DAYS[7]],
            }
        ),
        "submissions": pl.DataFrame(
            {
                "submission": ["b", "a", "c"],
                "unit": ["U", "U", "V"],
                "kind": "default",
                "submitted": [early[0], early[5], early[1]],
            }
        ),
        "pairs": pl.DataFrame(
            {
                "submission": ["b", "a", "c"],
                "direction": "inc",
                "quantity": 50,
                "price": [10, 20, 99],
            }
        ),
    }


@pytest.mark.parametrize("on_disk", [False, True])
def test_an_instruction_and_a_submission_of_an_earlier_slice(on_disk, loaded, monkeypatch):
    monkeypatch.setattr(inputs, "IN_MEMORY", 0 if on_disk else 10**9)
    run = semrules.run(market(), out="out")
    assert run["actions"]["PBO"].to_list() == [10] * 5 + [20] * 5
    trace = semrules.explain("out", "PBO", row={"period": DAYS[9], "action": 1}).trace
    sources = {step.source["file"] for step in trace.walk() if step.source}
    assert {"<frame instructions>", "<frame pairs>", "<frame submissions>"} <= sources
    assert (
        semrules.explain("out", "format", row={"unit": "U", "instruction": "J"}).value == "complex"
    )
    assert semrules.explain("out", "is_last", row={"submission": "a"}).value == "true"
    assert semrules.verify("out", all=True).differences == []


def test_a_row_whose_time_is_in_another_file_or_in_none_is_written_once(loaded):
    data = market()
    whole = data["instructions"]
    undated = whole.head(1).with_columns(instruction=pl.lit("A")).drop("effective_time")
    data["instructions"] = [whole.drop("effective_time"), whole.drop("issue_time"), undated]
    run = semrules.run(data)
    assert run["instructions"].select("instruction", "format").rows() == [
        ("A", None),
        ("I", "complex"),
        ("J", "complex"),
    ]


def test_two_times_for_one_instruction_conflict_wherever_they_fall(loaded):
    data = market()
    data["instructions"] = data["instructions"].with_columns(instruction=pl.lit("I"))
    assert "two rows of instructions" in refusal(semrules.run, data)


def test_a_clause_that_only_other_slices_ask_for_is_counted_in_its_own(loaded):
    run = semrules.run(market())
    cite = semrules.explain(run, "is_last", row={"submission": "a"}).trace.cite
    direct = {one["column"]: one["cells"] for one in semrules.explain(run, clause=cite).direct}
    assert direct["pairs.is_last"] == 3


def test_a_parent_of_a_whole_week_gets_its_rows_from_every_slice(loaded):
    rules = {"groups.total": "sum(r.x for r in items)", "items.share": "x / group.total"}
    run = semrules.run({"items": ITEMS}, rulebook=toy(rules, group_key='start_of(t, "week")'))
    assert run["groups"]["total"].to_list() == [21, 34]
    assert str(run["items"]["share"][-1]) == "0.294117647059"


def test_a_missing_value_in_a_filter_leaves_looked_up_rows_in_doubt(loaded):
    others = pl.DataFrame({"k": range(20), "n": 1, "x": 5})
    test = 'r.n == i and r.x == (missing("gone") if true else 1)'
    run = semrules.run(
        {"items": ITEMS, "others": others},
        rulebook=toy({"items.a": f"count(r for r in others if {test})"}),
    )
    assert run.problems["reason"].to_list() == ["gone"] * 10
