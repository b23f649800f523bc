"""Files on their way into the workspace."""

import sys

import pytest

from semrules.web.workspace.uploads import LARGEST_UPLOAD
from serving import words
from support import STACK

ONE_SET = {"actions.csv": STACK.encode()}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it limits or starts a process")


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../workspace.json", "workspace.json"),
        ("/tmp/actions.csv", "actions.csv"),
        ("C:\\Users\\me\\pairs.csv", "pairs.csv"),
        ("..", "file"),
        (".hidden.csv", "hidden.csv"),
        ("a\0b:c?.csv", "a_b_c_.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("Praghas é (1).csv.gz", "Praghas é (1).csv.gz"),
        ("é" * 300 + ".csv", "é" * 55 + ".csv"),
    ],
)
def test_an_upload_never_chooses_its_path(user, given, kept):
    user.bring({given: b"x"}, "../a b")
    assert user.files() == [f"data/a-b/{kept}", "workspace.json"]
    assert sys.platform == "win32" or user.workspace.stat().st_mode & 0o077 == 0


def test_an_upload_has_a_stated_limit_and_half_a_batch_is_never_data(user):
    assert "up to 2 GB each" in words(user.get("/"))
    batch = user.upload({"large.csv": b"x" * 300_000})
    too_long = {"Content-Length": str(LARGEST_UPLOAD + 1)}
    answer = user.client.put(f"/workspace/uploads/{batch}?name=a", headers=too_long)
    assert (answer.status_code, "2,000,000,000" in answer.text) == (413, True)
    assert "two of these files have this name" in words(user.send(batch, "b/large.csv", b"y"))
    assert user.post("/workspace/data", batch=batch).status_code == 404
    assert user.files() == ["workspace.json"]
