"""Windows, by simulation."""

import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import semrules
from semrules.cli import main
from semrules.data.writing import swap
from support import STACK, cli, process, rows, write


@pytest.fixture
def locked(monkeypatch):
    """An earlier run in `out`, and a function that says which renames Windows then refuses."""
    semrules.run(write("actions.csv", STACK), out="out")
    monkeypatch.setattr(swap, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(swap, "PAUSES", (0, 0))
    rename = Path.rename

    def refuse(when):
        def guarded(old, new):
            if when(old.name, Path(new).name):
                raise PermissionError(13, "Access is denied")
            return rename(old, new)

        monkeypatch.setattr(Path, "rename", guarded)

    return refuse


def price_in(folder):
    assert semrules.verify(folder).ok
    return rows(Path(folder, "pricing_periods.csv"))[0]["PIMB"]


def run_again(status):
    return cli("run", "actions.csv", "--out", "out", "--set", "QPAR=1", status=status)


@pytest.mark.parametrize(
    "when",
    [
        lambda old, _: old == "out",
        lambda old, new: "partial" in old and new == "out",
        lambda *_: True,
    ],
)
def test_a_finished_run_that_cannot_take_its_place_is_kept_and_named(locked, when):
    locked(when)
    for kept in ("out.new", "out.new-2"):
        assert f"is kept in {Path(kept).resolve()}. " in run_again(2).stderr
        assert (price_in("out"), price_in(kept)) == ("62", "80")
    assert not list(Path().glob(".out*"))


def test_an_earlier_run_that_cannot_be_put_back_is_named_too(locked):
    locked(lambda _, new: new == "out")
    said = run_again(2).stderr
    (earlier,) = Path().glob("out.earlier-*")
    assert earlier.name in said
    assert (price_in(earlier), price_in("out.new")) == ("62", "80")


def test_a_passing_lock_is_waited_for(locked):
    answers = iter([True])
    locked(lambda *_: next(answers, False))
    run_again(0)
    assert price_in("out") == "80"
    assert sorted(os.listdir()) == ["actions.csv", "out"]


def test_what_killed_runs_left_is_cleared_but_not_a_live_runs_work():
    with subprocess.Popen([sys.executable, "-c", ""]) as dead:
        pass
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as live:
        left = [write(f".out.partial-{one.pid}/actions.csv", "x").parent for one in (dead, live)]
        semrules.run(write("actions.csv", STACK), out="out")
        assert [path.exists() for path in left] == [False, True]
        os.utime(left[1], (0, 0))  # older than the process that now has its number
        semrules.run("actions.csv", out="out")
        assert not left[1].exists()
        live.communicate(b"\n")


def test_output_in_a_code_page_stays_legible():
    path = write("actions.csv", STACK.replace("GU_5", "\u0150r \u98a8 Caf\xe9"))
    semrules.run(path, out="out")
    options = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "cp1252"}
    tree = process("explain", "out", "PMEA", **options).stdout
    assert "`- " in tree
    assert "?" not in tree and "\\u" not in tree
    assert "Or \\u98a8 Caf\xe9" in process("statement", "out", **options).stdout


@pytest.mark.parametrize(
    ("word", "files"),
    [
        ("actions[1].csv", ["actions[1].csv"]),
        ("*[1].csv", ["actions[1].csv"]),
        ("actions*.csv", ["actions1.csv", "actions[1].csv"]),
        ("none*.csv", ["none*.csv"]),
    ],
)
def test_only_stars_and_question_marks_are_patterns(word, files, monkeypatch):
    for name in ("actions1.csv", "actions[1].csv"):
        write(name, STACK)
    given = []
    monkeypatch.setattr(
        main, "sys", SimpleNamespace(platform="win32", argv=["semrules", "run", word])
    )
    monkeypatch.setattr(main, "gc", SimpleNamespace(set_threshold=id, freeze=list))
    monkeypatch.setattr(main, "keep_output_legible", list)
    monkeypatch.setattr(main, "app", lambda words, **options: given.extend([words, options]))
    main.main()
    assert given[0] == ["run", *files]
    assert given[1]["windows_expand_args"] is False
