"""A redline marks only what changed, and stays readable."""

from hypothesis import given
from hypothesis import strategies as st

from semrules.book.drafting.phrase import line
from semrules.render.marks import marked

BRACKETS = {"kept": "{}", "removed": "[-{}]", "added": "[+{}]"}


def redline(before, after):
    found = marked(*([line(text) for text in side.split("\n")] for side in (before, after)))
    return "\n".join(
        "".join(BRACKETS[state].format(text) for state, text in one.runs) for one in found
    )


def test_a_small_change_is_marked_in_place():
    assert redline("max(a, b) * rate + 2", "max(a, c) * rate + 2") == "max(a, [-b][+c]) * rate + 2"
    assert redline("a <= 10.5", "a < 10.5") == "a [-<=][+<] 10.5"


def test_two_edits_with_only_a_space_between_are_one():
    assert redline("a + b + c * d", "a + b + c / e") == "a + b + c [-* d][+/ e]"


def test_when_most_of_a_formula_changes_the_old_is_shown_whole_and_then_the_new():
    old, new = "max(a * b - c, 0) * (1 - d)", "min(e + f, c) / (g * 2) - h"
    assert redline(old, new) == f"[-{old}]\n[+{new}]"


def test_many_scattered_edits_are_not_interleaved():
    old, new = "a + b + c + d + e + f", "p + q + c + r + s + t"
    assert redline(old, new) == f"[-{old}][+{new}]"


def test_a_case_keeps_its_condition_when_its_result_is_rewritten():
    old, new = (
        line("If ", "x > 0", ", y = ", result, ";") for result in ("a * b + c", "Max(d, e)")
    )
    (found,) = marked([old], [new])
    assert found.runs == (
        ("kept", "If x > 0, y = "),
        ("removed", "a * b + c"),
        ("added", "Max(d, e)"),
        ("kept", ";"),
    )


def test_an_inserted_line_does_not_disturb_the_edited_one_after_it():
    assert redline("a + b + 1", "z\na + b + 2") == "[+z]\na + b + [-1][+2]"


LINES = st.lists(
    st.lists(st.sampled_from([*"abc+(), ", " ", "10"]), min_size=1).map("".join), max_size=4
)


@given(LINES, LINES)
def test_either_version_can_be_read_back(before, after):
    found = marked(list(map(line, before)), list(map(line, after)))
    for wanted, other in ((before, "added"), (after, "removed")):
        lines = (one.runs for one in found if one.state != other)
        assert ["".join(text for state, text in runs if state != other) for runs in lines] == wanted
