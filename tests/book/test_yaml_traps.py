"""What YAML reads otherwise than its writer meant is named, at its place."""

import pytest

import semrules
from support import refusal, write

HEAD = "modification: M\nstatus: draft\n"


def warnings_of(text):
    report = semrules.check(with_=write("M.yaml", HEAD + text))
    assert report.ok
    return [(warning.code, warning.places[0].line) for warning in report.warnings]


@pytest.mark.parametrize("title", ["Lot #2 is dear", "Lot # 2", "Lot\n  #2 is dear", "Account #"])
def test_text_that_is_cut_at_a_hash_is_warned_of(title):
    assert warnings_of(f"title: {title}\n") == [("comment", 3 + title.count("\n"))]


@pytest.mark.parametrize(
    "title", ["Lot  # a remark", "Lot # a remark", '"Lot #2"', "Lot#2", "7 #x"]
)
def test_a_comment_and_a_quoted_hash_are_not(title):
    assert warnings_of(f"title: {title}\n") == []


def test_a_run_under_such_a_draft_warns_and_verifies():
    data = write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,5\n")
    write("data/unit_periods.csv", "unit,period,QEX,metered\nA,2024-01-18T12:00Z,5,7\n")
    run = semrules.run(data.parent, with_=write("M.yaml", f"{HEAD}title: Lot #2\n"), out="out")
    assert any("'#2' on line 3 of M.yaml" in text for text in run.summary["warnings"])
    assert semrules.verify("out").ok


@pytest.mark.parametrize("line", ["Gauge #3", "Gauge #3  # the revenue meter", "Gauge # north"])
def test_a_map_never_reads_another_column_for_a_heading_with_a_hash(line):
    text = "unit,period,QEX,Gauge,Gauge #3,Gauge # north\nA,2024-01-18T12:00Z,1,2,7,7\n"
    data = [
        write("desk.csv", text),
        write("settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,10\n"),
    ]
    lines = write("map.yaml", f"unit_periods:\n  metered: {line}\n")
    assert "map.yaml:2" in refusal(semrules.run, data, map=lines)
    write("map.yaml", 'unit_periods:\n  metered: "Gauge #3"\n')
    assert semrules.run(data, map=lines)["unit_periods"]["CIMB"].item() == 60


@pytest.mark.parametrize("character", ["\x0b", "\x0c", "\x1c", "\x00", "\x7f", "\u2028"])
def test_a_hidden_character_is_named_at_its_place(character):
    (error,) = semrules.check(
        with_=write("M.yaml", f"{HEAD}title: Oné{character}Two\n".encode())
    ).errors
    assert f"U+{ord(character):04X}" in error.message
    assert (error.places[0].line, error.places[0].column) == (3, 11)


def test_a_merge_key_takes_the_keys_that_the_entry_lacks():
    text = """\
title: M
add:
  settlement_periods.a: &shared {title: A, unit: EUR/MWh, basis: proposed, formula: PIMB + 1}
  settlement_periods.b: {<<: *shared, formula: PIMB + 2}
"""
    data = write("settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,10\n")
    run = semrules.run(data, with_=write("M.yaml", HEAD + text))
    assert run["settlement_periods"].select("a", "b").row(0) == (11, 12)
