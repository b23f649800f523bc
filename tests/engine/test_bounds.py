"""Results and parameters stay within what is declared for them."""

import json
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.engine import plan
from support import draft, refusal, unpack_fixture, write

TIMES = [f"2024-01-18T{hour}:00:00Z" for hour in range(10, 15)]
DATA = {"unit_periods": pl.DataFrame({"unit": "A", "period": TIMES, "QEX": [-1, 0, 1, 2, None]})}


def adding(declared, formula):
    entry = f"{{title: Z, {declared}, basis: proposed, formula: {json.dumps(formula)}}}"
    return write(
        "Z.yaml", f"modification: Z\ntitle: Z\nstatus: draft\nadd:\n  unit_periods.z: {entry}\n"
    )


@pytest.mark.parametrize("engine", ["columnar", "reference"])
@pytest.mark.parametrize(
    ("declared", "formula", "values", "words"),
    [
        ("unit: MWh, min: 0", "QEX", [None, 0, 1, 2], "at least 0"),
        ("unit: MWh, max: 1", "QEX", [-1, 0, 1, None], "at most 1"),
        ("unit: MWh, min: 0.000000000001", "QEX", [None, None, 1, 2], "at least 0.000000000001"),
        ("type: integer, min: -0.5, max: 0.5", "sign(QEX)", [None, 0, None, None], "at most 0.5"),
        ("type: flag", "sign(QEX) + (1 if QEX > 1 else 0)", [None, 0, 1, None], "0 or 1"),
    ],
)
def test_a_result_outside_its_bounds_is_missing(declared, formula, values, words, engine):
    run = semrules.run(DATA, with_=adding(declared, formula), only="z", engine=engine)
    assert run["unit_periods"]["z"].to_list() == [*values, None]
    *outside, blank = run.problems["reason"]
    assert len(outside) == values.count(None)
    assert all("unit_periods.z must be" in reason and words in reason for reason in outside)
    assert "gives no unit_periods.QEX" in blank


def test_a_formula_that_could_leave_its_choices_is_refused_before_it_runs():
    path = adding("choices: [B]", 'unit if QEX > 0 else "B"')
    assert "Choose from: B" in refusal(semrules.run, DATA, with_=path)


def test_a_default_outside_its_bounds_is_missing():
    text = (
        "modification: Z\ntitle: Z\nstatus: draft\ninputs:\n  add:\n"
        "    unit_periods.z: {title: Z, unit: MWh, min: 0, default: QEX}\n"
        "add:\n  unit_periods.twice: {title: T, unit: MWh, formula: z * 2, basis: proposed}\n"
    )
    run = semrules.run(DATA, with_=write("Z.yaml", text), only="twice")
    assert run["unit_periods"]["twice"].to_list() == [None, 0, 2, 4, None]
    assert "unit_periods.z must be at least 0" in run.problems["reason"][0]


def flag_of_two(**options):
    units = pl.DataFrame({"unit": ["A"], "period": TIMES[0], "qAA": 100, "QEX": 10, "QD": 20})
    return semrules.run({"unit_periods": units}, with_=draft("1 + sign(QEX)"), **options)


def test_nothing_is_worked_from_such_a_result():
    run = flag_of_two(only=["FSS", "QDIFFCSS"], out="out")
    assert run["unit_periods"].select("FSS", "QDIFFCSS").row(0) == (None, None)
    assert "must be 0 or 1" in str(semrules.explain("out", "QDIFFCSS"))


def test_a_run_from_before_results_were_bounded_still_verifies():
    """Release 0.1 (commit 3c9f11b) wrote the fixture, which is a run like `flag_of_two`."""
    unpack_fixture("unbounded_run_0_1.tar.xz")
    assert semrules.verify("run", all=True).differences == []
    assert semrules.explain("run", "FSS").value == "2"


def test_a_new_run_with_such_a_result_does_not_verify(monkeypatch):
    with monkeypatch.context() as unbounded:
        unbounded.setattr(plan.Plan, "is_bounded", lambda *_: False)
        flag_of_two(only="FSS", out="out")
    assert not semrules.verify("out").ok
    manifest = json.loads(Path("out/run.json").read_text("utf-8"))
    del manifest["options"]["semantics"]
    write("out/run.json", json.dumps(manifest))
    assert not semrules.verify("out").ok


def test_a_change_of_bounds_alone_is_a_change():
    path = draft("max(qAA * DISP - max(QEX, QD), 0) * (1 - FSS)", "unit_periods.QDIFFCSS")
    path.write_text(f"{path.read_text()}    max: 5\n")
    (change,) = semrules.diff(path).changes
    assert change.after[-1] == "must be: at most 5"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"STEP": 0}, "It must be above 0"),
        ({"STEP": -1}, "It must be above 0"),
        ({"MOST_PAIRS": 0}, "It must be at least 1"),
        ({"PFLOOR": 201, "PCAP": 200}, "PFLOOR is 201, which is above PCAP, at 200"),
    ],
)
def test_a_parameter_outside_its_bounds_is_refused(values, words):
    assert words in refusal(semrules.run, DATA, set=values)
    entries = "".join(f"  {name}: {{value: {v}, basis: proposed}}\n" for name, v in values.items())
    path = write("P.yaml", f"modification: P\ntitle: P\nstatus: draft\nset:\n{entries}")
    assert words in str(semrules.check(with_=path))


def test_a_parameter_may_lie_on_its_bound():
    assert semrules.check(set={"PFLOOR": 200, "PCAP": 200, "STEP": "0.000000000001"}).ok
