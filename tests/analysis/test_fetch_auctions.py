"""`fetch` of auction results, sets of reports and the last days, and the README's whole job."""

from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest

import semrules
from stand_in import LIST, NOT_READY, times
from support import ROOT, cli, edit

DAY = "2024-01-18"
HALF_HOURS = times("2024-01-17T23:00", 48, 30)


def trade(megawatts):
    return {"GU_1": [-megawatts], "SU_1": [megawatts]}


def fetch(server, **options):
    return semrules.fetch("EA-001", **{"from_": DAY, "out": "data", "url": server.url, **options})


def sold():
    return semrules.run("data")["unit_periods"].filter(unit="GU_1")["QEX"].to_list()


def counts(result):
    found = result.to_json()["reports"]["EA-001"]
    return found["new"], found["republished"], found["unchanged"]


@pytest.mark.parametrize("listed_by", ["auction", "delivery"])
def test_each_file_goes_to_the_day_of_its_own_times(stand_in, listed_by):
    for day in range(17, 21):
        starts = times(f"2024-01-{day - 1}T23:00", 48, 30)
        before = f"2024-01-{day - (listed_by == 'auction')}"
        stand_in.publish_auction("SEM-DA", before, starts, trade(day))
        stand_in.publish_auction("SEM-IDA3", f"2024-01-{day}", starts[36:], trade(2))
    result = fetch(stand_in, to="2024-01-19")
    assert counts(result) == (4, 0, 0)
    assert sold() == [*[9] * 36, *[10] * 12, *[Decimal("9.5")] * 36, *[Decimal("10.5")] * 12]
    assert result.absent == {"EA-001": [DAY, "2024-01-19"]}
    assert "EA-001: SEM-IDA1 of 2024-01-18 to 2024-01-19." in str(result)
    assert all("ExcludeDelayedPublication=0" in request for request in stand_in.asked(LIST))
    assert len(stand_in.asked(".csv")) == len(set(stand_in.asked(".csv")))
    stand_in.requests.clear()
    assert counts(fetch(stand_in, to="2024-01-19")) == (0, 0, 4)
    assert stand_in.asked(".csv") == []


def test_the_latest_file_of_an_auction_stands(stand_in):
    stand_in.publish_auction("SEM-DA", "2024-01-17", HALF_HOURS, trade(10) | {"GU_GONE": [0]})
    fetch(stand_in)
    stand_in.publish_auction("SEM-DA", "2024-01-17", HALF_HOURS, trade(12), "2024-01-17T13:00:00")
    assert counts(fetch(stand_in)) == (0, 1, 0)
    assert sold() == [6] * 48
    assert len(list(Path("data/EA-001", DAY, ".earlier").iterdir())) == 1
    assert counts(fetch(stand_in, out="fresh")) == (1, 0, 0)
    assert set(semrules.run("fresh")["unit_periods"]["unit"]) == {"GU_1", "SU_1"}


def test_a_rewritten_time_in_the_list_costs_one_download(stand_in):
    stand_in.publish_auction("SEM-DA", "2024-01-17", HALF_HOURS, trade(10))
    fetch(stand_in)
    stand_in.listed[0]["PublishTime"] = "2024-02-01T03:00:00"
    for _ in range(3):
        assert counts(fetch(stand_in)) == (0, 0, 1)
    assert len(stand_in.asked(".csv")) == 2


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda _: NOT_READY, "The server has none"),
        (lambda _: b"<html>Log in</html>", "the reply is not EA-001"),
        (lambda body: body[: body.rindex(b";10;")], "values, but the line above it has 48 times"),
    ],
)
def test_a_file_that_is_not_a_whole_result_is_not_stored(stand_in, damage, said):
    name = stand_in.publish_auction("SEM-DA", "2024-01-17", HALF_HOURS, trade(10))
    stand_in.files[name] = damage(stand_in.files[name])
    result = fetch(stand_in)
    assert (result.ok, Path("data").exists()) == (False, False)
    assert said in str(result)


def test_a_listed_name_must_fit_the_rulebooks_pattern(stand_in):
    name = stand_in.publish_auction("SEM-DA", "2024-01-17", HALF_HOURS, trade(10))
    for other in (
        f"../{name}",
        "MarketResult_SEM-DA/../../x.csv",
        "fetch.json",
        "Other_SEM-DA.csv",
    ):
        stand_in.announce("EA-001", other, DAY, "2024-01-18T00:00:00")
    assert fetch(stand_in).ok
    assert stand_in.asked(".csv") + stand_in.asked(".json") == [f"/documents/{name}"]


def test_a_set_must_name_reports_that_exist(rulebook):
    edit(rulebook / "rulebook.yaml", "BM-101, EA-001]", "BM-101, EA-01]")
    assert "there is no report EA-01" in str(semrules.check(rulebook=rulebook))


def latest_whole_day():
    """A Trading Day starts at 23:00 in Dublin, on the day before its date."""
    now = datetime.now(ZoneInfo("Europe/Dublin"))
    return now.date() - timedelta(0 if now.hour == 23 else 1)


def test_the_job_in_the_readme(stand_in):
    """Noon has one half hour of prices, in which PT_400030 owns GU_1 and GU_2.

    Every five minutes GU_1's offer of 20 MWh at 40 is accepted, and GU_2's of 2 MWh at 300, which is
    flagged. So the price is 40, and GU_2 earns a premium of 6 x 2 x 260 = 3,120. Under Mod_06_19 the
    marginal price is at least the back-up price, 100. The dearest 10 MWh are then 2 at 100 and 8 at
    40, which is 52, and the premium is 6 x 2 x 248 = 2,976.

    GU_1 sold 200 + 30 MW in two auctions, or 115 MWh, and metered 120. GU_2 sold nothing, and metered
    12. So their imbalance of 17 MWh is paid 680, and then 884.
    """
    noon = datetime.combine(latest_whole_day() - timedelta(2), datetime.min.time()).replace(hour=12)
    starts, day = times(f"{noon:%FT%T}", 6, 5), noon.date()
    for start in starts:
        name = stand_in.publish(start, [(40, 20), (300, 2)])
        stand_in.files[name] = stand_in.files[name].replace(b'"2" SoFlag="1"', b'"2" SoFlag="0"')
    five = {"DefaultPriceUsage": "N", "ImbalancePrice": 40, "MarketBackupPrice": 100}
    stand_in.rows["BM-025"] = [{"StartTime": f"{start:%FT%T}", **five} for start in starts]
    half_hour = {"StartTime": f"{noon:%FT%T}"}
    stand_in.rows["BM-026"] = [half_hour | {"ImbalanceSettlementPrice": 40}]
    stand_in.rows["BM-086"] = [
        half_hour | {"ParticipantName": owner, "ResourceName": unit, "MeteredMW": energy}
        for owner, unit, energy in (
            ("PT_400030", "GU_1", 120),
            ("PT_400030", "GU_2", 12),
            ("PT_2", "GU_3", 1),
        )
    ]
    stand_in.publish_auction("SEM-DA", day - timedelta(1), [noon], trade(200))
    stand_in.publish_auction("SEM-IDA2", day, [noon], trade(30))

    blocks = (ROOT / "README.md").read_text("utf-8").split("```")[1::2]
    first, *others = next(one for one in blocks if "semrules fetch" in one).splitlines()[1:]
    fetched = cli(*first.split()[1:], "--url", stand_in.url).stdout
    last = latest_whole_day()
    assert f"{last - timedelta(6)} to {last}" in fetched
    reconciled, compared, stated = (cli(*line.split()[1:]).stdout for line in others)
    assert reconciled.startswith("All 7 figures match.")
    assert "Among their owners, PT_400030 gains most (60.00 EUR)." in compared
    assert "CIMB, CPREMIUM and CDISCOUNT, changes by +60.00 EUR, a gain." in stated.splitlines()[1]
    assert f"SEM-DA and SEM-IDA2 for {day}; SEM-IDA1 and SEM-IDA3 for no day." in stated
    sheet = openpyxl.load_workbook("PT_400030.xlsx").worksheets[0]
    nets = [row[1:4] for row in sheet.values if str(row[0]).startswith("Partial net")]
    assert nets == [(3800, 3860, 60)]
