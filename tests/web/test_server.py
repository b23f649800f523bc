import html
import re

import pytest
from fastapi.testclient import TestClient

import semrules
from semrules.web.app import create_app
from support import STACK, draft, write

HERE = "http://127.0.0.1:8000"


@pytest.fixture(scope="module")
def client(market_run):
    return TestClient(create_app(market_run), base_url=HERE)


def test_every_rule_and_modification_has_a_page(client):
    for index in ("/rules?q=a", "/rules?on=2005-01-01", "/modifications", "/runs/run"):
        links = set(re.findall(r'href="(/[^"]*)"', client.get(index).text))
        assert len(links) > 10
        for link in links:
            assert client.get(html.unescape(link)).status_code == 200, link


def test_the_api_answers_what_the_pages_do(client):
    rule = client.get("/api/rules/FSS", params={"on": "2023-01-01"}).json()
    assert rule["modification"] == "Mod_12_22"
    page = client.get("/api/runs/run/tables/unit_periods", params={"page": 5}).json()
    assert (page["total"], page["pages"], len(page["rows"])) == (480, 5, 80)
    row = client.get(
        "/api/runs/run/tables/unit_periods", params={"f.CDIFFCNP": "<0", "f.unit": "coal"}
    ).json()["rows"][0]
    keys = {"unit": row["unit"], "period": row["period"]}
    assert (
        client.get("/api/runs/run/trace/unit_periods.CDIFFCNP", params=keys).json()["value"]
        == row["CDIFFCNP"]
    )
    assert (
        client.get("/api/runs/run/inputs/unit_periods", params=keys).json()["records"][0]["cells"][
            "qAA"
        ]
        == row["qAA"]
    )
    assert client.post("/api/draft", json={"text": draft("1").read_text(), "run": "run"}).json()[
        "effect"
    ]["changed_cells"]
    assert not client.post("/api/draft", json={"text": "x: ["}).json()["ok"]
    assert "/api/runs/{run}/views/{view}" in client.get("/openapi.json").json()["paths"]


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_a_run_in_any_format_is_served_and_its_text_stays_text(format):
    semrules.run(write("actions.csv", STACK.replace("GU_1", "<b>&x")), out="out", format=format)
    client = TestClient(create_app("out"), base_url=HERE)
    page = client.get(
        "/runs/out/tables/actions", params={"f.QBOA": "<0", "f.period": "18 12:00"}
    ).text
    assert "1 row." in page
    assert "&lt;b&gt;&amp;x" in page
    assert "fewer than six" in client.get("/runs/out/tables/problems").text


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/runs/other", 404),
        ("/runs/run/tables/run.json", 404),
        ("/runs/run/tables/..%2Frun", 404),
        ("/runs/run/tables/actions?f.nothing=1", 404),
        ("/runs/run/tables/actions?f.PBO=dear", 400),
        ("/runs/run/tables/actions?page=0", 422),
        ("/runs/run/trace/FSS?period=soon", 400),
        ("/runs/run/views/nothing", 404),
        ("/api/modifications/Mod_X.yaml", 404),
        ("/rules?on=32/01/2024", 400),
        ("/docs", 404),
    ],
)
def test_a_bad_address_is_answered_plainly(client, path, status):
    draft("1")
    assert client.get(path).status_code == status


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "rebound.example"}, 400),
        ({"Host": "127.0.0.1.example"}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}, 403),
    ],
)
def test_host_and_origin_are_checked(client, headers, status):
    assert client.get("/api/runs", headers=headers).status_code == status


def test_the_size_of_a_request_is_limited(client):
    assert client.post("/api/draft", json={"text": "#" * 200_000}).status_code == 413
    assert client.post("/api/draft", content=iter([b"{}"])).status_code == 411


@pytest.mark.parametrize("path", ["/api/draft", "/draft/effect"])
@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b'{"text":NaN}', 422),
        (b'{"text":["\\ud800", 1e999]}', 422),
        (b'{"\\ud800":1}', 422),
        (b'{"text":"\xff"}', 400),
        (b'{"text":"\\ud800"}', 200),
        (b'{"text":"x: \\"\\\\ud800\\""}', 200),
        (b'{"text":"x","run":"\\ud800"}', 404),
    ],
)
def test_a_draft_that_is_hardly_json_is_answered_plainly(client, path, body, status):
    answer = client.post(path, content=body, headers={"content-type": "application/json"})
    assert answer.status_code == status


def test_what_is_worked_out_for_a_draft_is_let_go(client):
    memo = client.app.state.workbench.rules.book.memo
    before = set(memo)
    assert client.post("/api/draft", json={"text": draft("0").read_text()}).json()["ok"]
    assert set(memo) == before
