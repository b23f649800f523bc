"""A draft's effect and its proposal have one baseline, and a draft can be set against another."""

import io
import re

import docx

from browsing import ACTIONS, UNITS
from semrules.web import open_runs
from serving import words
from support import edit, write

# With QPAR at 5 the price goes from 62 to 74, so GU_B, which is 10 MWh short, pays 120 more.
DATA = {"actions.csv": ACTIONS.encode(), "units.csv": UNITS.encode()}
DRAFT = "/workspace/drafts/Mod_a"


def draft(user, name="Mod_a", value=5):
    user.post("/workspace/drafts", amend="QPAR", id=name)
    edit(path := user.workspace / f"drafts/{name}.yaml", "value: 10", f"value: {value}")
    return path


def baselines(user):
    options = re.search(r'(?s)<select id="baseline".*?</select>', user.get(DRAFT).text)[0]
    return re.findall(r'value="([^"]*)"', options)


def proposal_text(user, answer):
    user.outcome(answer)
    paper = docx.Document(io.BytesIO(user.get(answer.json()["task"] + "/file").content))
    return "".join(paper.element.xpath("//w:t/text()"))


def test_the_first_baseline_is_under_the_rules_in_force_and_none_holds_the_draft(user):
    data, path = user.bring(DATA), draft(user)
    assert baselines(user) == ["data/market", "demo"]
    for choice in ({}, {"set:PCAP": "70"}, {"with": "drafts/Mod_a.yaml"}):
        user.do(f"{data}/compute", choice, format="csv")
    assert baselines(user) == ["~market", "~market-PCAP", "demo"]
    trial = {"text": path.read_text("utf-8"), "baseline": "~market"}
    said = words(user.client.post(f"{DRAFT}/effect", json=trial))
    assert "-120.00" in said and "compare --against runs/market --with drafts/Mod_a.yaml" in said
    edit(user.workspace / "data/market/actions.csv", "GU_4", "GU_9")
    assert baselines(user)[0] == "data/market"


def test_prose_keeps_the_impact_of_a_proposal_and_a_change_of_rule_does_not(user):
    user.do(user.bring(DATA) + "/compute", format="csv")
    path, fields = draft(user), {"impact": "on", "baseline": "~market"}
    assert "Impact on the run market" in words(user.do(f"{DRAFT}/proposal", fields))
    text = re.sub(r"(?m)^proposal:.*\n( .*\n|\n)*", "", path.read_text("utf-8"))
    write(path, text + "proposal:\n  justification: It sharpens the price.\n")
    said = proposal_text(user, user.post(f"{DRAFT}/proposal", fields))
    assert "It sharpens the price." in said and "GU_B pays most (120.00 EUR)" in said
    edit(path, "value: 5", "value: 4")  # The dearest 4 MWh are all at 80.
    assert "GU_B pays most (180.00 EUR)" in words(user.do(f"{DRAFT}/proposal", fields))


def test_the_effect_on_a_long_run_or_on_data_is_a_task(user, monkeypatch):
    monkeypatch.setattr(open_runs, "LONG", 1)
    data, path = user.bring(DATA), draft(user)
    assert "-120.00" in words(user.do(f"{DRAFT}/long-effect", baseline="data/market"))
    user.do(f"{data}/compute", format="csv")
    trial = {"text": path.read_text("utf-8"), "baseline": "~market"}
    assert "too long" in user.client.post(f"{DRAFT}/effect", json=trial).text
    assert "-120.00" in words(user.do(f"{DRAFT}/long-effect", baseline="~market"))


def test_a_draft_is_set_against_another_and_depends_on_both(user):
    user.bring(DATA), draft(user)
    other, rival = draft(user, "Mod_b", 4), {"rival": "drafts/Mod_b.yaml", "data": "market"}
    redline = user.do(f"{DRAFT}/rival", rival, do="diff").text
    assert re.search(r"<del>[^<]*4[^<]*</del>", redline) and re.search(r"<ins>[^<]*5", redline)
    answer = user.post(f"{DRAFT}/rival", rival, do="effect")
    assert "+60.00" in words(user.outcome(answer))  # GU_B pays 740 in place of 800.
    edit(other, "value: 4", "value: 3")
    assert "before drafts/Mod_b.yaml changed" in words(user.get(answer.json()["task"]))
    assert user.post(f"{DRAFT}/rival", rival="../workspace.json", do="diff").status_code == 404
