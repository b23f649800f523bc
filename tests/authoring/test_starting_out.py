"""`init`, finding a rule with `show`, and what `test` says of a draft."""

import json
import re
from pathlib import Path

import pytest

import semrules
from support import ROOT, STACK, cli, draft, edit, refusal, write


def test_a_copy_is_the_shipped_rulebook_and_each_file_finds_its_schema():
    write("mine/.git/HEAD", "ref")
    assert "semrules check --rulebook mine" in cli("init", "mine").stdout
    files = list(Path("mine").rglob("*.yaml"))
    assert len(files) == len(list((ROOT / "rulebook").rglob("*.yaml")))
    for path in files:
        first, second = path.read_text().splitlines()[:2]
        schema = (
            path.parent / re.fullmatch(r"# yaml-language-server: \$schema=(.+)", first)[1]
        ).resolve()
        assert schema.is_relative_to(Path("mine").resolve())
        assert "properties" in json.loads(schema.read_text())
        assert "yaml-language-server" not in second
    semrules.run(write("actions.csv", STACK), rulebook="mine", out="out")
    assert semrules.verify("out").shipped_rulebook


def test_the_empty_one_passes_runs_and_takes_a_draft():
    semrules.init("code", empty=True)
    assert semrules.check(rulebook="code").ok
    assert semrules.test(rulebook="code", coverage=True).unreached == ()
    data = write("bookings.csv", "customer,day,hours\nA,2030-01-31,2\n")
    edit(semrules.draft("Dearer", amend="RATE", rulebook="code").path, "12.5", "20")
    result = semrules.compare(data, rulebook="code", with_="Dearer.yaml", out="both")
    assert result.summary["by_party"][0]["change"] == "-15"


@pytest.mark.parametrize("path", ["mine", "mine/notes.txt"])
def test_init_writes_over_nothing(path):
    write(path, "Keep this.")
    assert "is left" in refusal(semrules.init, "mine")
    assert [one for one in Path().rglob("*") if one.is_file()] == [Path(path)]


def found(words):
    return [one["name"] for one in semrules.show(words).facts["matches"]]


def test_show_finds_by_clause_and_by_words_of_a_title():
    assert found("F.18.6.5") == found("service DIFFERENCE quant") == ["unit_periods.QDIFFCSS"]
    assert "unit_periods.FSS" in found("Mod_04_23")
    assert "max(qAA * DISP" in cli("show", "TSC-B", "F.18.6.5").stdout
    assert re.search(r"PCAP +Market Price Cap", cli("show", "market", "price").stdout)
    assert "unit_periods.weekly_stop_loss" in found("stop loss")
    assert "semrules tables pairs" in refusal(semrules.show, "pairs")
    assert "nothing in force" in refusal(semrules.show, "F.18.6.55")
    assert "Did you mean QDIFFCSS?" in refusal(semrules.show, "QDIFCSS")
    assert "several tables have a column PIMB" in refusal(semrules.show, "PIMB")


def test_a_drafts_own_examples_come_first_and_then_a_line_for_each_that_it_changes():
    semrules.init("code", empty=True)
    text = Path("code/charges.yaml").read_text()
    examples = text[text.index("examples:") :]
    broken = examples.replace("Three hours", "Broken").replace("-37.5", "0")
    write("code/examples/broken.yaml", broken)
    own = examples.replace("Three hours", "Now six").replace("-37.5", "-75")
    path = draft("-2 * hours * RATE", "bookings.charge", more=own)
    lines = cli("test", "--rulebook", "code", "--with", path, status=1).stdout.splitlines()
    assert lines[:7] == [
        "The examples of Mod_X:",
        "  passed Now six cost three times the rate",
        "",
        "Mod_X changes 1 older example:",
        "  Three hours cost three times the rate: bookings.charge is -75, not -37.5 (code/charges.yaml:40)",
        "",
        "FAILED Broken cost three times the rate",
    ]


def test_the_examples_of_the_shipped_drafts_pass(rulebook):
    for path in (*rulebook.glob("*/examples/*.yaml"), *rulebook.glob("modifications/*_as_*.yaml")):
        path.unlink()
    for path in (ROOT / "examples/drafts").glob("*.yaml"):
        report = semrules.test(with_=path, rulebook=rulebook)
        assert report.own[path.stem]
        assert report.failed == {}


def test_a_witness_looks_on_the_days_that_a_formula_names():
    when = 'day_of(period, "trading_day") == date("2031-05-01")'
    path = draft(
        f"max(qAA * DISP - max(QEX, QD), 0) * (1 - FSS) + (1 MWh if {when} else 0)",
        "unit_periods.QDIFFCSS",
    )
    edit(path, "formula: ", "formula: not_applicable if interconnector else ")
    assert str(semrules.witness(path).on) == "2031-05-01"
    assert not semrules.witness(path, on="2031-05-02", cases=250).found
