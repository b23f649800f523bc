"""A verdict or a result is shown as current only while what it was made from is the same."""

import hashlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import semrules
from semrules.web.workspace.digests import digest_of_draft
from serving import Server, User, until, words
from support import STACK, cli, edit, write

ONE_SET = {"actions.csv": STACK.encode()}
VERIFY = "/workspace/runs/~sent/verify"
WARNING = "Do not rely on these figures"
DRAFT = """\
format: 1
modification: Mod_a
title: A smaller reference quantity
status: proposed
set:
  QPAR: {value: 5, basis: assumed}
"""


@pytest.mark.parametrize(
    ("old", "new", "outdated"),
    [
        ("set:", "# A comment.\nset:", [""]),
        ("A smaller", "A lesser", [""]),
        ("set:", "proposal: {justification: It is fairer.}\nset:", [""]),
        ("set:", "examples: [{name: one}]\nset:", ["", "examples"]),
        ("set:", "claims: {a.b: {require: 'true'}}\nset:", ["", "claims"]),
        ("value: 5", "value: 5.5", ["", "rules", "claims", "examples"]),
        ("set:", "effective: {trading_day: 2030-01-01}\nset:", ["", "rules", "claims", "examples"]),
        ("set:", "set: [", ["", "rules", "claims", "examples"]),
    ],
)
def test_each_part_of_a_draft_changes_only_with_what_bears_on_it(old, new, outdated):
    edited, parts = DRAFT.replace(old, new), ("", "rules", "claims", "examples")
    assert [p for p in parts if digest_of_draft(DRAFT, p) != digest_of_draft(edited, p)] == outdated


def badge(user):
    return (
        words(user.get("/"))
        .partition("run, made elsewhere")[2]
        .partition("the rules in")[0]
        .strip()
    )


def test_a_failed_check_of_the_originals_stands_until_that_check_is_made_again(user):
    units = b"unit,period,QEX,metered\nA,2024-01-18 12:00,1,2\n"
    semrules.run([write("actions.csv", STACK), write("units.csv", units.decode())], out="run")
    user.receive("run", "sent")
    others = {"actions.csv": STACK.replace(",80,", ",81,").encode(), "units.csv": units}
    assert "Not verified against" in words(user.do(VERIFY, batch=user.upload(others)))
    assert "Verified:" in words(user.do(VERIFY))
    assert badge(user) == "failed to verify"

    some = user.do(VERIFY, batch=user.upload(ONE_SET))
    assert 'class="verdict open" role="status">Cannot tell whether it was made from' in some.text
    assert badge(user) == "failed to verify"

    user.do(VERIFY, batch=user.upload(ONE_SET | {"units.csv": units}))
    assert badge(user) == "verified"
    assert words(user.get("/runs/~sent")).count("Clear") == 1
    edit(user.workspace / "data/sent-originals-3/actions.csv", ",80,", ",81,")
    assert badge(user) == "verification out of date"
    assert "before data/sent-originals-3 changed" in words(user.get("/runs/~sent"))

    user.do(VERIFY, batch=user.upload(ONE_SET))
    assert badge(user) == "cannot tell"
    assert WARNING not in words(user.get("/runs/~sent"))


def test_a_verdict_goes_by_contents_and_not_by_sizes_or_times(user):
    semrules.run(write("actions.csv", STACK), out="run")
    user.receive("run", "sent")
    user.do(VERIFY)
    table = user.workspace / "runs/sent/pricing_periods.csv"
    before, text = table.stat(), table.read_bytes()
    table.write_bytes(text.replace(b",62", b",63"))
    os.utime(table, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert badge(user) == "verification out of date"
    table.write_bytes(text)
    write(table.with_name(".DS_Store"), "a file manager left this")
    assert badge(user) == "verified"


def test_every_page_of_a_run_that_failed_warns_of_it(user):
    """The forger mends the table's hash too, so only working the run out again can show it."""
    semrules.run(write("actions.csv", STACK), out="run")
    table = Path("run/pricing_periods.csv")
    old = hashlib.sha256(table.read_bytes()).hexdigest()
    table.write_bytes(table.read_bytes().replace(b",62", b",63"))
    edit("run/run.json", old, hashlib.sha256(table.read_bytes()).hexdigest())
    user.receive("run", "sent")
    pages = ["", "/tables/pricing_periods", "/trace/pricing_periods.PIMB"]
    assert not any(WARNING in words(user.get(f"/runs/~sent{page}")) for page in pages)
    user.do(VERIFY)
    assert all(WARNING in words(user.get(f"/runs/~sent{page}")) for page in pages)
    write(user.workspace / "runs/sent/note.txt", "This must not clear the warning.")
    assert WARNING in words(user.get("/runs/~sent/tables/pricing_periods"))
    assert badge(user) == "failed an earlier check"


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="it needs OpenSSH")
def test_the_signer_of_a_run_is_named(user):
    for key in ("key", "other"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key], check=True)
    semrules.run(write("actions.csv", STACK), out="run")
    semrules.sign("run", key="key")
    user.receive("run", "sent")
    assert "it has a signature" in words(user.get("/runs/~sent"))
    stranger, desk = (f"desk@example.org {Path(f'{k}.pub').read_text()}" for k in ("other", "key"))
    assert "not among the allowed signers" in words(user.do(VERIFY, signers=stranger))
    assert "Verified, and signed by desk@example.org" in words(user.do(VERIFY, signers=desk))
    assert badge(user) == "verified"


def test_a_change_to_the_rulebook_outdates_its_runs_and_the_pages(tmp_path, rulebook):
    with User.of(tmp_path / "workspace", rulebook="rulebook") as user:
        user.do(user.bring(ONE_SET) + "/compute", format="csv")
        assert "out of date" not in words(user.get("/runs/~market")).lower()
        published = user.post("/workspace/publication", on="2024-01-18")
        user.outcome(published)
        edit(rulebook / "rulebook.yaml", "Irish", "Manx")
        assert "before the rulebook changed" in words(user.get(published.json()["task"]))
        said = words(user.get("/runs/~market"))
    assert "It was made before the rulebook changed" in said
    assert "The rulebook has changed since the workbench started" in said


def test_a_task_of_release_0_2_is_still_tied_to_its_draft(user):
    user.post("/workspace/drafts", amend="QPAR")
    draft = user.workspace / "drafts/Draft_QPAR.yaml"
    stored = {
        "kind": "test",
        "title": "Examples",
        "subject": "drafts/Draft_QPAR.yaml",
        "page": "/",
        "command": None,
        "details": {},
        "state": "done",
        "revision": hashlib.sha256(draft.read_bytes()).hexdigest(),
    }
    write(user.workspace / "tasks/old/task.json", json.dumps(stored))
    assert user.get("/workspace/out-of-date?ids=old").json() == {"old": ""}
    edit(draft, "value: 10", "value: 5")
    assert "drafts/Draft_QPAR.yaml changed" in user.get("/workspace/out-of-date?ids=old").text


def test_the_same_work_asked_for_twice_is_done_once(user):
    compute = user.bring(ONE_SET) + "/compute"
    first, again, other = (
        user.post(compute),
        user.post(compute),
        user.post(compute, {"set:QPAR": 5}),
    )
    assert first.json() == again.json() != other.json()
    user.outcome(first), user.outcome(other)
    assert sorted(os.listdir(user.workspace / "runs")) == ["market", "market-QPAR"]


def test_a_second_server_gives_the_address_of_the_first_and_stops(server):
    user = server.user()
    batch = user.upload({"actions.csv": STACK.encode()})
    said = cli(
        "serve", "--port", "0", "--no-browser", "--workspace", server.workspace, status=2
    ).stderr
    assert f"at {server.url}/" in " ".join(said.split()) and "token" not in said
    assert user.post("/workspace/data", batch=batch).status_code == 200


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_an_interrupt_during_an_upload_is_quiet_and_keeps_nothing(tmp_path):
    with Server(tmp_path / "workspace", stderr=subprocess.PIPE) as server:
        user, host = server.user(), server.url.removeprefix("http://")
        batch = user.post("/workspace/uploads").json()["batch"]
        cookie = "; ".join(f"{name}={value}" for name, value in user.client.cookies.items())
        head = f"PUT /workspace/uploads/{batch}?name=a.csv HTTP/1.1\r\nHost: {host}\r\n"
        head += f"Cookie: {cookie}\r\nContent-Length: 1000\r\n\r\n"
        with socket.create_connection(("127.0.0.1", int(host.rpartition(":")[2]))) as connection:
            connection.sendall(head.encode() + b"half")
            until(lambda: any(name.endswith("a.csv") for name in user.files()))
            server.process.send_signal(signal.SIGINT)
            said = server.process.stderr.read()
    assert "Traceback" not in said and "ERROR" not in said
    assert user.files() == ["workspace.json"]
