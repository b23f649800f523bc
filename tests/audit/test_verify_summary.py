"""`verify` checks all that a run says: each part of its summary, and what its workbooks show."""

import json
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

import semrules
from support import MARKET, ROOT, STACK, cli, draft, edit, mend, workbook, write

KEYS_OF_0_1 = (
    "rules",
    "modifications",
    "tables",
    "left_out",
    "missing_cells",
    "problems",
    "finding_count",
    "findings",
    "rests_on",
    "warnings",
    "notes",
)
KEYS = (
    *KEYS_OF_0_1,
    "days",
    "differ_from_supplied",
    "cautions",
    "guesses",
    "rulebook",
    "period",
    "totals",
    "revised",
    "messages",
)
FIXTURES = ROOT / "tests/fixtures"


def change(run, how):
    manifest = json.loads((run / "run.json").read_text())
    how(manifest)
    (run / "run.json").write_text(json.dumps(manifest))
    return " ".join(one["message"] for one in semrules.verify(run).differences)


def other_than(value):
    if isinstance(value, int):
        return value + 1
    return type(value)() if value else {"a": 1} if isinstance(value, dict) else ["a"]


@pytest.fixture
def run():
    semrules.run(write("actions.csv", STACK), out="run", set={"QPAR": 1})
    return Path("run")


@pytest.fixture
def old():
    return shutil.copytree(FIXTURES / "format_1/run", Path("old"))


@pytest.mark.parametrize(
    ("which", "key"), [*(("run", key) for key in KEYS), *(("old", key) for key in KEYS_OF_0_1)]
)
def test_each_part_of_the_summary(key, which, request):
    folder = request.getfixturevalue(which)
    assert f"its {key}" in change(
        folder, lambda whole: whole.update({key: other_than(whole.get(key, []))})
    )


def test_the_summary_has_no_other_part(run):
    assert set(semrules.run("actions.csv").summary) == set(KEYS)
    assert "approved_by, which no run has" in change(
        run, lambda whole: whole.update(approved_by="x")
    )


def test_verify_prints_the_rules_that_it_ran(run):
    assert (
        "Rules: QPAR = 1. Modifications used: Mod_01_20.\nThe stored rulebook is the one"
        in cli("verify", run).stdout
    )
    edit(run / "run.json", "QPAR = 1", "the rulebook as it stands")
    assert "\nRules: QPAR = 1." in cli("verify", run, status=1).stdout


def test_it_says_when_the_rulebook_is_not_the_shipped_one(old):
    assert "rulebook is not the one" in cli("verify", old).stdout


@pytest.mark.parametrize("program", ["0.1.0", "9.9", None])
def test_naming_another_release_excuses_nothing(run, program):
    assert "its problems" in change(run, lambda whole: whole.update(program=program, problems=[]))


def test_stated_times_cannot_hide_stored_rows(run):
    def later(whole):
        whole["inputs"]["actions"]["pieces"][0]["last"] = "2024-01-17T00:00:00Z"

    assert "rows or times" in change(run, later)


@pytest.mark.parametrize(
    "options",
    [
        {"with_": "Mod_06_19"},
        {"set": {"PFLOOR": -2000}, "given": "pricing_periods.PIMB"},
        {"rules_on": "2019-01-24"},
    ],
)
def test_both_sides_of_a_comparison_verify(options, market_run):
    semrules.compare([MARKET, market_run / "pricing_periods.csv"], out="out", **options)
    assert [semrules.verify(f"out/{side}").differences for side in ("baseline", "alternative")] == [
        [],
        [],
    ]


def test_a_run_with_warnings_guesses_and_duplicates_verifies_without_its_data():
    data = [
        write("actions.csv", STACK),
        write("b.csv", STACK.replace("2024-01-18T", "01/18/2024 ")),
        write("c.csv", "period,PMBU\n1/2/2024,1.234"),
    ]
    dated = draft("1", more="effective: {trading_day: 2024-01-05, basis: sourced}\n")
    summary = semrules.run(data, out="out", with_=dated).summary
    assert len(summary["warnings"]) == 2
    assert "5 duplicate rows merged." in summary["notes"]
    assert semrules.verify("out").differences == []


@pytest.fixture
def books():
    semrules.run(write("actions.csv", STACK), out="run", format="xlsx")
    return Path("run")


def said_of(run):
    mend(run, "pricing_periods.xlsx")
    return str(semrules.verify(run))


def test_a_true_sheet_hidden_behind_a_false_one(books):
    true = list(openpyxl.load_workbook(books / "pricing_periods.xlsx").active.values)
    false = [true[0], [999 if cell == 62 else cell for cell in true[1]]]
    hidden = (true, lambda sheet, _: sheet.hide())
    workbook(
        books / "pricing_periods.xlsx",
        pricing_periods=hidden,
        shown=(false, lambda sheet, _: sheet.activate()),
    )
    assert "has the sheets pricing_periods (hidden), shown" in said_of(books)


def rewritten(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in (parts | {part: parts[part].replace(old, new, 1)}).items():
            archive.writestr(name, text)


@pytest.mark.parametrize(
    ("part", "old", "new", "words"),
    [
        ("worksheets/sheet1", "<v>62</v>", "<v>62.01</v>", "is 62.01, but the record gives 62"),
        ("worksheets/sheet1", "<v>62</v>", "<f>99</f><v>62</v>", "<f>"),
        ("worksheets/sheet1", "><v>62</v>", ' t="str"><v>62</v>', "is the text 62"),
        ("worksheets/sheet1", '<row r="2"', '<row hidden="1" r="2"', "<row hidden>"),
        (
            "styles",
            '<cellXfs count="2"><xf numFmtId="0"',
            '<cellXfs count="2"><xf numFmtId="9"',
            "numFmtId=9",
        ),
        ("worksheets/sheet1", ' width="22.7109375"', ' width="0"', "a column of no width"),
        ("worksheets/sheet1", "<v>62</v>", "<v>62.0</v>", "Verified"),
    ],
)
def test_a_workbook_may_show_nothing_but_its_table(books, part, old, new, words):
    rewritten(books / "pricing_periods.xlsx", f"xl/{part}.xml", old, new)
    assert words in said_of(books)


def test_workbooks_of_release_0_1_hold_long_numbers_as_text_and_verify():
    with zipfile.ZipFile(FIXTURES / "workbook_run_0_1.zip") as archive:
        archive.extractall()
    assert "113.333333333333" in next(
        openpyxl.load_workbook("run/pricing_periods.xlsx").active.iter_rows(2, values_only=True)
    )
    assert semrules.verify("run").differences == []


def test_an_alternative_verifies_though_it_took_over_a_step_that_only_its_baseline_needed(rulebook):
    steps = """\
        modification: Mod_S
        title: Steps
        status: approved
        effective: {trading_day: 2020-01-01, basis: sourced}
        add:
          actions.step: {title: s, formula: FSO, working: true, basis: interpreted, note: n}
          actions.always: {title: a, formula: step, basis: sourced}
          actions.seldom: {title: b, formula: step if FSO > 1 else 0, basis: sourced}
        """
    write(rulebook / "modifications/Mod_S.yaml", steps)
    change = draft("1", "actions.always")
    semrules.compare(write("actions.csv", STACK), out="out", rulebook=rulebook, with_=change)
    assert semrules.verify("out/alternative").differences == []
