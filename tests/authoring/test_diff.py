"""Which texts `diff` sets side by side, and to whom it puts each change down."""

import json

import pytest

import semrules
from semrules.book.files.loader import parse_rulebook
from support import draft, refusal
from toy import ROOT, SOURCED, TABLES


@pytest.mark.parametrize("command", ["diff", "witness", "prove", "propose"])
def test_two_texts_of_one_modification_are_refused_by_name(command):
    first, second = draft("0").rename("v1.yaml"), draft("1").rename("v2.yaml")
    out = {"out": "M.docx"} if command == "propose" else {}
    said = refusal(getattr(semrules, command), second, with_=first, **out)
    assert "v1.yaml:1" in said and "v2.yaml:1" in said


def test_one_text_that_is_named_twice_is_no_fault():
    path = draft("1")
    assert [change.name for change in semrules.diff(path, with_=path).changes] == [
        "unit_periods.FSS"
    ]


def test_a_change_is_put_down_to_the_modification_that_brought_it_about():
    def rule(formula):
        return {"title": "R", "formula": formula, **SOURCED}

    def approved(name, month, **changes):
        head = {"modification": name, "title": name, "status": "approved"}
        return json.dumps(head | {"effective": {"day": f"2025-{month}-01", **SOURCED}} | changes)

    fee = {"FEE": {"title": "Fee", "value": "1", **SOURCED}}
    files = {
        "rulebook.yaml": ROOT,
        "tables.yaml": TABLES,
        "rules.yaml": json.dumps({"table": "items", "rules": {"a": rule("x"), "c": rule("y")}}),
        "modifications/A.yaml": approved("A", "01", replace={"items.a": rule("2 * x")}),
        "modifications/B.yaml": approved("B", "02", replace={"items.a": rule("3 * x")}, set=fee),
        "modifications/C.yaml": approved("C", "03", supersedes=["B"], repeal=["items.c"]),
    }
    found = semrules.diff(
        from_="2025-02-15", to="2025-03-15", rulebook=parse_rulebook(files, "book")
    )
    assert {change.name: change.how for change in found.changes} == {
        "items.a": "rule changed when C superseded B",
        "items.c": "rule removed by C",
        "FEE": "parameter removed when C superseded B",
    }
