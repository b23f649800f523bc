"""A proof assumes nothing that `run` does not enforce, unless it says so with its verdict."""

import json
from datetime import date

import docx
import pytest

import semrules
from semrules.book.files.loader import parse_rulebook
from support import cli, write
from toy import ROOT, toy

SOURCED = "cite: Doc, basis: sourced"
DAYS = f"""\
tables:
  days:
    title: Days
    key: [day]
    dated_by: start_of(day, "day")
    inputs:
      day: {{title: Day, type: date}}
      x: {{title: X, min: 0}}
parameters:
  RATE:
    title: Rate
    values:
      - {{value: 3, until: 2090-01-01, {SOURCED}}}
      - {{value: -4, from: 2090-01-01, {SOURCED}}}
table: days
rules:
  pay: {{title: Pay, formula: x * RATE, {SOURCED}}}
"""
COUNT = "count(r for r in items)"


def book_of(days=DAYS, **more):
    files = {f"{name.replace('__', '/')}.yaml": text for name, text in more.items()}
    return parse_rulebook({"rulebook.yaml": ROOT, "days.yaml": days, **files}, "book")


def setting(rate, start=None):
    effective = f"effective: {{day: {start}, basis: proposed}}\n" if start else ""
    head = f"modification: M\ntitle: M\nstatus: draft\n{effective}"
    return write("M.yaml", f"{head}set: {{RATE: {{value: {rate}, basis: proposed}}}}\n")


def changed(old, new, table="groups", **options):
    book = toy({f"{table}.a": old}, {f"{table}.a": new})
    return semrules.prove("M", rulebook=book, on="2024-05-01", **options)


def test_a_claim_is_put_to_the_rules_of_years_to_come():
    book, claim = book_of(), "days: pay >= 0"
    proof = semrules.prove(claim=claim, rulebook=book, out="rows")
    assert (proof.verdict, proof.days) == ("refuted", [date(2090, 1, 1)])
    assert semrules.run("rows", rulebook=book)["days"]["pay"].item() < 0
    assert semrules.prove(claim=claim, rulebook=book, on="2089-12-31").ok


def test_a_claim_whose_conditions_only_later_rules_meet_is_proved_with_a_note():
    proof = semrules.prove(claim="days: x > 0 if pay < 0 else true", rulebook=book_of())
    assert proof.ok and proof.notes == [
        f"Under the rules of {proof.days[0]}, no input meets its conditions."
    ]


def test_a_proof_says_which_dates_it_covers():
    proof = semrules.prove(claim="days: abs(pay) >= x", rulebook=book_of())
    today, later = proof.days
    assert later == date(2090, 1, 1) and f"from {today} onward" in proof.headline
    assert proof.to_json()["dates"] == [{"from": str(today), "until": None}]


@pytest.mark.parametrize(
    ("rate", "start", "verdict"),
    [
        (3, None, "refuted"),
        (3, "2090-01-01", "refuted"),
        (-4, "2090-01-01", "proved"),
        (-4, "2089-12-31", "refuted"),
    ],
)
def test_a_dated_draft_is_covered_from_its_own_start(rate, start, verdict):
    proof = semrules.prove(setting(rate, start), rulebook=book_of())
    assert proof.verdict == verdict
    assert not start or proof.days == [date.fromisoformat(start)]


def test_a_draft_that_starts_in_the_past_is_covered_from_then():
    book = book_of(DAYS.replace("2090", "2010"))
    assert semrules.prove(setting(-4), rulebook=book).ok
    proof = semrules.prove(setting(-4, "2005-06-01"), rulebook=book)
    assert "from 2005-06-01 to 2009-12-31" in proof.headline and proof.verdict == "refuted"


def test_a_draft_that_is_given_a_later_start_is_still_put_to_the_claims():
    claims = "claims: {paid: {title: Paid, cite: Doc, require: pay >= 0}}\n"
    book = book_of(DAYS.replace("-4", "4") + claims)
    assert semrules.prove(rulebook=book).ok
    (claim,) = semrules.prove(rulebook=book, with_=f"{setting(-1)}@2070-03-01").claims
    assert (claim.verdict, claim.days) == ("refuted", [date(2070, 3, 1)])


def test_a_dated_draft_is_covered_where_a_later_modification_replaces_half_of_it():
    """The draft's two changes cancel out, until the rate is set again in 2095."""
    head = (
        f"modification: L\ntitle: L\nstatus: approved\neffective: {{day: 2095-01-01, {SOURCED}}}\n"
    )
    book = book_of(modifications__L=f"{head}set: {{RATE: {{value: -4, {SOURCED}}}}}\n")
    path = setting(4, "2090-01-01")
    write(
        path, f"{path.read_text()}replace: {{days.pay: {{formula: -x * RATE, basis: proposed}}}}\n"
    )
    proof = semrules.prove(path, rulebook=book)
    assert (proof.verdict, proof.days) == ("refuted", [date(2095, 1, 1)])


def test_a_claim_about_a_new_rule_is_covered_from_when_that_exists():
    rule = "add: {days.twice: {title: Twice, formula: 2 * x, basis: proposed}}"
    path = write("M.yaml", f"modification: M\ntitle: M\nstatus: draft\n{rule}\n")
    proof = semrules.prove(claim="days: twice >= x", rulebook=book_of(), with_=f"{path}@2070-03-01")
    assert proof.ok and "from 2070-03-01 onward" in proof.headline


def test_a_window_that_can_span_a_change_is_said_not_to_be_covered():
    rule = (
        f'  so_far: {{title: S, formula: "sum(d.pay for d in days if d.day <= day)", {SOURCED}}}\n'
    )
    book, claim = book_of(DAYS + rule), "days: abs(so_far) >= abs(pay)"
    assert semrules.prove(claim=claim, rulebook=book, rows=2).covers.changing == ["days.pay"]
    assert not semrules.prove(claim="days: abs(pay) >= x", rulebook=book).covers.changing


@pytest.mark.parametrize("end", ["2020-01-01", "2080-01-01"])
def test_a_result_that_reads_an_ended_rule_is_incomplete_and_check_warns(end):
    levy = f"table: days\nin_force: {{until: {{day: {end}, basis: proposed}}}}\n"
    levy += f"rules: {{levy: {{title: Levy, formula: x, {SOURCED}}}}}\n"
    book = book_of(DAYS.replace("x * RATE", "x + levy"), levy=levy)
    assert semrules.prove(complete=True, rulebook=book, out="rows").verdict == "refuted"
    assert "no rule for days.levy" in semrules.run("rows", rulebook=book).problems["reason"][0]
    assert [warning.code for warning in semrules.check(rulebook=book).warnings] == ["lapsed"]
    guarded = book_of(DAYS.replace("x * RATE", "levy if known(levy) else 0"), levy=levy)
    assert not semrules.check(rulebook=guarded).warnings


def test_a_parameter_that_runs_out_is_incomplete_and_check_warns():
    book = book_of(DAYS.replace("from: 2090-01-01", "from: 2091-01-01"))
    assert semrules.prove(complete=True, rulebook=book).days == [date(2090, 1, 1)]
    (warning,) = semrules.check(rulebook=book).warnings
    assert "RATE, which has no value on 2090-01-01" in warning.message


def test_a_default_that_reads_another_table_may_be_not_applicable():
    quotes = """\
tables:
  quotes:
    title: Quotes
    key: [n]
    inputs: {n: {title: N, type: integer}, price: {title: Price}}
"""
    cheapest = '"min(q.price for q in quotes if q.n == floor(x), empty=not_applicable)"'
    best = f"best: {{title: B, default: {cheapest}}}"
    book = book_of(DAYS.replace("      x:", f"      {best}\n      x:"), quotes=quotes)
    proof = semrules.prove(claim="days: applies(best)", rulebook=book)
    assert proof.verdict == "refuted" and proof.tables["quotes"].is_empty()
    rule = "replace: {days.pay: {formula: x * RATE + 0 * best, basis: proposed}}"
    path = write("M.yaml", f"modification: M\ntitle: M\nstatus: draft\n{rule}\n")
    assert semrules.prove(path, rulebook=book).outcomes[0].absent == "not_applicable"


@pytest.mark.parametrize(("band", "is_proved"), [("floor(x) - 5", False), ("1", True)])
def test_a_row_that_a_link_adds_may_be_outside_the_bounds_of_its_key(band, is_proved):
    bands = "tables: {bands: {title: B, key: [n], inputs: {n: {title: N, type: integer, min: 0}}}}"
    days = DAYS.replace("x * RATE", "band.n")
    link = f'    links: {{band: {{table: bands, key: {{n: "{band}"}}}}}}\nparameters:'
    book = book_of(days.replace("parameters:", link), bands=bands)
    for claim in ("bands: n >= 0", "days: pay >= 0"):
        assert semrules.prove(claim=claim, rulebook=book).ok is is_proved
    data = write("data/days.csv", "day,x\n2089-01-01,1\n").parent
    assert (semrules.run(data, rulebook=book)["days"]["pay"].item() >= 0) is is_proved


def test_bounds_that_a_later_modification_widens_are_not_relied_on():
    """Data is checked against the last bounds that are declared, whatever its date."""
    wider = f"""\
modification: W
title: W
status: approved
effective: {{day: 2080-01-01, {SOURCED}}}
inputs: {{replace: {{days.x: {{min: -9}}}}}}
"""
    book = book_of(modifications__W=wider)
    data = write("data/days.csv", "day,x\n2070-01-01,-1\n").parent
    assert semrules.run(data, rulebook=book)["days"]["pay"].item() == -3
    assert not semrules.prove(claim="days: pay >= 0", rulebook=book, on="2070-01-01").ok


@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        (COUNT, f"min({COUNT}, 5)", 6),
        ("0", f"1 if 2 * {COUNT} - 3 > 10 else 0", 7),
        ("0", "1 if sum(1 if r.b else 0 for r in items, empty=0) >= 8 else 0", 8),
        ("0", f"1 if max({COUNT}, 0) / 2 > K + 4 else 0", 7),
        ("0", "1 if sum(0.5 for r in items, empty=0) > 3 else 0", 7),
    ],
)
def test_the_bound_rises_until_a_count_can_pass_its_number(old, new, rows):
    proof = changed(old, new)
    assert proof.verdict == "refuted" and proof.tables["items"].height == rows


def test_a_rank_is_a_count():
    rank = "rank(per=t, by=i)"
    assert changed(rank, f"min({rank}, 5)", "items").tables["items"].height == 6


def test_a_raised_bound_is_the_one_that_is_stated():
    proof = changed(f"1 if {COUNT} > 7 else 0", f"1 if {COUNT} >= 8 else 0")
    assert proof.ok and proof.covers.rows > 7
    assert proof.headline.startswith(f"Proved for up to {proof.covers.rows} rows of items with the")


def test_a_count_that_no_bound_can_reach_is_unknown():
    proof = changed("0", f"1 if {COUNT} > 1000 else 0")
    assert (proof.verdict, proof.cause) == ("unknown", "too_many_rows")


def test_groups_that_a_rule_tells_apart_share_one_bound():
    rules = {
        "items.side": ("integer", "1 if x > 0 else -1"),
        "items.same": "count(r for r in items if r.side == side)",
        "items.other": "count(r for r in items if r.side == -side)",
    }
    options = {"rulebook": toy(rules), "on": "2024-05-01"}
    assert (
        semrules.prove(claim="items: same < 3 or other < 3", **options).tables["items"].height == 6
    )
    headline = semrules.prove(claim="items: same >= 1", **options).headline
    assert headline.startswith("Proved for up to 5 rows of items in all:")


def test_a_bound_stands_beside_the_word_proved_in_the_listing_the_count_and_the_proposal():
    rule = f'  n: {{title: N, formula: "sum(d.x for d in days if d.day <= day)", {SOURCED}}}\n'
    book, path = book_of(DAYS + rule), setting(5)
    claims = "claims: {days.c: {title: It holds, cite: M, require: n >= x}}\n"
    write(path, path.read_text() + claims)
    lines = str(semrules.prove(rulebook=book, with_=path)).splitlines()
    assert lines[2] == "proved for up to 5 rows: M: It holds (M)"
    assert lines[0] == "1 of 1 claim proved, 1 of them only for up to 5 rows."
    semrules.propose(path, rulebook=book, out="M.docx")
    paragraphs = [paragraph.text for paragraph in docx.Document("M.docx").paragraphs]
    assert "Proved for up to 5 rows: It holds (M)." in paragraphs


def test_an_example_counts_only_if_the_rules_can_give_it():
    rules = {
        "groups.whole": "floor(sum(r.x for r in others if r.n == floor(u)))",
        "items.a": "group.whole",
    }
    head = "modification: M\ntitle: M\nstatus: draft\nset: {K: {value: 1, basis: proposed}}\n"

    def verdict_on(condition):
        claim = f"claims: {{items.c: {{title: C, cite: M, possible: '{condition}'}}}}\n"
        return semrules.prove(rulebook=toy(rules), with_=write("M.yaml", head + claim), rows=2)

    assert not verdict_on("a != floor(a)").ok
    assert not verdict_on("a == 7 and before(a) == 7").example.supplied


def test_what_holds_only_of_exact_products_needs_asking_for():
    words = ("prove", "--claim", "unit_periods: QEX * QD / QD == QEX", "--json")
    assert json.loads(cli(*words, status=1).stdout)["verdict"] != "proved"
    said = json.loads(cli(*words, "--exact-products").stdout)
    assert (said["covers"]["rounding"], said["covers"]["only_for"]) == (
        "not_encoded",
        "exact products",
    )


def test_a_claim_that_nothing_is_missing_says_that_it_takes_complete_data():
    proof = semrules.prove(claim="days: known(pay)", rulebook=book_of())
    assert proof.headline.startswith("Proved for complete data:")
