"""Small edits to a YAML text change what was meant, and leave all else as it was written."""

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from semrules import SemrulesError
from semrules.authoring.editing.editor import YamlEditor, plain
from support import ROOT

SAMPLE = """\
# The head
title: Old   # beside the title
set:
  A: {value: 1, unit: MW, basis: proposed}  # beside A
  B:
    value: 2
    note: >-  # beside the note
      Folded
      text
    # under the note
empty:
cases:
  # over the first
  - when: a  # beside a
    then: 1
  # over the second
  - {when: b, then: 2}
  - otherwise: 3
"""


def edited(method, *arguments, text=SAMPLE, **options):
    editor = YamlEditor(text, "draft.yaml", ["title", "status", "set"])
    getattr(editor, method)(*arguments, **options)
    return editor.text


FOLDED = ">-  # beside the note\n      Folded\n      text"
FIRST, SECOND = (
    "  # over the first\n  - when: a  # beside a\n    then: 1\n",
    "  # over the second\n  - {when: b, then: 2}\n",
)


@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        (("put", ("title",), "a: b # c"), "title: Old", "title: 'a: b # c'"),
        (("put", ("title",), "A\nB"), "Old   # beside the title", "|-   # beside the title\n  A\n  B"),
        (("put", ("status",), "draft"), "set:\n", "status: draft\nset:\n"),
        (("put", ("set", "A", "value"), "1.10"), "value: 1,", "value: 1.10,"),
        (("put", ("set", "A", "note"), "x, y"), "proposed}", "proposed, note: 'x, y'}"),
        (("put", ("set", "B", "note"), "New"), FOLDED, "New  # beside the note"),
        (("put", ("set", "C", "value"), "3"), "empty:", "  C:\n    value: 3\nempty:"),
        (("put", ("empty", "a"), "1"), "empty:", "empty:\n  a: 1"),
        (("put", ("cases", 3), {"x": "1"}), "otherwise: 3\n", "otherwise: 3\n  - x: 1\n"),
        (("remove", ("set", "A", "unit")), "unit: MW, ", ""),
        (("remove", ("set", "A", "basis")), ", basis: proposed", ""),
        (("remove", ("title",)), "title: Old   #", "#"),
        (("remove", ("cases", 0, "when")), "when: a  # beside a", "# beside a"),
        (("rename", ("set", "A"), "Z"), "  A: {", "  Z: {"),
        (("reorder", ("cases",), [1, 0, 2]), FIRST + SECOND, SECOND + FIRST),
    ],
)  # fmt: skip
def test_an_edit_changes_only_its_own_text(edit, old, new):
    assert SAMPLE.count(old) == 1
    assert edited(*edit) == SAMPLE.replace(old, new)


def test_a_file_that_lacks_its_last_line_break_is_added_to():
    assert edited("put", ("b",), "2", text="a: |\n  x") == "a: |\n  x\nb: 2\n"


@pytest.mark.parametrize(
    "edit",
    [
        ("put", ("a", "x"), "2"),
        ("put", ("b", "x"), "2"),
        ("remove", ("a",)),
        ("remove", ("c", "x")),
    ],
)
def test_an_edit_that_would_reach_further_through_an_anchor_is_refused(edit):
    with pytest.raises(SemrulesError, match="YAML tab"):
        edited(*edit, text="a: &shared\n  x: 1\nb: *shared\nc:\n  <<: *shared\n")


AWKWARD = ["a: b # c", "yes", "1.10", "- x", "'", '"q"', "“q”", "*", "{", "é😀", "\n", "\t"]
AWKWARD += [" ", "\xa0", "\u2028", "\x00", "---", "word " * 30]


@given(st.lists(st.sampled_from(AWKWARD) | st.text(max_size=3), max_size=5).map("".join))
def test_any_text_comes_back_as_it_was_typed(typed):
    typed = typed.rstrip("\n")
    for path in (("title",), ("set", "A", "note"), ("set", "B", "note"), ("set", "B", "new")):
        found = yaml.load(edited("put", path, typed), yaml.BaseLoader)
        for key in path:
            found = found[key]
        assert found == typed


def paths_in(value, path=()):
    if not isinstance(value, str):
        for key, inner in enumerate(value) if isinstance(value, list) else value.items():
            yield (*path, key)
            yield from paths_in(inner, (*path, key))


@pytest.mark.parametrize("in_flow_style", [False, True])
@pytest.mark.parametrize(
    "name", ["examples/drafts/Mod_indexed_strike", "rulebook/modifications/Mod_04_23"]
)
def test_every_value_of_a_real_file_can_be_replaced_and_removed(name, in_flow_style):
    text = (ROOT / f"{name}.yaml").read_text("utf-8")
    data = plain(yaml.load(text, yaml.BaseLoader))
    text = yaml.dump(data, default_flow_style=True) if in_flow_style else text
    for *above, last in paths_in(data):
        wanted = parent = plain(data)
        for key in above:
            parent = parent[key]
        parent[last] = "new"
        assert YamlEditor(edited("put", (*above, last), "new", text=text), "").data == wanted
        del parent[last]
        assert YamlEditor(edited("remove", (*above, last), text=text), "").data == wanted
