"""The editor's check, and `check --with`, find whatever `test` would refuse before it computes."""

import pytest

import semrules
from semrules.book.build import select_rules
from semrules.book.selection import Addition
from semrules.web.appraisal import check_draft
from support import write

DRAFT = """\
modification: Mod_X
title: A trial
status: draft
proposal:
  justification: It is fairer.
examples:
  - name: A case
    set: {QPAR: 5}
    data:
      unit_periods: |
        unit, period,           QCOB
        A,    2024-01-18 17:00, 50
    expect:
      unit_periods: |
        unit, QCOB
        A,    49
"""


def checked(text):
    found = check_draft(select_rules({}), Addition("Mod_X.yaml", text))
    report = semrules.check(with_=write("Mod_X.yaml", text))
    assert (found.errors, found.warnings) == (report.errors, report.warnings)
    return found, found.faults


def test_a_wrong_result_is_left_for_the_examples_to_find():
    assert checked(DRAFT)[1] == []


@pytest.mark.parametrize(
    ("old", "new", "lines", "words"),
    [
        ("QCOB", "QCBO", [11, 15], "Did you mean QCOB?"),
        ("unit_periods", "unit_period", [10, 14], "Did you mean unit_periods?"),
        ("unit, QCOB", "QCOB, QCOB", [15], "given twice"),
        (", 50", ", fifty", [12], "not a number"),
        (", 50", "", [12], "this row has 2 cells"),
        ("49", "many", [16], "Write a number"),
        ("A,    49", "B,    49", [16], "names 0 rows"),
        ("QPAR", "QPRA", [8], "Did you mean QPAR?"),
        ("set: {QPAR: 5}", "with: [Mod_6_19]", [8], "Did you mean Mod_06_19?"),
    ],
)
def test_a_fault_in_an_example_is_marked_at_its_line(old, new, lines, words):
    found, marks = checked(DRAFT.replace(old, new))
    assert [(one.places[0].file, one.places[0].line) for one in marks] == [
        ("Mod_X.yaml", line) for line in lines
    ]
    assert words in str(found.errors[0])


def test_a_misspelt_section_of_the_proposal_is_warned_of_in_the_text_and_in_the_redline():
    found, (mark,) = checked(DRAFT.replace("justification", "justifcation"))
    assert (mark.severity, mark.places[0].line) == ("warning", 5)
    assert found.diff.warnings[0].endswith("Did you mean justification?")
