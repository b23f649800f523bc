"""Part of a reply, a row of the wrong length, and a file that nearly fits a report."""

import json
from decimal import Decimal

import pytest

import semrules
from support import price, refusal, write

FIELDS = ("StartTime", "Rank", "PBOA", "QBOA", "SoFlag", "NonMarginalFlag")


def page(number, day=18, **facts):
    """One of three pages, of one action each: 2 MWh at 10, 20 and 30."""
    row = dict(zip(FIELDS, (f"2024-01-{day}T12:00:00", number, 10 * number, 2, 1, 1), strict=True))
    paging = {"pageSize": 1, "currentPage": number, "totalItems": 3, "totalPages": 3} | facts
    return {"pagination": {k: v for k, v in paging.items() if v is not None}, "items": [row]}


def files(*pages):
    return [write(f"{index}.json", json.dumps(one)) for index, one in enumerate(pages)]


def test_all_pages_are_whole_in_one_file_or_many_and_in_any_order():
    assert price(files([page(1), page(2), page(3)])) == 20
    assert price(files(page(3), page(1), page(2), page(1))) == 20
    two_days = files(*(page(number, day) for number in (1, 2, 3) for day in (18, 19)))
    assert semrules.run(two_days)["pricing_periods"]["PIMB"].to_list() == [20, 20]


@pytest.mark.parametrize(
    ("pages", "words"),
    [
        ([page(1)], "pages 2, 3 are absent"),
        ([page(3), page(3), page(1)], "page 2 is absent"),
        ([[page(1), page(2)]], "page 3 is absent"),
        ([page(1, totalPages=None)], "pages 2, 3 are absent"),
        ([page(1, totalPages=10**12)], "pages 2 to 1000000000000 are absent"),
        ([page(1, totalPages=1)], "states 3 rows, and lacks 2"),
        ([page(1), page(2), page(3), page(1, 19), page(2, 19)], "one of these 2 replies"),
    ],
)
def test_absent_pages_are_refused_by_number(pages, words):
    message = refusal(semrules.run, files(*pages))
    assert words in message
    assert "0.json" in message


def test_another_reports_page_does_not_fill_the_gap():
    other = page(3) | {
        "items": [{"StartTime": "2024-01-18T12:00:00", "ImbalanceSettlementPrice": 5}]
    }
    assert "page 3 is absent" in refusal(semrules.run, files(page(1), page(2), other))


def half_hour(end):
    return write(
        "a.csv", f"start_time,end_time,ImbalanceSettlementPrice\n2024-01-18T23:30:00,{end},5\n"
    )


@pytest.mark.parametrize(
    "end", ["2024-01-19T00:00:00", "2024-01-18T23:59:59", "2024-01-18T24:00", ""]
)
def test_an_end_that_fits(end):
    assert semrules.run(half_hour(end))["settlement_periods"]["PIMB"].to_list() == [5]


@pytest.mark.parametrize(
    ("end", "minutes"),
    [
        ("19T00:30:00", 60),
        ("18T23:30:00", 0),
        ("18T23:35:00", 5),
        ("18T23:00:00", -30),
        ("19T00:00:01", 30.01667),
    ],
)
def test_an_end_that_does_not(end, minutes):
    message = refusal(semrules.run, half_hour(f"2024-01-{end}"))
    assert (
        f"end_time cannot be '2024-01-{end}': that is {minutes} minutes after start_time" in message
    )


def test_an_end_is_checked_in_xml_too():
    row = 'StartTime="2024-01-18T12:00:00" EndTime="2024-01-18T12:30:00" ImbalancePrice="5"'
    path = write("a.xml", f'<R DatasetName="PUB_5MinImbalPrc">\n<P {row}/></R>')
    assert "a.xml:2" in refusal(semrules.run, path)


def test_a_report_is_read_without_an_optional_column():
    text = "StartTime,NetImbalanceVolume,ImbalancePrice,PMEA\n2024-01-18T12:05:00,1,7.5,9\n"
    run = semrules.run(write("a.csv", text))
    assert run["pricing_periods"].select("PIMB", "default_used").row(0) == (Decimal("7.5"), False)
    assert "no DefaultPriceUsage, so default_used has its default" in str(run)


def test_semos_hourly_extract(semo):
    prices = semrules.run(semo / "bm025_hourly.csv")["pricing_periods"]
    assert prices.height == len((semo / "bm025_hourly.csv").read_text().splitlines()) - 1


@pytest.mark.parametrize(
    ("name", "header", "words"),
    [
        ("a.csv", "StartTime,PBOA,QBOA,SoFlag", "BM-027, but lacks Rank"),
        ("actions.csv", "StartTime,PBOA,QBOA,SoFlag", "BM-027, but lacks Rank"),
        ("a.csv", "StartTime,EndTime,ImbalancePrice", "BM-095, but lacks ImbalanceCost"),
        ("a.csv", "StartTime,DispatchQuantity", "BM-096, but lacks ResourceName"),
    ],
)
def test_a_near_fit_names_what_it_lacks(name, header, words):
    assert words in refusal(semrules.run, write(name, header + "\n"))


def test_messages_use_the_files_own_column_names():
    header = "TradeDate,StartTime,ImbalanceSettlementPrice\n"
    path = write("a.csv", header + "2024-01-18,2024-01-18T12:00:00,5\nTotal,,5\n")
    assert "StartTime is empty\n  a.csv:3\n  This looks like a row of totals" in refusal(
        semrules.run, path
    )
    data = [
        write("a.csv", header + ",2024-01-18,5\n"),
        write("settlement_periods.csv", "period,pimb\n2024-01-18,6\n"),
    ]
    assert "give ImbalanceSettlementPrice as 5 and pimb as 6" in refusal(semrules.run, data)


def test_an_end_may_be_a_time_of_day_alone():
    assert semrules.run(half_hour("00:00"))["settlement_periods"].height == 1
    assert "60 minutes after" in refusal(semrules.run, half_hour("0:30:00"))


def test_pages_that_share_a_row_are_warned_of():
    run = semrules.run(files(page(1), page(2), page(2, currentPage=3)))
    assert "Pages 2 and 3 of one reply have a row in common" in run.summary["warnings"][0]
