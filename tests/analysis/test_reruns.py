"""Two runs are compared, each under its own data and rules. The figures are worked out on paper."""

import json
import shutil
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

import semrules
from settlement import HALF_PAST, NOON, ONE, PRICES, VOLUMES, meters, settled
from support import MARKET, ROOT, cli, codes, draft, edit, refusal, rows, unpack_fixture, write
from tariff import rule, tariff

CIMB, PIMB = "unit_periods.CIMB", "settlement_periods.PIMB"


def total(comparison, column=CIMB):
    return comparison.totals.filter(column=column).select("before", "after", "change").row(0)


def steps(comparison, column=CIMB):
    return [(s["change"], Decimal(s["effects"][column])) for s in comparison.summary["steps"]]


def test_the_steps_are_each_tables_data_and_then_the_rules():
    """The price adds 10 x (2 - 3), the meter 110 x 1, and the draft doubles -50."""
    twice = draft("2 * period.PIMB * (metered - QEX)", CIMB)
    earlier = settled("a")
    later = settled("b", PRICES | {NOON: 110}, VOLUMES | {("A", NOON): (13, 10)}, with_=twice)
    compared = semrules.compare(later, against=earlier, out="c", workbook=True)
    assert total(compared) == (-150, -100, 50)
    assert steps(compared) == [
        ("data of settlement_periods", -10),
        ("data of unit_periods", 110),
        ("the rules", -50),
    ]
    assert dict(compared.by_party.select("party", "change").rows()) == {"A": 410, "B": -360}
    assert "+100.00 EUR from the data and -50.00 EUR from the rules" in str(compared)
    assert compared.summary.keys() == semrules.compare("a-data", with_=twice).summary.keys()

    listed = {
        (i["column"], i["before"], i["after"], i["line"])
        for i in compared.summary["revised_inputs"]
    }
    assert listed == {(PIMB, "100", "110", 2), ("unit_periods.metered", "12", "13", 2)}
    assert rows("c/revised.csv") == compared.revised.to_dicts()
    for side, name in (("baseline", earlier), ("alternative", later)):
        assert semrules.verify(f"c/{side}").digest == semrules.verify(name).digest
    shutil.rmtree(earlier)
    assert compared.baseline["unit_periods"]["CIMB"].sum() == -150


def test_a_row_of_one_run_is_counted_and_its_payment_starts_or_ends_in_nothing():
    volumes = {key: cells for key, cells in VOLUMES.items() if key != ("B", NOON)}
    later = settled("b", PRICES | {ONE: 30}, volumes | {("C", ONE): (5, 1)})
    compared = semrules.compare(later, against=settled("a"), out="c")
    assert total(compared) == (-150, 270, 420)
    assert total(compared, PIMB) == (75, 60, -15)
    assert compared.summary["only_on_one_side"]["unit_periods"] == {"baseline": 1, "alternative": 1}
    assert compared.summary["rows"]["unit_periods"] == {"rows": 5, "changed": 2, "cannot_tell": 0}
    assert compared.by_party.filter(party="C").select("before", "after").row(0) == (0, 120)
    assert compared.changes.filter(name="CIMB").select("before", "after", "reason").rows() == [
        ("-300", None, "only the earlier run has this row"),
        (None, "120", "only the later run has this row"),
    ]
    assert [move["change"] for move in compared.summary["largest"] if move["column"] == CIMB] == [
        "300",
        "120",
    ]
    fork = semrules.explain("c", "CIMB", row={"unit": "C", "period": ONE})
    assert (fork.before.value, fork.after.value) == (None, "120")
    due = (
        semrules.statement("c")
        .totals.filter(payment="CIMB")
        .select("party", "baseline", "alternative", "change")
    )
    assert due.rows() == [("A", 150, 150, 0), ("B", -300, 0, 300), ("C", 0, 120, 120)]


def test_a_figure_that_one_step_lacks_is_still_in_the_totals():
    """Between the two steps, half past has its rows and no price."""
    later = settled("b", {NOON: 100}, {key: v for key, v in VOLUMES.items() if key[1] == NOON})
    compared = semrules.compare(later, against=settled("a"))
    assert total(compared) == (-150, -100, 50)
    assert steps(compared) == [("data of settlement_periods", 0), ("data of unit_periods", 50)]
    # The mean price goes from 75 to 100 in the step that takes the price of 50 away.
    assert [effect for _, effect in steps(compared, PIMB)] == [25, 0]


def test_a_figure_that_a_run_lacks_is_not_taken_as_zero():
    earlier = settled("a", volumes=VOLUMES | {("A", NOON): ("", 10)})
    compared = semrules.compare(settled("b"), against=earlier, out="c")
    assert total(compared) == (-350, -350, 0)
    assert "leave out 1 figure" in str(compared).splitlines()[0]
    assert compared.by_party.filter(party="A")["change"].item() is None
    assert semrules.statement("c", party="A").totals.filter(payment="CIMB")["change"].item() is None


def test_a_run_with_no_figure_at_all_has_no_total():
    earlier = settled("a", volumes=dict.fromkeys(VOLUMES, ("", 10)))
    compared = semrules.compare(
        settled("b", volumes=VOLUMES | {("C", NOON): (1, 0)}), against=earlier
    )
    assert total(compared)[::2] == (None, None)


def test_the_same_run_twice_has_no_change_and_no_caution():
    compared = semrules.compare(settled("b", format="parquet"), against=settled("a"))
    assert compared.summary["opening"][0].endswith("has the same data and the same rules.")
    assert (compared.summary["changed_cells"], compared.summary["cautions"]) == (0, [])


def test_examples_that_a_run_does_not_store_make_no_other_rulebook():
    compared = semrules.compare("a-data", against=settled("a"), set={"PCAP": 60})
    assert compared.summary["opening"][0].endswith("other rules (PCAP = 60).")


def test_a_resettlement_statement_says_who_owes_what():
    later = settled("b", revised=meters("m.csv", f"A,{HALF_PAST},8.5"))
    cli("compare", later, "--against", settled("a"), "--out", "c")
    said = cli("statement", "c", "--party", "A", "--out", "A.html").stdout
    title, lead, *_ = said.splitlines()
    assert title == "Resettlement statement for A."
    # This data gives no other payment than CIMB.
    assert lead.startswith(
        "On the partial net, the sum of CIMB, 25.00 EUR is due from A. Cannot tell"
    )
    assert "Amount due" in Path("A.html").read_text()
    for _ in range(2):
        assert (
            len(semrules.statement("c", out="all").files) == len(list(Path("all").iterdir())) == 2
        )


def test_a_payment_that_moves_to_another_party_leaves_the_first():
    tariff(readings={"charge": rule("-used * RATE", "EUR", summary="payment")})
    edit(
        "tariff/tables.yaml", "    key: [day, meter]\n", "    key: [day, meter]\n    party: owner\n"
    )
    edit(
        "tariff/tables.yaml", "      used:", "      owner: {title: Owner, type: text}\n      used:"
    )
    for name, owner in (("a", "Old"), ("b", "New")):
        data = write(f"{name}.csv", f"day,meter,owner,used\n2030-03-31,M,{owner},10")
        semrules.run({"readings": data}, rulebook="tariff", out=name)
    compared = semrules.compare("b", against="a")
    assert dict(compared.by_party.select("party", "change").rows()) == {"Old": 5, "New": -5}
    assert dict(
        semrules.review(compared, "charge", by="party")
        .table.select("party", "charge_change")
        .rows()
    ) == {"Old": 5, "New": -5}


def test_days_that_one_run_left_out_are_a_step_and_days_can_be_chosen():
    tomorrow = "2024-01-19T12:00:00Z"
    data = PRICES | {tomorrow: 10}, VOLUMES | {("A", tomorrow): (7, 0)}
    earlier, later = settled("a", *data, to="2024-01-18"), settled("b", *data)
    assert steps(semrules.compare(later, against=earlier)) == [("the days that are kept", 70)]
    narrowed = semrules.compare(later, against=earlier, to="2024-01-18", out="c")
    assert total(narrowed) == (-150, -150, 0)
    assert semrules.statement("c", party="A").totals["change"].abs().sum() == 0


def test_a_table_that_cannot_be_run_alone_shares_the_next_step():
    later = shutil.copytree(MARKET, "later")
    gone = rows(MARKET / "submissions.csv")[-1]["submission"]
    for name in ("submissions", "pairs"):
        table = pl.read_csv(f"later/{name}.csv", infer_schema=False)
        table.filter(pl.col("submission") != gone).write_csv(f"later/{name}.csv")
    compared = semrules.compare(semrules.run(later), against=semrules.run(MARKET))
    assert [step["change"] for step in compared.summary["steps"]] == [
        "data of submissions and data of pairs"
    ]


def test_other_rules_on_the_same_data_give_the_ordinary_comparison(market_run, sliced):
    ordinary = semrules.compare(MARKET, with_="Mod_06_19")
    sliced(1500)
    semrules.run(MARKET, with_="Mod_06_19", out="b")
    for compared in (
        semrules.compare("b", against=market_run),
        semrules.compare(against=market_run, with_="Mod_06_19"),
    ):
        for name in ("totals", "by_party", "by_month"):
            assert getattr(compared, name).equals(getattr(ordinary, name))
        assert compared.changes.equals(ordinary.changes)
        assert compared.summary["shares"] == ordinary.summary["shares"]


def test_an_input_is_found_beneath_a_price(market_run):
    lines = (MARKET / "settlement_periods.csv").read_text().splitlines()
    strike = write("s.csv", "period,PSTR\n2024-01-18T18:00:00Z,700\n2024-01-18T02:00:00Z,499")
    compared = semrules.compare(against=market_run, revised=strike, out="c")
    assert lines[1].endswith(",500") and compared.revised.height == 2
    (found,) = compared.summary["revised_inputs"]
    assert (found["keys"], found["before"], found["after"]) == (
        {"period": "2024-01-18T18:00:00Z"},
        "500",
        "700",
    )
    assert semrules.verify("c/alternative", sources=[MARKET, strike]).ok


def test_supplied_values_that_the_rules_could_reach_are_a_caution():
    compared = semrules.compare(settled("b", set={"PCAP": 60}), against=settled("a"))
    assert codes(compared, "cautions") == ["supplied_in_later_run"]


def test_a_revised_result_that_the_run_computes_is_a_caution_until_it_is_given():
    invoiced = write("cimb.csv", f"unit,period,CIMB\nA,{NOON},205")
    compared = semrules.compare(against=settled("a"), revised=invoiced)
    assert total(compared)[2] == 0 and "revised_but_computed" in codes(compared, "cautions")
    assert total(semrules.compare(against="a", revised=invoiced, given="CIMB"))[2] == 5


def test_a_what_if_can_leave_out_or_replace_the_runs_own_draft():
    run = settled("a", with_=draft("2 * period.PIMB * (metered - QEX)", CIMB))
    assert total(semrules.compare(against=run, without="Mod_X")) == (-300, -150, 150)
    thrice = draft("3 * period.PIMB * (metered - QEX)", CIMB)
    assert total(semrules.compare(against=run, with_=thrice)) == (-300, -450, -150)


def test_a_what_if_starts_from_the_runs_own_options_and_needs_no_files():
    run = settled("a", set={"QEX": 0}, revised=meters("m.csv", f"A,{NOON},13"))
    shutil.rmtree("a-data")
    compared = semrules.compare(against=run, set={"metered": 1}, out="c")
    assert total(compared) == (100 * 30 + 50 * 29, 300, -4150)
    assert all(semrules.verify(f"c/{side}").ok for side in ("baseline", "alternative"))
    assert semrules.compare(against=run, set={"PCAP": 60}).summary["cannot_tell"]


def test_runs_of_earlier_releases_compare_with_todays():
    old = ROOT / "tests/fixtures/format_1"
    options = json.loads((old / "run/run.json").read_text())["options"]
    semrules.run(old / "actions.csv", with_=old / "Mod_F.yaml", set=options["set"], out="new")
    compared = semrules.compare("new", against=old / "run", out="c")
    assert compared.summary["runs"]["baseline"]["program"] == "0.1.0"
    assert (compared.summary["runs"]["data"], total(compared, "pricing_periods.PIMB")[2]) == ({}, 0)
    semrules.compare(against=old / "run", set={"PCAP": 1}, out="what-if")
    verified = semrules.verify("what-if/alternative")
    assert verified.ok and "earlier release" in " ".join(verified.cautions)
    unpack_fixture("release_0_2.tar.xz")
    stored = json.loads(Path("comparison/compare.json").read_text())
    again = semrules.compare("comparison/alternative", against="comparison/baseline").summary
    assert [again[key] for key in ("totals", "by_party")] == [
        stored[key] for key in ("totals", "by_party")
    ]


@pytest.mark.parametrize(
    ("data", "options", "said"),
    [
        ("b", {"with_": "Mod_06_19"}, "--with cannot be given"),
        (None, {}, "nothing to compare"),
        (None, {"set": {"QEX": 1}, "timezone": "UTC"}, "--timezone cannot be given"),
        ("b", {"out": "a"}, "would be lost"),
        ("b", {"out": "a/c"}, "sealed"),
        ("b", {"from_": "2025-01-01"}, "no rows in the days"),
    ],
)
def test_what_makes_no_sense_is_refused(data, options, said):
    settled("a"), settled("b")
    assert said in refusal(semrules.compare, data, against="a", **options)


def test_an_edited_run_is_refused():
    edit(Path(settled("b"), "unit_periods.csv"), "200", "201")
    assert "not as it was" in refusal(semrules.compare, "b", against=settled("a"))
