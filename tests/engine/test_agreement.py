"""The two evaluators give every cell the same value, or the same reason for having none."""

import os
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from unittest.mock import patch

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from semrules.book.build import standing
from semrules.data.inputs import TimeRange
from semrules.data.reader import read_data
from semrules.engine.columnar.fallback import replayer
from semrules.engine.plan import Cell, Plan
from semrules.engine.reference.evaluator import Reference
from semrules.language.tree import Ref
from semrules.runs.job import Job
from toy import toy

EXAMPLES = int(os.environ.get("SEMRULES_EXAMPLES", "150"))
TIMES = [datetime(2024, 3, 30, 22, 30, tzinfo=UTC) + timedelta(hours=h) for h in (0, 3, 24, 200)]
NUMBERS = ["0", "1", "-1", "2.5", "0.125", "-0.005", "3", "7.333333333333"]
HUGE = ["99999999999999999", "-50000000000000.5", "0.000000000001"]


class Formulas:
    """Writes well-typed formulas at random."""

    def __init__(self, chance, huge):
        self.chance, self.pick = chance, chance.choice
        self.numbers = NUMBERS + HUGE * huge

    def number(self, names, depth, rows=None):
        if depth <= 0:
            return self.pick([*names["number"], *names["number"], self.pick(self.numbers), "K"])

        def n():
            return self.number(names, depth - self.pick([1, 1, 2]), rows)

        def b():
            return self.boolean(names, depth - 1, rows)

        forms = [
            lambda: f"({n()} {self.pick('+-*/')} {n()})",
            lambda: f"({n()} {self.pick('+-*/')} {n()})",
            lambda: f"{self.pick(['min', 'max'])}({n()}, {n()})",
            lambda: f"{self.pick(['abs', 'sign', 'floor', 'ceil', '-'])}({n()})",
            lambda: f"round({n()}, {self.pick([0, 2, 12])})",
            lambda: f"({n()} if {b()} else {n()})",
            lambda: f"""({n()} if {b()} else {self.pick(["not_applicable", 'missing("gone")'])})""",
            lambda: f"rates[{self.pick(names['text'])}].rate",
            lambda: (
                f'days_between(day_of({self.instant(names)}, "day"), day_of({self.instant(names)}, "day"))'
            ),
        ]
        return self.pick(forms + [lambda: rows(names, depth)] * 4 if rows else forms)()

    def instant(self, names):
        moment, span = self.pick(names["instant"]), self.pick(["half_hour", "day", "week", "year"])
        return self.pick([moment, f'start_of({moment}, "{span}")', f'end_of({moment}, "{span}")'])

    def boolean(self, names, depth, rows=None):
        def n():
            return self.number(names, depth - 1, rows)

        def b():
            return self.boolean(names, depth - 1, rows)

        forms = [
            lambda: self.pick(names["boolean"]),
            lambda: f"({n()} {self.pick(['<', '<=', '==', '!=', '>', '>='])} {n()})",
            lambda: f"{self.pick(['applies', 'exists', 'known'])}({n()})",
            lambda: f"({self.pick(names['text'])} in rates)",
            lambda: f"({self.instant(names)} <= {self.instant(names)})",
        ]
        deeper = [lambda: f"({b()} {self.pick(['and', 'or'])} {b()})", lambda: f"(not {b()})"]
        return self.pick(forms + deeper * 2 if depth > 0 else forms)()

    def aggregate(self, outer, table, inner, joins):
        both = {kind: inner.get(kind, []) * 2 + outer[kind] for kind in outer}
        names = self.pick(
            [
                both,
                {kind: inner.get(kind) or ['"p"'] for kind in outer} if len(inner) == 4 else both,
            ]
        )
        tests = joins + [self.boolean(names, 1) for _ in range(self.pick([0, 0, 1, 2]))]
        loop = f"for r in {table}" + (f" if {' and '.join(tests)}" if tests else "")
        empty = self.pick(["", "", f", empty={self.number(outer, 0)}"])
        function = self.pick(["sum", "mean", "min", "max", "count", "any", "all", "first", "last"])
        if function == "count":
            return f"count(r {loop})"
        if function in ("any", "all"):
            return f"(1 if {function}({self.boolean(names, 1)} {loop}) else 0)"
        by = f", by=({self.number(names, 0)}, {self.boolean(names, 0)})" * (
            function in ("first", "last")
        )
        return f"{function}({self.number(names, 1)} {loop}{by}{empty})"

    def for_items(self, names, depth):
        if self.chance.random() < 0.5:
            inner = {"number": ["r.x", "r.n"], "text": ["r.s"]}
            joins = self.chance.sample(["r.n == n", "s == r.s", "r.x + 1 == x"], self.pick([1, 2]))
            return self.aggregate(names, "others", inner, joins)
        per = self.pick(["t", 'start_of(t, "week")', "i"])
        order = f"per={per}, by=({self.pick(['', '', self.number(names, 1) + ', ', 's, '])}t, -i)"
        amount, limit = (
            self.number(names, depth - 1),
            self.pick(["y", "3", "group.v", "not_applicable"]),
        )
        return self.pick(
            [
                f"rank({order})",
                f"rank(per={per}, by=first_rule)"
                if "first_rule" in names["number"]
                else f"rank({order})",
                f"running_sum({amount}, {order})",
                f"previous({amount}, {order})",
                f"within_limits({amount}, {limit}, s, 5, t, {order})",
                f"within_limits({amount}, {limit}, t, per=i, by=t)",
            ]
        )

    def for_groups(self, names, _depth):
        inner = {
            "number": ["r.x", "r.y", "r.n", "r.first_rule"],
            "boolean": ["r.b"],
            "text": ["r.s"],
            "instant": ["r.at"],
        }
        return self.aggregate(names, "items", inner, self.pick([[], [], ["r.x == u"]]))

    def rulebook(self):
        items = {
            "number": ["x", "y", "n", "group.u", "group.v"],
            "boolean": ["b"],
            "text": ["s"],
            "instant": ["t", "at"],
        }
        groups = {
            "number": ["u", "v"],
            "boolean": ["true"],
            "text": ['"p"', '"z"'],
            "instant": ["t"],
        }
        later = items | {"number": [*items["number"], "first_rule", "group.total"]}
        rules = {
            "items.first_rule": self.number(items, 3, self.for_items),
            "groups.total": self.number(groups, 2, self.for_groups),
            "groups.fold": self.for_groups(groups, 2),
            "items.last_rule": self.number(later, 3, self.for_items),
            "items.across": self.for_items(later, 2),
            "items.whole": ("integer", f"floor({self.number(later, 2)})"),
        }
        return rules, {"items.first_rule": self.number(items, 2, self.for_items)}

    def data(self):
        gaps = self.pick([0, 0, 0.1, 0.3])

        def column(count, choices):
            return [
                None if self.chance.random() < gaps else self.pick(choices) for _ in range(count)
            ]

        keys = self.chance.sample(
            [(t, i) for t in TIMES for i in range(4)], self.chance.randint(1, 12)
        )
        count, others, small = len(keys), self.chance.randint(0, 6), self.numbers[:4]
        items = {
            "t": [t for t, _ in keys],
            "i": [i for _, i in keys],
            "x": column(count, self.numbers),
            "y": column(count, [*small, *[None] * self.pick([0, 2])]),
            "n": column(count, [0, 1, -1, 3]),
            "b": column(count, [True, False]),
            "s": column(count, ["p", "q", "z"]),
            "at": column(count, TIMES),
            "first_rule": column(count, [None, "4"]),
        }
        items.pop(self.pick(["x", "s", "first_rule", "first_rule", "first_rule", ""]), None)
        tables = {
            "items": items,
            "groups": {"t": TIMES[:3], "u": column(3, small), "v": column(3, [None, "2"])},
            "others": {
                "k": range(others),
                "x": column(others, small),
                "n": column(others, [0, 1, 3]),
                "s": column(others, ["p", "q"]),
            },
        }
        tables.pop(self.pick(["groups", "others", *[""] * 8]), None)
        return {name: pl.DataFrame(columns) for name, columns in tables.items()}


@settings(max_examples=EXAMPLES)
@given(st.integers(0, 2**32), st.sampled_from([False, False, True]))
def test_the_evaluators_agree_on_random_formulas_and_data(seed, huge):
    maker = Formulas(random.Random(seed), huge)
    rules, changes = maker.rulebook()
    timeline = standing(toy(rules, changes))
    job = Job(Plan(timeline), read_data(maker.data(), timeline))
    engine = job.evaluator(job.load(TimeRange()))
    reference, replay = Reference(job.plan, engine.rows), replayer(engine)
    for ref in (Ref(*name.split(".")) for name in rules):
        cells = [Cell(ref, row) for row in range(engine.rows.height(ref.table))]
        expected = [reference.value(cell) for cell in cells]
        assert engine.column(ref).cells(len(cells)) == expected, (ref, rules, changes)
        assert [replay.derive(cell).value for cell in cells] == expected, (ref, rules, changes)
    # Agreement means nothing where the reference did the work for both. Only overflow may cause that.
    assert huge or not engine.delegated


@settings(max_examples=EXAMPLES // 5)
@given(st.integers(0, 2**32))
def test_the_order_of_rows_changes_nothing(seed):
    maker = Formulas(random.Random(seed), huge=False)
    book, data = toy(*maker.rulebook()), maker.data()
    shuffled = {
        name: frame.sample(fraction=1, shuffle=True, seed=seed) for name, frame in data.items()
    }
    first, second = (semrules.run(one, rulebook=book) for one in (data, shuffled))
    assert outcome(first) == outcome(second)


def outcome(run):
    return {name: frame.rows() for name, frame in run.tables.items()}, sorted(run.problems.rows())


@settings(max_examples=EXAMPLES // 5)
@given(
    st.integers(0, 2**32), st.sampled_from([{"without": "M"}, {"with_": "M"}, {"set": {"K": 2}}])
)
def test_what_compare_reuses_from_the_baseline_is_really_unchanged(seed, options):
    maker = Formulas(random.Random(seed), huge=False)
    book, data = toy(*maker.rulebook()), maker.data()
    compared = semrules.compare(data, rulebook=book, **options)
    assert outcome(compared.alternative) == outcome(semrules.run(data, rulebook=book, **options))


@settings(max_examples=EXAMPLES // 5)
@given(st.integers(0, 2**32))
def test_slicing_time_changes_nothing(seed):
    maker = Formulas(random.Random(seed), huge=False)
    book, data = toy(*maker.rulebook()), maker.data()
    data.pop("others", None)
    whole = semrules.run(data, rulebook=book)
    with (
        patch.multiple("semrules.runs.job", SAMPLED=1, SLICE_ROWS=2),
        patch("semrules.data.inputs.SAMPLED", 1),
    ):
        assert outcome(semrules.run(data, rulebook=book)) == outcome(whole)


def test_a_sum_that_polars_would_wrap_round_is_missing():
    book = toy({"groups.total": "sum(r.x for r in items)"})
    items = pl.DataFrame({"t": [TIMES[0]] * 4, "i": range(4), "x": ["9e25"] * 4})
    run = semrules.run({"items": items}, rulebook=book)
    assert run["groups"]["total"].to_list() == [None]
    assert "too large" in run.problems["reason"][0]


def test_two_rules_may_swap_which_uses_which():
    book = toy({"items.a": "x + 1", "items.c": "a * 2"}, {"items.a": "c + 1", "items.c": "x * 2"})
    items = pl.DataFrame({"t": [TIMES[0], TIMES[3]], "i": [1, 1], "x": [10, 10]})
    found = semrules.run({"items": items}, rulebook=book)["items"]
    assert found.select("a", "c").rows() == [(Decimal(11), Decimal(22)), (Decimal(21), Decimal(20))]
