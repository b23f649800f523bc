"""Whatever is proved of a random rulebook survives random data that `run` itself works out.

Each rulebook has links, defaults that read other tables, rules and parameters that change or end,
a draft and a later modification. The data is judged only by what the proof says that it covers.
"""

import json
import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import polars as pl
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES, NUMBERS, Formulas
from semrules.book.files.loader import parse_rulebook
from toy import ROOT, SOURCED, TABLES

ROWS, DATA_SETS = 3, 12
CHANGE, DRAFT_START, END, LATER_START = "2090-01-10", "2090-01-15", "2090-01-20", "2090-01-22"
DAYS = [datetime(2090, 1, day, 12, tzinfo=UTC) for day in (5, 12, 17, 21, 25)]  # one in each period
NAMES = {
    "number": ["x", "y", "n", "z", "group.u", "group.v"],
    "boolean": ["b"],
    "text": ["s"],
    "instant": ["t", "at"],
}
DEFAULTS = [
    "min(r.x for r in others if r.k == i, empty=not_applicable)",
    "sum(r.x for r in others if r.n == n, empty=K)",
    "group.u if group.u > 0 else not_applicable",
    "K",
]
FROM_OTHER_TABLES = [
    "max(r.x for r in others if r.n == floor(u), empty=not_applicable)",
    "count(r for r in items if r.b)",
    "sum(r.z for r in items)",
    "K * u",
]
SLIPS = [
    "{}",
    "0 + {}",
    "{} + 0 * z",
    "{} + 0 * group.total",
    "({}) if applies(z) else 0",
    "({}) if K != 0 else 1",
    "({}) if K > 0 else 1",
    "({}) if band.k >= 0 else 1",
    "({}) if known(levy) else 1",
    "({}) if count(r for r in items if r.t == t) < 3 else 1",
    "({}) / 3 * 3",
    "max({}, -3)",
]
CLAIMS = [
    "{} >= 0",
    "{} <= 3",
    "{} != -1",
    "{} == round({}, 3)",
    "applies({})",
    "known({})",
    "abs({}) >= {} * sign(K)",
    "{} * K >= 0",
    "{} >= min(x, 0)",
    "band.k >= 0 or {} != {}",
]
PROBED = ["items.first", "items.a", "items.z", "items.levy", "groups.total"]


class RandomRules:
    """A rulebook and a draft, with a copy of the rulebook that shows what a proof speaks of."""

    def __init__(self, chance):
        self.chance, self.pick, maker = chance, chance.choice, Formulas(chance, huge=False)
        later = NAMES | {"number": [*NAMES["number"], "first", "group.total", "levy"]}
        self.rules = {
            "items.first": maker.number(NAMES, self.pick([0, 1, 2]), maker.for_items),
            "groups.total": self.pick(FROM_OTHER_TABLES),
            "items.a": maker.number(later, self.pick([0, 1, 2]), maker.for_items),
        }
        self.tables = self._tables()
        self.levy_ends = self.pick([END, None])
        self.start = self.pick([None, DRAFT_START])
        self.draft = self._draft()
        self.later = self.pick([None, self._later(maker)])

    def _tables(self):
        book = yaml.load(TABLES, yaml.BaseLoader)
        items = book["tables"]["items"]
        items["inputs"]["z"] = {"title": "z", "default": self.pick(DEFAULTS)}
        items["inputs"]["x"] |= self.pick([{}, {"min": "0"}])
        items["links"]["group"]["orphans"] = self.pick(["add_parent", "missing", "error"])
        items["links"]["band"] = {"table": "bands", "key": {"k": self.pick(["n", "i", "abs(n)"])}}
        key = {"k": {"title": "k", "type": "integer", "min": "0"}}
        book["tables"]["bands"] = {"title": "Bands", "key": ["k"], "inputs": key}
        first, second = book["parameters"]["K"]["values"]
        first |= {"until": CHANGE}
        second |= {"from": CHANGE, "value": self.pick(["2.5", "-1", "0"])}
        second |= self.pick([{}, {}, {"until": END}])
        return book

    def _draft(self):
        head = {"modification": "M", "title": "M", "status": "draft"}
        head |= {"effective": {"day": self.start, **SOURCED}} if self.start else {}
        if self.chance.random() < 0.25:
            return head | {"set": {"K": {"value": self.pick(["2.5", "-1"]), **SOURCED}}}
        ref = self.pick(["items.first", "items.a"])
        formula = self.pick(SLIPS).format(self.rules[ref])
        return head | {"replace": {ref: {"formula": formula, **SOURCED}}}

    def _later(self, maker):
        """An approved modification that starts after the draft, and may replace part of it."""
        head = {"modification": "L", "title": "L", "status": "approved"}
        head |= {"effective": {"day": LATER_START, **SOURCED}}
        formula = {"items.first": {"formula": maker.number(NAMES, 1), **SOURCED}}
        return head | self.pick([{"set": {"K": {"value": "-3", **SOURCED}}}, {"replace": formula}])

    def book(self, conditions=None):
        """`conditions` become rules of their own."""
        files = {"rulebook.yaml": ROOT, "tables.yaml": json.dumps(self.tables)}
        files["modifications/M.yaml"] = json.dumps(self.draft)
        files |= {"modifications/L.yaml": json.dumps(self.later)} if self.later else {}
        for ref, formula in {**self.rules, "items.levy": "abs(x)", **(conditions or {})}.items():
            table, name = ref.split(".")
            kind = "boolean" if ref in (conditions or {}) else "number"
            rule = {"title": name, "formula": formula, "type": kind, **SOURCED}
            provision = {"table": table, "rules": {name: rule}}
            if name == "levy" and self.levy_ends:
                provision["in_force"] = {"until": {"day": self.levy_ends, **SOURCED}}
            files[f"{ref}.yaml"] = json.dumps(provision)
        return parse_rulebook(files, "random")

    def data(self):
        """Every input with no default is given, and every link finds its row."""
        pick, days = self.pick, self.pick([DAYS, *([day] for day in DAYS)])
        times = [day + timedelta(hours=hours) for day in days for hours in (0, 3)]
        keys = self.chance.sample(
            [(t, i) for t in times for i in range(3)], pick(range(1, ROWS + 1))
        )
        least = 0 if "min" in self.tables["tables"]["items"]["inputs"]["x"] else -9
        amounts = [number for number in NUMBERS if float(number) >= least]

        def rows_of(key, rows, **choices):
            columns = {name: [row[at] for row in rows] for at, name in enumerate(key)}
            columns |= {name: [pick(some) for _ in rows] for name, some in choices.items()}
            return pl.DataFrame(columns)

        return {
            "items": rows_of(
                ["t", "i"],
                keys,
                x=amounts,
                y=[None, *NUMBERS[:3]],
                z=[None, None, "1"],
                n=[0, 1, -1, 3],
                b=[True, False],
                s=["p", "q", "z"],
                at=times,
            ),
            "groups": rows_of(["t"], sorted({(t,) for t, _ in keys}), u=NUMBERS, v=[None, "2"]),
            "others": rows_of(
                ["k"], [(k,) for k in range(pick([0, 1, 2, 3]))], x=NUMBERS, n=[0, 1], s=["p", None]
            ),
        }


def probe(ref):
    return f"{ref}_is_known"


def is_covered(proof, data, runs):
    """Whether the data keeps within all that the proof states."""
    covers = proof.covers
    if covers.changing and len({time.date() for time in data["items"]["t"]}) > 1:
        return False
    for run, ref in ((run, ref) for run in runs for ref in PROBED):
        table, name = ref.split(".")
        if ref in covers.free and not run[table][probe(name)].all():
            return False
        if ref in covers.must_apply and not run[table][f"{name}_has_a_value"].all():
            return False
    return True


def breaks(question, claim, rules, runs):
    """The times of the rows in which the statement is false."""
    drafted, plain = runs
    since = datetime.fromisoformat(f"{rules.start or '2000-01-01'}T00:00Z")
    if question == "agreement":
        refs = [ref.split(".") for ref in PROBED if ref != "items.z"]
        wrong = [
            time
            for table, name in refs
            for (time, *ours), (_, *theirs) in zip(
                *(run[table].select("t", name, probe(name)).rows() for run in runs), strict=True
            )
            if ours != theirs
        ]
    elif question == "claim":
        wrong = drafted["items"].filter(~pl.col(claim))["t"].to_list()
    else:  # What a rule states to be missing, and an aggregate of no rows, are no faults.
        faults = plain.problems.filter(
            ~pl.col("reason").str.contains("^gone|there are no (matching )?rows")
            & pl.col("name").is_in(["first", "a", "total"])
        )
        return faults["reason"].to_list()
    return [time for time in wrong if time >= since]


def check_against_runs(seed):
    """Returns the verdict on each question, and the number of data sets that a proof was held to."""
    chance = random.Random(seed)
    while not semrules.check(rulebook=(rules := RandomRules(chance)).book()).ok:
        pass
    subjects = ["a", "a", "first", "z", "group.total"]
    claims = {
        f"claim_{n}": form.replace("{}", chance.choice(subjects)) for n, form in enumerate(CLAIMS)
    }
    conditions = {f"items.{name}": formula for name, formula in claims.items()}
    for ref in PROBED:
        name = ref.split(".")[1]
        conditions |= {probe(ref): f"known({name})", f"{ref}_has_a_value": f"exists({name})"}
    book, probing = rules.book(), rules.book(conditions)
    with_it = f"M@{rules.start}" if rules.start else "M"
    trials = [
        (data, [semrules.run(data, rulebook=probing, with_=one) for one in (with_it, ())])
        for data in (rules.data() for _ in range(DATA_SETS))
    ]
    # The claims that fail seldom or never are those which a faulty proof would let through.
    failures = {n: sum(bool(breaks("claim", n, rules, runs)) for _, runs in trials) for n in claims}
    seldom = sorted(claims, key=lambda name: failures[name] or DATA_SETS / 3)[:3]
    options = {"rulebook": book, "rows": ROWS, "timeout": 2}
    proofs = [
        ("agreement", None, semrules.prove("M", **options)),
        ("completeness", None, semrules.prove(complete=True, **options)),
        *(
            ("claim", n, semrules.prove("M", claim=f"items: {claims[n]}", **options))
            for n in seldom
        ),
    ]
    tally = Counter((question, proof.verdict) for question, _, proof in proofs)
    for question, name, proof in (one for one in proofs if one[2].ok):
        for data, runs in (trial for trial in trials if is_covered(proof, *trial)):
            tally["data sets"] += 1
            wrong = breaks(question, name, rules, runs)
            assert not wrong, (seed, str(proof), rules.rules, rules.draft, wrong, data)
    return tally


@settings(max_examples=EXAMPLES // 30)
@given(st.integers(0, 2**32))
def test_what_is_proved_survives_random_data(seed):
    check_against_runs(seed)
