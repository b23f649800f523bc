"""Random formulas and data for the toy rulebook."""

import os
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import polars as pl

EXAMPLES = int(os.environ.get("SEMRULES_EXAMPLES", "150"))
TIMES = [datetime(2024, 3, 30, 22, 30, tzinfo=UTC) + timedelta(hours=h) for h in (0, 3, 24, 200)]
NUMBERS = ["0", "1", "-1", "2.5", "0.125", "-0.005", "3", "7.333333333333"]
JOINS = [
    ("items", "others", ["t", "i", "k"], "b.k == a.i"),
    ("items", "others", ["k", "t", "i"], "b.s == (a.s if known(a.s) else not_applicable)"),
    ("groups", "items", ["t", "i"], "true"),
    ("groups", "items", ["t", "b_t", "i"], "add_hours(a.t, -24) <= b.t <= a.t"),
    ("items", "items", ["t", "i", "b_t"], "b.t < a.t"),
    ("items", "items", ["b_t", "b_i", "t", "i"], "a.t <= b.t and b.i > a.i"),
    ("others", "items", ["k", "t", "i"], "b.i == a.k"),
]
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
            lambda: f"{self.pick(['abs', 'sign', 'floor', 'ceil', 'sqrt', '-'])}({n()})",
            lambda: self.clock(names),
            lambda: f"round({n()}, {self.pick([0, 2, 12])})",
            lambda: f"({n()} if {b()} else {n()})",
            lambda: f"""({n()} if {b()} else {self.pick(["not_applicable", 'missing("gone")'])})""",
            lambda: f"rates[{self.pick(names['text'])}].rate",
            lambda: (
                f'days_between(day_of({self.instant(names)}, "day"), day_of({self.instant(names)}, "day"))'
            ),
        ]
        return self.pick(forms + [lambda: rows(names, depth)] * 4 if rows else forms)()

    def clock(self, names):
        instant, months = self.instant(names), self.pick([-1, 1, 11])
        day = f'add_months(day_of({instant}, "day"), {months})'
        spans = self.pick(['"half_hour", "day"', '"half_hour", "week"', '"day", "month"'])
        return self.pick(
            [
                f"{self.pick(['hour', 'minute', 'weekday', 'month', 'year'])}_of({instant})",
                f"{self.pick(['weekday', 'month', 'year'])}_of({day})",
                f"number_in({instant}, {spans})",
            ]
        )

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

    def window(self):
        """Bounds on one term of the loop's row, as an as-of or a range join has."""
        term = self.pick(["r.t", "r.t", 'start_of(r.t, "day")', "r.at", "r.x", "r.y", "r.i"])
        bounds = ["t", "t", "at", "add_hours(t, -24)", "add_hours(t, 3)", 'start_of(t, "week")']
        bounds = ["x", "y", "i", "x - 1"] if term in ("r.x", "r.y", "r.i") else bounds
        signs = self.pick([["<"], ["<="], [">"], [">=", "<"], [">", "<="], ["=="]])
        return term, [f"{term} {sign} {self.pick(bounds)}" for sign in signs]

    def for_items(self, names, depth):
        kind = self.chance.random()
        if kind < 0.25:
            inner = {"number": ["r.x", "r.n"], "text": ["r.s"]}
            joins = self.chance.sample(
                ["r.n == n", "s == r.s", "r.x + 1 == x", "r.k == i"], self.pick([1, 2])
            )
            joins += self.pick([[], [], ["r.x <= x"], ["r.k > n"], ['r.s == "p"']])
            return self.aggregate(names, "others", inner, joins)
        if kind < 0.55:
            numbers = [
                "r.x",
                "r.y",
                "r.n",
                "r.group.u",
                *(f"r.{n}" for n in names["number"] if "_" in n),
            ]
            inner = {"number": numbers, "boolean": ["r.b"], "text": ["r.s"], "instant": ["r.at"]}
            term, bounds = self.window()
            join = self.pick(["r.i == i", "r.i == i", "r.s == s", "r.n == i"])
            by_time_alone = "t" in term and "==" not in bounds[0] and self.chance.random() < 0.5
            ties = bounds if by_time_alone else [join, *bounds]
            if self.chance.random() < 0.2:
                loop = f"for r in items if {' and '.join(ties)}"
                return f"{self.pick(['first', 'last'])}(r.x {loop}, by={term})"
            return self.aggregate(names, "items", inner, ties)
        per = self.pick(["t", 'start_of(t, "week")', "i", "i"])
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
                f'within_limits({amount}, {limit}, start_of(t, "week"), 4, s, per=i, by=t)',
            ]
        )

    def for_groups(self, names, _depth):
        inner = {
            "number": ["r.x", "r.y", "r.n", "r.first_rule"],
            "boolean": ["r.b"],
            "text": ["r.s"],
            "instant": ["r.at"],
        }
        if self.chance.random() < 0.2:
            return self.aggregate(names, "all(items)", inner, ["add_hours(t, -24 h) <= r.t < t"])
        return self.aggregate(names, "items", inner, self.pick([[], [], ["r.x == u"]]))

    def derived(self):
        """A table that joins two of the toy's, and rules that read it from each side."""
        first, second, key, where = self.pick(JOINS)
        extra = self.pick(["", "", " and known(b.x) and b.x > 0", " and known(b.n) and b.n != 1"])
        dated_by = key[0] if key[0] != "k" else "t"
        table = {"title": "Met", "key": key, "dated_by": dated_by}
        table["rows"] = {"from": {"a": first, "b": second}, "where": where + extra}
        if self.chance.random() < 0.3:
            parent = self.pick([dated_by, f"add_hours({dated_by}, 30)"])
            table["links"] = {"log": {"table": "logs", "key": {"t": parent}}}
        rules = {
            "met.product": "b.x * K + a." + ("u" if first == "groups" else "x"),
            "met.place": f"rank(per={key[-1]}, by=({', '.join(key)}))",
            f"{second if first == 'others' else first}.met_total": "sum(r.product for r in met, empty=0)",
            "logs.met_count": "count(r for r in met)" if "links" in table else "1",
        }
        return table, rules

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


@contextmanager
def as_if_large(large=True):
    """Sends a few rows along the paths that are meant for many."""
    with (
        patch("semrules.columns.deferred.LEAST_ROWS", 0 if large else 10**6),
        patch("semrules.columns.deferred.LEAST_STEPS", 2),
        patch("semrules.columns.sort_keys._FEW", 1 if large else 10**4),
        patch("semrules.columns.series.GLANCE", 4 if large else 100),
        patch("semrules.columns.texts._FEW", 0 if large else 100),
        patch("semrules.columns.vectors.LEAST_CODED", 2 if large else 100),
        patch("semrules.engine.columnar.aggregates.FEW_PAIRS", 0 if large else 1000),
        patch("semrules.engine.columnar.joins.PAIRS_AT_ONCE", 3 if large else 1000),
        patch("semrules.engine.reference.aggregates.MANY_ROWS", 0 if large else 100),
    ):
        yield


@contextmanager
def in_slices(rows):
    with (
        patch("semrules.engine.slicing.partition.SLICE_ROWS", rows),
        patch("semrules.data.records.inputs.SAMPLED", 1),
    ):
        yield


def outcome(run):
    return {name: frame.rows() for name, frame in run.tables.items()}, run.problems.rows()
