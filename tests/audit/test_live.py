"""The live workbook, as LibreOffice works it out. Expected values are worked on paper."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import semrules
from office import calculated, needs_office, records, retyped, shows
from semrules.audit.live import aggregates, functions, ordered, orders, workbook
from semrules.audit.live.builder import FormulaBuilder
from semrules.columns.values import NOT_APPLICABLE, missing
from semrules.language import functions as language
from support import ROOT, STACK, cli, refusal, write
from toy import toy

MISSING = missing("any reason")
NOON = datetime(2024, 1, 18, 12, tzinfo=UTC)
# All of these are in LibreOffice and Excel 2003, but IFERROR and EDATE came with Excel 2007.
SHARED = {
    *(
        "IF",
        "IFERROR",
        "AND",
        "OR",
        "NOT",
        "NA",
        "ISERROR",
        "ISBLANK",
        "ISNUMBER",
        "ISLOGICAL",
        "EXACT",
    ),
    *(
        "ABS",
        "SIGN",
        "INT",
        "ROUND",
        "MIN",
        "MAX",
        "SUM",
        "SUMPRODUCT",
        "COUNTIF",
        "INDEX",
        "MATCH",
    ),
    *("DATE", "TIME", "YEAR", "MONTH", "DAY", "EDATE", "WEEKDAY", "SQRT", "LEFT", "RIGHT"),
}


def live(run, name, row=None, path="live.xlsx", **options):
    semrules.explain(run, name, row=row, xlsx=path, **options)
    return Path(path)


def with_edits(path, *edits):
    """The workbook, and then a copy for each edit: new values by input, or by (input, end of its row)."""

    def change(edit):
        def value(row):
            keys = ((key, "") if isinstance(key, str) else key for key in edit)
            own = (
                new
                for (name, end), new in zip(keys, edit.values(), strict=True)
                if name == row["Input"] and (row["Row"] or "").endswith(end)
            )
            return next(own, row["Value"])

        return value

    return [path, *(retyped(path, f"{n}-{path}", change(edit)) for n, edit in enumerate(edits))]


def assert_portable(path):
    for sheet in openpyxl.load_workbook(path):
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"):
            bare = re.sub(r'"[^"]*"', "", cell.value)
            assert set(re.findall(r"([A-Za-z_.]+)\(", bare)) <= SHARED and len(cell.value) < 8000


def test_every_function_has_a_spreadsheet_form():
    need_a_zone = {*functions.OF_SPANS, "hour_of", "minute_of"}
    assert {*functions.STRICT, *functions.PRESENCE, *need_a_zone} == language.FUNCTIONS.keys()
    assert aggregates.FOLDS.keys() == language.AGGREGATES.keys()
    assert ordered.SCANS.keys() == language.ORDERED_FUNCTIONS.keys()


@needs_office
def test_a_price_follows_its_ranked_set():
    run = semrules.run(write("actions.csv", STACK), out="run")
    edits = [
        # The 16 MWh kept are 12 at 50 and 4 at 80. The dearest 10 are 4 at 80 and 6 at 50.
        ({}, 62),
        ({("PBO", "action 5"): 60}, 56),  # now 1 at 80, 3 at 60 and 6 at 50
        ({"QPAR": 4}, 80),
        ({("QBOA", "action 1"): -30, ("FSO", "action 1"): 1}, 30),  # long, with one bid
        ({("QBOA", "action 1"): -25, "PMBU": 77}, 77),  # in balance
        ({("QBOA", "action 3"): None}, MISSING),
        ({("QBOA", "action 3"): "twelve"}, MISSING),
        ({("FSO", "action 3"): 2}, MISSING),
    ]
    path = live(run, "pricing_periods.PIMB")
    first, *others = calculated(with_edits(path, *(edit for edit, _ in edits[1:])))
    for worked, (edit, price) in zip([first, *others], edits, strict=True):
        assert shows(worked.result, price if price is MISSING else Decimal(price)), edit
        assert worked.facts["Inputs changed"] == len(edit)
    assert [one.facts["Limits upset"] for one in (first, *others)] == [0] * 6 + [1, 1]
    assert not first.differing and not first.alert and first.facts["The two agree"] == "yes"
    assert others[0].facts["The two agree"] == "NO" and "have been changed" in others[0].alert
    assert_portable(path)


def test_inputs_are_constants_each_once_and_steps_are_formulas():
    run = semrules.run(write("actions.csv", STACK), out="run")
    book = openpyxl.load_workbook(live(run, "pricing_periods.PIMB"))
    inputs, steps = records(book["Inputs"]), records(book["Steps"])
    assert len({(one["Input"], one["Row"]) for one in inputs}) == len(inputs)
    prices = [
        (one["Value"], one["File, or clause"], one["Line, or basis"])
        for one in inputs
        if one["Input"] == "PBO"
    ]
    assert prices == [
        (price, "actions.csv", line) for line, price in enumerate([30, 45, 50, 80, 120], 2)
    ]
    assert all(one["Value here"].startswith("=") for one in steps)
    pmea = next(one for one in steps if one["Step"] == "PMEA")
    assert (pmea["Engine's exact value"], pmea["Basis"]) == (120, "sourced") and "E.3.4.2" in pmea[
        "Clause"
    ]
    assert any(run._record.digest in str(row[0]) for row in book["Figure"].values)
    stored = openpyxl.load_workbook("live.xlsx", data_only=True)
    assert {one["Agree"] for one in records(stored["Steps"])} == {None}


SUBJECTS = [
    ("market", "pricing_periods.PIMB", {"period": "2024-01-18 17:30"}),
    ("market", "instructions.pricing_cod", {"unit": "GU_OIL", "instruction": "38"}),
    ("market", "unit_periods.PCQCOB", {"unit": "GU_OIL", "period": "2024-01-18 17:30"}),
    ("market", "unit_periods.CDIFFCNP", {"unit": "GU_COAL", "period": "2024-01-18 17:30"}),
    ("market", "unit_periods.CPREMIUM", {"unit": "GU_CCGT1", "period": "2024-01-17 23:00"}),
    ("bidding", "pairs.conforming_price", {"direction": "inc", "quantity": 300}),
    ("bidding", "unit_costs.hot_start_cost", {}),
    ("chp", "chp_supplier_years.shortfall", {"supplier": "SU_SHORT", "year": 2}),
    ("chp", "chp_supplier_years.certificate_due", {"supplier": "SU_SHORT", "year": 2}),
]


@needs_office
def test_each_subject_comes_to_the_engines_figure(market_run):
    runs = {name: semrules.run(ROOT / "examples" / name) for name in ("bidding", "chp")} | {
        "market": market_run
    }
    paths = [Path(f"{name}.xlsx") for _, name, _ in SUBJECTS]
    values = [
        semrules.explain(runs[data], name, row=row, xlsx=path).value
        for (data, name, row), path in zip(SUBJECTS, paths, strict=True)
    ]
    for path, value, worked in zip(paths, values, calculated(paths), strict=True):
        assert not worked.differing and not worked.alert, path
        same = str(worked.result).startswith(value) or shows(worked.result, Decimal(value))
        assert same and len(worked.steps) > 2, path
    assert_portable(paths[5])


DAYS = [datetime(2024, 9, 26, 12, tzinfo=UTC) + timedelta(days=day) for day in range(12)]
CHARGED = {
    "settlement_periods": pl.DataFrame({"period": DAYS, "PIMB": 600, "PSTR": 500}),
    "unit_periods": pl.DataFrame(
        {
            "unit": "U",
            "period": DAYS,
            "QDIFFCNP": 1,
            "weekly_stop_loss": 250,
            "annual_stop_loss": 320,
        }
    ),
}


@needs_office
def test_stop_loss_limits_are_live_and_a_cut_history_is_a_marked_constant(sliced):
    """Each day costs 100. The year from 1 October has 280 used by the last day, which leaves 40."""
    last, own = {"unit": "U", "period": DAYS[-1]}, "10-07 12:00 UTC"
    whole = semrules.run(CHARGED)
    paths = with_edits(
        live(whole, "CDIFFCNP", last),
        {("PIMB", "10-06 12:00 UTC"): 510},
        {("annual_stop_loss", own): None},
    )
    paths += with_edits(
        live(whole, "CDIFFCNP", last, "cut.xlsx", rows=1), {("annual_stop_loss", own): 300}
    )
    sliced(2)
    semrules.run(CHARGED, out="run")
    paths += with_edits(
        live("run", "CDIFFCNP", last, "sliced.xlsx"), {("annual_stop_loss", own): 300}
    )
    worked = calculated(paths)
    assert [one.result for one in worked] == [-40, -100, -100, -40, -20, -40, -20]
    assert not any(one.facts["Limits upset"] for one in worked)
    for one in (worked[3], worked[5]):
        brought = [step for step in one.steps if "too long a history" in step["Rule"]]
        assert sorted((step["Value here"], step["Agree"]) for step in brought) == [
            (100, "constant"),
            (280, "constant"),
        ]


@needs_office
def test_a_limit_typed_in_where_the_run_kept_no_history_is_flagged(sliced):
    sliced(2)
    units = CHARGED["unit_periods"].drop("weekly_stop_loss", "annual_stop_loss")
    semrules.run(CHARGED | {"unit_periods": units}, out="run")
    path = live("run", "CDIFFCNP", {"unit": "U", "period": DAYS[-1]})
    first, edited = calculated(with_edits(path, {"annual_stop_loss": 650}))
    assert first.result == -100 and (edited.result == -50 or "Do not rely" in edited.alert)


def items(**columns):
    count = len(next(iter(columns.values())))
    return {"items": pl.DataFrame({"t": [NOON] * count, "i": range(count), **columns})}


TRAPS = [
    ("boolean", "x + y == 0.3", {"x": ["0.1"], "y": ["0.2"]}, True),
    ("number", "sign(x + y - 0.3)", {"x": ["0.1"], "y": ["0.2"]}, Decimal(0)),
    ("number", "1 / (x + y - 0.3)", {"x": ["0.1"], "y": ["0.2"]}, MISSING),
    ("number", "round(x * y, 2)", {"x": ["1.005"], "y": ["-1"]}, Decimal("-1.01")),
    ("number", "floor(x * 100)", {"x": ["4.35"]}, Decimal(435)),
    ("number", "floor(x / 3 * 3)", {"x": ["1"]}, Decimal(0)),
    ("number", "ceil(-x) + floor(-x)", {"x": ["2.5"]}, Decimal(-5)),
    ("number", "-x * -x - -2", {"x": ["3"]}, Decimal(11)),
    ("boolean", 's == "abc"', {"s": ["ABC"]}, False),
    ("boolean", 's == "a*"', {"s": ["ab"]}, False),
    ("boolean", "applies(s)", {"s": ["Not applicable"]}, True),
    ("boolean", "s in rates", {"s": ["P"]}, False),
    ("text", "s", {"s": ["=1+1"]}, "=1+1"),
    ("boolean", 's == "SORT(a)"', {"s": ["SORT(a)"]}, True),
    ("text", "s", {"s": ["007"]}, "007"),
    ("boolean", f's == "{"z" * 300}"', {"s": ["z" * 300]}, True),
    ("number", "rank(per=t, by=(s, i))", {"s": ["a", "B", "_"]}, Decimal(3)),
    ("number", "x + y", {"x": ["1", "1"], "y": [None, "1"]}, NOT_APPLICABLE),
    ("number", "x + y", {"x": [None, "1"], "y": [None, "1"]}, MISSING),
    ("boolean", "x > 0 and b", {"x": [None, "1"], "b": [False, True]}, False),
    (
        "number",
        "max(" + ", ".join(f"x + {n}" for n in range(300)) + ")",
        {"x": ["1"]},
        Decimal(300),
    ),
    ("boolean", "x in (" + ", ".join(map(str, range(300))) + ")", {"x": ["299"]}, True),
    ("instant", "add_hours(at, 0.25)", {"at": [NOON]}, NOON + timedelta(minutes=15)),
    ("h", "hours_between(t, at)", {"at": [NOON + timedelta(minutes=5)]}, Decimal("0.083333333333")),
    ("date", 'add_months(date("2024-01-31"), n)', {"n": [1]}, date(2024, 2, 29)),
    ("number", 'weekday_of(add_days(date("2024-03-02"), n))', {"n": [1]}, Decimal(7)),
    ("number", "sqrt(x + 0.2 - 0.3)", {"x": ["0.1"]}, Decimal(0)),
    ("number", "sqrt(x) + y", {"x": ["-1", "1"], "y": [None, "1"]}, MISSING),
    ("date", 'add_years(date("2024-02-29"), n)', {"n": [1]}, date(2025, 3, 1)),
    (
        "number",
        'years_between(date("2024-02-29"), add_days(date("2025-02-27"), n))',
        {"n": [1]},
        Decimal(0),
    ),
]


@needs_office
def test_where_a_spreadsheet_would_differ_it_does_not():
    paths = []
    for number, (kind, formula, columns, _) in enumerate(TRAPS):
        run = semrules.run(items(**columns), rulebook=toy({"items.r": (kind, formula)}))
        paths.append(live(run, "r", {"i": 0}, f"{number}.xlsx"))
        assert_portable(paths[-1])
    for (_, formula, _, value), worked in zip(TRAPS, calculated(paths), strict=True):
        assert shows(worked.result, value) and not worked.differing, (formula[:60], worked.result)


@needs_office
def test_what_the_workbook_cannot_use_is_flagged_even_where_a_rule_would_hide_it():
    book = toy(
        {
            "items.r": '(x if known(x) else 0) + (1 if s == "p" else 0) + first + 1 / (y * y)',
            "items.first": "n",
        }
    )
    run = semrules.run(
        items(x=[1], s=["p"], first=[10], y=[1], n=[3]), rulebook=book, given="first"
    )
    edits = {"x": "12"}, {"s": "p "}, {"first": None}, {"x": None}, {"y": 0.0001234}
    first, *unusable, emptied, small = calculated(with_edits(live(run, "r"), *edits))
    assert all("Do not rely" in one.alert for one in unusable)
    assert (first.result, emptied.result, emptied.facts["Limits upset"]) == (13, 12, 0)
    assert small.result == pytest.approx(12 + 1 / 0.000000015228)  # the product keeps 12 places


def test_users_text_stays_text():
    data = write("actions.csv", STACK).rename("=cmd.csv")
    units = {
        "unit_periods": pl.DataFrame({"unit": ['=HYPERLINK("x")'], "period": [NOON], "PCQCOB": [1]})
    }
    book = openpyxl.load_workbook(live(semrules.run({"actions": data, **units}), "FSS"))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    theirs = [cell for cell in cells if re.search("HYPERLINK|cmd", str(cell.value))]
    assert len(theirs) > 5 and {cell.data_type for cell in theirs} == {"s"}


@needs_office
def test_a_calendar_function_is_a_marked_constant_and_a_change_beneath_it_is_flagged():
    book = toy({"items.r": 'x + days_between(day_of(t, "day"), day_of(at, "day"))'})
    path = live(semrules.run(items(x=[1], at=[NOON + timedelta(2)]), rulebook=book), "r")
    first, plain, moved = calculated(
        with_edits(
            path,
            {"x": 5, "at": NOON + timedelta(2, hours=10)},
            {"at": NOON + timedelta(2, hours=11)},
        )
    )
    constants = [one["Rule"] for one in first.steps if one["Agree"] == "constant"]
    assert len(constants) == 2 and all("Constant: a calendar function" in one for one in constants)
    assert (first.result, plain.result, plain.facts["Limits upset"]) == (3, 7, 0)
    assert "Do not rely" in moved.alert


@needs_office
def test_steps_beyond_the_room_or_the_depth_are_marked_constants(monkeypatch):
    run = semrules.run(write("actions.csv", STACK))
    paths = [live(run, "pricing_periods.PIMB", path="shallow.xlsx", depth=0)]
    monkeypatch.setattr(workbook, "MAX_ROWS", 60)
    paths.append(live(run, "pricing_periods.PIMB"))
    for worked in calculated(paths):
        assert worked.result == 62 and not worked.differing
        assert any(
            "not followed" in one["Rule"] and one["Agree"] == "constant" for one in worked.steps
        )


@needs_office
def test_an_input_a_given_value_and_a_run_of_format_1():
    data = {
        "actions": write("actions.csv", STACK),
        "pricing_periods": pl.DataFrame({"period": [NOON], "PMEA": [70]}),
    }
    given = semrules.run(data, given="PMEA")
    paths = [live(given, "PBO", {"action": 4}, "input.xlsx")]
    paths += with_edits(live(given, "pricing_periods.PIMB"), {"PMEA": 55})
    old = ROOT / "tests/fixtures/format_1/run"
    period = pl.read_csv(old / "pricing_periods.csv").row(0, named=True)
    paths.append(live(old, "pricing_periods.PIMB", {"period": period["period"]}, "old.xlsx"))
    # 4 MWh at 70, or at 55, and 6 at 50.
    assert [one.result for one in calculated(paths)] == [80, 58, 52, period["PIMB"]]


def test_what_cannot_be_written_is_refused_and_nothing_is_lost():
    data = write("actions.csv", STACK)
    semrules.run(data, out="run")
    semrules.compare(data, set={"QPAR": 4}, out="both")
    openpyxl.Workbook().save("theirs.xlsx")
    assert "Wrote live.xlsx" in cli("explain", "run", "PMEA", "--xlsx", "live.xlsx").stdout
    retyped(live("run", "PMEA"), "noted.xlsx", lambda row: row["Value"])
    for run, path, why in (
        ("run", "theirs.xlsx", "not a live workbook of ours"),
        ("run", "noted.xlsx", "saved again"),
        ("run", "actions.csv", "ends in .xlsx"),
        ("run", "run/live.xlsx", "sealed"),
        ("both", "new.xlsx", "Name one side"),
    ):
        assert why in refusal(semrules.explain, run, "PMEA", xlsx=path)
    assert "one figure" in refusal(semrules.explain, "run", clause="TSC-B", xlsx="new.xlsx")
    assert semrules.verify("run").ok and not Path("new.xlsx").exists()


def summed_run(order, count):
    """The figure is the sum of the running totals of `count` rows, whose x are 0 to count - 1."""
    rules = {
        "items.so_far": f"running_sum(x, per=t, by={order})",
        "groups.total": "sum(a.so_far for a in items)",
    }
    data = items(x=[str(place * 7 % count) for place in range(count)])
    return semrules.run(data, rulebook=toy(rules))


def counting(monkeypatch, owner, name):
    """Return a list that grows by one at each call of a method."""
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(None) or method(*given))
    return calls


@pytest.mark.parametrize(("order", "most"), [("i", 1500), ("(x, i)", 1500), ("(x, i)", 5)])
def test_work_and_size_grow_in_proportion_to_the_rows_of_an_order(monkeypatch, order, most):
    monkeypatch.setattr(orders, "MAX_ROWS", most)
    keys, found = counting(monkeypatch, FormulaBuilder, "key"), []
    for count in (20, 80):
        keys.clear()
        path = live(summed_run(order, count), "groups.total", path=f"{count}.xlsx")
        found.append((len(keys), sum(sheet.max_row for sheet in openpyxl.load_workbook(path))))
    assert all(many < 4.5 * few for few, many in zip(*found, strict=True)), found


@needs_office
def test_the_rows_of_a_fixed_order_share_a_block_and_stay_live():
    """x is 0, 3, 2, 1, so the running totals are 0, 3, 5, 6."""
    paths = with_edits(live(summed_run("i", 4), "groups.total"), {("x", "i 1"): 10})
    first, edited = calculated(paths)
    assert (first.result, first.differing) == (14, [])
    assert (edited.result, edited.facts["Limits upset"]) == (35, 0)


def test_only_written_rows_use_up_room_and_no_attempt_is_repeated(monkeypatch):
    run, attempts = summed_run("(x, i)", 20), counting(monkeypatch, FormulaBuilder, "figure")
    monkeypatch.setattr(workbook, "MAX_ROWS", 81)  # the figure, and four rows for each item
    whole = semrules.explain(run, "groups.total", xlsx="whole.xlsx")
    assert "constant" not in whole.files_written and len(attempts) == 1
    monkeypatch.setattr(workbook, "MAX_ROWS", 80)
    cut = semrules.explain(run, "groups.total", xlsx="cut.xlsx")
    assert "20 constants" in cut.files_written and len(attempts) == 1 + 2


def test_building_and_writing_report_their_progress(monkeypatch):
    told, run = [], semrules.run(write("actions.csv", STACK), out="run")
    live(run, "pricing_periods.PIMB", progress=lambda *report: told.append(report))
    assert all(0 < done <= total for _, done, total in told)
    last = {what: (done, total) for what, done, total in told}
    assert len(last) == 2 and all(done == total for done, total in last.values())
    monkeypatch.setattr("semrules.cli.progress.DELAY", 0)
    shown = cli("explain", "run", "pricing_periods.PIMB", "--xlsx", "again.xlsx")
    assert all(what in shown.stderr for what in last)
