"""Where z3 or vl-convert has no wheel, it is not asked for, and all that can do without it works."""

import json
import os
import tomllib
from pathlib import Path

import docx
import pytest
from packaging.requirements import Requirement

from serving import Server, words
from support import MARKET, ROOT, draft, process, write

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CHARTS, PROOFS = "vl-convert-python", "z3-solver"
NO_CHART = "No chart is shown, because the library that draws it"
NO_PROOF = "the solver, z3-solver, could not be loaded"


def platform(system, machine, release, version):
    return {
        "sys_platform": {"Windows": "win32"}.get(system, system.lower()),
        "platform_system": system,
        "platform_machine": machine,
        "platform_release": release,
        "platform_version": version,
    }


def mac(machine, kernel):
    version = (
        f"Darwin Kernel Version {kernel}: Mon Aug 22 20:19:52 PDT 2022; root:xnu-8020.140.49~2"
    )
    return platform("Darwin", machine, kernel, version)


PLATFORMS = {
    "Windows": (platform("Windows", "AMD64", "2022Server", "10.0.20348"), []),
    "Windows on ARM": (platform("Windows", "ARM64", "11", "10.0.26100"), [CHARTS]),
    "macOS 10.15": (mac("x86_64", "19.6.0"), [PROOFS]),
    "macOS 11 on ARM": (mac("arm64", "20.6.0"), [PROOFS]),
    "macOS 12": (mac("x86_64", "21.6.0"), [PROOFS]),
    "macOS 12 on ARM": (mac("arm64", "21.6.0"), [PROOFS]),
    "macOS 13": (mac("x86_64", "22.1.0"), []),
    "macOS 13 on ARM": (mac("arm64", "22.1.0"), []),
    "macOS 26 on ARM": (mac("arm64", "25.0.0"), []),
    "Debian": (platform("Linux", "x86_64", "6.1.0-21-amd64", "#1 SMP Debian 6.1.90-1"), []),
    "Ubuntu on ARM": (platform("Linux", "aarch64", "6.8.0-1021-aws", "#23-Ubuntu SMP"), []),
    "WSL": (platform("Linux", "x86_64", "5.15.167.4-microsoft-standard-WSL2", "#1 SMP"), []),
    "a Mac as uv imagines it": (platform("Darwin", "arm64", "", ""), []),
}


@pytest.mark.parametrize("name", PLATFORMS)
def test_a_library_is_left_out_only_where_it_has_no_wheel(name):
    environment, expected = PLATFORMS[name]
    needs = map(Requirement, PROJECT["dependencies"])
    left_out = [
        need.name for need in needs if need.marker and not need.marker.evaluate(environment)
    ]
    assert left_out == expected


def test_no_marker_reads_the_kernels_release_which_some_installers_cannot_compare():
    assert not [need for need in PROJECT["dependencies"] if "platform_release" in need]


def test_an_extra_asks_for_the_same_versions_on_any_platform():
    unmarked = {need.partition(";")[0] for need in PROJECT["dependencies"] if ";" in need}
    extras = PROJECT["optional-dependencies"]
    assert {*extras["charts"], *extras["proofs"]} == unmarked


def block(module, source=None):
    """Make importing `module` fail in the processes that are started from now on."""
    write(
        f"blocked/{module}.py", source or f"raise ModuleNotFoundError('No module named {module}')"
    )


@pytest.fixture
def bare(tmp_path, monkeypatch):
    """The processes of this test have neither library."""
    block("z3")
    block("vl_convert")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "blocked"), prepend=os.pathsep)


def succeed(*arguments):
    done = process(*arguments)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def text_of(path):
    if path.endswith(".docx"):
        return "\n".join(paragraph.text for paragraph in docx.Document(path).paragraphs)
    return Path(path).read_text("utf-8")


def test_a_comparison_and_its_proposal_say_what_they_lack(bare):
    succeed("compare", MARKET, "--with", "Mod_06_19", "--out", "effect", "--workbook")
    assert NO_CHART in text_of("effect/report.html")
    assert "<figure" not in text_of("effect/report.html")
    succeed("verify", "effect/alternative")

    said = succeed("propose", "Mod_06_19", "--impact", "effect", "--out", "mod.docx", "--json")
    result, text = json.loads(said), text_of("mod.docx")
    assert {claim["verdict"] for claim in result["claims"]} == {"unknown"}
    assert sum(NO_PROOF in warning for warning in result["warnings"]) == 1
    assert result["witness"]
    assert NO_CHART in text
    assert text.count("Not proved: ") == len(result["claims"])
    assert "Put to the proof" not in text
    assert "No claim is stated" not in text


def test_other_documents_are_written_without_their_charts(bare, market_run):
    write("study.yaml", f"data: [{json.dumps(str(MARKET))}]\ngrid:\n  set: {{QPAR: [5, 10]}}\n")
    succeed("sweep", "study.yaml", "--out", "swept")
    succeed("review", market_run, "CIMB", "--by", "party", "--out", "review.html")
    (sweep_report,) = Path("swept").glob("*.html")
    for path in (sweep_report, "review.html"):
        assert NO_CHART in text_of(str(path)), path


@pytest.mark.parametrize(
    "source",
    [None, "print('Could not find libz3.so')\nraise Exception('libz3.so not found.')", "pass"],
    ids=["not installed", "its library does not load", "an empty package"],
)
def test_prove_is_refused_with_no_verdict(bare, source):
    block("z3", source)
    done = process("prove", "Mod_06_19", "--json")
    assert done.returncode == 2
    assert [error["code"] for error in json.loads(done.stdout)["errors"]] == ["no_solver"]
    assert NO_PROOF in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr


def test_a_proposal_with_a_badly_written_claim_is_still_refused(bare):
    claim = "{title: Odd, require: nonesuch > 0, cite: Mod_X}"
    claims = f"claims:\n  unit_periods.odd: {claim}\n"
    done = process("propose", draft("1", more=claims), "--out", "mod.docx")
    assert done.returncode == 2
    assert "nonesuch" in done.stderr


def test_the_workbench_refuses_a_proof_and_writes_a_proposal(bare, tmp_path):
    with Server(tmp_path / "workspace") as server:
        user = server.user()
        page = user.post("/workspace/drafts", amend="QPAR").json()["go"]
        for path in ("/", page, "/modifications", "/modifications/Mod_06_19"):
            assert user.get(path).status_code == 200
        assert NO_PROOF in words(user.do(f"{page}/proof", prove="stated", state="failed"))
        assert "The proposal is ready." in words(user.do(f"{page}/proposal"))
