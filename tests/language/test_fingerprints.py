from semrules.book.build import baseline_timeline
from semrules.language.tree import Ref
from toy import toy


def meaning(formula):
    return (
        baseline_timeline(toy({"groups.z": formula})).rulesets[0].rules[Ref("groups", "z")].meaning
    )


def test_layout_brackets_and_loop_variables_do_not_count():
    assert meaning("sum(r.x*2.0 for r in items)") == meaning("(sum( (a.x) * 2\n for a in items ))")
    assert meaning("u - (v - 1)") != meaning("u - v - 1")


def test_the_spelling_that_stored_drafts_depend_on_is_fixed():
    assert meaning("0 if u <= K else max(r.x for r in items if r.b)") == (
        "(if (<= own.u K) 0 (max items 1 1 0 each.x each.@group.t own.t each.b))"
    )
