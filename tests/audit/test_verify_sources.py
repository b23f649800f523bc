"""`verify --sources`: the files that a run read, and the inputs that follow from them."""

import gzip
import hashlib
import json
import os
import shutil
import zipfile
from pathlib import Path

import polars as pl
import pytest

import semrules
from semrules.data.records import inputs
from stand_in import StandIn, times
from support import MARKET, ROOT, STACK, cli, edit, mend, refusal, workbook, write, zipped

OLD = ROOT / "tests/fixtures/format_1"
ORIGINALS, PIECE = "record/originals.json", "record/inputs/actions-1.parquet"
LATER = STACK.replace("T12:00", "T12:05")
CELLS = [line.split(",") for line in STACK.splitlines()]


def measured(path):
    content = Path(path).read_bytes()
    return hashlib.sha256(content).hexdigest(), len(content)


def recorded(run="run"):
    return json.loads(Path(run, ORIGINALS).read_text())["files"]


def check(sources, run="run"):
    result = semrules.verify(run, sources=sources)
    assert result.ok == result.sources.ok  # the folder alone is sound in all of these
    assert result.ok == (result.sources.same_files is result.sources.inputs_follow is True)
    return result.sources


def verdict(found):
    return found.same_files, found.inputs_follow


def statuses(found):
    return {one.given or one.file: one.status for one in found.files}


def forge(change, run="run"):
    """Change the record's list of files in place, and mend its hash."""
    content = json.loads(Path(run, ORIGINALS).read_text())
    change(content["files"])
    write(Path(run, ORIGINALS), json.dumps(content))
    mend(Path(run), ORIGINALS)


def pass_off(path, run="run"):
    """Make the record claim the hash and size that the file has now."""
    facts = dict(zip(("sha256", "size"), measured(path), strict=True))
    forge(lambda files: [one.update(facts) for one in files if one["name"] == str(path)], run)


@pytest.fixture
def data():
    write("data/noon.csv", STACK), write("data/later.csv", LATER)
    semrules.run("data", out="run")
    return Path("data")


def test_a_run_records_each_files_hash_and_size(data):
    assert {one["name"]: (one["sha256"], one["size"]) for one in recorded()} == {
        str(path): measured(path) for path in data.iterdir()
    }
    digest = semrules.verify("run").digest
    os.utime("data/noon.csv", (0, 0))
    semrules.run("data", out="again")
    assert semrules.verify("again").digest == digest


@pytest.mark.parametrize("sources", ["data", Path("data"), ["data", "data/noon.csv"]])
def test_the_same_files_match(data, sources):
    found = check(sources)
    assert verdict(found) == (True, True)
    assert statuses(found) == {"data/later.csv": "same", "data/noon.csv": "same"}


def test_without_sources_nothing_is_said_of_them(data):
    result = semrules.verify("run")
    assert result.sources is result.to_json()["sources"] is None
    assert "Sources" not in str(result)


def test_renamed_and_reordered_files_match_by_content():
    prices = write("settlement_periods.csv", "period,PIMB\n2024-01-18T12:00:00Z,70\n")
    semrules.run([write("actions.csv", STACK), prices], out="run")
    prices.rename("one.dat"), Path("actions.csv").rename("two.csv")
    found = check(["one.dat", "two.csv"])
    assert found.ok
    assert "settlement_periods.csv is one.dat" in str(found)
    assert "another order" in str(found)


def test_a_changed_file_is_named_with_its_cell(data):
    before = measured("data/noon.csv")
    edit("data/noon.csv", "GU_3,50", "GU_3,51")
    shutil.move("data", "moved")
    found = check("moved")
    assert verdict(found) == (False, False)
    (changed,) = (one for one in found.files if one.status == "changed")
    assert (changed.sha256, changed.size) == before
    assert (changed.given_sha256, changed.given_size) == measured("moved/noon.csv")
    assert found.differences[1] == {
        "file": "moved/noon.csv",
        "line": "4",
        "table": "actions",
        "keys": "period=2024-01-18T12:00:00Z;action=3",
        "name": "PBO",
        "message": "line 4 gives actions.PBO for period=2024-01-18T12:00:00Z;action=3 as 51, "
        "but the run has 50",
    }


def test_a_changed_file_is_not_hidden_by_its_twin():
    write("data/a.csv", STACK), write("data/b.csv", STACK)
    semrules.run("data", out="run")
    edit("data/a.csv", "GU_3,50", "GU_3,51")
    assert statuses(check("data")) == {"data/a.csv": "changed", "data/b.csv": "same"}


def test_a_file_that_can_no_longer_be_read_is_a_difference(data):
    edit("data/noon.csv", "GU_3,50", "GU_3,fifty")
    found = check("data")
    assert verdict(found) == (False, False)
    assert (found.differences[-1]["file"], found.differences[-1]["line"]) == ("data/noon.csv", "4")


def test_a_subset_cannot_tell_and_is_not_ok(data):
    found = check("data/noon.csv")
    assert verdict(found) == (None, None)
    assert statuses(found) == {"data/later.csv": "absent", "data/noon.csv": "same"}
    assert [one["file"] for one in found.differences] == ["data/later.csv"]
    Path("empty").mkdir()
    assert verdict(check("empty")) == (None, None)


def test_an_extra_table_is_a_difference_and_other_files_are_passed_over():
    write("data/actions.csv", STACK), write("data/README.md", "Hello")
    write("data/staff.csv", "name,desk\nAnn,4\n"), write("data/scan.pdf", b"%PDF\0")
    semrules.run("data", out="run")
    roles = {Path(one["name"]).name: (one["role"], "sha256" in one) for one in recorded()}
    assert roles == {
        "README.md": ("passed over", False),
        "actions.csv": ("data", True),
        "scan.pdf": ("passed over", False),
        "staff.csv": ("passed over", True),
    }
    assert check(list(Path("data").iterdir())).ok
    assert check("data/actions.csv").ok
    write("data/note.txt", "Sent on Monday")
    assert statuses(check("data"))["data/note.txt"] == "passed over"
    assert statuses(check(["data/actions.csv", "data/note.txt"]))["data/note.txt"] == "extra"
    write("data/later.csv", LATER), write("data/staff.csv", LATER)
    found = check("data")
    assert verdict(found) == (False, True)
    assert [one["file"] for one in found.differences] == ["data/later.csv", "data/staff.csv"]


@pytest.mark.parametrize("form", ["line ends", "order", "workbook", "renamed", "joined"])
def test_the_same_data_saved_otherwise_differs_in_bytes_and_still_follows(data, form):
    header, *lines = STACK.splitlines(keepends=True)
    (data / "noon.csv").unlink()
    if form == "workbook":
        workbook("data/noon.xlsx", actions=CELLS)
    elif form == "joined":
        write("data/later.csv", LATER + "".join(lines))
    else:
        text = header + "".join(lines[::-1]) if form == "order" else STACK.replace("\n", "\r\n")
        write(data / ("other.csv" if form == "renamed" else "noon.csv"), text.encode())
    found = check("data")
    assert verdict(found) == (False, True)
    assert "not the files" in str(found) and "inputs follow from them" in str(found)


def test_a_zip_is_held_to_its_own_hash_and_its_members_to_theirs(data):
    assert check(zipped("data", "data.zip")).ok  # the run read the folder
    semrules.run("data.zip", out="run")
    assert [(one["name"], one["sha256"], one["size"]) for one in recorded()] == [
        ("data.zip", *measured("data.zip")),
        ("data.zip/later.csv", *measured("data/later.csv")),
        ("data.zip/noon.csv", *measured("data/noon.csv")),
    ]
    assert check(shutil.copy("data.zip", "sent.zip")).ok
    unpacked = check("data")
    assert verdict(unpacked) == (None, True)
    assert [one["file"] for one in unpacked.differences] == ["data.zip"]
    assert verdict(check(zipped("data", "data.zip", "inner/"))) == (False, True)
    edit("data/noon.csv", "GU_3,50", "GU_3,51")
    assert statuses(check(zipped("data", "data.zip"))) == {
        "data.zip": "changed",
        "data.zip/later.csv": "same",
        "data.zip/noon.csv": "changed",
    }


@pytest.mark.parametrize("damage", ["cut short", "one byte"])
def test_a_damaged_zip_is_a_difference(data, damage):
    semrules.run(zipped("data", "data.zip"), out="run")
    whole = Path("data.zip").read_bytes()
    write("data.zip", whole[:100] if damage == "cut short" else whole.replace(b"GU_3", b"GU_9", 1))
    found = check("data.zip")
    assert statuses(found)["data.zip"] == "changed"
    assert not found.inputs_follow


def test_a_gzip_a_workbook_and_parquet():
    write("data/noon.csv.gz", gzip.compress(STACK.encode()))
    pl.read_csv(LATER.encode()).write_parquet("data/later.parquet")
    prices = [["period", "PMBU"], ["2024-01-18T12:00:00Z", 70]]
    workbook("data/book [1].xlsx", settlement_periods=prices, notes=[["by", "Ann"]])
    semrules.run("data", out="run")
    on_disk = {
        one["name"]: (one["sha256"], one["size"]) for one in recorded() if "within" not in one
    }
    assert on_disk == {str(path): measured(path) for path in Path("data").iterdir()}
    assert check("data").ok
    workbook("data/book [1].xlsx", settlement_periods=[prices[0], [prices[1][0], 71]])
    cell = check("data").differences[-1]
    assert (cell["file"], cell["line"]) == ("data/book [1].xlsx[settlement_periods]", "2")


def test_a_fetched_folder_is_held_with_its_records(monkeypatch):
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with StandIn() as server:
        server.rows["BM-026"] = [
            {"StartTime": f"{start:%FT%T}", "NetImbalanceVolume": 1, "ImbalanceSettlementPrice": 70}
            for start in times("2024-01-17T23:00", 96, 30)
        ]
        semrules.fetch("BM-026", from_="2024-01-18", to="2024-01-19", out="data", url=server.url)
    semrules.run("data", out="run")
    assert {one["name"]: (one["sha256"], one["size"]) for one in recorded()} == {
        str(path): measured(path) for path in Path("data").glob("*/*/*.json")
    }
    assert check(shutil.copytree("data", "copy")).ok
    assert check(zipped("data", "data.zip")).ok
    assert verdict(check("data/BM-026/2024-01-18")) == (None, None)
    edit("copy/BM-026/2024-01-19/fetch.json", "{", "{ ")
    found = check("copy")
    assert verdict(found) == (False, True)
    assert [one["file"] for one in found.differences] == ["copy/BM-026/2024-01-19/fetch.json"]


def test_a_frame_has_no_file_to_match():
    write("noon.csv", STACK), write("later.csv", LATER)
    semrules.run({"actions": ["noon.csv", pl.read_csv("later.csv")]}, out="run")
    found = check("noon.csv")
    assert verdict(found) == (None, None)
    assert statuses(found) == {"<frame actions>": "cannot tell", "noon.csv": "same"}
    assert "data frame" in str(found)
    assert verdict(check(["noon.csv", "later.csv"])) == (False, True)


@pytest.mark.parametrize("command", ["run", "compare"])
@pytest.mark.parametrize("done", [0, 1, 2])
def test_a_file_that_changes_while_it_is_read_is_refused(data, command, done):
    def meddle(what, so_far, _):
        if (what, so_far) == ("Reading files", done):
            write("new", STACK.replace("GU_3,50", "GU_3,51")).replace("data/noon.csv")

    options = {"out": "second", "progress": meddle, "set": {"DMAT": 1}}
    said = refusal(getattr(semrules, command), "data", **options)
    assert "changed while" in said and "data/noon.csv" in said
    assert not Path("second").exists()


def test_a_file_that_changes_while_it_is_verified_is_refused(data):
    def meddle(what, *_):
        if what == "Comparing inputs":
            write("data/noon.csv", STACK + "\n")

    assert "changed while" in refusal(semrules.verify, "run", sources="data", progress=meddle)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("GU_3,50", "GU_3,51", "line 4 gives actions.PBO for {}3 as 50, but the run has 51"),
        (STACK.splitlines()[-1], "", "line 6 gives a row of actions for {}5, which the run lacks"),
        ("120,3,1,1\n", "120,3,1,1\n2024-01-18T12:00:00Z,6,GU_6,9,1,1,1\n", "{}6 from line 7"),
        (
            "FNM\n",
            "FNM\n\n",
            "line 2 gives the row of actions for {}1, but the run cites a.csv line 3",
        ),
        ("FSO,FNM", "FSO,ignored", "the files give FNM of actions, which the run does not have"),
    ],
)
def test_a_forged_record_is_exposed_by_reading_again(old, new, said):
    semrules.run(write("a.csv", STACK.replace(old, new)), out="run")
    pass_off(write("a.csv", STACK))
    assert semrules.verify("run").ok
    found = check("a.csv")
    assert verdict(found) == (True, False)
    assert said.format("period=2024-01-18T12:00:00Z;action=") in str(found)


def test_a_forged_record_is_exposed_by_one_file_of_several(data):
    edit("data/noon.csv", "GU_3,50", "GU_3,51")
    pass_off(data / "noon.csv")
    assert verdict(check("data/noon.csv")) == (None, False)


@pytest.mark.parametrize(
    "claim",
    [
        {"name": "data/later.csv", "role": "data"},
        {"name": "data/later.csv", "role": "passed over"},
        {"name": "data/later.bak", "role": "passed over"},
        {"name": "data/later.bak", "role": "data"},
        {"name": "data/later.csv", "role": "fetch record"},
        {"name": "data/later.csv", "role": "archive"},
    ],
)
def test_a_file_that_was_left_out_cannot_be_claimed(claim):
    semrules.run(write("data/noon.csv", STACK).parent, out="run")
    sha256, size = measured(write("data/later.csv", LATER))
    forge(lambda files: files.append(claim | {"sha256": sha256, "size": size}))
    assert "data/later.csv" in {one["file"] for one in check("data").differences}


def test_rows_of_a_file_that_the_record_hides_do_not_follow(data):
    forge(lambda files: files.pop(0))
    assert verdict(check("data/noon.csv")) == (True, False)


def test_a_zips_hash_cannot_cover_rows_that_it_does_not_hold(data):
    semrules.run(zipped("data", "data.zip"), out="run")
    (data / "later.csv").unlink()
    pass_off(zipped("data", "data.zip"))
    assert check("data.zip").inputs_follow is False


def test_files_are_read_again_with_the_runs_own_options_and_rules(rulebook):
    text = "Start;action;unit;Price;QBOA\n2024-07-01 12:00;1;GU_1;1.234;4\n2024-08-01 12:00;1;GU_1;2;4\n"
    heading_map = write("map.yaml", "actions:\n  period: Start\n  PBO: Price\n")
    options = {"timezone": "Europe/Dublin", "decimal": ",", "map": "map.yaml"}
    days = {"from_": "2024-07-01", "to": "2024-07-01", "only": "actions.PBO"}
    semrules.run(write("mine.csv", text), out="run", rulebook=rulebook, **options, **days)
    heading_map.unlink(), shutil.rmtree(rulebook)
    found = check("mine.csv")
    assert found.ok and found.read_with == options
    edit("mine.csv", ";2;", ";3;")  # outside the days that were kept, but stored
    assert check("mine.csv").differences[-1]["line"] == "3"


def test_each_side_of_a_comparison_is_held_to_the_files():
    """The alternative alone knows a column, which the baseline would refuse as a slip for FNM."""
    change = write(
        "Mod_X.yaml",
        """
        modification: Mod_X
        title: A trial
        status: draft
        inputs:
          add:
            actions.FNN: {title: A flag, type: flag}
        """,
    )
    write("a.csv", STACK.replace("FNM", "FNN"))
    assert "FNN" in refusal(semrules.run, "a.csv")
    semrules.compare("a.csv", with_=change, out="both")
    change.unlink()
    assert check("a.csv", "both/baseline").ok and check("a.csv", "both/alternative").ok
    assert "both/baseline" in refusal(semrules.verify, "both", sources="a.csv")
    edit("a.csv", "GU_3,50", "GU_3,51")
    assert verdict(check("a.csv", "both/baseline")) == (False, False)


def test_a_baseline_is_read_again_with_a_map_that_names_the_alternatives_column():
    text = "modification: Mod_X\ntitle: A trial\nstatus: draft\ninputs:\n  add:\n"
    change = write("Mod_X.yaml", text + "    actions.zone: {title: A zone, type: text}\n")
    headings = {"actions": {"PBO": "Price", "zone": "Area"}}
    semrules.compare(
        write("a.csv", STACK.replace("PBO", "Price")), with_=change, map=headings, out="both"
    )
    assert check("a.csv", "both/baseline").ok


def test_the_demo_is_held_to_its_data():
    semrules.demo(out="demo")
    for run in ("run", "comparison/baseline", "comparison/alternative"):
        found = check("demo/data", f"demo/{run}")
        assert found.ok and not found.notes


def test_a_run_in_many_pieces_and_slices_names_a_few_rows_and_counts_the_rest(sliced, monkeypatch):
    sliced(200)
    monkeypatch.setattr(inputs, "IN_MEMORY", 0)
    shutil.copytree(MARKET, "data")
    semrules.run("data", out="run", only="actions.PBO")
    assert check("data").ok
    actions = pl.read_csv("data/actions.csv", infer_schema=False)
    actions.reverse().write_csv("data/actions.csv")
    assert verdict(check("data")) == (False, True)
    actions.with_columns(QBOA=pl.lit("0.123")).write_csv("data/actions.csv")
    _, *cells, rest = check("data").differences
    assert [one["name"] for one in cells] == ["QBOA"] * 10
    assert f"{actions.height - 10:,} more rows" in rest["message"]


def test_an_older_run_says_that_it_has_no_record():
    found = check(OLD / "actions.csv", OLD / "run")
    assert (found.recorded, *verdict(found)) == (False, None, True)
    assert "no record" in str(found)
    assert [one["file"] for one in found.differences] == ["run.json"]
    assert set(statuses(found).values()) == {"cannot tell"}
    assert check(shutil.copy(OLD / "actions.csv", "renamed.csv"), OLD / "run").inputs_follow
    edit(shutil.copy(OLD / "actions.csv", "actions.csv"), "GU_3,50", "GU_3,51")
    found = check("actions.csv", OLD / "run")
    assert verdict(found) == (None, None)
    assert (found.differences[-1]["line"], found.differences[-1]["name"]) == ("4", "PBO")


def test_an_older_run_of_workbooks_says_so_too():
    zipfile.ZipFile(ROOT / "tests/fixtures/workbook_run_0_1.zip").extractall()
    assert not check(write("actions.csv", STACK)).recorded


def test_an_older_runs_options_are_taken_from_its_guesses():
    write("a.csv", "period;action;unit;PBO;QBOA\n2024-07-01 12:00;1;GU_1;1.234;4\n")
    semrules.run("a.csv", out="run", timezone="Europe/Dublin", decimal=",")
    manifest = json.loads(Path("run/run.json").read_text())
    del manifest["files"][ORIGINALS]
    write("run/run.json", json.dumps(manifest)), Path("run", ORIGINALS).unlink()
    found = check("a.csv")
    assert (found.recorded, *verdict(found)) == (False, None, True)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"version": 1', '"version": 2'),
        ('"timezone": null', '"timezone": "Nowhere"'),
        ('"decimal": null', '"decimal": []'),
        ('"role": "data"', '"role": 7'),
        ('"sha256"', '"md5"'),
        ('"read_under": []', '"read_under": [1]'),
        ("{", "["),
    ],
)
def test_a_damaged_record_is_a_difference(data, old, new):
    edit(Path("run", ORIGINALS), old, new)
    mend(Path("run"), ORIGINALS)
    found = check("data")
    assert verdict(found) == (None, None)
    assert [one["file"] for one in found.differences] == [ORIGINALS]


@pytest.mark.parametrize("damage", ["gone", "garbage", "no such file"])
def test_a_damaged_stored_input_does_not_follow(data, damage):
    piece = Path("run", PIECE)
    if damage == "no such file":
        pl.read_parquet(piece).with_columns(pl.col("@file") + 9).write_parquet(piece)
    else:
        piece.unlink() if damage == "gone" else write(piece, "garbage")
    result = semrules.verify("run", sources="data")
    assert not result.sources.ok and not result.sources.inputs_follow
    assert PIECE in {one["file"] for one in semrules.verify("run").differences}


def test_bad_sources_are_refused(data):
    assert "no such file" in refusal(semrules.verify, "run", sources=["data", "nowhere"])
    for bad in ("", 7, [pl.DataFrame()], pl.DataFrame()):
        assert "must be paths" in refusal(semrules.verify, "run", sources=bad)


def test_the_command_exits_1_on_any_difference_and_gives_json(data):
    assert "these are the files" in cli("verify", "run", "--sources", "data").stdout
    assert "nowhere" in cli("verify", "run", "--sources", "nowhere", status=2).output
    assert (
        "no record" in cli("verify", OLD / "run", "--sources", OLD / "actions.csv", status=1).stdout
    )
    write("data/noon.csv", STACK + "\n")
    words = "verify", "run", "--sources", "data/later.csv", "data/noon.csv"
    assert cli(*words, status=1).stdout.startswith("Not verified")
    said = json.loads(cli(*words, "--json", status=1).stdout)
    assert (said["ok"], said["sources"]["same_files"], said["sources"]["inputs_follow"]) == (
        False,
        False,
        True,
    )
    assert said["sources"]["files"][1]["given_sha256"] == measured("data/noon.csv")[0]
    assert [one["file"] for one in said["differences"]] == ["data/noon.csv"]
