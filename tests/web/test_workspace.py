"""The workspace: who may open it, what goes into it, and what survives."""

import io
import json
import os
import re
import shlex
import sys
import zipfile
from contextlib import chdir
from pathlib import Path

import psutil
import pytest
from fastapi.testclient import TestClient

import semrules
from semrules.web.app import _ROUTES, create_app
from serving import HERE, Server, User, until, words
from support import MARKET, ROOT, STACK, cli, edit, refusal, write

ONE_SET = {"actions.csv": STACK.encode()}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it limits or starts a process")


def price_in(user, run):
    return user.get(f"/api/runs/~{run}/tables/pricing_periods").json()["rows"][0]["PIMB"]


def test_nothing_of_the_workspace_is_given_without_the_secret(user):
    user.do(user.bring(ONE_SET, "offers") + "/compute")
    user.post("/workspace/drafts", amend="QPAR", id="Mod_secret")
    before, stranger = user.files(), TestClient(user.client.app, base_url=HERE)
    routes = [route for module in _ROUTES for route in module.router.routes]
    asked = 0
    for route in (r for r in routes if r.path.startswith("/workspace") or "{run}" in r.path):
        path = re.sub(r"{\w+}", "offers", route.path.replace("{run}", "~offers"))
        (method,) = route.methods
        assert stranger.request(method, f"{path}?clause=x").status_code == 403, path
        asked += 1
    assert asked > 50
    for path in ("/rules", "/rules/QPAR", "/api/rules", "/draft", "/modifications/Mod_06_19"):
        assert stranger.get(path, params={"run": "~offers"}).status_code == 403
    assert stranger.post("/api/draft", json={"text": "", "run": "~offers"}).status_code == 403
    for path in (
        "/",
        "/api/runs",
        "/runs/offer",
        "/draft",
        "/runs/demo",
        "/?token=wrong",
        "/?token=é",
    ):
        assert not re.search(r"~offers|Mod_secret|/offers", stranger.get(path).text), path
    assert stranger.get("/api/runs").json() == user.get("/api/runs").json() == {"runs": ["demo"]}
    assert (stranger.get("/?token=").status_code, dict(stranger.cookies)) == (403, {})
    assert user.files() == before


def test_the_cookie_is_no_use_to_a_script_or_to_another_site(user):
    token = user.client.app.state.workbench.access.token
    cookie = user.get(f"/?token={token}", follow_redirects=False).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and token not in cookie
    for headers, status in (({"Origin": "http://127.0.0.1:9"}, 403), ({"Host": "a.example"}, 400)):
        assert user.client.post("/workspace/example", headers=headers).status_code == status
    assert not user.workspace.exists()


@on_linux
def test_serve_opens_an_address_that_works_once_and_keeps_work_in_the_data_folder(tmp_path):
    browser = write("browser", '#!/bin/sh\necho "$1" > opened.tmp && mv opened.tmp opened\n')
    browser.chmod(0o755)
    with Server("work", env=os.environ | {"BROWSER": str(browser.resolve())}) as server:
        opened = until(lambda: Path("opened").exists() and Path("opened").read_text()).strip()
        assert opened.startswith(f"{server.url}/?token=") and opened != server.address
        client = server.user().client
        for status in (303, 403):
            client.cookies.clear()
            assert client.get(opened).status_code == status
    default = create_app().state.workbench.workspace.folder.root
    assert default == Path(os.environ["XDG_DATA_HOME"], "semrules")


def test_a_folder_that_is_not_a_workspace_of_this_release_is_left_alone():
    write("project/data/mine.csv", "x")
    assert "no workspace" in refusal(create_app, workspace="project")
    assert "not a folder" in refusal(create_app, workspace="project/data/mine.csv")
    write("later/workspace.json", '{"format": "semrules-workspace", "version": 2}')
    assert "version 1, not 2" in refusal(create_app, workspace="later")


@on_linux
def test_a_full_disk_is_said_plainly_and_loses_nothing(server):
    """A limit on the size of files fails the same writes, in the server and in its workers."""
    import resource

    def room(size):
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    user = server.user()
    data, draft = user.bring(), user.post("/workspace/drafts", amend="QPAR").json()["go"]
    text, before = (user.workspace / "drafts/Draft_QPAR.yaml").read_text("utf-8"), user.files()
    base = re.search(r'"revision": "(\w+)"', user.get(draft).text)[1]
    longer = {"text": text + "#" * 9000, "editor": "e", "number": 1, "base": base}
    room(8000)
    upload = user.send(user.post("/workspace/uploads").json()["batch"], "a.csv", b"x" * 3_000_000)
    for answer in (upload, user.client.put(draft, json=longer)):
        assert answer.status_code == 507
        assert "cannot write" in words(answer) and "delete runs or data" in words(answer)
    assert user.files() == before
    assert "delete runs or data" in words(user.do(f"{data}/compute", state="failed"))
    assert user.files("runs") == []
    assert (user.workspace / "drafts/Draft_QPAR.yaml").read_text("utf-8") == text
    room(resource.RLIM_INFINITY)
    assert user.client.put(draft, json=longer).status_code == 200


def held_while_it_writes(server, user, data):
    """Starts a run, and holds its worker once that has begun to write."""
    task = user.post(f"{data}/compute").json()["task"]
    until(lambda: list(user.workspace.glob("runs/.*partial*")))
    (worker,) = psutil.Process(server.process.pid).children()
    worker.suspend()
    return task, worker


def test_a_cancelled_run_leaves_nothing_and_the_server_answers_meanwhile(server):
    user = server.user()
    task, worker = held_while_it_writes(server, user, user.bring())
    assert "Cancel: Run market" in user.get("/").text
    assert user.get("/api/rules/QPAR").status_code == 200
    user.do(f"{task}/cancel", state="cancelled")
    assert not worker.is_running()
    assert list((user.workspace / "runs").iterdir()) == []


def test_work_survives_a_kill_and_what_was_cut_short_can_be_started_again(server):
    user = server.user()
    user.do(user.bring(ONE_SET, "one") + "/compute")
    user.post("/workspace/drafts", amend="QPAR")
    user.upload({"half.csv": b"x"})
    task, worker = held_while_it_writes(server, user, user.bring())
    server.kill()
    worker.resume()
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    server.restart()
    assert user.get("/runs/~one").status_code == 403
    user = server.user()
    assert price_in(user, "one") == "62"
    assert "semrules run data/one --out runs/one --workbook" in words(user.get("/runs/~one"))
    assert "Draft_QPAR" in words(user.get("/"))
    assert not [name for name in user.files() if "half.csv" in name or "scratch" in name]
    if user.state(task) == "interrupted":  # unless it finished in its last quarter of a second
        assert not [name for name in user.files() if "partial" in name]
        user.do(f"{task}/again")
    assert semrules.verify(user.workspace / "runs/market").ok


def test_the_command_that_is_shown_gives_the_same_run(tmp_path, rulebook):
    desk = b"Who;When;Sold;Meter\nGU_A;2024-01-18 13:00;1,5;2\n"
    with User.of(tmp_path / "workspace", rulebook="rulebook") as user:
        data = user.bring(ONE_SET | {"desk.csv": desk}, "one")
        user.post("/workspace/drafts", amend="PCAP", id="Mod_cap")
        text = "unit_periods: {unit: Who, period: When, QEX: Sold, metered: Meter}"
        user.post(f"{data}/options", timezone="Europe/Paris", decimal=",", map=text)
        chosen = {
            "use:Mod_03_19": "without",
            "use:drafts/Mod_cap.yaml": "with",
            "since:Mod_06_19": "2024-02-01",
            "set:QPAR": "5",
            "known_at": "2024-06-01",
            "from": "2024-01-18",
            "format": "parquet",
        }
        shown = words(user.do(f"{data}/compute", chosen)).partition("folder: semrules ")[2]
        (folder,) = (user.workspace / "runs").iterdir()
        assert price_in(user, folder.name) == "74"  # 1 MWh at 50 and 4 at 80
    for part in ("--with Mod_06_19@2024-02-01", "--without Mod_03_19", f"--rulebook {rulebook}"):
        assert part in shown
    with chdir(user.workspace):
        cli(*shlex.split(shown), "--out", "again")
        assert Path("again/run.json").read_bytes() == (folder / "run.json").read_bytes()


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"do": "compare"}, "nothing to compare with"),
        ({"do": "serve"}, "cannot be serve"),
        ({"with": "../workspace.json"}, "no modification or draft"),
        ({"use:Mod_03_19": "without", "since:Mod_03_19": "2024-01-01"}, "left out, and has a date"),
    ],
)
def test_a_choice_of_rules_that_makes_no_sense_starts_nothing(user, fields, said):
    assert said in words(user.post(user.bring(ONE_SET) + "/compute", fields))
    assert user.files("tasks") == []


def test_deleting_a_run_takes_its_statements_and_leaves_its_neighbour(user):
    data = user.bring(
        ONE_SET | {"units.csv": b"unit,period,QEX,metered\nA/1,2024-01-18 12:00,1,2\n"}
    )
    user.do(f"{data}/compute")
    user.do(f"{data}/compute")
    user.do("/workspace/runs/~market/statement", party="A/1")
    assert any(name.endswith("/statement-A_1.xlsx") for name in user.files("tasks"))
    assert user.get("/runs/~market").status_code == 200
    user.post("/workspace/runs/~market/delete")
    user.post(f"{data}/delete")
    assert user.get("/runs/~market").status_code == 404
    assert price_in(user, "market-2") == "62"
    assert [name.rpartition("/")[2] for name in user.files("tasks")] == ["task.json"]
    assert user.files("data") == []


def test_a_run_named_on_the_command_line_can_be_verified_but_not_deleted(tmp_path):
    semrules.run(write("actions.csv", STACK), out="mine")
    with User.of(tmp_path / "workspace", ["mine"]) as user:
        assert "Verified:" in words(user.do("/workspace/runs/mine/verify"))
        assert user.post("/workspace/runs/mine/delete").status_code == 400
    assert semrules.verify("mine").ok


def packed(*members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members:
            archive.writestr(name, text)
    return content.getvalue()


RUN = json.dumps({"format": "semrules-run", "files": {}})


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (lambda: b"a,b\n", "not a zip"),
        (lambda: packed(("actions.csv", STACK)), "give it to Run instead"),
        (lambda: packed(("run.json", RUN), ("../../out.txt", "x")), "which no run has"),
        (lambda: packed(("a/run.json", RUN), ("b/run.json", RUN)), "several runs: a, b"),
        (lambda: packed(("run.json", RUN), ("a", "1"), ("./a", "2")), "two files called"),
        (lambda: packed(("run.json", RUN), ("a", bytes(60_000_000))), "would expand"),
        (lambda: packed(("run.json", "{")), "damaged"),
    ],
)
def test_a_zip_that_is_no_run_is_refused_and_leaves_nothing(user, content, said):
    batch = user.upload({"sent.zip": content()})
    assert said in words(user.do("/workspace/received", batch=batch, state="failed"))
    assert [name.rpartition("/")[2] for name in user.files()] == ["task.json", "workspace.json"]


def test_runs_of_the_first_release_open_from_a_zip(user):
    folders = [path.parent for path in (ROOT / "tests/fixtures/format_1").glob("*/run.json")]
    assert folders
    for folder in folders:
        user.receive(folder, "old")
        assert "Tables" in words(user.get("/workspace/runs/~old"))
        assert user.get("/runs/~old/totals").status_code == 200
        assert "Verified:" in words(user.do("/workspace/runs/~old/verify"))
        user.post("/workspace/runs/~old/delete")


def test_a_run_whose_rules_were_edited_can_still_be_verified_and_deleted(user):
    semrules.run(write("actions.csv", STACK), out="run")
    edit("run/record/rulebook/rulebook.yaml", "Irish", "Manx")
    user.receive("run", "sent")
    assert "sent cannot be opened" in words(user.get("/runs/~sent"))
    assert "rulebook.yaml: its hash differs" in words(user.do("/workspace/runs/~sent/verify"))
    assert "run, made elsewhere failed to verify" in words(user.get("/"))
    user.post("/workspace/runs/~sent/delete")
    assert user.files() == ["workspace.json"]


def test_a_run_whose_summary_was_edited_can_still_be_verified(user):
    semrules.run(write("actions.csv", STACK), out="run")
    edit("run/run.json", '"missing_cells"', '"absent_cells"')
    user.receive("run", "sent")
    page = user.get("/runs/~sent")
    assert page.status_code == 409 and "/workspace/runs/~sent/verify" in page.text
    assert "this record is damaged" in words(page)
    assert "Not verified" in words(user.do("/workspace/runs/~sent/verify"))


def test_a_comparison_with_the_summary_of_the_first_release_opens_with_a_caution(user):
    semrules.compare(write("actions.csv", STACK), set={"QPAR": 5}, out="both")
    later = {"cannot_tell", "days", "opening", "guesses", "lost_because", "not_computed"}
    later.add("missing_on_both_sides")
    summary = json.loads(
        Path("both/compare.json").read_text(),
        object_hook=lambda facts: {key: facts[key] for key in facts if key not in later},
    )
    write("both/compare.json", json.dumps(summary))
    user.receive("both", "old")
    said = words(user.get("/runs/~old"))
    assert "Release 0.1 made this" in said and "+12.00" in said


def test_a_comparison_that_was_sent_is_quoted_as_such_and_its_report_is_only_downloaded(user):
    semrules.compare(MARKET / "actions.csv", set={"QPAR": 5}, out="both")
    user.receive("both", "both")
    assert "which nothing checks" in words(user.get("/workspace/runs/~both"))
    report = user.get("/workspace/runs/~both/papers/report.html").headers
    assert report["content-disposition"].startswith("attachment")
    assert user.get("/workspace/runs/~both/papers/compare.json").status_code == 404
    edit(user.workspace / "runs/both/compare.json", '"totals"', '"sums"')
    assert "this summary cannot be read" in words(user.get("/workspace/runs/~both"))
    assert user.get("/runs/~both~baseline").status_code == 200


def test_saves_that_arrive_out_of_order_keep_the_last_text_and_another_editor_is_refused(user):
    draft = user.post("/workspace/drafts", amend="QPAR").json()["go"]
    base = re.search(r'"revision": "(\w+)"', user.get(draft).text)[1]

    def save(editor, number, text):
        edit = {"text": text, "editor": editor, "number": number, "base": base}
        return user.client.put(draft, json=edit).status_code

    assert [save("a", 1, "one"), save("a", 3, "not: [yaml"), save("a", 2, "two")] == [200] * 3
    assert save("b", 1, "other") == 409
    assert user.get(f"{draft}/file").text == "not: [yaml"
    assert "already" in words(user.post("/workspace/drafts", amend="PCAP", id="draft_qpar"))


def test_a_draft_with_no_errors_starts_from_every_rule_and_parameter(user):
    names = re.findall(r'<option value="([^"]+)">', user.get("/workspace/drafts").text)
    assert len(names) > 100
    started = [user.post("/workspace/drafts", amend=name) for name in names]
    refused = [words(one) for one in started if one.status_code != 200]
    assert all("cannot be amended" in text for text in refused) and len(refused) < 10
