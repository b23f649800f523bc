"""Modifications that bring tables, lookups, links and derived rows."""

from decimal import Decimal

import pytest

import semrules
from support import MARKET, ROOT, cli, edit, refusal, rows, write

DRAFTS = ROOT / "examples" / "drafts"
OUTAGES = DRAFTS / "Mod_planned_outages.yaml"
HEAD = "modification: M\ntitle: M\nstatus: draft\n"
UNITS = """\
unit,period,QD,zone
A,2024-01-18T12:00Z,10,north
A,2024-01-18T12:30Z,20,north
B,2024-01-18T12:00Z,40,south
"""
ZONES = """\
tables:
  zones:
    title: Zones
    key: [zone]
    inputs:
      zone: {title: Zone, type: text}
      loss: {title: Loss factor, default: 1}
inputs:
  add:
    unit_periods.zone: {title: Zone, type: text}
links:
  unit_periods.area: {table: zones, key: {zone: zone}}
add:
  unit_periods.net: {title: Net, unit: MWh, basis: proposed, formula: QD * area.loss}
"""
SPELLS = """\
tables:
  spells:
    title: Spells
    key: [spell]
    inputs:
      spell: {title: Id, type: text}
      start: {title: Start, type: instant}
      end: {title: End, type: instant}
  spell_periods:
    title: Each unit period of each spell
    key: [period, unit, spell]
    dated_by: period
    rows:
      from: {u: unit_periods, s: spells}
      where: s.start <= u.period < s.end
add:
  spell_periods.energy: {title: Energy, unit: MWh, basis: proposed, formula: u.QD}
  unit_periods.spell_count:
    {title: Spells, type: integer, basis: proposed, formula: count(r for r in spell_periods)}
"""


def draft(text, name="M"):
    return write(f"{name}.yaml", HEAD.replace("M", name) + text)


def units():
    return write("data/unit_periods.csv", UNITS).parent


@pytest.mark.slice_rows(500)
def test_a_new_table_is_read_in_a_comparison_and_both_sides_verify(seed):
    """GU_COAL was charged 10,529.42 and 21,879.805 before 18:00; DSU_SITE's outage was forced."""
    data = [MARKET, DRAFTS / "outages.csv"]
    result = semrules.compare(data, with_=OUTAGES, out="both")
    charged = {
        (r["unit"], r["period"][11:16]): r["CDIFFCNP"]
        for r in rows("both/alternative/unit_periods.csv")
    }
    assert charged["GU_COAL", "17:00"] == charged["GU_COAL", "17:30"] == "0"
    assert Decimal(charged["GU_COAL", "18:00"]) < 0
    assert (result.summary["winners"], result.summary["cautions"]) == (["GU_COAL"], [])
    plain = semrules.run(MARKET)
    assert result.baseline.summary["tables"] == plain.summary["tables"]
    assert all(result.baseline[name].equals(table) for name, table in plain.tables.items())
    for side in ("baseline", "alternative"):
        assert semrules.verify(f"both/{side}").differences == []
    said = cli(
        "explain", "both/alternative", "QDIFFCNP", "--row", "unit=GU_COAL;period=2024-01-18T17:00Z"
    )
    assert "outages.csv line 2" in said.stdout


def test_a_sweep_reads_it_and_adjusts_it():
    draft(ZONES.replace("unit_periods.net: {", "unit_periods.net: {summary: sum, ") + (
        "replace:\n  unit_periods.QDIFFCSS: {basis: proposed, formula: net}\n"
    ))  # fmt: skip
    write("data/zones.csv", "zone,loss\nnorth,0.5\nsouth,2\n")
    write("data/more.csv", UNITS.replace("zone", "zone,QDIFFCSS").replace("th\n", "th,0\n"))
    write(
        "study.yaml",
        """\
        data: [data]
        adjust: {scale: {column: zones.loss, multiply: 1}}
        with: [M.yaml]
        grid: {adjust: {scale: [1, 2]}}
        """,
    )
    assert semrules.sweep("study.yaml").table["unit_periods.QDIFFCSS"].to_list() == [95, 190]


def test_a_new_table_with_no_file_is_a_caution():
    (caution,) = semrules.compare(MARKET, with_=OUTAGES).summary["cautions"]
    assert caution.startswith("outages is a new table, and the data has no file for it")


def test_a_link_may_use_an_input_that_comes_with_it_and_the_baseline_shows_neither():
    write("data/zones.csv", "zone,loss\nnorth,0.5\n")
    result = semrules.compare(units(), with_=draft(ZONES), out="both")
    assert result.alternative["unit_periods"]["net"].to_list() == [5, 40, 10]
    assert "zone" not in result.baseline["unit_periods"].columns
    assert "zones" not in result.baseline.tables
    assert semrules.verify("both/baseline", all=True).ok


def test_an_approved_one_brings_them_from_its_date(rulebook):
    dated = "approved\neffective: {instant: 2024-01-18T12:30Z, basis: sourced}"
    write(rulebook / "modifications/M.yaml", HEAD.replace("draft", dated) + ZONES)
    write("data/zones.csv", "zone,loss\nnorth,0.5\n")
    run = semrules.run(units(), rulebook=rulebook, out="out")
    assert run["unit_periods"]["net"].to_list() == [None, None, 10]
    assert semrules.verify("out").ok
    assert (
        "zones" not in semrules.compare("data", rulebook=rulebook, without="M").alternative.tables
    )
    changes = semrules.diff(from_="2024-01-01", to="2024-02-01", rulebook=rulebook).changes
    assert {(one.name, one.how) for one in changes} >= {
        ("zones", "table added by M"),
        ("unit_periods.area", "link added by M"),
    }


def test_a_link_adds_no_rows_to_a_table_that_was_there_and_says_so_if_asked_to():
    text = """\
tables:
  meters:
    title: Meters
    key: [unit, period]
    dated_by: period
    inputs: {unit: {title: Unit, type: text}, period: {title: Start, type: instant}}
    links: {own: {table: unit_periods, key: {unit: unit, period: period}, orphans: add_parent}}
"""
    write("data/meters.csv", "unit,period\nZ,2024-01-18T12:00Z\n")
    run = semrules.run(units(), with_=draft(text))
    assert run["unit_periods"].height == 3
    assert run.summary["warnings"][0].startswith("the link own adds no rows to unit_periods")


def test_a_new_link_does_not_narrow_an_older_aggregate():
    link = "{table: offer_periods, key: {unit: unit, period: period}}"
    result = semrules.compare(MARKET, with_=draft(f"links:\n  submissions.offers: {link}\n"))
    assert result.summary["changed_cells"] == 0
    assert [one.name for one in semrules.diff("M.yaml").changes] == ["submissions.offers"]


def test_two_drafts_may_bring_one_table_only_if_they_write_it_alike():
    other = write("Other.yaml", OUTAGES.read_text().replace("Mod_planned_outages", "Other"))
    edit(other, "period < o.end", "period <= o.end")
    found = semrules.witness(OUTAGES, against=other).tables
    assert found["outages"]["end"][0] == found["unit_periods"]["period"][0]
    edit(other, "may_be_absent: true", "may_be_absent: false")
    assert "two modifications bring outages" in refusal(semrules.witness, OUTAGES, against=other)


def spells(end="2024-01-18T13:00Z"):
    lines = f"x,2024-01-18T12:00Z,2024-01-18T12:30Z\ny,2024-01-18T11:00Z,{end}\n"
    write("data/spells.csv", f"spell,start,end\n{lines}")
    return units()


@pytest.mark.slice_rows(1)
def test_a_draft_derives_rows_and_each_traces_to_the_two_that_made_it(seed):
    result = semrules.compare(spells(), with_=draft(SPELLS), out="both")
    assert result.alternative["spell_periods"].select("unit", "spell", "energy").rows() == [
        ("A", "x", 10), ("A", "y", 10), ("B", "x", 40), ("B", "y", 40), ("A", "y", 20),
    ]  # fmt: skip
    assert result.alternative["unit_periods"]["spell_count"].to_list() == [2, 2, 1]
    assert all(semrules.verify(f"both/{side}", all=True).ok for side in ("baseline", "alternative"))
    trace = semrules.explain("both/alternative", "energy", row={"unit": "B", "spell": "y"}).trace
    sources = [one.source for one in trace.walk() if one.kind == "source"]
    assert sources == [
        {"file": "data/unit_periods.csv", "line": 4},
        {"file": "data/spells.csv", "line": 3},
    ]


def test_a_join_that_cannot_be_told_is_refused_at_its_row():
    said = refusal(semrules.run, spells(end=""), with_=draft(SPELLS))
    assert "cannot tell which rows of spell_periods come from" in said
    assert "the data gives no spells.end" in said
    assert "unit_periods.csv:2" in said


def test_with_no_source_the_derived_table_is_absent_and_not_empty():
    left_out = semrules.run(units(), with_=draft(SPELLS)).summary["left_out"]
    assert (
        left_out["unit_periods.spell_count"]
        == "the data lacks a table that spell_periods is derived from"
    )


def test_a_column_of_the_join_may_be_absent_only_if_it_has_a_default():
    write("data/spells.csv", "spell,start\nx,2024-01-18T12:30Z\n")
    assert "the data has no spells.end" in refusal(semrules.run, units(), with_=draft(SPELLS))
    text = SPELLS.replace("End, type: instant", "End, type: instant, default: not_applicable")
    text = text.replace("u.period < s.end", "u.period and (not applies(s.end) or u.period < s.end)")
    assert semrules.run("data", with_=draft(text))["unit_periods"]["spell_count"].to_list() == [
        0,
        0,
        1,
    ]


def test_a_source_that_may_be_absent_leaves_no_derived_rows():
    text = SPELLS.replace("title: Spells\n", "title: Spells\n    may_be_absent: true\n", 1)
    for sides in ("{u: unit_periods, s: spells}", "{s: spells, u: unit_periods}"):
        run = semrules.run(
            units(), with_=draft(text.replace("{u: unit_periods, s: spells}", sides))
        )
        assert run["unit_periods"]["spell_count"].to_list() == [0, 0, 0]


def test_an_outage_that_is_under_way_when_the_rule_comes_in_counts():
    """GU_COAL's began at 06:00, and it was charged 21,879.805 at 17:30."""
    result = semrules.compare(
        [MARKET, DRAFTS / "outages.csv"], with_=f"{OUTAGES}@2024-01-18T17:30Z"
    )
    charges = result.changes.filter(
        name="CDIFFCNP", keys="unit=GU_COAL;period=2024-01-18T17:30:00Z"
    )
    assert charges.select("before", "after").rows() == [("-21879.805", "0")]
    assert result.summary["lost_because"] == {}


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("formula: loss", "add working: true"),
        ("working: true, formula: loss * K", "changes over time"),
    ],
)
def test_a_table_that_nothing_dates_has_only_steps_that_never_change(rulebook, rule, said):
    values = "[{value: 1, until: 2024-01-01, cite: TSC-B, basis: sourced}]"
    write(rulebook / "k.yaml", f"parameters:\n  K: {{title: K, values: {values}}}\n")
    path = draft(f"{ZONES}  zones.step: {{title: Step, basis: proposed, {rule}}}\n")
    assert said in refusal(semrules.diff, path, rulebook=rulebook)


LEVY = """\
tables:
  levies:
    title: Levies
    key: [unit]
    inputs: {unit: {title: Unit, type: text}, rate: {title: Rate, unit: EUR/MWh}}
links:
  unit_periods.levied: {table: levies, key: {unit: unit}}
add:
  unit_periods.levy: {title: Levy, unit: EUR, summary: payment, basis: proposed, formula: -QD * levied.rate}
"""


@pytest.mark.parametrize(
    ("date", "of_a", "of_b"), [("", "-60", "-120"), ("@2024-01-18T12:30Z", "-40", "0")]
)
def test_a_new_payment_counts_from_nothing_and_can_be_explained(date, of_a, of_b):
    write("data/levies.csv", "unit,rate\nA,2\nB,3\n")
    result = semrules.compare(units(), with_=f"{draft(LEVY)}{date}", out="both")
    assert {row["party"]: row["change"] for row in result.summary["by_party"]} == {
        "A": of_a,
        "B": of_b,
    }
    fork = semrules.explain("both", "levy", row={"unit": "A", "period": "2024-01-18T12:30Z"})
    assert (fork.before.reason, fork.after.value) == ("there is no such rule", "-40")


def test_a_sweep_with_and_without_a_draft_reads_its_table_in_both():
    draft(LEVY)
    units()
    write("levies.csv", "unit,rate\nA,2\nB,3\n")
    done = semrules.sweep(
        write("study.yaml", "data: [data, levies.csv]\ngrid: {with: [[], [M.yaml]]}\n")
    )
    assert done.table["unit_periods.levy.change"].to_list() == [0, -180]
    assert done.cautions == ()


def test_a_file_of_derived_rows_is_not_read():
    write("data/spell_periods.csv", "period,unit,spell,energy\n2024-01-18T12:00Z,Q,z,1\n")
    run = semrules.run(spells(), with_=draft(SPELLS))
    assert run["spell_periods"].height == 5
    assert "the rows of spell_periods are derived" in " ".join(run.summary["notes"])


def test_a_join_may_rest_on_a_rule_of_its_draft_and_a_witness_makes_its_sources():
    text = SPELLS.replace("u.period <", "u.later <")
    text += "  unit_periods.later:\n    title: L\n    type: instant\n    basis: proposed\n"
    text += "    formula: add_hours(period, 0.5)\n"
    text += (
        "replace:\n  unit_periods.FSS: {basis: proposed, formula: 0 if spell_count > 0 else 1}\n"
    )
    result = semrules.compare(spells(), with_=draft(text))
    assert result.alternative["unit_periods"]["spell_count"].to_list() == [1, 1, 0]
    assert "later" not in result.baseline["unit_periods"].columns
    never = draft("replace:\n  unit_periods.FSS: {basis: proposed, formula: '1'}\n", "N")
    assert set(semrules.witness("M.yaml", against=never).tables) == {"spells", "unit_periods"}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("u.period <", "period <", "Write u.period."),
        ("u.period <", "v.period <", "v is not in from:"),
        ("s.start <= u.period < s.end", "u.QD > 0", "nothing ties the rows of spells"),
        ("u.period <", "add_hours(u.period, DISP) <", "their join uses DISP"),
        ("< s.end", "< s.end and u.FSS == 1", "they rest on unit_periods.FSS, which"),
        ("< s.end", "< s.end and u.spell_count > 0", "gets rows from them"),
        ("[period, unit, spell]", "[period, unit]", "lacks spell, which is a key of spells"),
        ("[period, unit, spell]", "[period, unit, spell, x]", "x is a key of neither"),
        ("s: spells}", "s: spell_periods}", "derived from itself"),
        ("s: spells}", "s: spels}", "Did you mean spells?"),
        (", s: spells}", "}", "from has too few entries"),
        ("    rows:", "    inputs: {}\n    rows:", "takes no inputs"),
        ("  spells:", "  pairs:", "the table pairs exists already"),
    ],
)
def test_a_fault_in_a_derived_table_is_named(old, new, said):
    found = refusal(semrules.diff, draft(SPELLS.replace(old, new, 1)))
    assert said in found
    assert "M.yaml:" in found


def test_the_faults_of_two_drafts_are_reported_together():
    errors = semrules.check(with_=[draft("tabels: {}\n"), draft("linsk: {}\n", "N")]).errors
    assert [one.message for one in errors] == ["unknown key tabels", "unknown key linsk"]


def test_what_decides_rows_cannot_be_amended():
    text = "replace:\n  unit_costs.has_early_day_data: {basis: proposed, formula: 'false'}\n"
    assert "derived rows must be the same on every date" in refusal(semrules.diff, draft(text))
    assert "decides the rows of default_days" in refusal(
        semrules.draft, "N", amend="has_early_day_data"
    )


def test_a_draft_needs_the_one_that_brings_its_table():
    user = draft("add:\n  unit_periods.x: {title: x, basis: proposed, formula: area.loss}\n", "N")
    assert semrules.check(with_=[draft(ZONES), user]).ok
    assert "unit_periods has no link area" in str(semrules.check(with_=user))


@pytest.mark.parametrize("path", sorted(DRAFTS.glob("*.yaml")), ids=lambda path: path.stem)
def test_each_shipped_draft_is_marked_has_a_witness_and_moves_the_example_market(path):
    assert "made up" in semrules.diff(path, html="redline.html").title
    assert semrules.witness(path).found
    data = [MARKET, *(one for one in DRAFTS.glob("*.csv") if one.stem in path.read_text())]
    assert "GU_COAL" in semrules.compare(data, with_=path).summary["winners"]


def test_a_join_may_read_an_input_that_has_since_been_given_a_default_that_varies():
    """A modification of release 0.2 could join on QEX, which now has the auctions for its default."""
    mod = draft(SPELLS.replace("u.period < s.end", "u.period < s.end and u.QEX > 15"))
    write("data/spells.csv", "spell,start,end\n1,2024-01-18T12:00Z,2024-01-18T13:00Z\n")
    write(
        "data/unit_periods.csv",
        UNITS.replace("QD,zone", "QEX,QD").replace("north", "1").replace("south", "2"),
    )
    assert semrules.run("data", with_=mod)["unit_periods"]["spell_count"].to_list() == [0, 1, 1]
    write(
        "data/trades.csv", "unit,period,auction,order,executed\nC,2024-01-18T12:00Z,SEM-DA,1,-40\n"
    )
    assert "spell_periods" in refusal(semrules.run, "data", with_=mod)
