"""Each kind of question, as a user puts it."""

import json
import subprocess
import sys
from decimal import Decimal

import pytest

import semrules
from support import ROOT, cli, draft, refusal, write
from toy import toy

NIV_SIDE = "any(a.is_energy and a.on_niv_side for a in actions)"
PIMB = "round(min(max(PIIMB, PAS, PFLOOR), PCAP), 2)"


def changed(old, new, table="items", **options):
    book = toy({f"{table}.a": old}, {f"{table}.a": new})
    return semrules.prove("M", rulebook=book, on="2024-05-01", **options)


def values(proof):
    return [one.value or one.absent for one in proof.outcomes]


def test_a_rewording_is_proved_for_any_number_of_rows():
    said = json.loads(cli("prove", draft("1 if period.PIMB < PCQCOB else 0"), "--json").stdout)
    assert (said["verdict"], said["results"]) == ("proved", ["unit_periods.FSS"])
    assert said["covers"]["rows"] is None
    assert set(said["covers"]["free"]) == {"settlement_periods.PIMB", "unit_periods.PCQCOB"}


def test_a_refutation_is_a_few_round_rows_that_run_reads():
    sides = ("Mod_06_19", "Mod_06_19_as_explained")
    words = (
        "prove",
        sides[0],
        "--against",
        sides[1],
        "--on",
        "2025-05-06",
        "--out",
        "rows",
        "--json",
    )
    said = json.loads(cli(*words, status=1).stdout)
    (action,) = said["tables"]["actions"]
    assert action["period"].startswith("2025-05-06") and "." not in action["PBO"] + action["QBOA"]
    prices = [semrules.run("rows", with_=one)["pricing_periods"]["PMEA"].item() for one in sides]
    assert prices == [Decimal(one["value"]) for one in said["outcomes"]] and prices[0] != prices[1]
    cli(*words, status=1)  # its own folder may be written again


def test_it_finds_a_needle_that_a_witness_does_not():
    needle = (
        "sum(r.x for r in items) == 1234.567 and sum(r.x * 2 + r.n for r in items if r.b) == 89.01"
    )
    book = toy(
        {"groups.a": "count(r for r in items)"},
        {"groups.a": f"0 if {needle} else count(r for r in items)"},
    )
    options = {"rulebook": book, "on": "2024-05-01"}
    proof = semrules.prove("M", unless="groups: not exists(a)", **options)
    rows = proof.tables["items"]
    assert rows["x"].sum() == Decimal("1234.567") and values(proof)[0] == "0"
    assert sum(x * 2 + n for x, n, b in rows["x", "n", "b"].rows() if b) == Decimal("89.01")


@pytest.mark.parametrize(
    ("unless", "verdict"),
    [
        (f"pricing_periods: not {NIV_SIDE}", "proved"),
        ("pricing_periods: QNIV > 0", "refuted"),
        ("actions: is_energy and not on_niv_side", "proved"),  # a child
        ("actions: FSO == 0", "refuted"),
        ("settlement_periods: PMBU > 0", "refuted"),  # a parent
        ("pricing_periods: not_applicable if QNIV > 0 else true", "refuted"),
        ("pricing_periods: true", "unknown"),
    ],
)
def test_unless_excuses_only_where_it_is_true(unless, verdict):
    proof = semrules.prove("Mod_01_20", unless=unless, rows=3)
    assert (proof.verdict, proof.cause) == (verdict, "vacuous" * (verdict == "unknown"))


def test_a_rule_that_never_has_a_value_with_so_few_rows_proves_nothing():
    formula = '{} if sum(r.x for r in items) > 9 * max(abs(r.x) for r in items) else missing("few")'
    proof = changed(formula.format(1), formula.format(2), "groups")
    assert (proof.verdict, proof.cause) == ("unknown", "vacuous")


def test_all_six_periods_of_a_half_hour_are_covered_whatever_the_rows():
    assert semrules.prove("Mod_03_19", rows=1).tables["pricing_periods"].height == 6
    proof = semrules.prove("Mod_03_19", unless="pricing_periods: default_used")
    assert proof.ok and proof.covers.rows is None


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("y", "y if applies(y) else 0", ["0", "not_applicable"]),
        ("y", 'y if applies(y) else missing("gone")', ["missing", "not_applicable"]),
        ("x", "x if known(x) else 0", ["0", "missing"]),
        ("x * 0", "0 * x / x", ["missing", "0"]),
        ("x", "x if x < 5000000 else 0", ["0"]),  # far outside what a witness tries
        ("round(x, 0)", "floor(x + 0.5)", []),
        (
            "x",
            "x * 100000000000000000 * 100000000000000000 / 100000000000000000 / 100000000000000000",
            ["missing"],
        ),
        ("x", 'x if at != instant("2031-07-07T07:07:07Z") else 0', ["0"]),
        ("24", 'hours_between(start_of(t, "day"), end_of(t, "day")) / 1 h', []),
    ],
)
def test_what_differs_only_on_an_edge_is_refuted(old, new, expected):
    proof = changed(old, new)
    assert proof.verdict == "refuted" and values(proof)[: len(expected)] == expected


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("max(x, y)", "-min(-x, -y)"),
        ("x * 0.5", "x / 2"),
        ("x * group.u", "-(-group.u * x)"),
        ("round(x, 2)", "-round(-x, 2)"),
        ("round(x, 2)", "round(round(x, 2), 3)"),
        ("n", "n if n < 999999999 * 999999999 * 1000 else 0"),  # no integer is so large
        ("1 if x > 0 else 0", "1 if x >= 0.000000000001 else 0"),
        ('missing("one reason") if b else x', 'missing("another") if b else x'),
        ("rank(per=t, by=i)", "count(r for r in items if r.t == t and r.i <= i)"),
        ("running_sum(x, per=t, by=i)", "sum(r.x for r in items if r.t == t and r.i <= i)"),
        (
            "previous(x, per=t, by=i)",
            "last(r.x for r in items if r.t == t and r.i < i, by=r.i, empty=not_applicable)",
        ),
    ],
)
def test_two_ways_to_say_one_thing_are_proved_alike(old, new):
    proof = changed(old, new, rows=3)
    assert proof.ok and proof.covers.rounding != "not_encoded", str(proof)


def test_a_difference_in_the_twelfth_place_is_refuted_and_called_so():
    proof = changed("x", "x / 3 * 3")
    (x,) = proof.tables["items"]["x"]
    assert x == int(x) and x % 3 and "comes only from rounding" in str(proof)


def test_sides_that_round_apart_are_never_proved_alike():
    assert changed("n / x", "n / (x / 3 * 3)", timeout=2).verdict != "proved"


def test_a_difference_that_needs_an_empty_cell_is_noted():
    proof = changed("x * 0", "0")
    assert str(proof).startswith("Proved for complete data: M changes no result.")
    assert "no value for items.x they can differ: items.a is 0 with M, and missing" in str(proof)


def test_a_free_result_may_be_not_applicable():
    """PMEA is so in a balanced system. Its actions are outside this rule, and must be brought in."""
    cases = f"half_hour.PMBU if default_used else {{}} if QNIV == 0 else {PIMB}"
    path = draft(cases.format("(half_hour.PMBU if applies(PMEA) else 0)"), "pricing_periods.PIMB")
    proof = semrules.prove(path, rows=2)
    assert proof.verdict == "refuted" and proof.tables["actions"].height


def test_a_free_result_that_does_not_apply_matters_though_no_formula_tests_it():
    best = "max(r.x for r in others if r.k == i, empty=not_applicable)"
    book = toy({"items.best": best, "items.a": "x"}, {"items.a": "x + 0 * best"})
    proof = semrules.prove("M", rulebook=book, on="2024-05-01")
    assert values(proof)[0] == "not_applicable" and proof.tables["others"].is_empty()


def test_a_date_that_is_always_too_far_off_proves_nothing():
    claim = 'items: add_days(day_of(t, "day"), 100000) > day_of(t, "day")'
    assert semrules.prove(claim=claim, rulebook=toy({})).cause == "vacuous"


def test_complete_goes_by_the_bounds_of_the_draft():
    text = """\
        modification: M
        title: M
        status: draft
        inputs:
          replace:
            unit_periods.weekly_stop_loss: {min: -5, default: not_applicable}
        add:
          unit_periods.inverse: {title: I, basis: proposed, formula: 1 EUR / (weekly_stop_loss + 1)}
    """
    proof = semrules.prove(write("M.yaml", text), complete=True, rows=1)
    assert proof.tables["unit_periods"]["weekly_stop_loss"].to_list() == [-1]
    claim = "unit_periods: weekly_stop_loss >= 0 or before(QD) != QD"
    assert "within the bounds of both sides" in str(semrules.prove("M.yaml", claim=claim))


def test_a_case_that_data_cannot_hold_is_not_shown():
    proof = semrules.prove(
        claim="items: x / 999999999 / 999999999 < 999999999", rulebook=toy({}), timeout=3
    )
    assert (proof.verdict, proof.cause) == ("unknown", "not_replayed")


def test_a_second_claim_is_not_dropped():
    words = ("--claim", "unit_periods: false", "--claim", "unit_periods: true")
    assert "give it once" in cli("prove", *words, status=2).output


def test_a_parameter_of_rules_that_have_ended_is_tried_while_they_held():
    text = "modification: M\ntitle: M\nstatus: draft\nset: {SUPPLIER_MARGIN: {value: 0.1, basis: proposed}}"
    proof = semrules.prove(write("M.yaml", text))
    assert (proof.verdict, str(proof.days[0])) == ("refuted", "2007-10-31")
    assert semrules.prove("M.yaml", on="2024-01-01").cause == "vacuous"


def test_a_new_result_is_a_difference_unless_it_is_a_step():
    text = """\
        modification: M
        title: M
        status: draft
        add:
          unit_periods.dear: {title: Dear, type: boolean, basis: proposed, formula: PCQCOB > period.PIMB}
        replace:
          unit_periods.FSS: {basis: proposed, formula: 1 if %s else 0}
    """
    assert semrules.prove(write("M.yaml", text % "dear")).ok
    assert semrules.prove(write("M.yaml", text % "PCQCOB > period.PIMB")).outcomes[0].name == "dear"


def test_a_draft_that_brings_a_table_is_refuted_with_rows_of_it():
    path = ROOT / "examples/drafts/Mod_planned_outages.yaml"
    proof = semrules.prove(path, out="rows")
    figures = [semrules.run("rows", with_=path)["unit_periods"]["QDIFFCNP"].item()]
    assert proof.tables["outages"].height == 1 and figures == [0] != [
        Decimal(proof.outcomes[1].value)
    ]
    assert semrules.prove(claim="unit_periods: QDIFFCNP <= before(QDIFFCNP)", with_=path).ok


def test_derived_rows_are_those_of_their_join():
    rows = {"from": {"a": "groups", "b": "items"}, "where": "b.x > a.u"}
    met = {"title": "Met", "key": ["t", "i"], "dated_by": "t", "rows": rows}
    book = toy({"groups.met_count": "count(r for r in met)"}, met=met)
    options = {"rulebook": book, "rows": 2, "on": "2024-05-01"}
    assert semrules.prove(
        claim="groups: met_count == count(r for r in items if r.x > u)", **options
    ).ok
    proof = semrules.prove(
        claim="groups: met_count == count(r for r in items if r.x >= u)", **options
    )
    assert proof.tables["items"]["x"].item() == proof.tables["groups"]["u"].item()


def test_rows_that_only_a_join_counts_are_covered_too():
    rows = {"from": {"a": "groups", "b": "items"}, "where": "a.many or b.x > 0"}
    met = {"title": "Met", "key": ["t", "i"], "dated_by": "t", "rows": rows}
    book = toy({"groups.many": ("boolean", "count(r for r in others if r.x == u) > 1")}, met=met)
    proof = semrules.prove(claim="met: b.x > 0", rulebook=book, rows=2, on="2024-05-01")
    assert proof.verdict == "refuted" and proof.tables["others"].height == 2


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("pricing_periods: PIMB <= PCAP", "refuted"),  # the back up price has no cap
        ("pricing_periods: PIMB <= PCAP or default_used or QNIV == 0", "proved"),
        ("pricing_periods: applies(PMEA) == (QNIV != 0)", "proved"),
        ("actions: 0 <= TIP <= 1", "proved"),
        ("unit_periods: false", "refuted"),
        ("unit_periods: QDIFFCSS > 0 if FSS == 2 else true", "unknown"),
        ("unit_periods: not (QD > 1 and QD < 0) or QEX > 0", "unknown"),
    ],
)
def test_claims(claim, verdict):
    assert semrules.prove(claim=claim, rows=3).verdict == verdict


def test_a_claim_follows_the_rule_options():
    claim = "pricing_periods: sign(QNIV) * (PMEA - half_hour.PMBU) >= 0"
    assert cli("prove", "--claim", claim, "--with", "Mod_06_19").stdout.startswith("Proved")
    assert cli("prove", "--claim", claim, status=1).stdout.startswith("Refuted")


def test_rows_at_a_time_with_other_rules_say_how_to_run_them():
    proof = semrules.prove(
        claim='unit_periods: FSS == 1 or period > instant("2020-01-01T00:00Z")', on="2025-01-01"
    )
    assert "run them with --rules-on 2025-01-01" in str(proof)


def test_running_out_of_time_is_unknown():
    words = (
        "prove",
        "--claim",
        "pricing_periods: PIIMB <= PMEA or QNIV < 0",
        "--rows",
        9,
        "--timeout",
        0.2,
    )
    said = json.loads(cli(*words, "--json", status=1).stdout)
    assert (said["verdict"], said["cause"], said["covers"]) == ("unknown", "timeout", None)


def test_too_many_rows_are_not_encodable(monkeypatch):
    monkeypatch.setattr("semrules.authoring.proof.world.MAX_ROWS", 4)
    proof = semrules.prove(claim="pricing_periods: count(a for a in actions) >= 0")
    assert (proof.verdict, proof.cause) == ("unknown", "not_encodable")


@pytest.mark.parametrize(
    ("rule", "reason"),
    [
        ("x / (n - 7)", "division by zero"),
        ("rates[s].rate", "the lookup table rates has no matching row"),
        ("first(r.x for r in items if r.t == t, by=r.n)", "rows tie in an order"),
        (("flag", "n"), "items.a must be 0 or 1"),
        ("max(r.x for r in items if r.t == t and r.b)", "there are no matching rows"),
        ("0 if n == 7 else x / (n - 7)", None),
        ("rates[s].rate if s in rates else 0", None),
        ("first(r.x for r in items if r.t == t, by=r.i)", None),
        (("flag", "min(max(n, 0), 1)"), None),
    ],
)
def test_complete_finds_each_kind_of_fault_and_no_guarded_one(rule, reason):
    book = toy({"items.a": rule})
    proof = semrules.prove(complete=True, rulebook=book, on="2024-05-01", out="rows")
    assert proof.verdict == ("refuted" if reason else "proved")
    assert not reason or reason in semrules.run("rows", rulebook=book).problems["reason"][0]


def test_complete_lists_every_fault_once_and_what_is_on_purpose_apart():
    book = toy(
        {"items.a": 'missing("too small") if x < 0 else rates[s].rate / x', "items.c": "a + K"}
    )
    said = semrules.prove(complete=True, rulebook=book, on="2024-03-31").to_json()
    reasons = sorted(one["outcomes"][0]["reason"][:14] for one in said["examples"])
    assert reasons == ["K has no value", "division by ze", "the lookup tab"]
    assert said["missing_on_purpose"] == [{"rule": "items.a", "reason": "too small"}]


def test_complete_of_a_modification():
    proof = semrules.prove("Mod_06_19", complete=True, rows=3)
    assert (
        proof.ok
        and ("pricing_periods.PMEA", "the data has no actions in the period") in proof.on_purpose
    )
    unguarded = draft("max(a.PBO for a in actions if a.is_energy)", "pricing_periods.PMEA")
    assert "no matching rows of actions" in str(semrules.prove(unguarded, complete=True, rows=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"claim": "FSS == 1"}, "needs a table and a formula"),
        ({"claim": "unit_period: FSS == 1"}, "Did you mean unit_periods?"),
        ({"claim": "unit_periods: FSS"}, "a claim needs a condition"),
        ({"claim": "unit_periods: FSX == 1"}, "--claim:1:15"),
        ({"claim": "unit_periods: before(FSS) == 1"}, "no other rules"),
        (
            {"claim": "unit_periods: before(FSS + 1) == 1", "modification": "Mod_04_23"},
            "takes one column",
        ),
        ({"unless": "unit_periods: true"}, "need a modification"),
        (
            {"modification": "Mod_04_23", "unless": "chp_trades: true"},
            "has no link with unit_periods",
        ),
        ({"claim": "unit_periods: true", "complete": True}, "do not go together"),
        ({"rows": 0}, "--rows cannot be 0"),
        ({"timeout": 0}, "--timeout cannot be 0"),
    ],
)
def test_bad_questions_are_refused(options, message):
    assert message in refusal(semrules.prove, **options)


def test_only_prove_imports_the_solver():
    code = "import semrules, sys; semrules.check(); semrules.witness('Mod_04_23'); print('z3' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_an_exception_that_is_never_true_is_left_out_of_the_statement():
    path = draft("1 if period.PIMB < PCQCOB else 0")
    assert semrules.prove(path, unless="unit_periods: false").statement.endswith(
        "changes no result"
    )
