"""A rulebook can be laid over another, and a full copy can be turned into one that is."""

import json
import shutil
from pathlib import Path

import pytest

import semrules
from semrules.authoring import upgrade as upgrading
from semrules.compat.rulebooks import released_rulebooks
from support import MARKET, ROOT, cli, edit, refusal, unpack_fixture, write
from tariff import SOURCED, modify, rule, tariff, write_json


@pytest.fixture
def mine():
    """An extension of the tariff, which adds a rule and a document, and is recorded as checked."""
    tariff(readings={"cost": rule("used * RATE", "EUR")})
    write("mine/rulebook.yaml", "format: 1\nextends: ../tariff\ndocuments: {Ours: Our notes}\n")
    taxed = rule("cost * 2", "EUR", cite="Ours")
    write_json("mine/tax.yaml", {"table": "readings", "rules": {"taxed": taxed}})
    assert semrules.upgrade("mine").ok


def taxed(rulebook="mine", **options):
    return semrules.run("readings.csv", rulebook=rulebook, **options)["readings"]["taxed"].to_list()


def warnings():
    return [str(warning) for warning in semrules.check(rulebook="mine").warnings]


def files_of(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in Path(folder).rglob("*.*")}


def test_an_extension_gets_what_changes_beneath_it_and_check_says_what_did(mine):
    assert taxed() == [10, 4, 10] and warnings() == []
    modify(set={"RATE": {"value": 1, **SOURCED}})
    assert taxed() == [10, 4, 20]
    (said,) = warnings()
    assert "Changed in meaning, on some date: RATE." in said
    assert "M is new, and approved from day 2030-04-01." in said
    assert semrules.upgrade("mine").ok and warnings() == []


def test_a_change_of_layout_beneath_is_told_from_one_of_meaning(mine):
    edit("tariff/readings.yaml", "used * RATE", "(used*RATE)")
    assert "No rule or value in force differs in meaning." in warnings()[0]


def test_check_names_what_the_extension_amends_corrects_or_hides(mine):
    text = {"modification": "P", "title": "A proposal", "status": "draft"}
    write_json("mine/modifications/P.yaml", text | {"set": {"RATE": {"value": 2, **SOURCED}}})
    write_json("mine/fix.yaml", {"corrections": {"RATE": {"title": "The rate"}}})
    shutil.copy("tariff/readings.yaml", "mine")
    edit("tariff/tables.yaml", "value: 0.5", "value: 0.25")
    edit("tariff/readings.yaml", "used * RATE", "sent * RATE")
    said = "\n".join(warnings())
    for part in ("P amends RATE", "this corrects RATE", "this file hides readings.yaml"):
        assert part in said
    assert taxed() == [5, 2, 5]


def test_what_changed_beneath_is_said_even_when_it_breaks_the_extension(mine):
    edit("tariff/readings.yaml", '"cost"', '"charge"')
    report = semrules.check(rulebook="mine")
    assert not report.ok and "Removed: readings.cost." in str(report)
    record = Path("mine/checked_against.json").read_text()
    assert not semrules.upgrade("mine").ok
    assert Path("mine/checked_against.json").read_text() == record


def test_a_run_seals_both_layers(mine):
    write("tariff/examples/unwanted.yaml", "examples: []\n")
    edit("mine/rulebook.yaml", "format: 1", "format: 1\nomits: [examples/unwanted.yaml]")
    edit("tariff/tables.yaml", "title: Bills", "title: Bills #1")  # which gives a warning
    semrules.run("readings.csv", rulebook="mine", out="run")
    shutil.rmtree("tariff"), shutil.rmtree("mine")
    assert semrules.verify("run").ok
    assert taxed("run/record/rulebook") == [10, 4, 10]
    assert semrules.explain("run", "taxed", row={"day": "2030-03-31", "meter": "B"}).value == "4"


def test_an_extension_can_be_extended_and_can_omit_files(mine):
    modify(set={"RATE": {"value": 1, **SOURCED}})
    write("top/rulebook.yaml", "format: 1\nextends: ../mine\nomits: [modifications/]\n")
    assert taxed("top") == [10, 4, 10]


@pytest.mark.parametrize(
    ("root", "message"),
    [
        ("extends: ../nowhere", "there is no rulebook at ../nowhere"),
        ("extends: .", "may not extend itself"),
        ("extends: ../tariff\nomits: [table.yaml]", "Did you mean tables.yaml?"),
    ],
)
def test_a_faulty_extension_is_named_with_its_line(mine, root, message):
    write("mine/rulebook.yaml", f"format: 1\n{root}\n")
    (error,) = semrules.check(rulebook="mine").errors
    assert message in str(error) and error.places[0].line > 1


def test_a_lost_or_damaged_record_is_never_taken_for_no_change(mine):
    write("mine/checked_against.json", "<<<<<<< HEAD")
    assert "this record is damaged" in str(semrules.check(rulebook="mine").errors[0])
    Path("mine/checked_against.json").unlink()
    assert "it cannot be told what has changed" in warnings()[0]


def test_init_extend_writes_only_what_is_the_users_and_runs_as_the_shipped_one(market_run):
    cli("init", "mine", "--extend")
    assert [p.name for p in sorted(Path("mine").rglob("*.yaml"))] == [
        "corrections.yaml",
        "rulebook.yaml",
    ]
    assert (
        json.loads(Path("mine/checked_against.json").read_text())["release"] == semrules.__version__
    )
    semrules.run(MARKET, rulebook="mine", out="run")
    for name in ("unit_periods.csv", "settlement_periods.csv"):
        assert (Path("run") / name).read_bytes() == (market_run / name).read_bytes()
    ours, theirs = (json.loads((run / "run.json").read_text()) for run in (Path("run"), market_run))
    assert ours["notes"] == theirs["notes"] and warnings() == []


def copy_of(release):
    if release == "0.1.0":
        for path, text in released_rulebooks()[release].items():
            write(f"mine/{path}", text.encode())
    else:
        unpack_fixture("release_0_2.tar.xz", "stored")
        shutil.copytree("stored/rulebook", "mine")
        for path in Path("mine").rglob("*.yaml"):  # as git may check it out on Windows
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_upgrade_keeps_what_was_added_edited_or_deleted_and_a_copy_of_all(release):
    copy_of(release)
    edit("mine/settlement/charges.yaml", "title: ", "title: Our ")
    edit("mine/bidding/amendments.yaml", "title: ", "title: Our ")
    edit("mine/rulebook.yaml", "documents:", "documents:\n  Ours: Our notes")
    Path("mine/modifications/Mod_03_19.yaml").rename("mine/modifications/renamed.yaml")
    write(
        "mine/ours.yaml",
        "parameters: {X: {title: X, values: [{value: 1, cite: Ours, basis: sourced}]}}",
    )
    write("mine/README.md", "Ours.")
    before = files_of("mine")
    result = semrules.upgrade("mine")
    assert result.ok and result.release == release and files_of(result.backup) == before
    assert result.omitted == ["modifications/Mod_03_19.yaml"]
    assert {"bidding/amendments.yaml", "rulebook.yaml"} <= {*result.changed_too}
    assert "unit_costs.heat_constant" in result.changes and "Figures may change" in str(result)
    left = {path: text for path, text in files_of("mine").items() if not path.endswith(".json")}
    assert left.pop("rulebook.yaml").count(b"extends: shipped") == 1
    assert left == {path: before[path] for path in left} and len(left) == 5
    assert any("hides bidding/amendments.yaml" in warning for warning in warnings())


def test_an_old_file_that_cannot_run_as_it_is_gets_our_changes_too():
    copy_of("0.1.0")
    edit("mine/pricing/tables.yaml", "title: ", "title: Our ")
    result = semrules.upgrade("mine")
    assert result.ok and result.merged == ["pricing/tables.yaml"]
    ours = (ROOT / "rulebook/pricing/tables.yaml").read_text("utf-8").replace("../../", "../")
    assert Path("mine/pricing/tables.yaml").read_text("utf-8") == ours.replace(
        "title: ", "title: Our ", 1
    )


def test_an_upgrade_that_cannot_run_says_so_first():
    copy_of("0.1.0")
    write("mine/pricing/tables.yaml", "format: 1\n")
    said = cli("upgrade", "mine", status=1).stdout
    assert "cannot run until its errors are mended" in " ".join(said.split("\n\n")[0].split())


def test_a_failure_part_way_puts_the_folder_back(monkeypatch):
    copy_of("0.1.0")
    before, unlink = files_of("mine"), Path.unlink

    def fail_on_one(path, **options):
        if path.name == "tagging.yaml":
            raise PermissionError(13, "Permission denied")
        unlink(path, **options)

    monkeypatch.setattr(upgrading.Path, "unlink", fail_on_one)
    assert "put back as it was" in refusal(semrules.upgrade, "mine")
    assert files_of("mine") == before


def test_another_code_is_left_alone():
    before = files_of(tariff())
    assert "no rule file here is from the shipped rulebook" in refusal(semrules.upgrade, "tariff")
    assert files_of("tariff") == before and not Path("tariff-before-upgrade").exists()


def test_the_archive_has_the_rulebook_that_release_0_2_sealed():
    unpack_fixture("release_0_2.tar.xz")
    sealed = files_of("comparison/baseline/record/rulebook")
    archived = released_rulebooks()["0.2.0"]
    assert len(sealed) > 60 and all(
        archived[path] == text.decode() for path, text in sealed.items()
    )


def test_a_file_that_hides_another_is_warned_of_until_that_is_accepted(mine):
    modify(set={"RATE": {"value": 1, **SOURCED}})
    semrules.upgrade("mine")
    write_json("mine/modifications/M.yaml", {"modification": "M", "title": "A", "status": "draft"})
    (said,) = warnings()
    assert "hides modifications/M.yaml of the rulebook beneath, so nothing in that applies" in said
    assert semrules.upgrade("mine").ok and warnings() == []


def test_wording_is_flagged_when_the_formula_beneath_it_changes(mine):
    modify(replace={"readings.cost": rule("2 * used * RATE", "EUR")})
    wording = {"replace": {"readings.cost": {"wording": "It is doubled."}}}
    write_json("mine/fix.yaml", {"corrections": {"M": wording}})
    semrules.upgrade("mine")
    assert semrules.history("cost", rulebook="mine").corrections == []
    edit("tariff/modifications/M.yaml", "2 * used", "3 * used")
    assert "this corrects readings.cost" in "".join(warnings())
