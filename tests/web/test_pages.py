"""Amounts, tables, charts and maps, at their edges."""

import html
import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from fastapi.testclient import TestClient
from markupsafe import Markup

import semrules
from semrules.render.amounts import amount
from semrules.web import open_runs
from semrules.web.app import create_app
from serving import HERE, words
from support import STACK, edit, write


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        ("1234.565", "EUR", "1,234.57"),
        ("-0.005", "GBP/MWh", "-0.01"),
        ("0.004999999999", "money", "0.00"),
        ("7", "EUR/MWh", "7.00"),
        ("99999999999999999999999.995", "EUR", "100,000,000,000,000,000,000,000.00"),
        ("1.16245", "EUR/GBP", "1.1625"),
        ("1200.5", "MWh", "1,200.5"),
        ("2024", "", "2024"),
        ("cannot tell", "EUR", "cannot tell"),
    ],
)
def test_an_amount_is_rounded_half_away_from_zero_and_keeps_its_exact_value(value, unit, shown):
    made = amount(value, unit)
    assert Markup(made).striptags() == shown
    is_rounded = value[-1] in "59" and value != "1200.5"
    assert (f'value="{value}"' in made) == is_rounded


def served(data, **options):
    semrules.run(data, out="out", **options)
    return TestClient(create_app("out"), base_url=HERE)


@pytest.mark.parametrize("format", ["csv", "parquet"])
def test_a_table_sorts_by_value_across_pages_with_empty_cells_last(format):
    traded = [str((n * 37) % 250 - 100) for n in range(250)]
    lines = [f"U{n:03},2024-01-18 12:00,{q},1" for n, q in enumerate([*traded, ""])]
    web = served(
        write("unit_periods.csv", "\n".join(["unit,period,QEX,metered", *lines])), format=format
    )

    def column(**query):
        pages = (
            web.get("/runs/out/tables/unit_periods", params=query | {"page": n})
            for n in (1, 2, 3, 4)
        )
        return [
            cell
            for page in pages
            for cell in re.findall(r"unit_periods.QEX\?[^>]*>([^<]*)", page.text)
        ]

    rising = [str(n) for n in range(-100, 150)]
    assert column(sort="QEX") == [*rising, "–"]
    assert column(sort="-QEX") == [*rising[::-1], "–"]
    assert column(sort="-QEX", **{"f.QEX": "<-97", "f.period": "01-18 12"}) == [
        "-98",
        "-99",
        "-100",
    ]
    assert column(**{"f.QEX": ">1,000.00"}) == []
    assert web.get("/runs/out/tables/unit_periods?sort=nothing").status_code == 404


def test_an_amount_as_it_is_shown_finds_its_row_on_a_page_and_the_api_stays_exact():
    web = served(prices(["-1234.565", "1234.574", "1234.575", "1234.565"]))
    for asked, count in (
        ("1,234.57", 2),
        ("-1234.57", 1),
        ("=1234.57", 0),
        ("1234.574", 1),
        (">1,000", 3),
    ):
        page = web.get("/runs/out/tables/settlement_periods", params={"f.PIMB": asked})
        assert f">{count} row" in page.text, asked
    assert web.get("/api/runs/out/tables/settlement_periods?f.PIMB=1234.57").json()["total"] == 0


def prices(values, start=datetime(2024, 1, 18, 22, tzinfo=UTC)):
    """None is a period with no row, and an empty text one with no price."""
    rows = (
        f"{start + timedelta(minutes=30 * n):%FT%TZ},{value},500"
        for n, value in enumerate(values)
        if value is not None
    )
    return write("settlement_periods.csv", "\n".join(["period,PIMB,PSTR", *rows]))


def chart(page):
    points = json.loads(html.unescape(re.search(r"data-points='([^']*)'", page.text)[1]))
    return points, re.search(r'class="line side-0" d="([^"]*)"', page.text)[1]


def test_a_period_with_no_price_or_no_row_is_a_gap_and_not_a_zero():
    page = served(prices([100, "", 50, None, 0])).get("/runs/out")
    points, line = chart(page)
    assert line == "M0.0 0.0H20.0M40.0 50.0H60.0M80.0 100.0H100.0"
    assert points[1][1:] == [
        "2024-01-18 22:30 UTC: no value",
        "/runs/out/trace/settlement_periods.PIMB?period=2024-01-18T22:30:00Z",
    ]
    assert "No value in 1 period" in words(page)


def test_a_long_price_is_drawn_by_day_and_a_day_opens_its_periods():
    web = served(prices([10, 20, 30, -5.005, *[7] * 2200]))
    points, _ = chart(web.get("/runs/out"))
    assert (len(points), points[0][1]) == (47, "2024-01-18: -5.01 to 30.00 EUR/MWh")
    assert len(chart(web.get(points[0][2]))[0]) == 4
    assert "No period here has a value" in words(web.get("/runs/out?day=2030-01-01"))


def test_one_period_at_zero_is_drawn():
    assert chart(served(prices([0])).get("/runs/out"))[1] == "M0.0 100.0H100.0"


def test_a_total_says_what_it_leaves_out_and_is_exact_beyond_what_polars_holds():
    units = "unit,period,QEX,metered\n" + "".join(
        f"U{n},2024-01-18 22:00,0,{'9' * 18}\n" for n in range(3)
    )
    web = served([prices([10**8]), write("unit_periods.csv", units + "X,2024-01-18 22:00,0,\n")])
    total = 3 * (10**18 - 1) * 10**8
    assert f"{total:,}.00EUR, without 1 missing cell" in words(web.get("/runs/out/totals"))


def test_a_price_whose_change_is_unknown_is_not_drawn(user):
    data = user.bring({"pricing_periods.csv": b"period,QNIV,PIMB\n2024-01-18T17:30:00Z,12,640\n"})
    user.do(f"{data}/compute", {"do": "compare", "set:PCAP": "200"})
    page = user.get("/workspace/runs/~market-vs-PCAP")
    assert "unknown how some of its periods change: pricing_periods.PIMB" in words(page)
    assert "data-points" not in page.text
    assert "Cannot tell" in words(
        user.get("/workspace/runs/~market-vs-PCAP/trace/pricing_periods.PIMB")
    )


def test_going_through_a_long_run_is_a_task(user, monkeypatch):
    monkeypatch.setattr(open_runs, "LONG", 1)
    user.do(user.bring({"actions.csv": STACK.encode()}) + "/compute", format="csv")
    found = user.do("/workspace/runs/~market/reach", clause="Mod_01_20")
    assert "/runs/~market/trace/pricing_periods.PMEA?period=" in found.text
    assert "--depth 8" in words(user.get("/runs/~market/trace/pricing_periods.PIMB"))

    assert user.get("/workspace/runs/~market/papers/run.xlsx").status_code == 404
    user.do("/workspace/runs/~market/with-workbook")
    assert user.get("/workspace/runs/~market-workbook/papers/run.xlsx").content.startswith(b"PK")
    write(user.workspace / "data/market/actions.csv", STACK.replace(",80,", ",81,"))
    assert "has changed since" in words(user.post("/workspace/runs/~market/with-workbook"))


def test_a_run_that_was_written_over_in_a_terminal_loses_its_command(user):
    user.do(user.bring({"actions.csv": STACK.encode()}) + "/compute", format="csv")
    assert "semrules run" in words(user.get("/runs/~market"))
    semrules.run(write("actions.csv", STACK), set={"QPAR": 5}, out=user.workspace / "runs/market")
    said = words(user.get("/runs/~market"))
    assert "Highest: 74.00" in said and "not made here" in said and "semrules run" not in said


def test_a_result_whose_data_or_draft_has_changed_says_so_and_offers_no_command(user):
    data = user.bring({"actions.csv": STACK.encode()})
    user.post("/workspace/drafts", amend="QPAR")
    user.do(f"{data}/compute", {"use:drafts/Draft_QPAR.yaml": "with", "format": "csv"})
    run = "/runs/~market-Draft_QPAR"
    assert "semrules run" in words(user.get(run)) and "Out of date" not in words(user.get(run))
    edit(user.workspace / "drafts/Draft_QPAR.yaml", "value: 10", "value: 5")
    assert "made before drafts/Draft_QPAR.yaml changed" in words(user.get(run))
    user.post(f"{data}/delete")
    assert user.bring({"actions.csv": STACK.encode()}).endswith("/market-2")
    assert "before data/market and" in words(user.get(run)) and "semrules run" not in words(
        user.get(run)
    )
