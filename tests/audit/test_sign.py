"""A run is signed with OpenSSH, and `verify --signers` says by whom."""

import shutil
import subprocess
from pathlib import Path

import pytest

import semrules
from settlement import NOON, PRICES, settled
from support import cli, edit, refusal, write

pytestmark = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="OpenSSH is not installed")


def key(name):
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", name], check=True)
    return name


def signers(*names):
    lines = (f"{name}@example.ie {Path(f'{name}.pub').read_text()}" for name in names)
    return write("signers", "".join(lines))


def test_the_signer_is_named_and_the_run_is_otherwise_as_it_was():
    digest = semrules.verify(settled("a")).digest
    cli("sign", "a", "--key", key("desk"))
    allowed = signers(key("other"), "desk")
    said = cli("verify", "a", "--signers", allowed, "--digest", digest).stdout
    assert said.startswith("Verified, and signed by desk@example.ie:")
    assert semrules.verify("a").to_json()["signature"]["status"] == "not checked"
    assert "signed already" in refusal(semrules.sign, "a", key="other")
    assert not semrules.run("a").summary["cautions"]
    semrules.compare(settled("b"), against="a", out="c")
    assert semrules.verify("c/baseline", signers=allowed).signature.signer == "desk@example.ie"


@pytest.mark.parametrize(
    ("namespace", "status"), [("semrules", "good"), ("file", "good"), ("git", "bad")]
)
def test_openssh_alone_can_sign(namespace, status):
    command = [
        "ssh-keygen",
        "-Y",
        "sign",
        "-n",
        namespace,
        "-f",
        key("desk"),
        f"{settled('a')}/run.json",
    ]
    subprocess.run(command, check=True, capture_output=True)
    assert semrules.verify("a", signers=signers("desk")).signature.status == status


def test_another_key_another_run_or_no_signature_fails():
    allowed = signers(key("desk"))

    def outcome():
        result = semrules.verify("a", signers=allowed)
        assert not result.ok and str(result).startswith("Not verified")
        return result.signature.status

    semrules.sign(settled("a"), key=key("stranger"))
    assert outcome() == "unknown"
    signature = semrules.sign(settled("a"), key="desk").path.read_bytes()
    edit("a/unit_periods.csv", "200", "201")
    assert outcome() == "good"
    settled("a", PRICES | {NOON: 1})
    assert outcome() == "absent"
    write("a/run.json.sig", signature)
    assert outcome() == "bad"


def test_bad_keys_and_lists_are_errors(monkeypatch):
    run = settled("a")
    assert "no such file" in refusal(semrules.sign, run, key="absent")
    assert "cannot sign" in refusal(semrules.sign, run, key=write("text", "no key"))
    semrules.sign(run, key=key("desk"))
    assert "no such file" in refusal(semrules.verify, run, signers="absent")
    assert "list:1" in refusal(semrules.verify, run, signers=write("list", "desk nonsense\n"))
    monkeypatch.setenv("PATH", "")
    assert "Install the OpenSSH client" in refusal(semrules.verify, run, signers=signers("desk"))
