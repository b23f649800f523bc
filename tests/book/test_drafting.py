"""Rules worded as a code would word them, and the official text and addresses beside a citation."""

import json
import random
import re
from datetime import date
from pathlib import Path

import pytest

import semrules
from random_rules import EXAMPLES, Formulas
from semrules.book.build import baseline_timeline
from semrules.book.drafting import formulas
from semrules.book.drafting.clauses import RuleDrafter
from semrules.language import functions
from semrules.language.tree import Ref
from support import STACK, cli, draft, edit, refusal, write
from toy import toy


def worded(formula, target="items.z", kind="number"):
    timeline = baseline_timeline(toy({target: (kind, formula)}))
    rules = timeline.on(date(2024, 1, 1))
    rule = rules.rules[Ref(*target.split("."))]
    return RuleDrafter(timeline.book, rules).sentence(rule), rule.meaning


def test_every_function_has_its_words():
    for name in ("FUNCTIONS", "AGGREGATES", "ORDERED_FUNCTIONS"):
        assert getattr(formulas, name).keys() == getattr(functions, name).keys()


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("x - (y - 1)", "x − (y − 1)"),
        ("x - y - 1", "x − y − 1"),
        ("x / (y * 2)", "x / (y × 2)"),
        ("-(x + y) * -2", "−(x + y) × (−2)"),
        ("group.u + 1", "(u of its group) + 1"),
        ("1 + (x if b else y)", "1 + (x if b is true, and otherwise y)"),
        ("rates[s].rate", "the rate of s in rates"),
        (
            "sum(r.x - x for r in items if add_hours(t, -24) < r.t <= t and r.i == i, empty=0)",
            "Sum(x′ − x) over all rows of items where i′ = i and t − 24 hours < t′ ≤ t, "
            "or 0 if there are none",
        ),
        (
            "last(r.group.u for r in items if r.i == i, by=(r.t, -r.n))",
            "Last(u of the ′ row's group) over all rows of items where i′ = i, in order of t′, then −n′",
        ),
        (
            "running_sum(x, per=i, by=t)",
            "the running sum of x, up to and including this row, "
            "taking the rows with the same i in order of t",
        ),
    ],
)
def test_a_formula_in_words(formula, words):
    assert worded(formula)[0] == f"z = {words}."


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("b and x > 0 or not b", "(b is true and x > 0) or b is false"),
        ("not (x > 0 or b)", "not (x > 0 or b is true)"),
        ("not x <= y", "x > y"),
        ("x < y and y > 1", "x < y and y > 1"),
        ("s not in rates and not applies(y)", "s is not listed in rates and y does not apply"),
    ],
)
def test_a_condition_in_words(formula, words):
    assert worded(formula, kind="boolean")[0] == f"z is true if and only if {words}."


def test_a_bound_is_taken_into_an_extreme_only_where_no_rows_would_give_the_same():
    assert (
        worded("max(u, max(r.x for r in items))", "groups.z")[0] == "z = Max(x, u) over all items."
    )
    assert worded("max(u, max(r.x for r in items, empty=0))", "groups.z")[0] == (
        "z = Max(u, (Max(x) over all items, or 0 if there are none))."
    )
    assert worded("min(u, max(r.x for r in items))", "groups.z")[0] == (
        "z = Min(u, (Max(x) over all items))."
    )


SLIPS = [
    (r"\br\.(?=[xyn]\b)", ""),
    (r"(?<![.\w])(?=[xyn]\b)", "r."),
    (r"\bgroup\.u", "x"),
    (r"<=", "<"),
    (r" and ", " or "),
    (r"\(not ", "("),
    (r"\((\w+ [-+*/] \w+)\)", r"\1"),
    (r"\((\w+ if \w+ else \w+)\)", r"\1"),
    (r", empty=[\w.-]+", ""),
    (r"start_of", "end_of"),
    (r"exists|known", "applies"),
    (r"\bmax\(", "min("),
    (r"\bany\(", "all("),
]


def test_a_slip_that_changes_a_formula_changes_its_words():
    names = {
        "number": ["x", "y", "n", "group.u"],
        "boolean": ["b"],
        "text": ["s"],
        "instant": ["t", "at"],
    }
    compared = 0
    for seed in range(EXAMPLES // 3):
        maker = Formulas(random.Random(seed), huge=False)
        formula = maker.number(names, 3, maker.for_items)
        slips = [(found, new) for old, new in SLIPS for found in re.finditer(old, formula)]
        readings = dict([worded(formula)])
        for found, new in maker.chance.sample(slips, min(4, len(slips))):
            other = formula[: found.start()] + found.expand(new) + formula[found.end() :]
            try:
                words, meaning = worded(other)
            except semrules.SemrulesError:
                continue
            assert readings.setdefault(words, meaning) == meaning, (formula, other)
            compared += 1
    assert compared > EXAMPLES // 3


def test_the_marginal_price_reads_as_the_proposal_has_it():
    found = semrules.show("PMEA", with_="Mod_06_19").to_json()
    assert (
        "If QNIV[φ] > 0, PMEA[φ] = Max(PBO[ukφ], PMBU[γ]) over all actions where is_energy[ukφ] is true;"
    ) in found["drafting"]
    assert {
        "PMBU[γ]: Market Back Up Price (in EUR/MWh).",
        "The subscript φ stands for an Imbalance Pricing Period.",
    } <= set(found["where"])
    assert any(one.endswith("takes_part[ukφ] is true and FIP[ukφ] = 1.") for one in found["where"])


def test_a_subscript_never_hides_a_link_to_another_row():
    key = "{period: 'add_hours(period, -1)'}"
    link = f"links: {{unit_periods.earlier: {{table: pricing_periods, key: {key}}}}}\n"
    path = draft("0 if earlier.PIMB < period.PIMB else 1", more=link)
    shown = str(semrules.show("FSS", with_=path))
    assert "If PIMB[φ] of its earlier < PIMB[γ], FSS[uγ] = 0;" in shown
    assert "its earlier is the row of pricing_periods whose period is period − 1 hour." in shown


def test_the_list_says_what_no_rows_a_tie_and_a_bound_give():
    where = semrules.show("PMEA", with_="Mod_06_19").to_json()["where"]
    assert "Max over no rows has no value, whatever else is in its brackets." in where
    assert "There is no value if rows tie for that place and differ." in str(
        semrules.show("PCQCOB")
    )
    bounded = draft("QCOB\n    max: 10", "unit_periods.QDIFFCSS")
    assert "no value unless it comes to at most 10" in str(semrules.show("QDIFFCSS", with_=bounded))


def test_children_by_a_link_that_shifts_its_key_are_marked_and_explained():
    timeline = baseline_timeline(
        toy({"groups.z": "sum(r.x for r in items)"}, group_key="add_hours(t, -24)")
    )
    rules = timeline.rulesets[-1]
    drafting, rule = RuleDrafter(timeline.book, rules), rules.rules[Ref("groups", "z")]
    assert drafting.sentence(rule) == "z = Sum(x′) over all items."
    said = "A row of items is taken only if this row is, for it, the row of groups whose t is t − 24 hours."
    assert said in [one.phrase for one in drafting.where(rule)]


def test_show_diff_and_a_trace_have_the_same_words():
    words = "PIMB[φ] = Round(Min(Max(PIIMB[φ], PAS[φ], PFLOOR), PCAP), 2)."
    path = draft("half_hour.PSTR", "pricing_periods.PIMB")
    (change,) = semrules.diff(path, html="diff.html").to_json()["changes"]
    assert change["drafting"]["before"][-1] == f"Otherwise, {words}"
    assert words in cli("show", "pricing_periods.PIMB").stdout
    run = semrules.run(write("actions.csv", STACK))
    semrules.explain(run, "pricing_periods.PIMB", html="why.html")
    for page in ("diff.html", "why.html"):
        assert "Max(<var>PIIMB<sub>φ</sub></var>, " in Path(page).read_text("utf-8")


URL = "https://example.org/b.pdf?a=1&b=2"


@pytest.fixture
def held(rulebook):
    """The rulebook of someone who holds the Code."""
    old = "TSC-B: Trading and Settlement Code, Part B. Known here only through what other documents quote."
    edit(rulebook / "rulebook.yaml", old, f'TSC-B: {{title: Part B, url: "{URL}"}}')
    old = "    cite: TSC-B chapter E\n    basis: reconstructed\n    cases:\n      - when: default_used"
    edit(
        rulebook / "pricing/five_minute_price.yaml",
        old,
        f"    wording: The price <b>shall</b> be.\n{old}",
    )
    return rulebook


def test_official_wording_and_an_address_stand_beside_the_citation(held):
    shown = str(semrules.show("pricing_periods.PIMB", rulebook=held))
    semrules.run(write("actions.csv", STACK), rulebook=held, out="run")
    traced = semrules.explain("run", "pricing_periods.PIMB", html="why.html")
    for text in (shown, str(traced)):
        assert "official wording: The price <b>shall</b> be." in text and f"TSC-B: {URL}" in text
    assert json.loads(json.dumps(traced.to_json()))["urls"] == {"TSC-B": URL}
    page = Path("why.html").read_text("utf-8")
    assert (
        "The price &lt;b&gt;shall" in page
        and 'href="https://example.org/b.pdf?a=1&amp;b=2"' in page
    )


def test_a_replaced_rule_does_not_keep_the_old_official_wording(held):
    path = draft("half_hour.PSTR", "pricing_periods.PIMB")
    assert (
        semrules.show("pricing_periods.PIMB", rulebook=held, with_=path).to_json()["wording"] == ""
    )


@pytest.mark.parametrize("url", ["javascript:alert(1)", "example.org", "https://a b"])
def test_an_address_must_be_one(held, url):
    edit(held / "rulebook.yaml", URL, url)
    said = refusal(semrules.show, "FSS", rulebook=held)
    assert "rulebook.yaml:" in said and "Start it with https://" in said
