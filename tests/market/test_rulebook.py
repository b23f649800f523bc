"""The shipped rulebook, against its examples, its invariants and SEMO's own figures."""

from decimal import Decimal
from fractions import Fraction

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from semrules.sample.demo import write_market
from support import MARKET, ROOT, STACK, cli, edit, rows, write

RANKED_SET = "PUB_5MinImbalPrcSuppInfo_202604270720.xml"
ACTION = st.tuples(
    st.integers(-5, 8), st.integers(-2000, 2000) | st.sampled_from([17, -17, 16]), st.integers(0, 1)
)


def test_it_checks_and_its_examples_pass_and_reach_every_case():
    assert semrules.check().ok
    report = semrules.test(coverage=True)
    assert report.failed == {}
    assert report.unreached == ()
    assert len(report.passed) >= 69


def on_paper(stack):
    """The five-minute price under today's rules, by walking the stack with fractions."""
    stack = [(Fraction(price), Fraction(q, 100), flag) for price, q, flag in stack if abs(q) >= 17]
    niv = sum(q for _, q, _ in stack)
    if not niv:
        return None
    way = 1 if niv > 0 else -1
    side = [(way * price, abs(q), flag) for price, q, flag in stack if q * way > 0]
    marginal = (
        max(way * price for price, _, flag in stack if flag)
        if any(flag for *_, flag in side)
        else 1000
    )
    left, kept = abs(niv), []
    for price, size, _ in sorted(side, key=lambda action: (-action[2], action[0])):
        kept.append((price, min(size, left)))
        left -= kept[-1][1]
    left, cost = Fraction(10), 0
    for price, size in sorted(kept, reverse=True):
        cost += min(price, marginal) * min(size, left)
        left -= min(size, left)
    cents = way * cost / (10 - left) * 100
    return Decimal(int(abs(cents) + Fraction(1, 2)) * (1 if cents > 0 else -1)) / 100


@settings(max_examples=40)
@given(st.lists(st.lists(ACTION, min_size=1, max_size=9), min_size=6, max_size=6))
def test_tagged_volume_sums_to_the_imbalance_and_the_price_is_as_on_paper(stacks):
    cells = [
        (f"2024-01-18T12:{5 * slot:02}:00Z", number, price, str(Decimal(q) / 100), flag, 1)
        for slot, stack in enumerate(stacks)
        for number, (price, q, flag) in enumerate(stack)
    ]
    actions = pl.DataFrame(cells, ["period", "action", "PBO", "QBOA", "FSO", "FNM"], orient="row")
    run = semrules.run(
        actions, only=["niv_volume", "TNIV", "pricing_periods.QNIV", "pricing_periods.PIMB"]
    )
    for stack, period in zip(stacks, run["pricing_periods"].to_dicts(), strict=True):
        own = run["actions"].filter(period=period["period"]).to_dicts()
        assert sum(a["niv_volume"].copy_sign(a["QBOA"]) for a in own) == period["QNIV"]
        assert abs(sum(a["TNIV"] * a["QBOA"] for a in own) - period["QNIV"]) < Decimal("1e-10")
        assert period["PIMB"] == on_paper(stack)


def test_editing_a_formula_in_a_copy_changes_the_result(rulebook):
    edit(rulebook / "pricing/five_minute_price.yaml", "max(PIIMB, PAS,", "max(PIIMB * 2, PAS,")
    path = write("actions.csv", STACK)
    assert semrules.run(path)["pricing_periods"]["PIMB"][0] == 62
    assert semrules.run(path, rulebook=rulebook)["pricing_periods"]["PIMB"][0] == 124


def test_a_published_ranked_set_is_reproduced(semo):
    result = semrules.reconcile(semo / RANKED_SET)
    assert result.ok
    assert {name: one["matched"] for name, one in result.summary["columns"].items()} == {
        "actions.FIP": 20,
        "actions.TNIV": 20,
        "actions.TPAR": 20,
        "actions.TIP": 20,
        "pricing_periods.QNIV": 1,
    }
    prices = semrules.run(semo / RANKED_SET)["pricing_periods"]
    assert prices.select("QNIV", "PMEA", "PIMB").row(0) == (
        Decimal("3.555"),
        Decimal("107.06"),
        Decimal("50.48"),
    )


def test_every_complete_half_hour_of_late_2023_matches(semo):
    files = [semo / "bm025_2023.csv", semo / "bm026_2023.csv"]
    result = semrules.reconcile(files)
    assert result.ok
    assert result.summary["columns"]["settlement_periods.PIMB"]["matched"] == 2060
    assert result.uncompared["keys"].n_unique() == 6
    assert (
        semrules.reconcile(files, without="Mod_03_19").mismatches["name"].to_list() == ["PIMB"] * 12
    )


def test_one_published_instruction_of_4995_is_complex(semo):
    formats = semrules.run(semo / "bm037_dispatch_instructions.csv")["instructions"]["format"]
    assert dict(formats.value_counts().rows()) == {"simple": 4994, "complex": 1}


def test_the_published_files_of_known_reports_load_alone_and_together(semo):
    patterns = ("PUB_*Imbal*", "bm025_[2q]*", "bm026_*", "bm037_*", "bm09[56]_*", "bm101_*")
    paths = [path for pattern in patterns for path in semo.glob(pattern)]
    for path in paths:
        assert sum(table.height for table in semrules.run(path).tables.values()), path
        write(f"data/{path.name}", path.read_bytes())
    write("data/README.md", "Published reports.")
    together = semrules.run("data")
    assert together["unit_periods"].drop_nulls(["QD", "qAA"]).height > 4000
    assert "README.md was not read" in " ".join(together.summary["notes"])
    old = semrules.run(semo / "bm095_2019-11.xls")["settlement_periods"]
    assert (old.height, old["PIMB"][-1]) == (618, Decimal("37.22"))
    assert semrules.run(semo / "bm026_2024-06_untidy.csv")["settlement_periods"]["PIMB"][
        0
    ] == Decimal("149.3")


def test_the_example_market_is_the_generators_and_has_a_spike(tmp_path, market_run):
    write_market(tmp_path)
    assert {p.name: p.read_bytes() for p in tmp_path.iterdir()} == {
        p.name: p.read_bytes() for p in MARKET.glob("*.csv")
    }
    assert any(
        Decimal(row["PIMB"]) > Decimal(row["PSTR"])
        for row in rows(market_run / "settlement_periods.csv")
    )
    assert any(Decimal(row["CDIFFCNP"]) < 0 for row in rows(market_run / "unit_periods.csv"))
    assert rows(market_run / "problems.csv") == []


def test_the_bidding_example_lists_each_departure_and_says_what_it_is_not():
    said = " ".join(
        cli("run", ROOT / "examples/bidding", "--out", "out", "--strict").stdout.split()
    )
    assert "not findings of a licence breach" in said
    found = {row["check"]: row for row in rows("out/findings.csv")}
    assert set(found) == {"item_is_eligible", "inc_price_reflects_cost", "cold_start_reflects_cost"}
    assert found["inc_price_reflects_cost"]["clause"] == "SEM-17-049 paragraph 6"
    assert (
        "8.17792 EUR/MWh from its cost of 81.82208" in found["inc_price_reflects_cost"]["message"]
    )


def test_the_chp_example_tells_a_supplier_by_how_much_it_is_out():
    findings = semrules.run(ROOT / "examples/chp").findings
    assert findings["message"].to_list() == [
        "SU_SHORT is out of balance in year 1: its CHP sources are 2500 MWh short."
    ]
