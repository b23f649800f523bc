"""`review` groups, ranks, filters and samples. Figures come from paper, or from plain Python."""

from collections import Counter
from datetime import date
from decimal import Decimal
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.analysis.review.picking import SIZE, sample
from settlement import HALF_PAST, NOON, PRICES, VOLUMES, settled, settlement_data
from support import MARKET, ROOT, STACK, cli, refusal, rows, write


def table(run, *names, **options):
    return semrules.review(run, names, **options).table


def test_each_result_is_summed_or_averaged_as_declared():
    found = table(settled("a"), "CIMB", "settlement_periods.PIMB", "metered", by="hour")
    assert found.select("hour", "rows", "CIMB", "PIMB", "metered").rows() == [(12, 4, -150, 75, 58)]
    assert table("a", "CIMB", by="party").select("party", "CIMB").rows() == [
        ("A", 150),
        ("B", -300),
    ]
    assert table("a", "CIMB", by="party", top=1)["party"].to_list() == ["B"]


def test_time_is_local_and_a_span_has_its_own_start():
    """The clocks go back at 01:00 UTC on Sunday 27 October 2024."""
    times = [
        f"2024-10-{time}:00Z"
        for time in ("26T21:30", "26T22:00", "26T23:00", "27T00:30", "27T01:30")
    ]
    run = settled(
        "a", dict.fromkeys(times, 1), {("A", time): (2**n, 0) for n, time in enumerate(times)}
    )

    def by(group):
        return table(run, "CIMB", by=group).select(group, "CIMB").rows()

    assert by("hour") == [(0, 4), (1, 24), (22, 1), (23, 2)]
    assert by("weekday") == [("Saturday", 3), ("Sunday", 28)]
    assert by("trading_day") == [(date(2024, 10, 26), 1), (date(2024, 10, 27), 30)]
    assert by("billing_week") == [(date(2024, 10, 20), 3), (date(2024, 10, 27), 28)]
    assert by("settlement_period")[3:] == [
        ("2024-10-27T01:30:00+01:00", 8),
        ("2024-10-27T01:30:00+00:00", 16),
    ]


def test_the_two_tables_of_the_proposal(market_run):
    statuses = Counter(row["pmea_status"] for row in rows(market_run / "pricing_periods.csv"))
    (day,) = table(market_run, "pmea_status", by="trading_day").to_dicts()
    for status in ("opposite_niv", "reflects_niv", "no_energy"):
        assert day[f"pmea_status={status}"] == round(Decimal(statuses[status]) / 288, 12)
    periods = rows(market_run / "settlement_periods.csv")
    short = [row["wrong_incentive"] == "true" for row in periods if Decimal(row["QNIV"]) > 0]
    found = table(market_run, "wrong_incentive", by="system_position").filter(
        system_position="short"
    )
    assert found.select("share_of_rows", "wrong_incentive").row(0) == (
        round(Decimal(len(short)) / 48, 12),
        round(Decimal(sum(short)) / len(short), 12),
    )


def test_a_group_with_a_missing_cell_says_so_and_zeros_do_not_stand_for_it():
    run = settled("a", volumes=VOLUMES | {("A", NOON): ("", 10), ("B", NOON): ("", 20)})
    said = cli("review", run, "CIMB", "--by", "party", "--out", "r.csv").stdout
    assert "leave out 2 cells" in said.splitlines()[0]
    assert [(r["party"], r["CIMB"], r["CIMB_missing"], r["note"]) for r in rows("r.csv")] == [
        ("A", "-50", "1", "CIMB: 1 missing cell"),
        ("B", "", "1", "CIMB: 1 missing cell"),
    ]
    assert "may be larger" in str(semrules.review(run, "CIMB", top=1)).splitlines()[0]
    filtered = semrules.review(run, "CIMB", where="CIMB < 0 EUR")
    assert filtered.table.height == 1 and "Cannot tell whether the filter holds in 2" in str(
        filtered
    )


def test_the_largest_go_by_size_and_can_be_explained():
    found = table(settled("a"), "CIMB", "metered", top=2)
    assert found.select("unit", "CIMB", "metered").rows() == [("B", -300, 17), ("A", 200, 12)]
    assert "CIMB = -300" in cli("explain", "a", "CIMB", "--row", found["keys"][0]).stdout


QUESTIONS = [
    (["CIMB", "CDIFFCNP", "FSS"], {"by": "party,hour"}),
    (["CIMB"], {"where": "period.PIMB > 500 EUR/MWh and QD > QEX"}),
    (["QBOA", "TIP"], {"top": 7}),
    (["price"], {"by": ["party", "submission.kind"]}),
    (["sterling_is_marked"], {"by": "direction"}),
    (["instructions.unit"], {"sample": 9, "seed": 4}),
    (["CPREMIUM"], {"sample": 9, "seed": 4, "weighted": True}),
]


def test_stored_tables_give_what_computing_again_gives_however_it_is_sliced(sliced):
    data = {path.stem: pl.read_csv(path, infer_schema=False) for path in MARKET.glob("*.csv")}
    data["unit_periods"] = data["unit_periods"].with_columns(
        metered=pl.when(pl.col("unit") != "GU_OIL").then("metered")
    )
    data["actions"] = data["actions"].with_columns(
        QBOA=pl.when(pl.int_range(pl.len()) != 9).then("QBOA")
    )
    in_memory = semrules.run(data)
    expected = [table(in_memory, *names, **options) for names, options in QUESTIONS]
    stored = [semrules.run(data, out=format, format=format) for format in ("csv", "parquet")]
    loaded = sliced(100)
    for run in stored:
        for (names, options), wanted in zip(QUESTIONS, expected, strict=True):
            assert wanted.height and table(run.folder, *names, **options).equals(wanted), names
    assert not loaded


def test_a_filter_may_go_over_other_rows():
    where = "CIMB == max(u.CIMB for u in unit_periods if u.unit == unit)"
    assert table(settled("a"), "CIMB", where=where)["CIMB"].to_list() == [200, 0]


def frames_of(sizes, height):
    frame = pl.DataFrame({"n": range(len(sizes)), SIZE: pl.Series(sizes).cast(pl.Decimal(38, 12))})
    return lambda: frame.iter_slices(height)


def test_a_sample_is_repeatable_even_and_without_repeats():
    frames = frames_of([1] * 10, 3)
    draws = [sample(frames, 3, seed, weighted=False)[0]["n"].to_list() for seed in range(200)]
    assert draws[1] == [
        1,
        7,
        8,
    ]  # from Python's first three numbers for that seed: 0.13, 0.85, 0.76
    assert all(len(set(draw)) == 3 for draw in draws)
    assert all(40 < count < 80 for count in Counter(n for draw in draws for n in draw).values())
    assert sample(frames, 11, 0, weighted=False)[0].height == 10


def test_a_weighted_sample_takes_the_large_for_certain_and_the_rest_in_proportion():
    """The row of 1000 is certain. The other two draws give chances of 0.2, 0.4, 0.6 and 0.8."""
    frames = frames_of([10, 0, 20, 1000, None, 30, 40], 2)
    draws = [sample(frames, 3, seed, weighted=True)[0]["n"].to_list() for seed in range(150)]
    counts = Counter(n for draw in draws for n in draw)
    assert all(len(set(draw)) == 3 for draw in draws)
    assert counts.keys() == {0, 2, 3, 5, 6} and counts[3] == 150
    assert all(abs(counts[n] - wanted) < 18 for n, wanted in {0: 30, 2: 60, 5: 90, 6: 120}.items())


def test_a_comparison_is_reviewed_by_its_changes():
    later = settled("b", PRICES | {HALF_PAST: 60}, VOLUMES | {("C", NOON): (1, 0)})
    semrules.compare(later, against=settled("a"), out="c")
    found = table("c", "CIMB", by="party").select(
        "party", "CIMB_before", "CIMB_after", "CIMB_change"
    )
    assert found.rows() == [("A", 150, 140, -10), ("B", -300, -300, 0), ("C", 0, 100, 100)]
    assert table("c", "CIMB", top=5).select("unit", "CIMB_change", "note").rows() == [
        ("C", 100, "only in the later run"),
        ("A", -10, None),
    ]
    assert table("c").filter(part="sum", name="unit_periods.CIMB")["value"].item() == 90


def test_what_a_comparison_cannot_tell_is_not_shown_as_no_change():
    semrules.compare(settlement_data("data"), set={"PCAP": 60}, out="c")
    found = table("c", "CIMB", by="party")
    assert found["CIMB_change"].to_list() == [None, None] and found["CIMB_missing"].sum() == 4
    assert "unknown in 4 rows" in str(semrules.review("c", "CIMB", top=3)).splitlines()[0]


def test_a_group_that_is_partly_in_doubt_has_its_whole_baseline_and_no_change():
    """The price at noon is computed, and stays at 62. The later one is supplied as 100."""
    supplied = write("pricing_periods.csv", "period,PIMB\n2024-01-18T12:05:00Z,100\n")
    semrules.compare([write("actions.csv", STACK), supplied], set={"PCAP": 90}, out="c")
    found = table("c", "pricing_periods.PIMB", by="trading_day")
    assert found.select("PIMB_before", "PIMB_after", "PIMB_change", "note").rows() == [
        (81, None, None, "PIMB: cannot tell for 1 cell")
    ]


def test_the_overview_has_totals_and_the_largest_of_any_release():
    found = table(settled("a"))
    assert found.filter(name="unit_periods.CIMB").select("part", "value").rows() == [
        ("sum", -150),
        ("largest", -300),
        ("largest", 200),
        ("largest", -50),
    ]
    old = ROOT / "tests/fixtures/format_1/run"
    price = Decimal(rows(old / "pricing_periods.csv")[0]["PIMB"])
    assert price in table(old).filter(part="largest")["value"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "html"])
def test_a_review_replaces_only_a_review(suffix):
    for by in ("party", "hour"):
        semrules.review(settled("a"), "CIMB", by=by, out=f"r.{suffix}")
    assert suffix != "html" or "<svg" in Path("r.html").read_text()
    mine = write(f"mine.{suffix}", "unit,period\n")
    assert "left alone" in refusal(semrules.review, "a", "CIMB", out=mine)
    assert "sealed" in refusal(semrules.review, "a", "CIMB", out=f"a/r.{suffix}")


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("CIMBB", {}, "Did you mean CIMB?"),
        ("CDIFFCNP", {}, "this run has no unit_periods.CDIFFCNP, because"),
        ("CIMB", {"by": "partie"}, "Did you mean party?"),
        ("CIMB", {"by": "metered"}, "is an amount"),
        ("settlement_periods.PIMB", {"by": "party"}, "have no party"),
        ("CIMB", {"where": "metered"}, "needs a condition"),
        ("CIMB", {"where": "meterd > 0"}, "--where"),
        ("unit_periods.unit", {"top": 3}, "has no size"),
        ("unit_periods.unit", {}, "cannot be totalled"),
        ("CIMB", {"weighted": True}, "--sample"),
        ("CIMB", {"top": 0}, "above zero"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(name, options, said):
    run = semrules.run(settlement_data("data"))
    assert said in refusal(semrules.review, run, name, **options)
