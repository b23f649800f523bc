"""The Word proposal: its sections, its tracked changes, and what supports it."""

import json
import re
import shutil
from pathlib import Path
from zipfile import ZipFile

import docx
import pytest
from docx.oxml.ns import qn
from lxml import etree

import semrules
from office import convert, needs_office
from support import MARKET, ROOT, cli, draft, edit, refusal, write

SECTIONS = (
    "originator",
    "explanation",
    "justification",
    "objectives",
    "implication",
    "working_group",
    "impacts",
)

MARGIN = """\
modification: Mod_margin
title: Exempt only units that are in merit by a margin
status: draft
proposal:
  originator: The regulators & <others>
  explanation: >-
    One paragraph,
    on two lines.

    - A bullet

    - Another
  justification: "  "
set:
  MARGIN: {title: Merit margin, unit: EUR/MWh, value: 900, basis: proposed}
replace:
  unit_periods.FSS:
    cite: Mod_margin, amending TSC-B F.18.6.4
    basis: proposed
    formula: 0 if PCQCOB + MARGIN <= period.PIMB else 1
claims:
  unit_periods.narrower:
    title: It exempts nobody new
    require: FSS >= before(FSS)
    cite: Mod_margin
  unit_periods.same:
    title: It changes nothing
    require: FSS == before(FSS)
    cite: Mod_margin
examples:
  - name: Exactly the margin is enough
    data: &data
      settlement_periods: |
        period,           PIMB
        2024-01-18 17:00, 600
      unit_periods: |
        unit, period,           PCQCOB
        A,    2024-01-18 17:00, -300
    expect:
      unit_periods: |
        unit, FSS
        A,    0
  - name: A mistaken one
    data: *data
    expect:
      unit_periods: |
        unit, FSS
        A,    1
"""
OLD = [
    "The first of these that holds applies.",
    "If interconnector[uγ] is true, FSS[uγ] does not apply;",
    "If PCQCOB[uγ] ≤ PIMB[γ], FSS[uγ] = 0;",
    "Otherwise, FSS[uγ] = 1.",
]
NEW = ["If PCQCOB[uγ] + MARGIN ≤ PIMB[γ], FSS[uγ] = 0;", "Otherwise, FSS[uγ] = 1."]


def text_of(paragraph):
    runs = (
        (run, "".join(t.text for t in run.iter(qn("w:t"), qn("w:delText"))))
        for run in paragraph.iter(qn("w:r"))
    )
    return "".join(f"[{text}]" if run.xpath("w:rPr/w:vertAlign") else text for run, text in runs)


def settled(path, dropped, styles=("Drafting",)):
    """The paragraphs, as Word has them once all is accepted (`del` is dropped) or rejected (`ins`)."""
    lines, carried = [], ""
    for paragraph in docx.Document(path).element.body.iter(qn("w:p")):
        for revision in paragraph.xpath(f"w:{dropped}"):
            paragraph.remove(revision)
        carried += text_of(paragraph)
        if not paragraph.xpath(f"w:pPr/w:rPr/w:{dropped}"):  # else it runs on into the next
            lines += [carried] if not styles or paragraph.style in styles else []
            carried = ""
    return lines


def whole_text(path):
    return "\n".join(settled(path, "del", None))


def tables(path):
    return [
        [[cell.text for cell in row.cells] for row in one.rows]
        for one in docx.Document(path).tables
    ]


@pytest.fixture(scope="module")
def margin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proposal")
    path = write(folder / "Mod_margin.yaml", MARGIN)
    compared = semrules.compare(MARKET, with_=path, out=folder / "effect")
    return semrules.propose(path, out=folder / "p.docx", impact=folder / "effect"), compared


def test_rejecting_all_gives_the_old_rule_and_accepting_all_the_new(margin):
    path = margin[0].path
    assert settled(path, "ins") == OLD
    assert settled(path, "del") == [*NEW, "MARGIN = 900 EUR/MWh."]
    draft = path.with_name("Mod_margin.yaml")
    for dropped, rules in (("ins", {}), ("del", {"with_": draft})):
        assert settled(path, dropped, ["Term"]) == semrules.show("FSS", **rules).to_json()["where"]


def test_only_what_changed_is_marked(margin):
    paragraphs = docx.Document(margin[0].path).element.body.xpath(
        "w:p[w:pPr/w:pStyle/@w:val='Drafting']"
    )
    added, removed = (
        [text_of(one) for p in paragraphs for one in p.xpath(tag)] for tag in ("w:ins", "w:del")
    )
    assert [one.strip() for one in added] == ["+ MARGIN", "MARGIN = 900 EUR/MWh."]
    assert removed == OLD[:2]


def test_revisions_are_as_word_needs_them(margin):
    body = docx.Document(margin[0].path).element.body
    revisions = body.xpath(".//w:ins | .//w:del")
    assert len({one.get(qn("w:id")) for one in revisions}) == len(revisions) > 4
    assert {one.get(qn("w:author")) for one in revisions} == {"Mod_margin"}
    assert not body.xpath(".//w:del//w:t | .//w:delText[not(ancestor::w:del)]")


@needs_office
def test_libreoffice_reads_them_as_tracked_changes(margin):
    (flat,) = convert([margin[0].path], "fodt")
    changes = etree.parse(flat).find(".//{*}tracked-changes")
    # Two cases go, and with them a term. MARGIN comes into a case, the terms, and a clause of its own.
    assert [len(changes.findall(f".//{{*}}{kind}")) for kind in ("deletion", "insertion")] == [2, 3]


def test_the_authors_words_are_kept_and_an_empty_field_is_a_marked_gap(margin):
    proposal, document = margin[0], docx.Document(margin[0].path)
    assert proposal.gaps == (
        "justification",
        "objectives",
        "implication",
        "working_group",
        "impacts",
    )
    texts = [(one.style.name, one.text) for one in document.paragraphs]
    at = texts.index(("Heading 1", "Explanation of the change"))
    assert texts[at - 1 : at + 4] == [
        ("Normal", "The regulators & <others>"),
        ("Heading 1", "Explanation of the change"),
        ("Normal", "One paragraph, on two lines."),
        ("List Bullet", "A bullet"),
        ("List Bullet", "Another"),
    ]
    gaps = [run.text for one in document.paragraphs for run in one.runs if run.font.highlight_color]
    assert len(gaps) == 5 and all(one.startswith("[To be written") for one in gaps)
    assert ["Sections affected", "TSC-B F.18.6.4"] in tables(proposal.path)[0]


def test_claims_and_examples_come_with_their_verdicts_good_or_bad(margin):
    proposal, text = margin[0], whole_text(margin[0].path)
    assert "Proved: It exempts nobody new" in text and "Refuted: It changes nothing" in text
    assert "NIV tagging" not in text and "QDIFFCSS is never negative" in text
    assert "It passes:" in text and "It fails: unit_periods.FSS is 0, not 1." in text
    for warning in (
        "A worked example fails: A mistaken one.",
        "A claim is refuted: It changes nothing.",
    ):
        assert warning in proposal.warnings and f"Caution: {warning}" in text
    assert [["unit", "period", "PCQCOB (EUR/MWh)"], ["A", "2024-01-18 17:00", "-300"]] in tables(
        proposal.path
    )


def test_the_smallest_case_and_the_results_downstream(margin):
    found = {table[0][0]: table for table in reversed(tables(margin[0].path))}
    assert [row[0] for row in found["Rules"][1:]] == ["Without Mod_margin", "With Mod_margin"]
    assert found["Rules"][1][1] != found["Rules"][2][1]
    downstream = next(one for one in tables(margin[0].path) if one[0] == ["Result", "What it is"])
    assert [row[0].partition(".")[2] for row in downstream[1:]] == [
        "QDIFFCSS",
        "QDIFFCNP",
        "CDIFFCNP",
    ]


def test_the_impact_is_that_of_the_comparison(margin):
    proposal, compared = margin
    assert " ".join(compared.summary["opening"]) in whole_text(proposal.path)
    header, *rows = next(one for one in tables(proposal.path) if one[0][0] == "Party")
    assert header[1:4] == ["Without it", "With it", "Change"]
    changes = {row[0]: float(row[3].replace(",", "")) for row in rows}
    wanted = {party: float(change) for party, change in compared.by_party["party", "change"].rows()}
    assert changes == pytest.approx(wanted, abs=0.005) and min(changes.values()) < -100
    with ZipFile(proposal.path) as package:
        assert package.read("word/media/image1.png").startswith(b"\x89PNG")


@pytest.fixture
def copy(margin):
    return shutil.copy(margin[0].path.with_name("Mod_margin.yaml"), ".")


@pytest.mark.parametrize(("old", "new"), [("value: 900", "value: 901"), ("MARGIN <=", "MARGIN <")])
def test_a_comparison_of_an_earlier_text_is_refused(margin, copy, old, new):
    edit(copy, old, new)
    said = refusal(semrules.propose, copy, out="p.docx", impact=margin[1].folder)
    assert "made with another text of Mod_margin" in said and not Path("p.docx").exists()


def test_a_comparison_of_something_else_is_refused(margin, market_run):
    said = refusal(semrules.propose, "Mod_06_19", out="p.docx", impact=margin[1].folder)
    assert "neither side has Mod_06_19" in said
    for other in (market_run, "nowhere"):
        assert "not a folder that compare wrote" in refusal(
            semrules.propose, "Mod_06_19", out="p.docx", impact=other
        )


def test_a_reversed_comparison_with_more_in_it_says_so():
    semrules.compare(MARKET, without="Mod_04_23", set={"QPAR": 20}, out="effect")
    semrules.propose("Mod_04_23", out="p.docx", impact="effect")
    text = whole_text("p.docx")
    assert (
        "takes Mod_04_23 away" in text
        and "has more than Mod_04_23 in it (without Mod_04_23, QPAR = 20)" in text
    )
    assert next(one for one in tables("p.docx") if one[0][0] == "Party")[0][1] == "Baseline"
    # It is set against what it met, and its examples are those that need it.
    assert any("PSTR[γ]" in one for one in settled("p.docx", "ins"))
    assert settled("p.docx", "del") == OLD and "It passes:" in text


def test_a_comparison_under_other_rules_or_of_other_dates_is_a_caution(margin, copy, rulebook):
    assert not any("comparison" in one for one in margin[0].warnings)
    edit(rulebook / "capacity/non_performance.yaml", "- QDIFFCSS, 0)", "- QDIFFCSS, 0) * 10")
    write(copy, re.sub(r"(?s)claims:.*", "", Path(copy).read_text("utf-8")))
    options = {"impact": margin[1].folder, "rulebook": rulebook, "on": "2022-01-01"}
    said = " ".join(semrules.propose(copy, out="p.docx", **options).warnings)
    assert "under other rules than this drafting: they differ in unit_periods.QDIFFCNP." in said
    assert "the text of unit_periods.FSS that it is measured against was not the one" in said


def test_a_comparison_whose_figures_do_not_add_up_is_refused(margin, copy):
    path = shutil.copytree(margin[1].folder, "effect") + "/compare.json"
    summary = json.loads(Path(path).read_text("utf-8"))
    summary["by_party"][0]["change"] = "9390.97"
    write(path, json.dumps(summary))
    assert "has been edited" in refusal(semrules.propose, copy, out="p.docx", impact="effect")


def test_a_superseded_modification_is_not_held_to_its_successors_claims():
    found = semrules.propose("Mod_12_22", out="p.docx").to_json()
    assert (found["claims"], found["warnings"], found["witness"]) == ([], [], True)


def test_what_cannot_be_told_is_not_shown_as_no_change():
    write("data/settlement_periods.csv", "period,PIMB,PSTR\n2024-01-18T17:00Z,600,500\n")
    write("data/unit_periods.csv", "unit,period,QDIFFCNP\nU,2024-01-18T17:00Z,1\n")
    path = draft("1")
    semrules.compare("data", with_=path, out="effect")
    edit(path, "formula: 1", "formula: (1)\n    note: Neither brackets nor a note change it.")
    semrules.propose(path, out="p.docx", impact="effect")
    (row,) = next(one for one in tables("p.docx") if one[0][0] == "Party")[1:]
    assert row[1:4] == ["-100.00", "cannot tell", "cannot tell"]


def test_what_is_added_or_repealed_comes_or_goes_whole():
    path = ROOT / "examples/drafts/Mod_planned_outages.yaml"
    write("Mod.yaml", path.read_text("utf-8") + "repeal: [settlement_periods.wrong_incentive]\n")
    found = json.loads(cli("propose", "Mod.yaml", "--out", "p.docx", "--json").stdout)
    before, after = (settled("p.docx", dropped) for dropped in ("ins", "del"))
    assert "" not in before + after and "outages" in found["changes"]
    assert not any("outage" in one for one in before) and any(
        one.startswith("Key: ") for one in after
    )
    assert any("wrong_incentive" in one for one in before) and not any(
        "wrong_incentive" in one for one in after
    )


def test_a_fresh_draft_lists_the_fields_and_changes_nothing():
    made = semrules.draft("Mod_Y", amend="DMAT")
    assert re.findall(r'^  (\w+): ""', made.text, re.MULTILINE) == list(SECTIONS)
    proposal = semrules.propose(made.path, out="p.docx")
    assert proposal.gaps == tuple(SECTIONS) and "changes nothing" in proposal.warnings[0]
    assert "That is not proof" in whole_text("p.docx")


def test_nobodys_work_is_written_over(margin, copy):
    docx.Document().save("theirs.docx")
    document = docx.Document(margin[0].path)
    document.core_properties.modified = document.core_properties.created.replace(year=2100)
    document.save("edited.docx")
    for name, why in (
        ("theirs.docx", "not a proposal of ours"),
        ("edited.docx", "saved again"),
        (copy, "ends in .docx"),
        (margin[1].folder / "p.docx", "sealed"),
    ):
        assert why in refusal(semrules.propose, copy, out=name)
    assert Path(copy).read_text("utf-8") == MARGIN
