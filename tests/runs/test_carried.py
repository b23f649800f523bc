"""Stop-loss limits are carried from slice to slice, kept in the record, and verified."""

import hashlib
import json
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl
import pytest

import semrules
from support import draft, refusal, write

# Noon from Thursday 26 September 2024. A week starts on the 29th, and a capacity year on the 1st.
TIMES = [datetime(2024, 9, 26, 12, tzinfo=UTC) + timedelta(days=day) for day in range(12)]
PRICES = pl.DataFrame({"period": TIMES, "PIMB": 600, "PSTR": 500})
UNITS = pl.DataFrame(
    {"unit": "U", "period": TIMES, "QDIFFCNP": 1, "weekly_stop_loss": 250, "annual_stop_loss": 320}
)
DATA = {"settlement_periods": PRICES, "unit_periods": UNITS}
# Each day would cost 100. The week stops the third at 50, and the year leaves 70 for the next week.
# The new year has 320, of which that week has 180 left, and the week after gets the other 140.
CHARGES = [-100, -100, -50, -70, 0, -100, -80, 0, 0, 0, -100, -40]
LAST = {"unit": "U", "period": TIMES[-1]}


def charges(run):
    return run["unit_periods"]["CDIFFCNP"].to_list()


@pytest.mark.parametrize("rows", [2, 5, 100])
@pytest.mark.parametrize("engine", ["columnar", "reference"])
def test_limits_hold_across_slices_weeks_and_years(rows, engine, sliced):
    sliced(rows)
    assert charges(semrules.run(DATA, engine=engine)) == CHARGES


def test_a_limit_that_first_appears_late_counts_the_charges_before_it(sliced):
    sliced(2)
    late = UNITS.drop("weekly_stop_loss").with_columns(
        annual_stop_loss=pl.Series([None] * 4 + [430] + [None] * 7)
    )
    assert charges(semrules.run(DATA | {"unit_periods": late})) == [-100] * 4 + [-30] + [-100] * 7


def test_explain_loads_one_slice_and_shows_what_was_brought_forward(sliced):
    loaded = sliced(2)
    semrules.run(DATA, out="out")
    loaded.clear()
    found = semrules.explain("out", "CDIFFCNP", row=LAST)
    assert (found.value, len(loaded)) == ("-40", 1)
    assert [step.value for step in found.trace.walk() if step.kind == "carried"] == ["100", "280"]
    assert "used of annual_stop_loss in the window 2024-09-30T22:00:00Z = 280" in str(found)
    assert "brought forward from before 2024-10-06T22:00:00Z" in str(found)


def test_a_run_with_no_carried_state_in_its_record_is_explained_slice_by_slice(sliced):
    semrules.run(DATA, out="out")
    sliced(2)
    assert semrules.explain("out", "CDIFFCNP", row=LAST).value == "-40"


def test_each_side_of_a_comparison_keeps_its_state(sliced):
    loaded = sliced(2)
    semrules.compare(DATA, set={"QPAR": 1}, out="out")
    loaded.clear()
    assert semrules.explain("out/alternative", "CDIFFCNP", row=LAST).value == "-40"
    assert len(loaded) == 1
    assert semrules.verify("out/alternative").differences == []


def forged(old, new):
    """A copy of the run, with its file of slices edited and its hash made to match."""
    shutil.copytree("out", "forged")
    path, manifest = Path("forged/record/slices.json"), Path("forged/run.json")
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    content = json.loads(manifest.read_text())
    content["files"]["record/slices.json"] = hashlib.sha256(path.read_bytes()).hexdigest()
    manifest.write_text(json.dumps(content))
    return "forged"


def test_verify_finds_a_false_state(sliced):
    sliced(2)
    semrules.run(DATA, out="out")
    (difference,) = semrules.verify(forged("number 280", "number 200")).differences
    assert difference["file"] == "record/slices.json"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("number 280", "number x", "damaged"),
        ('"number 1", ', "", "damaged"),
        ('"cuts": {"offer_periods": ["instant', '"cuts": {"offer_periods": ["text', "damaged"),
        ('"version": 1', '"version": 2', "A later release"),
    ],
)
def test_a_damaged_file_of_slices_is_a_clear_error(old, new, words, sliced):
    sliced(2)
    semrules.run(DATA, out="out")
    assert words in refusal(semrules.explain, forged(old, new), "CDIFFCNP", row=LAST)
    assert not semrules.verify("forged").ok


def test_an_adjustment_to_an_early_day_moves_the_charges_of_later_slices(sliced):
    UNITS.write_parquet("unit_periods.parquet")
    PRICES.write_parquet("settlement_periods.parquet")
    path = write(
        "s.yaml",
        "data: [unit_periods.parquet, settlement_periods.parquet]\nfrom: 2024-09-29\nto: 2024-09-30\n"
        "adjust: {a: {column: unit_periods.QDIFFCNP, set: 0, "
        "where: {period: {below: 2024-09-28T00:00:00Z}}}}\n",
    )
    sliced(2)
    # With only 100 charged before them, those two days cost 200 where they cost 70.
    assert semrules.sweep(path).table["unit_periods.CDIFFCNP"].to_list() == [-200]


def test_a_supplied_price_in_one_slice_leaves_later_charges_undecided(sliced):
    """The first day's price cannot be worked out again, and the last day's can."""
    slots = [TIMES[2] + timedelta(minutes=5 * slot) for slot in range(6)]
    actions = pl.DataFrame(
        {"period": slots, "action": 1, "unit": "U", "PBO": 600, "QBOA": 20, "FSO": 1, "FNM": 1}
    )
    prices = PRICES.head(3).with_columns(PIMB=pl.Series([600, 600, None]))
    data = {"actions": actions, "settlement_periods": prices, "unit_periods": UNITS.head(3)}
    sliced(2)
    assert (
        semrules.compare(data, set={"QPAR": 1}).summary["columns"]["unit_periods.CDIFFCNP"][
            "cannot_tell"
        ]
        == 3
    )


def test_a_modification_that_leaves_a_slice_with_no_values_still_took_part(sliced):
    off = f"{draft('not_applicable', 'unit_periods.CDIFFCNP', 'Mod_off')}@2024-10-02"
    sliced(2)
    run = semrules.run(DATA, with_=off)
    assert run.summary["modifications"] == ["Mod_off"]
    assert [one["cells"] for one in semrules.explain(run, clause="Mod_off").direct] == [6]


@pytest.mark.parametrize("rows", [2, 100])
def test_a_trace_shows_what_was_used_and_left_of_each_limit(rows, sliced):
    """On 2 October the week has used 70 + 0 + 100 of its 250, and the new year 100 of its 320."""
    sliced(rows)
    semrules.run(DATA, out="out")
    found = semrules.explain("out", "CDIFFCNP", row={"unit": "U", "period": TIMES[6]})
    limits = [step for step in found.trace.walk() if step.kind == "limit"]
    assert [(step.value, step.window, step.decided) for step in limits] == [
        ("80", "2024-09-28T23:00:00Z", True),
        ("220", "2024-09-30T22:00:00Z", False),
    ]
    for limit, total in zip(limits, (170, 100), strict=True):
        used = limit.children[-1]
        assert int(used.value) == sum(int(part.value) for part in used.children) == total
    assert "min(100, 80, 220)" in str(found)
