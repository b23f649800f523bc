"""The pages of the rules: their search, their cautions, and the consolidated code."""

import io
import zipfile

import semrules
from serving import User, words
from support import edit, write


def test_a_search_says_why_and_where_else(user):
    found = user.get("/api/rules", params={"q": "Marginal Energy Action Price (PMEA)"}).json()
    assert found["rules"][0]["name"] == "pricing_periods.PMEA"
    shown = words(user.get("/rules?q=exemption"))
    assert "0 means exemptIts title matches." in shown
    assert "In modifications Mod_04_23 (approved)" in shown
    shown = words(user.get("/rules?q=QDIFFCSS&on=2018-01-01"))
    assert "On other days unit_periods.QDIFFCSS on 2018-10-01" in shown
    assert "Did you mean QDIFFCSS?" in words(user.get("/rules?q=QDIFCSS"))


def test_a_rule_opens_with_the_doubt_about_its_day(user):
    shown = words(user.get("/rules/unit_periods.FSS?on=2022-06-01"))
    assert "Show Caution: It is not known whether Mod_12_22 was in force on this day" in shown
    assert "Caution" not in words(user.get("/rules/unit_periods.FSS?on=2024-01-18"))


def test_the_code_is_downloaded_with_a_drafts_changes_marked():
    semrules.init("code", empty=True)
    with User.of("workspace", rulebook=str(write("code/.keep", "").parent.resolve())) as user:
        user.post("/workspace/drafts", amend="RATE", id="Dearer")
        edit(user.workspace / "drafts/Dearer.yaml", "value: 12.5", "value: 15")
        form = {"on": "2030-01-02", "with": "drafts/Dearer.yaml"}
        for kind, inner in (("site", "index.html"), ("word", "word/document.xml")):
            answer = user.post("/workspace/publication", form | {"as": kind})
            user.outcome(answer)
            archive = zipfile.ZipFile(io.BytesIO(user.get(answer.json()["task"] + "/file").content))
            text = archive.read(next(n for n in archive.namelist() if n.endswith(inner))).decode()
            assert "the rules on 2030-01-02, with Dearer" in text
            assert "Changes since 2030-01-01" in text
            assert "Parameter changed" in text
        assert "<w:ins " in text

        edit(user.workspace / "drafts/Dearer.yaml", "value: 15", "value: 16")
        assert '<p class="stale"><b>' in user.get("/modifications").text
        for bad, why in (
            ({"with": "drafts/Gone.yaml"}, "there is no draft or proposal"),
            ({"from": "2030-01-02"}, "is not before 2030-01-02"),
            ({"on": "soon"}, "Write a date"),
        ):
            assert why in words(user.post("/workspace/publication", form | bad))
