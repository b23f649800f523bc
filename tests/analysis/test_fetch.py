"""`fetch`, against the stand-in and no other address."""

import hashlib
import json
import shutil
import ssl
import time
from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal
from email.utils import formatdate
from pathlib import Path

import pytest
import trustme

import semrules
from semrules.analysis.fetch import client
from semrules.data.writing import swap
from stand_in import LIST, NOT_READY, StandIn, ranked_set, times
from support import MARKET, cli, edit, refusal, write, zipped

DAY = "2024-01-18"
HALF_HOURS = times("2024-01-17T23:00", 48, 30)
NOON = datetime(2024, 1, 18, 12)


@pytest.fixture
def server(stand_in):
    return stand_in


@pytest.fixture
def hourly(rulebook):
    """A rulebook under which ranked sets are an hour apart, so that a day is few requests."""
    edit(rulebook / "rulebook.yaml", "minutes: 5,", "minutes: 60,")
    edit(rulebook / "reports/BM-027.yaml", "{field: StartTime, end: EndTime}", "StartTime")
    return semrules.load(rulebook)


def fetch(server, reports, **options):
    return semrules.fetch(reports, **{"from_": DAY, "out": "data", "url": server.url, **options})


def prices(starts, price=70):
    return [
        {
            "StartTime": f"{start:%FT%T}",
            "NetImbalanceVolume": 1.5,
            "ImbalanceSettlementPrice": price,
        }
        for start in starts
    ]


def dispatch(starts, units):
    return [
        {"StartTime": f"{start:%FT%T}", "ResourceName": f"GU_{unit}", "DispatchQuantity": unit}
        for start in starts
        for unit in range(units)
    ]


def stored(pattern="*"):
    found = (path for path in Path("data").glob(f"*/*/{pattern}") if path.is_file())
    return sorted(path for path in found if path.name != "fetch.json")


def counts(result, report):
    found = result.to_json()["reports"][report]
    return found["new"], found["republished"], found["unchanged"]


def publish_hours(server):
    return [server.publish(start) for start in times("2024-01-17T23:00", 24, 60)]


def test_a_day_of_ranked_sets_is_kept_as_published_and_priced(server):
    for start in times("2024-01-17T22:55", 290, 5):
        server.publish(start, [(50, 12), (80, 6)] if start == NOON else [(40, 20)])
    server.meddle = lambda *_: time.sleep(0.001)
    said = cli("fetch", "bm027", "--from", DAY, "--to", DAY, "--out", "data", "--url", server.url)
    assert "No period is absent." in said.stdout
    assert 1 < server.most_in_flight <= 4
    files = stored()
    assert [files[0].name[-16:-4], files[-1].name[-16:-4], len(files)] == [
        "202401172300",
        "202401182255",
        288,
    ]
    record = json.loads(Path("data/BM-027", DAY, "fetch.json").read_text())
    for path in files:
        entry = record["files"][path.name]
        assert path.read_bytes() == server.files[path.name]
        assert entry["sha256"] == hashlib.sha256(server.files[path.name]).hexdigest()
        assert entry["url"] == f"{server.url}/documents/{path.name}"
        assert datetime.fromisoformat(entry["fetched"]).year >= 2025
    for data in ("data", zipped("data", "data.zip")):
        run = semrules.run(data)
        # The dearest 10 MWh at noon are 6 at 80 and 4 at 50.
        assert Counter(run["pricing_periods"]["PIMB"]) == {40: 287, 68: 1}
        assert run.summary["warnings"] == []
        assert not any("not read" in note for note in run.summary["notes"])


@pytest.mark.parametrize(
    ("day", "first", "count"),
    [
        ("2024-03-31", "2024-03-30T23:00", 46),
        ("2024-10-27", "2024-10-26T22:00", 50),
        ("2024-07-01", "2024-06-30T22:00", 48),
    ],
)
def test_a_trading_day_follows_the_clocks(server, day, first, count):
    starts = times(first, count, 30)
    server.rows["BM-026"] = prices(
        [starts[0] - timedelta(minutes=30), *times(first, count + 1, 30)]
    )
    result = fetch(server, "BM-026", from_=day)
    assert result.absent == {"BM-026": []}
    assert (
        semrules.run("data")["settlement_periods"]["period"].dt.replace_time_zone(None).to_list()
        == starts
    )


def test_a_second_call_asks_only_for_what_is_new_or_republished(server, hourly):
    names = publish_hours(server)
    late = server.files.pop(names[3])  # listed, and not yet ready
    first = fetch(server, "BM-027", rulebook=hourly)
    assert first.ok
    assert first.absent == {"BM-027": ["2024-01-18T02:00:00Z"]}
    assert "BM-027: 1 period, starting 2024-01-18T02:00:00Z." in str(first)
    assert not any(NOT_READY in path.read_bytes() for path in stored())
    warnings = semrules.run("data").summary["warnings"]
    assert warnings == ["What was fetched of BM-027 lacks 1 period, on 2024-01-18."]

    old, server.files[names[3]] = server.files[names[13]], late
    server.publish(NOON, [(99, 20)], "2024-01-20T09:00:00")
    server.requests.clear()
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (1, 1, 22)
    assert sorted(server.asked(".xml")) == [f"/documents/{names[3]}", f"/documents/{names[13]}"]
    assert Counter(semrules.run("data")["pricing_periods"]["PIMB"]) == {50: 23, 99: 1}
    assert [path.read_bytes() for path in stored(".earlier/*")] == [old]

    server.requests.clear()
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (0, 0, 24)
    assert server.asked(".xml") == []


def test_a_republished_file_that_a_cache_hides_is_asked_for_again(server, hourly):
    names = publish_hours(server)
    fetch(server, "BM-027", rulebook=hourly)
    server.announce("BM-027", names[13], DAY, "2024-01-20T09:00:00")
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (0, 0, 24)
    server.publish(NOON, [(99, 20)], "2024-01-20T09:00:00", listed=False)
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (0, 1, 23)


@pytest.mark.parametrize(("rewritten", "asked"), [(24, [24, 0, 0]), (2, [2, 2, 0])])
def test_files_whose_time_in_the_list_is_rewritten_are_not_asked_for_for_ever(
    server, hourly, rewritten, asked
):
    publish_hours(server)
    fetch(server, "BM-027", rulebook=hourly)
    for item in server.listed[:rewritten]:
        item["PublishTime"] = "2024-02-01T03:00:00"
    for count in asked:
        server.requests.clear()
        assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (0, 0, 24)
        assert len(server.asked(".xml")) == count


def test_a_rename_that_is_refused_once_is_tried_again(server, monkeypatch):
    refused, replace = set(), Path.replace

    def refuse_once(old, new):
        if (old, new) not in refused:
            refused.add((old, new))
            raise PermissionError(13, "A virus scanner holds it")
        return replace(old, new)

    monkeypatch.setattr(Path, "replace", refuse_once)
    monkeypatch.setattr(swap, "PAUSES", (0,))
    for price in (70, 71):
        server.rows["BM-026"] = prices(HALF_HOURS, price)
        assert fetch(server, "BM-026").ok
    assert {new.parent.name for _, new in refused} == {DAY, ".earlier"}
    assert set(semrules.run("data")["settlement_periods"]["PIMB"]) == {71}


def test_it_resumes_after_an_interruption(server, hourly):
    publish_hours(server)

    def interrupt(_what, done, _total):
        if done == 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fetch(server, "BM-027", rulebook=hourly, progress=interrupt)
    assert "lacks 14 periods" in semrules.run("data").summary["warnings"][0]
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (14, 0, 10)


def test_a_file_that_is_edited_or_lost_is_noticed_and_fetched_again(server, hourly):
    publish_hours(server)
    fetch(server, "BM-027", rulebook=hourly)
    first, second, *_ = stored()
    edit(first, 'PBOA="50"', 'PBOA="51"')
    second.unlink()
    warnings = " ".join(semrules.run("data").summary["warnings"])
    assert f"{first.name} has changed since it was fetched" in warnings
    assert f"has lost {second.name}" in warnings
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (2, 0, 22)
    assert b'PBOA="51"' in stored(".earlier/*")[0].read_bytes()


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((200, b"<html><body>Please log in</body></html>", {}), "the reply is not BM-027"),
        ((200, b"", {}), "it is empty"),
        ((200, b'{"errorMessage":"Busy","code":7}', {}), "the server says: Busy"),
        ((200, ranked_set(NOON, [(1, 1)], "")[:-9], {}), "the reply is not BM-027"),
        ((200, ranked_set(NOON, [(1, 1)], "").replace(b"SuppInfo", b""), {}), "is not BM-027"),
        ((200, ranked_set(NOON + timedelta(1), [(1, 1)], ""), {}), "another period"),
        ((200, b"<Outb", {"Content-Length": 500}), "no answer from"),
        ((403, ranked_set(NOON, [(1, 1)], ""), {}), "403 Forbidden"),
        ((503, b"Down", {}), "503 Service Unavailable"),
    ],
)
def test_an_error_body_is_never_stored(server, hourly, reply, cause):
    name = publish_hours(server)[13]
    server.meddle = lambda path, _: reply if name in path else None
    result = fetch(server, "BM-027", rulebook=hourly)
    assert not result.ok
    assert cause in str(result)
    assert result.absent == {"BM-027": ["2024-01-18T12:00:00Z"]}
    assert len(stored()) == 23


def test_a_passing_failure_is_tried_again_after_longer_and_longer_pauses(server, monkeypatch):
    pauses, server.rows["BM-026"] = [], prices(HALF_HOURS)
    replies = [
        (500, b"", {}),
        (200, NOT_READY, {}),
        (502, b"", {}),
        (429, b"", {"Retry-After": 30}),
    ]
    server.meddle = lambda path, _: replies.pop(0) if replies and path != LIST else None
    monkeypatch.setattr(client, "FIRST_PAUSE", 1)
    monkeypatch.setattr(client.Client, "_pause", lambda _, seconds: pauses.append(int(seconds)))
    assert fetch(server, "BM-026").ok
    assert pauses == [1, 2, 4, 30]


@pytest.mark.parametrize("form", ["seconds", "date"])
def test_the_wait_that_the_server_asks_for_is_kept(server, monkeypatch, form):
    pauses, server.rows["BM-026"] = [], prices(HALF_HOURS)
    asked = 300 if form == "seconds" else formatdate(time.time() + 300, usegmt=True)
    replies = [(503, b"", {"Retry-After": asked})]
    server.meddle = lambda path, _: replies.pop() if replies and path != LIST else None
    monkeypatch.setattr(client.Client, "_pause", lambda _, seconds: pauses.append(seconds))
    assert fetch(server, "BM-026").ok
    assert pauses == [pytest.approx(300, abs=30)]


def test_a_wait_of_hours_ends_the_fetch_and_is_named(server):
    server.meddle = lambda *_: (429, b"", {"Retry-After": 7200})
    assert "asks not to be called until 20" in str(fetch(server, "BM-026"))
    assert len(server.requests) == 1


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_wants_a_login_is_named(server, monkeypatch, scheme):
    server.meddle = lambda *_: (407, b"", {})
    monkeypatch.setenv(f"{scheme}_proxy", server.url)
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    said = str(fetch(server, "BM-026", url=server.url.replace("http", scheme)))
    assert "the proxy asks for a login (407); give it in HTTPS_PROXY" in said
    assert len(server.requests) == 1


def test_the_ends_of_a_range_have_seconds(server):
    fetch(server, "BM-026")
    assert "StartTime=>=2024-01-17T23:00:00<=2024-01-18T22:59:59&" in server.asked("dynamic")[0]


def test_a_server_that_is_down_is_soon_left_alone(server):
    server.meddle = lambda *_: (503, b"", {})
    words = ["BM-027", "BM-025", "--from", DAY, "--to", "2024-02-18", "--out", "data"]
    said = cli("fetch", *words, "--url", server.url, status=1).stdout
    assert "BM-025, 2024-01-18 to 2024-02-18: the server answers 503" in said
    assert "The server has none" not in said
    assert len(server.requests) < 70
    assert not Path("data").exists()


def test_a_name_from_the_server_chooses_nothing(server, hourly, tmp_path):
    names = publish_hours(server)
    for name in (
        "../../../out.xml",
        f"../{names[0]}",
        "/tmp/out.xml",
        "PUB_5MinImbalPrc_202401181200.xml",
    ):
        server.announce("BM-027", name, DAY, "2024-01-19T00:00:00")
        server.files[name] = server.files[names[0]]
    assert fetch(server, "BM-027", rulebook=hourly).ok
    assert sorted(path.name for path in tmp_path.rglob("*.xml")) == names
    assert len(server.asked(".xml")) == 24


def test_files_are_found_when_the_list_lacks_them_or_fails(server, hourly):
    publish_hours(server)
    server.meddle = lambda path, _: (404, b"", {}) if path == LIST else None
    assert counts(fetch(server, "BM-027", rulebook=hourly), "BM-027") == (24, 0, 0)
    again = fetch(server, "BM-027", rulebook=hourly)
    assert not again.ok
    assert "the list of what is republished" in str(again)


def test_days_that_are_no_longer_kept_cost_few_requests_and_are_named(server):
    server.rows["BM-026"] = prices(HALF_HOURS[:-2])
    result = fetch(server, ["BM-026", "BM-027"], from_="2024-01-16", to=DAY)
    assert result.ok
    assert "BM-026: all of 2024-01-16 to 2024-01-17. The server has none" in str(result)
    assert "2 periods, starting 2024-01-18T22:00:00Z to 2024-01-18T22:30:00Z." in str(result)
    assert [len(some) for some in result.absent.values()] == [98, 864]
    assert len(server.asked(".xml")) == 9
    assert not fetch(server, "BM-027").ok


def test_a_run_warns_of_a_day_that_lies_unfetched_between_others(server):
    server.rows["BM-026"] = prices(times("2024-01-15T23:00", 144, 30))
    for day in ("2024-01-16", DAY):
        fetch(server, "BM-026", from_=day)
    assert semrules.run("data").summary["warnings"] == [
        "What was fetched of BM-026 lacks all of 2024-01-17."
    ]


@pytest.mark.parametrize("shuffled", [False, True])
def test_pages_add_up_whatever_their_size_and_the_order_of_ties(server, shuffled):
    server.rows["BM-096"] = dispatch(HALF_HOURS, 7)
    server.largest_page, server.shuffles_ties = 50, shuffled
    assert fetch(server, "BM-096").ok
    run = semrules.run("data")
    assert Counter(run["unit_periods"]["QD"]) == dict.fromkeys(range(7), 48)
    assert run.summary["warnings"] == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda reply: reply["items"].pop(), "states 48 rows, but its pages hold 47"),
        (lambda reply: reply["pagination"].update(totalItems=49), "changes from page to page"),
        (lambda reply: reply["pagination"].update(currentPage=1), "gives page 1 for page 2"),
        (lambda reply: reply.pop("pagination"), "not a page of rows"),
        (lambda reply: reply["items"][0].update(StartTime="soon"), "has soon for its StartTime"),
        (lambda reply: reply.update(items=[{"n": n} for n in range(18)]), "they lack StartTime"),
    ],
)
def test_pages_that_do_not_add_up_are_not_stored(server, change, cause):
    server.rows["BM-026"], server.largest_page = prices(HALF_HOURS), 30

    def meddle(path, query):
        if query["page"] == "2":
            change(reply := json.loads(server.answer(path, query)))
            return 200, json.dumps(reply).encode(), {}

    server.meddle = meddle
    result = fetch(server, "BM-026")
    assert (result.ok, stored()) == (False, [])
    assert cause in str(result)


def test_a_period_that_cannot_be_paged_safely_is_a_failure(server):
    server.rows["BM-096"] = dispatch(HALF_HOURS[:1], 10)
    server.largest_page, server.shuffles_ties = 5, True
    assert "share a row" in str(fetch(server, "BM-096"))
    assert stored() == []


def test_rows_that_were_not_asked_for_are_stored_but_not_read(server):
    server.rows["BM-026"], server.ignores_filters = prices(times("2024-01-17T22:30", 50, 30)), True
    fetch(server, "BM-026")
    assert len(json.loads(stored()[0].read_bytes())["items"]) == 50
    periods = semrules.run("data")["settlement_periods"]["period"]
    assert periods.dt.replace_time_zone(None).to_list() == HALF_HOURS


def test_rows_are_asked_for_again_only_when_the_list_has_changed(server):
    server.rows["BM-026"] = prices(HALF_HOURS)
    server.announce("BM-026", "a.xml", DAY, "2024-01-18T23:10:00")
    fetch(server, "BM-026")
    assert counts(fetch(server, "BM-026"), "BM-026") == (0, 0, 1)
    assert len(server.asked("dynamic")) == 1
    server.rows["BM-026"] = prices(HALF_HOURS, 71)
    server.announce("BM-026", "a.xml", DAY, "2024-01-25T10:00:00")
    assert counts(fetch(server, "BM-026"), "BM-026") == (0, 1, 0)
    assert set(semrules.run("data")["settlement_periods"]["PIMB"]) == {71}
    # As if the fetch had been killed before it moved the old page away.
    (old,) = stored(".earlier/*")
    shutil.copy(old, old.parent.parent / old.name[13:])
    assert set(semrules.run("data")["settlement_periods"]["PIMB"]) == {71}


@pytest.mark.parametrize("left", [slice(0), slice(8, 48), slice(0, 47), slice(0, 48, 2)])
def test_rows_that_the_server_has_let_go_are_kept(server, left):
    server.rows["BM-026"] = prices(HALF_HOURS)
    fetch(server, "BM-026")
    server.rows["BM-026"] = prices(HALF_HOURS[left])
    result = fetch(server, "BM-026")
    assert "What you had is kept" in str(result)
    assert (result.ok, result.absent) == (True, {"BM-026": []})
    assert semrules.run("data")["settlement_periods"].height == 48


def test_the_last_settlement_run_stands_across_pages(server):
    server.rows["BM-086"] = [
        {"StartTime": f"{start:%FT%T}", "ResourceName": "GU_1", "MeteredMW": value}
        for start in HALF_HOURS
        for value in (0, 7.5, 7.25)
    ]
    server.largest_page = 7
    assert fetch(server, "BM-086").ok
    run = semrules.run("data")
    assert run["unit_periods"]["metered"].to_list() == [Decimal("7.25")] * 48
    assert "BM-086 repeats 48 rows with another value" in run.summary["warnings"][0]


def test_identical_rows_of_two_settlement_runs_cost_one_request_more(server):
    """The day has 48 x 10 x 2 = 960 rows, and 170 fit a page, which is 8 half hours: 6 pages."""
    server.rows["BM-086"] = [
        {"StartTime": f"{start:%FT%T}", "ResourceName": f"GU_{unit}", "MeteredMW": unit}
        for start in HALF_HOURS
        for unit in [*range(10), *range(10)]
    ]
    server.largest_page, server.shuffles_ties = 170, True
    assert fetch(server, "BM-086").ok
    assert len(server.asked("dynamic")) == 7
    assert Counter(semrules.run("data")["unit_periods"]["metered"]) == dict.fromkeys(range(10), 48)


def instructions(*moments):
    row = {"ResourceName": "A", "InstructionCode": "MWOF", "DispatchInstructionMW": 5}
    return [row | {"EffTime": moment, "InstrIssueTime": moment} for moment in moments]


@pytest.mark.parametrize(
    ("day", "moments", "lacks"),
    [
        (DAY, ["2024-01-17T23:00:00", "2024-01-17T23:59:59"], "last 23 hours"),
        (DAY, ["2024-01-18T00:00:00"], "first hour"),
        # In summer, the file of the day before may run to midnight in UTC.
        ("2024-07-01", ["2024-06-30T22:10:00", "2024-06-30T23:30:00"], "last 23 hours"),
    ],
)
def test_a_day_of_instructions_with_one_of_its_two_files_is_not_whole(server, day, moments, lacks):
    server.rows["BM-037"] = instructions(*moments)
    result = fetch(server, "BM-037", from_=day)
    assert result.absent == {"BM-037": [day]}
    assert f"BM-037: the {lacks} of {day}." in str(result)
    warnings = semrules.run("data").summary["warnings"]
    assert warnings == [f"What was fetched of BM-037 lacks some hours of {day}."]


def test_a_quiet_first_hour_is_whole_and_a_late_file_completes_a_day(server):
    server.rows["BM-037"] = instructions("2024-01-18T09:00:00")
    server.announce("BM-037", "a.xml", "2024-01-17", "2024-01-18T12:00:00")
    assert fetch(server, "BM-037").absent == {"BM-037": []}
    server.rows["BM-038"] = instructions("2024-01-17T23:30:00")
    fetch(server, "BM-038")
    server.rows["BM-038"] += instructions("2024-01-18T09:00:00")
    assert fetch(server, "BM-038").absent == {"BM-038": []}


def test_a_day_that_an_earlier_rulebook_took_for_whole_is_judged_again(server, rulebook):
    edit(rulebook / "reports/BM-037.yaml", "  published_each: settlement_day\n", "")
    server.rows["BM-037"] = instructions("2024-01-17T23:30:00")
    server.announce("BM-037", "a.xml", "2024-01-17", "2024-01-18T12:00:00")
    assert fetch(server, "BM-037", rulebook=rulebook).absent == {"BM-037": []}
    again = fetch(server, "BM-037")
    assert again.absent == {"BM-037": [DAY]}
    assert "no longer has" not in str(again)


def test_reports_by_day_and_by_instant(server):
    server.rows["BM-084"] = [
        {"TradeDate": day, "FromCurrency": one, "ToCurrency": other, "ExchangeRate": rate}
        for day in ("2024-01-17", DAY, "2024-01-19")
        for one, other, rate in (("P", "E", 1.16), ("E", "P", 0.86))
    ]
    instruction = {"ResourceName": "A", "InstructionCode": "MWOF", "DispatchInstructionMW": 5}
    server.rows["BM-038"] = [
        instruction | {"EffTime": moment, "InstrIssueTime": "2024-01-17T20:00:00"}
        for moment in (
            "2024-01-17T22:59:59",
            "2024-01-17T23:00:00",
            "2024-01-18T22:59:59",
            "2024-01-18T23:00:00",
        )
    ]
    result = fetch(server, ["BM-084", "BM-038", "BM-037"])
    assert result.absent == {"BM-084": [], "BM-038": [], "BM-037": [DAY]}
    run = semrules.run("data")
    assert run["exchange_rates"].cast(str).rows() == [(DAY, "1.160000000000")]
    assert run["instructions"]["effective_time"].dt.to_string("%d %T").to_list() == [
        "17 23:00:00",
        "18 22:59:59",
    ]


def test_the_systems_proxy_is_used_and_a_login_is_not_recorded(server, monkeypatch):
    server.rows["BM-026"] = prices(HALF_HOURS)
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY", raising=False)
    assert fetch(server, "BM-026", url=server.url.replace("//", "//me:secret@")).ok
    assert all(one.startswith("http://") for one in server.requests)
    assert "secret" not in Path("data/BM-026", DAY, "fetch.json").read_text()


def test_a_certificate_must_be_one_that_the_system_trusts(server, monkeypatch):
    issuer, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    issuer.issue_cert("127.0.0.1").configure_cert(context)
    secure = StandIn()
    secure.socket = context.wrap_socket(secure.socket, server_side=True)
    secure.url, secure.rows = secure.url.replace("http", "https"), {"BM-026": prices(HALF_HOURS)}
    with secure:
        assert "trusted certificates" in str(fetch(secure, "BM-026"))
        monkeypatch.setenv("SSL_CERT_FILE", str(write("issuer.pem", issuer.cert_pem.bytes())))
        assert fetch(secure, "BM-026").ok


def test_fetched_reports_are_never_replaced_by_results(server):
    server.rows["BM-026"] = prices(HALF_HOURS)
    fetch(server, "BM-026")
    assert "would be lost" in refusal(semrules.run, MARKET, out=f"data/BM-026/{DAY}")
    assert "left alone" in refusal(semrules.run, MARKET, out="data")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"reports": "BM-999"}, "BM-025 (Five-minute imbalance price)"),
        ({"reports": []}, "there is no report"),
        ({"to": "2024-01-17"}, "ends before it starts"),
        ({"to": "2034-01-17"}, "1,100 days"),
        ({"from_": "18/01/2024"}, "such as 2024-01-31"),
        ({"last": 7}, "must be given in one way"),
        ({"from_": None}, "must be given in one way"),
        ({"from_": None, "last": 0}, "from 1 to 1,100 days"),
        ({"reports": "prices"}, "Choose from: pricing ("),
        ({"url": "ftp://127.0.0.1"}, "not a base address"),
        ({"url": ""}, "not a base address"),
        ({"out": MARKET / "actions.csv"}, "this is a file"),
    ],
)
def test_bad_usage_is_refused_before_any_request(server, options, said):
    assert said in refusal(fetch, server, **{"reports": "BM-026", **options})
    assert server.requests == []


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("/documents/", "/../", "cannot use"),
        ("%H%M", "%H", "does not name a file for each period"),
        ("by: StartTime", "by: Rank", "Rank is not a time"),
        ("  by:", "  rows: /rows\n  by:", "lies in one place"),
    ],
)
def test_a_reports_address_is_checked(rulebook, old, new, said):
    edit(rulebook / "reports/BM-027.yaml", old, new)
    assert said in str(semrules.check(rulebook=rulebook))
