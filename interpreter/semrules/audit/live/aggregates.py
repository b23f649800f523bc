"""This module writes an aggregate as a block of the rows that could count, and a formula over it."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from itertools import product
from math import prod
from typing import NamedTuple

from attrs import evolve

from semrules.audit.live import orders
from semrules.audit.live.context import BuilderProtocol
from semrules.audit.live.paper import RowBlock
from semrules.audit.live.terms import MISSING, NA, Term, literal, one_of, rounded_for_test
from semrules.columns.values import NOT_APPLICABLE, PLACES, Absent, Value, highest_priority_absence
from semrules.engine.plan import no_rows
from semrules.engine.reference.context import Location, RowTest
from semrules.engine.reference.steps import Step
from semrules.language.conditions import as_condition, range_filters
from semrules.language.functions import AGGREGATES
from semrules.language.tree import Aggregate, Call, Join, Node
from semrules.language.types import BOOLEAN

FEW_ROWS = 12  # so few that all are listed, even those that only a changed input would bring in
MODERATE_ROWS = (
    60  # few enough to list for each value that might be sought, or to follow as children
)
MAX_ROWS = 20_000
_ONE, _ZERO = Decimal(1), Decimal(0)
# Each has the cells of the values, and the number of rows that count.
FOLDS = {
    "sum": "SUM({0})",
    "mean": f"ROUND(SUM({{0}})/{{1}},{PLACES})",
    "min": "MIN({0})",
    "max": "MAX({0})",
    "count": "{1}",
    "any": "SUM({0})>0",
    "all": "SUM({0})={1}",
    "first": "INDEX({0},MATCH(1,{1},0))",
    "last": "INDEX({0},MATCH(1,{1},0))",
}


class AggregateBuilder:
    """This builds the formula of one aggregate for one row."""

    def __init__(self, builder: BuilderProtocol, node: Aggregate, here: Location) -> None:
        self.builder, self.node, self.here = builder, node, here
        self.evaluated: Step = builder.evaluator.run(node, here)
        self.tests = {
            join: Call("==", join, type=BOOLEAN, text=f"{join.inner.text} == {join.outer.text}")
            for join in node.joins
        }
        self.what = f"The rows of {builder.title(node, here)}"

    def term(self) -> Term:
        builder, node, here = self.builder, self.node, self.here
        if not builder.evaluator.plan.knows_of(builder.evaluator.rows, node.table):
            return literal(self.evaluated.value)
        fixed = [join for join in node.joins if not self._roots(*join)]
        if highest_priority_absence(
            builder.values([join.outer for join in fixed], here)
        ) is not None and len(fixed) == len(node.joins):
            return literal(self.evaluated.value)
        joins = [join for join in node.joins if join not in fixed or self._is_absent(join)]
        wanted = [builder.algebra.shortened(builder.term(join.outer, here)) for join in joins]
        rows = self._rows([join for join in fixed if join not in joins], joins, wanted)
        if len(rows) > (orders.MAX_ROWS if node.by else MAX_ROWS):
            return builder.as_constant(node, here, f"it goes over {len(rows):,} rows")
        builder.assume_unchanged(
            builder.dependencies.rows(node.table), f"Which rows {node.table} has"
        )
        folded = self._folded(rows, joins, wanted) if rows else self._empty()
        if not wanted:
            return folded
        # Each is tested, since a row that a filter rules out would not pass its error on.
        tested = [evolve(key, may_be_na=True) for key in wanted]
        result = builder.algebra.strict(
            self.evaluated.value, tested, lambda *_: one_of(folded.formula, folded.value, [folded])
        ).with_guards_inlined
        return evolve(result, may_be_na=any(part.may_be_na for part in (folded, *wanted)))

    def _roots(self, *nodes: Node) -> frozenset[str]:
        return self.builder.dependencies.of(nodes, self.here.table, self.node.table)

    def _is_absent(self, join: Join) -> bool:
        return isinstance(self.builder.values([join.outer], self.here)[0], Absent)

    def _at(self, row: int) -> Location:
        return self.here._replace(inner_table=self.node.table, inner_row=row)

    def _rows(
        self, fixed: Sequence[Join], joins: Sequence[Join], wanted: Sequence[Term]
    ) -> list[int]:
        """Return the rows that could count. If they are too many, a limit says what would add more."""
        builder, node, here = self.builder, self.node, self.here
        values = builder.values([join.outer for join in fixed], here)
        tests = [
            RowTest(join.inner, "==", value) for join, value in zip(fixed, values, strict=True)
        ]
        for test, (term, sign, outer) in range_filters(node).items():
            bound = builder.values([outer], here)[0]
            if not self._roots(test) and not isinstance(bound, Absent):
                tests.append(RowTest(term, sign, bound))
        rows = builder.evaluator.candidates(here, node, tests)
        if not builder.evaluator.sees_all(here, node):  # the rows were found by these
            bounds = filter(as_condition, node.filters)
            builder.assume_unchanged(
                self._roots(*bounds, *(side for join in joins for side in join)), self.what
            )
        if len(rows) > FEW_ROWS and joins:
            rows = self._matching(tests, joins, wanted)
        constant_tests = [
            test
            for test in (*(self.tests[join] for join in fixed), *node.filters)
            if not self._roots(test)
        ]
        return [
            row
            for row in rows
            if not any(
                v is False or v is NOT_APPLICABLE
                for v in builder.values(constant_tests, self._at(row))
            )
        ]

    def _matching(
        self, tests: Sequence[RowTest], joins: Sequence[Join], wanted: Sequence[Term]
    ) -> list[int]:
        """Return the rows for each value that the join could seek, or if too many, for its present
        one.
        """
        builder = self.builder

        def found(options: Sequence[Sequence[Value]]) -> list[int]:
            rows: set[int] = set()
            for values in product(*options):
                sought = [RowTest(j.inner, "==", v) for j, v in zip(joins, values, strict=True)]
                rows.update(builder.evaluator.candidates(self.here, self.node, [*tests, *sought]))
            return sorted(rows)

        builder.assume_unchanged(self._roots(*(join.inner for join in joins)), self.what)
        present_values = [[] if isinstance(key.value, Absent) else [key.value] for key in wanted]
        options = [
            list(key.options) if key.options is not None else present
            for key, present in zip(wanted, present_values, strict=True)
        ]
        rows = found(options) if prod(map(len, options)) <= MODERATE_ROWS else None
        is_whole = rows is not None and len(rows) <= MODERATE_ROWS
        for key in wanted:
            if key.options is None or not is_whole:
                builder.assume_value(key, self.what)
        return rows if rows is not None and is_whole else found(present_values)

    def _empty(self) -> Term:
        if self.node.empty:
            return self.builder.term(self.node.empty, self.here)
        empty = AGGREGATES[self.node.function].empty
        return literal(no_rows(self.node) if empty is None else empty)

    def _folded(self, rows: Sequence[int], joins: Sequence[Join], wanted: Sequence[Term]) -> Term:
        builder, node = self.builder, self.node
        labels = [builder.label(node.table, row, self.here) for row in rows]
        block = builder.model.block(builder.title(node, self.here), labels)
        past = self._old_rows(rows)
        lines = []
        for place, row in enumerate(rows):
            with builder.at_line((block, place)):
                lines.append(self._line(row, joins, wanted, is_past=row in past))
        counts, elements = [line.counts for line in lines], [line.element for line in lines]
        if node.by:
            return self._first_or_last(block, rows, counts, elements)
        name, number, gates = node.function, str(len(rows)), list[str]()
        if any(counts):
            column = block.add(
                "Counts", None, [f"IF({count.formula},1,0)" if count else "1" for count in counts]
            )
            number, gates = (
                f"SUM({block.cells(column)})",
                [block.cell(column, row) for row in range(len(rows))],
            )
        elif name == "count":
            number = f"SUM({block.cells(block.add('Counts', None, ['1'] * len(rows)))})"
        others = list(filter(None, counts))
        if name == "count":
            return evolve(one_of(number, self.evaluated.value, (), others), options=None)
        is_test = name in ("any", "all")
        cells = [element.formula for element in elements]
        if gates:
            cells = [f'IF({gate}=1,{cell},"")' for gate, cell in zip(gates, cells, strict=True)]
        values = block.cells(
            block.add(node.element.text, None if is_test else node.element.type, cells)
        )
        text = FOLDS[name].format(values, number)
        if any(element.may_be_na for element in elements):
            text = f"IF(SUMPRODUCT(--({values}={NA}))>0,{NA},{text})"
        if is_test:
            decisive = name == "any"
            text = f"IF(COUNTIF({values},{int(decisive)})>0,{str(decisive).upper()},{text})"
            return evolve(
                one_of(text, self.evaluated.value, (), [*elements, *others]), options=None
            )
        outcomes = [*elements, *([self._empty()] if gates else [])]
        if gates:
            text = f"IF({number}=0,{outcomes[-1].formula},{text})"
        result = one_of(text, self.evaluated.value, outcomes, others)
        return result if name in ("min", "max") else evolve(result, options=None, is_exact=False)

    def _old_rows(self, rows: Sequence[int]) -> set[int]:
        """Return the rows of a long history whose own steps are left out: all but the latest."""
        builder, node = self.builder, self.node
        is_history = not node.by and not (node.link and len(rows) <= MODERATE_ROWS)
        start = builder.history_start(node.table, rows) if is_history else None
        if not start:
            return set()
        what = f"The earlier rows of {builder.title(node, self.here)}"
        builder.assume_unchanged(self._roots(*node.children), what, start)
        return {row for row in rows if (builder.time(node.table, row) or start) < start}

    def _line(
        self, row: int, joins: Sequence[Join], wanted: Sequence[Term], *, is_past: bool
    ) -> _AggregateLine:
        builder, node, here = self.builder, self.node, self._at(row)

        def term(part: Node) -> Term:
            if not is_past or part.reads(inner=False) or not part.reads(inner=True):
                return builder.term(part, here)
            what = f"{part.text}, for {builder.label(node.table, row)}"
            return builder.constant(
                what, builder.values([part], here)[0], part.type, "too long a history to include"
            )

        tests = []
        for join, key in zip(joins, wanted, strict=True):
            same = builder.apply(
                "==", term(join.inner), key.unguarded, of_text=join.inner.type.kind == "text"
            )
            tests.append(evolve(same, node=self.tests[join]))
        fixed = [self.tests[join] for join in node.joins if join not in joins]
        for test in (*fixed, *node.filters):
            if self._roots(test):
                tests.append(term(test))
            elif (value := builder.values([test], here)[0]) is not True:
                tests.append(literal(value))
        conditions = [builder.algebra.holds(test) for test in tests]
        conditions = (
            [builder.algebra.shortened(test) for test in conditions]
            if conditions[1:]
            else conditions
        )
        counts = builder.algebra.logic(False, conditions) if conditions else None
        element = term(node.element)
        if node.function in ("any", "all"):  # as 1 or 0, which can be counted
            element = builder.algebra.choice(element, literal(_ONE), literal(_ZERO))
        return _AggregateLine(
            counts, element.given(counts.implies) if counts and not node.by else element
        )

    def _first_or_last(
        self,
        block: RowBlock,
        rows: Sequence[int],
        counts: Sequence[Term | None],
        elements: Sequence[Term],
    ) -> Term:
        builder, node = self.builder, self.node
        places = list(map(self._at, rows))
        order = orders.put_in_order(
            builder, block, node.by, places, counts, falling=node.function == "last"
        )
        column, values = block.put(node.element.text, node.element.type, elements)
        text = picked = FOLDS[node.function].format(block.cells(column), block.cells(order.place))
        if order.may_tie:  # rows that tie must agree, and the worst of their absences counts
            firsts = [f"{block.cell(order.place, row)}=1" for row in range(len(rows))]
            chosen = evolve(one_of(picked, self.evaluated.value, elements), may_be_na=False)
            same = [
                f"EXACT({value.text},{picked})"
                if node.element.type.kind == "text"
                else "=".join(rounded_for_test([value, chosen]))
                for value in values
            ]
            cells = [
                f"IF({first},IF({value.text}={NA},1,0),0)"
                for first, value in zip(firsts, values, strict=True)
            ]
            absent = block.cells(block.add("First, and not applicable", None, cells))
            cells = [
                f"IF({first},IF(IFERROR({test},FALSE),0,1),0)"
                for first, test in zip(firsts, same, strict=True)
            ]
            differing = block.cells(block.add("First, and different", None, cells))
            text = f"IF(SUM({absent})>0,{NA},IF(SUM({differing})>0,{MISSING},{picked}))"
        empty = self._empty()
        text = f"IF(SUM({block.cells(order.takes_part)})=0,{empty.formula},{text})"
        doubts = [term.unguarded for term in (*filter(None, counts), *order.terms)]
        return one_of(text, self.evaluated.value, [*elements, empty], doubts)


class _AggregateLine(NamedTuple):
    """This is one row of an aggregate. `counts` is None for a row that always counts."""

    counts: Term | None
    element: Term
