"""The sentences with which a comparison opens."""

import shutil
from pathlib import Path

import docx
import openpyxl
import polars as pl
import pytest

import semrules
from support import MARKET, ROOT, STACK, draft, edit, write


def market():
    """Six periods of the stack, whose price is 62. A is 2 MWh long, and B and C are each 1 short."""
    head, *lines = STACK.splitlines()
    moved = (
        line.replace("12:00", f"12:{minute:02}") for minute in range(0, 30, 5) for line in lines
    )
    write("data/actions.csv", "\n".join([head, *moved]))
    write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,\n")
    units = "".join(
        f"{unit},2024-01-18T12:00Z,5,{metered}\n" for unit, metered in ("A7", "B4", "C4")
    )
    write("data/unit_periods.csv", f"unit,period,QEX,metered\n{units}")
    return "data"


def test_what_changed_in_how_many_periods_and_for_whom():
    draft("period.PIMB * (metered - QEX) * 2", "unit_periods.CIMB")
    said = semrules.compare(market(), with_="Mod_X.yaml", out="out", workbook=True).summary[
        "opening"
    ]
    assert said[0] == "The alternative applies Mod_X (A trial)."
    assert said[1] == "It changes Imbalance Component (CIMB) in 3 of 3 unit periods."
    assert "A gains most (124.00 EUR) and C and 1 other pay most (62.00 EUR each)" in said[2]
    assert " ".join(said) in Path("out/report.html").read_text("utf-8").partition("<h2>")[0]
    about = openpyxl.load_workbook("out/comparison.xlsx")["about"]
    assert " ".join(said) in [row[0] for row in about.values][:3]


def test_a_price_that_moves():
    said = semrules.compare(market(), set={"QPAR": 4}).summary["opening"]
    assert said[0] == "The alternative sets QPAR to 4."
    assert said[1].endswith(
        "changes in 1 of 1 settlement periods, and its mean goes from 62.00 to 80.00 EUR/MWh."
    )


def test_an_unknown_effect_is_never_shown_as_no_change():
    write("data/settlement_periods.csv", "period,PIMB\n2024-01-18T12:00Z,640\n")
    write("data/unit_periods.csv", "unit,period,QEX,metered\nA,2024-01-18T12:00Z,5,7\n")
    _, how_far, who, unknown = semrules.compare("data", set={"PCAP": 200}).summary["opening"]
    assert how_far == "No change shows, but that does not rule one out."
    assert who == "Who gains or pays is unknown."
    assert unknown.startswith("The effect is unknown for 2 figures resting on supplied values")


def test_a_payment_that_the_data_does_not_give_is_not_one_that_stays():
    data = shutil.copytree(MARKET, "data")
    pl.read_csv("data/settlement_periods.csv").drop("PSTR").write_csv("data/settlement_periods.csv")
    both = semrules.compare(data, set={"DISP": "0.25"})
    _, _, who, unknown = both.summary["opening"]
    assert who.startswith("Of the payments that could be computed, ")
    assert "what the data does not give (CDIFFCNP)" in unknown
    assert "PSTR" in both.summary["not_computed"]["unit_periods.CDIFFCNP"]
    table = semrules.compare(data, readings=True).table
    found = table.filter(column="unit_periods.CDIFFCNP", alternative="Mod_04_23 not yet in force")
    assert found["change"].to_list() == [None]


def test_a_payment_that_loses_its_value_leaves_no_change_of_zero():
    strike = ROOT / "examples/drafts/Mod_indexed_strike.yaml"
    both = semrules.compare(MARKET, with_=strike)
    assert both.by_party["change"].to_list() == [None] * 10
    assert both.summary["opening"][1].startswith("No change shows, but that does not rule one out")
    readings = semrules.compare(MARKET, with_=strike, readings=True)
    assert "fuel_index is a new table" in str(readings)
    assert readings.table.filter(column="unit_periods.CDIFFCNP")["change"].null_count() > 0


def adding(name, entry):
    text = f"modification: {name}\ntitle: T\nstatus: draft\nadd:\n  unit_periods.{name}: "
    return write(f"{name}.yaml", f"{text}{{title: A fee, basis: proposed, {entry}}}\n")


def test_a_new_payment_is_named_with_its_total_and_is_not_no_change():
    fee = adding("fee", "unit: EUR, summary: payment, formula: metered * 2 EUR/MWh")
    _, how_far, who, _ = semrules.compare(market(), with_=fee).summary["opening"]
    assert how_far.startswith(
        "It adds a fee (fee), with a value in 3 of 3 unit periods and a total of 30.00 EUR."
    )
    assert "No figure changes" not in how_far and "A gains most (14.00 EUR)" in who


def test_a_new_amount_that_is_not_declared_a_payment_is_said_to_be_in_no_net():
    fee = adding("fee", "unit: EUR, formula: metered * 2 EUR/MWh")
    who = semrules.compare(market(), with_=fee).summary["opening"][2]
    assert who.startswith("fee is not totalled as a payment, so no net includes it.")
    (warning,) = semrules.check(with_=fee).warnings
    assert "in no party's net" in warning.message


def test_a_payment_that_the_alternative_lacks_is_a_known_change():
    fee = adding("fee", "unit: EUR, summary: payment, formula: metered * 2 EUR/MWh")
    other = adding("volume", "unit: MWh, formula: metered")
    summary = semrules.compare(market(), with_=other, against=fee).summary
    assert "A pays most (14.00 EUR)" in summary["opening"][2] and not summary["lost_because"]


@pytest.mark.parametrize(
    ("formula", "words"),
    [("metered", "with a value in 3 of 3"), ("qAA * DISP", "for which this data shows no value")],
)
def test_a_new_rule_with_no_summary_is_named_beside_a_price_that_moves(formula, words):
    step = adding("volume", f"unit: MWh, formula: {formula}")
    how_far = semrules.compare(market(), with_=step, set={"QPAR": 4}).summary["opening"][1]
    assert "goes from 62.00 to 80.00" in how_far and f"(volume), {words}" in how_far


@pytest.mark.parametrize(("first", "second"), [("", ""), ("@2024-01-01", ""), ("@2024-01-01",) * 2])
def test_a_draft_that_another_replaces_is_said_to_have_no_effect(first, second):
    drafts = [
        f"{draft(f'period.PIMB * metered * {n}', 'unit_periods.CIMB', name)}{start}"
        for n, name, start in ((2, "A", first), (3, "B", second))
    ]
    both = semrules.compare(market(), with_=drafts)
    assert both.summary["opening"][0].endswith(
        "B replaces A's unit_periods.CIMB, so A has no effect."
    )
    assert any("A" in text and "B" in text for text in both.alternative.summary["warnings"])


def test_a_draft_that_holds_until_another_starts_has_an_effect():
    drafts = [
        f"{draft('0 EUR', 'unit_periods.CIMB', n)}@{day}"
        for n, day in (("A", "2024-01-01"), ("B", "2025-01-01"))
    ]
    assert "no effect" not in semrules.compare(market(), with_=drafts).summary["opening"][0]


def test_a_control_character_in_a_name_is_drawn_in_every_format():
    data = Path(market())
    edit(data / "unit_periods.csv", "A,", "A\x0b\x01,")
    path = draft("period.PIMB * (metered - QEX) * 2", "unit_periods.CIMB")
    both = semrules.compare(data, with_=path, out="out", workbook=True)
    assert both.summary["winners"] == ["A\x0b\x01"]
    assert "A\\x0b\\x01" in Path("out/report.html").read_text("utf-8")
    semrules.propose(path, out="M.docx", impact="out")


def test_a_proposal_does_not_repeat_the_false_opening_that_release_0_2_stored():
    fee = adding("fee", "unit: EUR, summary: payment, formula: metered * 2 EUR/MWh")
    how_far = semrules.compare(market(), with_=fee, out="out").summary["opening"][1]
    edit("out/compare.json", how_far, "No figure changes; 3 that had no value now have one.")
    semrules.propose(fee, out="M.docx", impact="out")
    text = " ".join(paragraph.text for paragraph in docx.Document("M.docx").paragraphs)
    assert "No figure changes" not in text and how_far in text
