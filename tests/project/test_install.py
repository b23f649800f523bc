"""Installed outside the checkout, the demo runs. The libraries come from this environment."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT


def call(*words, **options):
    return subprocess.run(
        list(map(str, words)), check=True, capture_output=True, text=True, **options
    ).stdout


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_the_demo_runs_from_an_installed_copy(form, tmp_path):
    source = tmp_path / "source"
    for name in ("interpreter", "rulebook", "schemas"):
        shutil.copytree(
            ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__", "node_modules")
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    if form == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", source)
        (target,) = tmp_path.glob("dist/*.whl")
    else:
        identity = [
            "-c",
            "user.name=Test",
            "-c",
            "user.email=test@example.invalid",
            "-c",
            "commit.gpgsign=false",
        ]
        for words in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
            call("git", *words, cwd=source)
        target = f"git+{source.as_uri()}"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        "site",
        target,
    )
    shutil.rmtree(source, ignore_errors=True)
    installed = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    said = call(sys.executable, "-m", "semrules", "demo", env=installed)
    assert "PIMB = " in said
    assert (tmp_path / "semrules-demo/comparison/report.html").exists()
    for name in ("draft.js", "workbench.css", "vendor/codemirror.js", "vendor/LICENSES.txt"):
        assert (tmp_path / "site/semrules/web/static" / name).stat().st_size
    call(sys.executable, "-m", "semrules", "draft", "Mod_I", "--amend", "FSS", env=installed)
    assert "/site/semrules/shipped/schemas/" in (tmp_path / "Mod_I.yaml").read_text()
