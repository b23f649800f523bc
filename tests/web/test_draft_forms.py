"""The forms of a draft read its text, and write small changes back into it."""

import shutil
from difflib import SequenceMatcher

import pytest
import yaml

import semrules
from serving import User, words
from support import ROOT, edit

HEAD = "modification: Mod_x\ntitle: A trial\nstatus: draft\n"
FILES = [
    path
    for folder in ("examples/drafts", "rulebook/modifications")
    for path in sorted((ROOT / folder).glob("*.yaml"))
]


class Forms:
    """This holds a draft's text and edits it, as the script of the draft's page does."""

    def __init__(self, user, text=HEAD):
        self.user, self.text = user, text

    def post(self, action, **request):
        address = f"/workspace/drafts/Mod_x/forms/{action}"
        request = {"text": self.text, **request}
        return self.user.client.post(address, json=request, headers={"X-Part": "true"})

    def ask(self, action, **request):
        answer = self.post(action, **request)
        assert answer.status_code == 200, words(answer)
        return answer.json()

    def do(self, action, **request):
        answer = self.ask(action, **request)
        self.text = answer["text"]
        return answer

    def values(self, kind, path):
        return {one["id"]: one["value"] for one in self.ask("open", kind=kind, path=path)["fields"]}

    def write(self, kind, path, changes):
        return self.do("write", kind=kind, path=path, changes=changes)["path"]

    def refusal(self, kind, path, changes):
        answer = self.post("write", kind=kind, path=path, changes=changes)
        assert answer.status_code == 400
        return words(answer)


def matcher(old, new):
    return SequenceMatcher(None, old.splitlines(), new.splitlines(), autojunk=False)


@pytest.fixture(scope="module")
def author(tmp_path_factory):
    with User.of(tmp_path_factory.mktemp("forms") / "workspace") as made:
        yield made


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_form_that_is_saved_unchanged_changes_nothing(author, file):
    forms = Forms(author, original := file.read_text("utf-8"))
    parts = forms.ask("outline")["parts"]
    assert len(parts) > 3
    for kind, path in ((part["kind"], part["path"]) for part in parts):
        values = forms.values(kind, path)
        forms.write(kind, path, values)
        assert forms.text == original

        key = next(key for key in values if key.endswith(("note", "justification")))
        forms.write(kind, path, {key: "a: b # c\n\n'Yes', \"no\""})
        assert forms.values(kind, path) == values | {key: "a: b # c\n\n'Yes', \"no\""}
        # Only that one entry's lines differ.
        changed = [tag for tag, *_ in matcher(original, forms.text).get_opcodes() if tag != "equal"]
        assert len(changed) == 1
        forms.text = original


def test_parts_that_have_no_form_are_listed_with_their_lines(author):
    forms = Forms(author, (ROOT / "examples/drafts/Mod_indexed_strike.yaml").read_text("utf-8"))
    others = [{"label": "tables", "line": 9}, {"label": "links", "line": 17}]
    assert forms.ask("outline")["others"] == others


RULE = ["add", "unit_periods.fee"]
CASES = f"""{HEAD}add:
  unit_periods.fee:
    title: A fee
    basis: proposed
    published_places: 2
    cases:
      # the first
      - when: a
        then: 1  # one
      - {{when: b, then: 2}}
      - otherwise: 3
"""


def test_cases_are_moved_added_and_removed_with_their_comments(author):
    forms = Forms(author, CASES)
    first, second, last = forms.values("rule", RULE)["cases"]
    added = {"when": "c", "then": "4", "position": None}
    forms.write("rule", RULE, {"cases": [added, second, first | {"then": "5"}, last]})
    assert forms.text.partition("cases:\n")[2] == (
        "      - when: c\n        then: 4\n"
        "      - {when: b, then: 2}\n"
        "      # the first\n      - when: a\n        then: 5  # one\n"
        "      - otherwise: 3\n"
    )
    forms.text = CASES
    forms.write("rule", RULE, {"cases": [second, last]})
    assert "# the first" not in forms.text
    forms.text = CASES
    forms.write("rule", RULE, {"cases": [last]})
    rule = {"title": "A fee", "basis": "proposed", "published_places": 2, "formula": 3}
    assert yaml.safe_load(forms.text)["add"]["unit_periods.fee"] == rule


@pytest.mark.parametrize(
    "target", ["QPAR", "unit_periods.FSS", "unit_periods.metered", "width_crossed"]
)
def test_a_change_starts_from_the_rulebook_s_text_and_can_be_removed(author, target, tmp_path):
    forms = Forms(author)
    opened = forms.do("amend", target=target)
    where = {"kind": opened["kind"], "path": opened["path"]}
    assert opened["path"][-1] == target and "name" not in forms.values(**where)
    (file := tmp_path / "Mod_x.yaml").write_text(forms.text, "utf-8")
    assert not semrules.diff(file).changes
    forms.do("remove", **where)
    assert forms.text == HEAD


def test_a_new_input_is_offered_to_examples_and_read_by_a_rule(author):
    forms, table = Forms(author), {"table": "unit_periods"}
    forms.write("input", None, table | {"name": "starts", "title": "Starts", "type": "integer"})
    formula = [{"otherwise": "starts * 7 EUR", "position": None}]
    forms.write(
        "rule", None, table | {"name": "fee", "title": "F", "unit": "EUR", "cases": formula}
    )
    columns = forms.ask("open", kind="example")["tables"]["unit_periods"]["columns"]
    assert columns["starts"]["is_input"] and not columns["fee"]["is_input"]
    given = [["unit", "period", "starts"], ["A", "2024-01-18 12:00", "3"], ["", "", ""]]
    grids = {"data": {"unit_periods": given}, "expect": {"unit_periods": [["fee"], ["21"]]}}
    forms.write("example", None, {"name": "Three starts", **grids})
    assert forms.ask("try", position=0) == []

    # A wrong expectation is traced to its cell, in row 1 and column 1.
    expected = {"unit_periods": [["unit", "fee"], ["A", "22"]]}
    forms.write("example", ["examples", 0], {"expect": expected})
    (fault,) = forms.ask("try", position=0)
    assert fault["message"] == "unit_periods.fee is 21, not 22"
    place = [fault["places"][0][key] for key in ("line", "column", "width")]
    (found,) = forms.ask("locate", places=[place])
    assert (found["path"], found["cell"]) == (["examples", 0, "expect", "unit_periods"], [1, 1])


def test_the_draft_s_own_citations_follow_its_reference(author):
    cited = "set:\n  A: {cite: 'Mod_x, amending TSC-B F; Mod_x2; Mod_x 3'}\n"
    forms = Forms(author, HEAD + cited)
    forms.write("about", [], {"modification": "Mod_y"})
    assert (
        forms.values("parameter", ["set", "A"])["cite"]
        == "Mod_y, amending TSC-B F; Mod_x2; Mod_y 3"
    )
    assert "in the rulebook already" in forms.refusal("about", [], {"modification": "Mod_12_22"})


def test_a_date_is_given_another_kind_of_day_and_is_taken_out_again(author):
    forms = Forms(author, HEAD + "effective: {trading_day: 2030-01-01, basis: proposed}  # mine\n")
    forms.write("dates", [], {"effective.date": {"key": "calendar_day", "text": "2031-02-03"}})
    assert forms.text == HEAD + "effective: {calendar_day: 2031-02-03, basis: proposed}  # mine\n"
    cleared = {"effective.date": {"key": "calendar_day", "text": ""}, "effective.basis": ""}
    forms.write("dates", [], cleared)
    assert forms.text == HEAD + "# mine\n"


@pytest.mark.parametrize(
    ("kind", "changes", "told"),
    [
        ("parameter", {"name": "QPAR"}, "the rulebook has QPAR already"),
        ("parameter", {"name": "a: b"}, "a: b cannot be a name"),
        ("rule", {"name": "other"}, "choose the rule's table"),
        (
            "rule",
            {"table": "unit_periods", "name": "fee"},
            "the draft has unit_periods.fee already",
        ),
        (
            "example",
            {"name": "E", "data": {"units": [["size"], ["1,000"]]}},
            "size in row 1 of units has a comma",
        ),
    ],
)
def test_what_cannot_be_written_is_refused(author, kind, changes, told):
    assert told in Forms(author, CASES).refusal(kind, None, changes)


def test_an_example_starts_from_the_witness_and_says_that_it_is_unchecked(user):
    page = user.post("/workspace/drafts", id="Mod_x", amend="unit_periods.CIMB").json()["go"]
    file = user.workspace / "drafts/Mod_x.yaml"
    forms = Forms(user, file.read_text("utf-8").replace("metered - QEX", "QEX - metered"))
    file.write_text(forms.text, "utf-8")
    assert "no witness has been found" in words(forms.post("witness"))
    user.do(f"{page}/witness")
    values = forms.values("example", forms.do("witness")["path"])
    assert "has not been checked by hand" in values["note"]
    row = {
        name: cell
        for header, cells in (*values["data"].values(), *values["expect"].values())
        for name, cell in zip(header, cells, strict=True)
    }
    assert float(row["CIMB"]) == float(row["PIMB"]) * (float(row["QEX"]) - float(row["metered"]))
    assert forms.ask("try", position=0) == []
    file.write_text(forms.text.replace("QEX - metered", "QEX"), "utf-8")
    assert "have changed since the witness was found" in words(forms.post("witness"))


def test_the_forms_follow_another_rulebook(tmp_path):
    rulebook = shutil.copytree(ROOT / "examples/gb", tmp_path / "gb")
    ended = "{title: Old, values: [{value: 1, until: 2001-01-01, cite: P305, basis: proposed}]}"
    edit(rulebook / "tables.yaml", "parameters:\n", f"parameters:\n  OLD: {ended}\n")
    with User.of(tmp_path / "workspace", rulebook=rulebook) as user:
        forms = Forms(user, (ROOT / "examples/gb/modifications/P305.yaml").read_text("utf-8"))
        assert forms.values("dates", [])["effective.date"]["key"] == "settlement_day"
        assert list(forms.values("proposal", [])) == [
            "proposal.explanation",
            "proposal.justification",
        ]
        repeated = forms.values("rule", ["replace", "periods.system_<side>_price"])
        assert repeated["cases"] == [{"otherwise": "main_price", "position": None}]

        # A parameter that has no value today can be given one.
        assert forms.ask("amendable", kind="parameter")["OLD"] == "Old, with no value today"
        forms.write("parameter", forms.do("amend", target="OLD")["path"], {"value": "2"})
        assert yaml.safe_load(forms.text)["set"]["OLD"] == {"basis": "proposed", "value": 2}
