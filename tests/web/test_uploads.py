"""Files on their way into the workspace."""

import sys

import pytest

import semrules
from semrules.web.workspace.uploads import LARGEST_UPLOAD
from serving import words
from support import STACK, write

ONE_SET = {"actions.csv": STACK.encode()}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it limits or starts a process")


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../workspace.json", "workspace.json"),
        ("/tmp/actions.csv", "actions.csv"),
        ("C:\\Users\\me\\pairs.csv", "pairs.csv"),
        ("..", "file"),
        ("a/../../b/pairs.csv", "pairs.csv"),
        ("a/.. /pairs.csv", "pairs.csv"),
        ("2024/CON/a:b.csv", "2024/_CON/a_b.csv"),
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
    assert "two of these files have this name" in words(user.send(batch, "large.csv", b"y"))
    assert user.post("/workspace/data", batch=batch).status_code == 404
    assert user.files() == ["workspace.json"]


def test_a_folder_keeps_its_structure_and_loses_its_junk(user):
    kept = ["desk/feb/a.csv", "desk/jan/a.csv", "desk/notes.txt"]
    junk = ["desk/.git/config", "desk/Thumbs.db", "desk/__MACOSX/a.csv", "desk/jan/~$a.xlsx"]
    data = user.bring(dict.fromkeys(kept + junk, b"old"), "")
    assert (data, user.files("data/desk")) == ("/workspace/data/desk", kept)

    user.post(f"{data}/files", batch=user.upload({"desk/jan/a.csv": b"new", "notes.txt": b"new"}))
    texts = [(user.workspace / "data/desk" / name).read_text() for name in user.files("data/desk")]
    assert texts == ["old", "new", "new"]
    clash = user.post(f"{data}/files", batch=user.upload({"b.csv": b"", "desk/jan": b""}))
    assert "a file and a folder cannot have the same name" in words(clash)
    assert user.post(f"{data}/remove", file="desk/../../desk").status_code == 404
    user.post(f"{data}/remove", file="desk/feb/a.csv")
    assert user.files("data/desk") == kept[1:]


def test_a_folder_that_is_a_run_is_audited_and_is_not_taken_for_data(user, tmp_path):
    semrules.run(write("actions.csv", STACK), out=(run := tmp_path / "sent"))
    files = {
        f.relative_to(tmp_path).as_posix(): f.read_bytes() for f in run.rglob("*") if f.is_file()
    }
    assert "under Audit a run" in words(user.post("/workspace/data", batch=user.upload(files)))
    user.post(f"/workspace/uploads/{(batch := user.upload(files))}/zip")
    user.do("/workspace/received", batch=batch)
    assert semrules.verify(user.workspace / "runs/sent").ok
