"""Claims that rule files state."""

import json

import pytest

import semrules
from support import cli, draft, edit, refusal, write

DRAFT = """\
modification: Mod_X
title: Never exempt
status: draft
replace:
  unit_periods.FSS: {basis: proposed, formula: not_applicable if interconnector else 1}
claims:
  unit_periods.own: {title: Its own, cite: Mod_X, %s}
"""


def own_claim(rulebook, entry):
    """The draft's claim alone."""
    for path in rulebook.rglob("*.yaml"):
        write(path, path.read_text("utf-8").partition("\nclaims:")[0])
    return semrules.prove(rulebook=rulebook, with_=write("Mod_X.yaml", DRAFT % entry), out="rows")


def test_the_shipped_claims_are_proved():
    said = json.loads(cli("prove", "--json").stdout)
    assert said["verdict"] == "proved" and len(said["claims"]) == 7
    assert all(one["verdict"] == "proved" and one["cite"] for one in said["claims"])
    assert not any(
        one["covers"] and one["covers"]["rounding"] == "not_encoded" for one in said["claims"]
    )


def test_a_draft_comes_after_the_approved_modification_whose_claim_it_breaks():
    proof = semrules.prove(with_=draft("not_applicable if interconnector else 0"), rows=1)
    assert [one.claim.owner.id for one in proof.claims if not one.ok] == ["Mod_04_23"]
    assert proof.verdict == "refuted" and "the claims of Mod_06_19" in proof.notes[0]
    assert "\n\nrefuted  Mod_04_23" in str(proof).partition("\n\nproved")[0]


def test_not_every_unit_between_the_two_prices_had_an_exemption_to_lose():
    claim = (
        "unit_periods: before(FSS) == 0 if period.PIMB < PCQCOB <= period.PSTR else not_applicable"
    )
    proof = semrules.prove("Mod_04_23", against="Mod_12_22", claim=claim)
    assert proof.tables["unit_periods"]["replacement_reserve"].to_list() == [False]


def test_the_claim_about_suppliers_is_false_the_other_way_round():
    claim = "chp_supplier_years: before(in_balance) if in_balance else not_applicable"
    assert semrules.prove("CER_03_176", claim=claim, out="rows").verdict == "refuted"
    runs = (semrules.run("rows", without=without) for without in ((), "CER_03_176"))
    assert [one["chp_supplier_years"]["in_balance"][-1] for one in runs] == [True, False]


@pytest.mark.parametrize(
    ("entry", "verdict"),
    [
        ("require: QDIFFCSS == 0", "proved"),
        ("require: FSS <= before(FSS)", "refuted"),
        ("possible: FSS == 1 and QD > QEX", "proved"),
        ("possible: FSS < before(FSS)", "refuted"),
        ("possible: count(a for a in actions) > 9", "proved"),
        ("possible: count(a for a in actions) > 900", "unknown"),
        ("unless: PCQCOB <= period.PIMB", "proved"),
        ("unless: PCQCOB <= period.PIMB, against: Mod_12_22", "refuted"),
        ("unless: replacement_reserve, on: 2023-01-01", "proved"),
    ],
)
def test_each_kind_of_claim(rulebook, entry, verdict):
    proof = own_claim(rulebook, entry)
    assert [proof.verdict, *(one.verdict for one in proof.claims)] == [verdict, verdict]
    claim_line = str(proof).splitlines()[2]
    assert claim_line.startswith(verdict) and claim_line.endswith("Mod_X: Its own (Mod_X)")


def test_a_rulebook_with_no_claims_proves_nothing():
    semrules.init("code", empty=True)
    assert "states no claims" in cli("prove", "--rulebook", "code", status=1).stdout


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("require: FSX == 1", "has no FSX"),
        ("require: true, possible: true", "exactly one of"),
        ("note: Nothing", "exactly one of"),
        ("require: true, against: Mod_99", "there is no modification"),
        ("require: true, on: soon", "soon"),
    ],
)
def test_check_and_prove_report_a_faulty_claim_at_its_line(entry, message):
    path = write("Mod_X.yaml", DRAFT % entry)
    for said in (str(semrules.check(with_=path)), refusal(semrules.prove, with_=path)):
        assert message in said and "Mod_X.yaml:7" in said


def test_a_provision_has_no_other_side(rulebook):
    edit(rulebook / "capacity/system_service.yaml", "require: QDIFFCSS", "unless: QDIFFCSS")
    assert "only the claim of a modification" in str(semrules.check(rulebook=rulebook))


def test_a_draft_may_repeal_what_a_shipped_claim_names():
    text = """\
        modification: Mod_X
        title: No System Service quantity
        status: draft
        repeal: [unit_periods.QDIFFCSS]
        replace:
          unit_periods.QDIFFCNP: {basis: proposed, formula: "max(QCOB - QDIFFTRADED, 0)"}
    """
    assert semrules.check(with_=write("Mod_X.yaml", text)).ok
    proof = semrules.prove(with_="Mod_X.yaml", rows=1)
    assert [one.claim.name for one in proof.claims if not one.ok] == ["unit_periods.never_negative"]
