"""No opening sentence of a random comparison disagrees with the cells of its two runs."""

import json
import random
import re
from collections import Counter, defaultdict
from decimal import ROUND_HALF_UP, Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES
from semrules.book.files.loader import parse_rulebook
from support import frame
from toy import ROOT, SOURCED

KINDS = {
    "pay": {"unit": "EUR", "summary": "payment"},
    "fee": {"unit": "EUR", "summary": "payment"},
    "rate": {"unit": "EUR", "summary": "mean"},
    "size": {"unit": "EUR"},
}
FORMULAS = [
    *("x", "x", "x", "2 * x", "-x", "abs(x)", "0 EUR", "y", "x + y"),
    "x if x > 0 else not_applicable",
    'x if x > 0 else missing("too low")',
]


def rule(name, formula):
    return {"title": f"The {name}", "formula": formula, **KINDS[name], **SOURCED}


def random_comparison(chance):
    old = {
        name: chance.choice(FORMULAS) for name in chance.sample(list(KINDS), chance.randint(1, 3))
    }
    draft = {"modification": "M", "title": "M", "status": "draft"}
    for name in chance.sample(list(KINDS), chance.randint(1, 2)):
        if name in old and len(old) > 1 and chance.random() < 0.2:
            draft.setdefault("repeal", []).append(f"sales.{name}")
        else:
            entry = rule(name, chance.choice(FORMULAS))
            draft.setdefault("replace" if name in old else "add", {})[f"sales.{name}"] = entry
    inputs = {
        "who": {"type": "text"},
        "t": {"type": "instant"},
        "x": {"unit": "EUR"},
        "y": {"unit": "EUR"},
    }
    table = {"title": "Sales", "key": ["who", "t"], "dated_by": "t", "party": "who"}
    table["inputs"] = {name: {"title": name, **entry} for name, entry in inputs.items()}
    rules = {name: rule(name, formula) for name, formula in old.items()}
    files = {
        "rulebook.yaml": ROOT,
        "sales.yaml": json.dumps({"tables": {"sales": table}, "table": "sales", "rules": rules}),
        "modifications/M.yaml": json.dumps(draft),
    }
    amounts = chance.choice([[1, 2, 5], [-3, 0, 1, 4], [-3, 1, None]])
    given = ["x", "y"][: chance.choice([1, 2, 2])]
    parties, days = "ABC"[: chance.randint(1, 3)], range(1, chance.randint(2, 3))
    rows = [
        {
            "who": who,
            "t": f"2024-01-0{day}T12:00Z",
            **{name: chance.choice(amounts) for name in given},
        }
        for day in days
        for who in parties
    ]
    book = parse_rulebook(files, "book")
    both = semrules.compare({"sales": frame(rows)}, rulebook=book, with_="M")
    return both, [row["who"] for row in rows], draft


def cells_of(run, count):
    """Each result's values. One that the run does not have is empty throughout."""
    table = run["sales"] if "sales" in run.tables else {}
    return {name: list(table[name]) if name in table else [None] * count for name in KINDS}


def rounded(number):
    return f"{Decimal(number).quantize(Decimal('0.01'), ROUND_HALF_UP):,f}"


def check_opening(seed):
    both, parties, draft = random_comparison(random.Random(seed))
    before, after = (cells_of(run, len(parties)) for run in (both.baseline, both.alternative))
    _, how_far, who, untold = both.summary["opening"]
    context = (seed, both.summary["opening"], before, after)
    kinds = Counter(
        (name, "gained" if old is None else "lost" if new is None else "moved")
        for name in KINDS
        for old, new in zip(before[name], after[name], strict=True)
        if old != new
    )
    added, removed = (
        [ref.removeprefix("sales.") for ref in draft.get(verb, ())] for verb in ("add", "repeal")
    )
    assert all(name in how_far for name in (*added, *removed)), context
    assert all(name in how_far for name, kind in kinds if kind != "moved"), context
    is_moved = any(kind == "moved" for _, kind in kinds)
    assert is_moved != bool(re.search("No (other )?(figure changes|change shows)", how_far)), (
        context
    )
    if "No figure changes" in how_far:
        assert not kinds, context
    if (
        "No change shows" in how_far
    ):  # a value may then be missing, but none comes or ceases to apply
        assert {kind for _, kind in kinds} <= {"lost"}, context
        assert (
            kinds.total() <= both.alternative.summary["missing_cells"]
            or both.alternative.summary["left_out"]
        ), context
    if re.search("No (other )?figure changes", how_far):
        assert untold.startswith("Every figure"), context
    for sentence in how_far.split(". "):
        kind = "gained" if re.match("It (adds|gives)", sentence) else "moved"
        kind = "lost" if sentence.startswith("It takes") else kind
        counts = re.findall(
            r"(pay|fee|rate|size)\)?(?: changes|, with a value)? in (\d+) of", sentence
        )
        for name, count in counts if "switches" not in sentence else ():
            assert kinds[name, kind] == int(count), context
    if means := re.search(r"mean goes from (\S+) to (\S+)", how_far):
        sides = ([value for value in side["rate"] if value is not None] for side in (before, after))
        assert list(means.groups()) == [rounded(sum(side) / len(side)) for side in sides], context
    check_parties(who, parties, before, after, context)
    return context[1]


def check_parties(who, parties, before, after, context):
    """Unless it limits itself to some payments, the sentence is true of all of them."""
    change, who = defaultdict(Decimal), who.rpartition("so no net includes it. ")[2]
    for name in ("pay", "fee"):
        for party, old, new in zip(parties, before[name], after[name], strict=True):
            change[party] += (new or 0) - (old or 0)
    if who.startswith(("Of the payments", "Who gains or pays", "The data gives no payments")):
        return
    gains = sorted(change.values())
    assert who.startswith("No party") == (not any(gains)), context
    for party, verb, amount in re.findall(
        r"([ABC]) (?:and \d others? )?(gain|pay)s? most \((\S+)", who
    ):
        assert change[party] == gains[-1 if verb == "gain" else 0], context
        assert amount == rounded(abs(change[party])), context
    if tally := re.search(r"(\d|no) part\w+ \w+ better off, and (\d|none) worse", who):
        counts = [sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)]
        assert [int(n) if n.isdigit() else 0 for n in tally.groups()] == counts, context


@settings(max_examples=EXAMPLES // 2)
@given(st.integers(0, 2**32))
def test_the_opening_agrees_with_the_cells(seed):
    check_opening(seed)
