"""A run is signed with OpenSSH, whose `ssh-keygen` does all the cryptography.

The signature is of `run.json`, which holds the hash of every other file, and lies beside it.
"""

from __future__ import annotations

import hashlib
import os
import re
import subprocess
from pathlib import Path
from typing import Literal

from attrs import frozen

from semrules.data.files.manifest import SIGNATURE
from semrules.messages.diagnostics import Place, fail, printable
from semrules.runs.record.handle import MANIFEST, Record

# The first is the one that `sign` uses. The second is what OpenSSH's manual suggests for any file.
NAMESPACES = ("semrules", "file")
_KEY = re.compile(r" with (\S+) key (\S+)$")


@frozen
class Signature:
    """What is known of a run's signature. Only a `good` one has a `signer` and a `key`.

    One that is `unknown` fits the run, but its key is not among the allowed signers.
    """

    status: Literal["good", "unknown", "bad", "absent", "not checked"]
    signer: str | None = None
    key: str | None = None


def make_signature(record: Record, key: Path) -> bytes:
    done = _ssh_keygen(record, "sign", "-n", NAMESPACES[0], "-f", str(key))
    if done.returncode:
        hint = "Give a private key, or a public one whose private key is in your SSH agent."
        fail("key", f"cannot sign with this key: {_last_line(done)}", Place(str(key)), hint=hint)
    return done.stdout


def check_signature(record: Record, signers: Path | None) -> Signature | None:
    """Check the signature against an allowed signers file. With neither, there is nothing to say."""
    path = record.path(SIGNATURE)
    if signers is None:
        return Signature("not checked") if path.exists() else None
    if not signers.is_file():
        hint = "It has a line for each signer: a name, and then the text of their public key."
        fail("file", "there is no such file", Place(str(signers)), hint=hint)
    if not path.exists():
        return Signature("absent")
    signed, allowed = ("-s", str(path)), ("-f", os.path.abspath(signers))
    for namespace in NAMESPACES:
        if _ssh_keygen(record, "check-novalidate", "-n", namespace, *signed).returncode:
            continue
        found = _ssh_keygen(record, "find-principals", *signed, *allowed)
        for name in found.stdout.decode(errors="replace").splitlines():
            done = _ssh_keygen(record, "verify", "-n", namespace, "-I", name, *signed, *allowed)
            if not done.returncode:
                key = _KEY.search(done.stdout.decode(errors="replace").strip())
                return Signature("good", printable(name), " ".join(key.groups()) if key else None)
        if complaint := re.search(r":(\d+): (.*)", found.stderr.decode(errors="replace")):
            hint = "Write each line as a name, and then the text of that signer's public key."
            place = Place(str(signers), int(complaint[1]))
            fail("file", f"OpenSSH cannot use this: {complaint[2].strip()}", place, hint=hint)
        return Signature("unknown")
    return Signature("bad")


def _ssh_keygen(record: Record, *words: str) -> subprocess.CompletedProcess[bytes]:
    """Run `ssh-keygen -Y` on the very bytes that the record was opened at."""
    content = record.path(MANIFEST).read_bytes()
    if hashlib.sha256(content).hexdigest() != record.digest:
        fail("replaced", "this run has been replaced since it was opened", record.place)
    try:
        done = subprocess.run(
            ["ssh-keygen", "-Y", *words], input=content, capture_output=True, check=False
        )
    except OSError:
        done = None
    if done is None or b"usage: ssh-keygen" in done.stderr:
        hint = "Install the OpenSSH client, version 8.2 or later."
        fail("tool", "a signature needs ssh-keygen, which is absent or too old", hint=hint)
    return done


def _last_line(done: subprocess.CompletedProcess[bytes]) -> str:
    return done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
