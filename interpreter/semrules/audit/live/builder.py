"""This module turns a cell of a run, and all that it could depend on, into spreadsheet formulas.

Unlike a trace it follows every case, taken or not, since a changed input may take another.

A step is a row of the workbook that computes one value. A block is a small table, with a line for
each row that an aggregate, an order or a lookup reads. A `Term` is a formula with what is known of
its value. Whatever no formula can follow is recorded as a `FixedAssumption`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import NamedTuple

from attrs import evolve

from semrules.audit.live import functions
from semrules.audit.live.aggregates import AggregateBuilder
from semrules.audit.live.inputs import InputCells
from semrules.audit.live.ordered import OrderedBuilder
from semrules.audit.live.paper import FixedAssumption, FormulaRow, RowBlock, WorkbookModel
from semrules.audit.live.roots import InputDependencies
from semrules.audit.live.terms import (
    MISSING,
    NA,
    SUM,
    Term,
    TermAlgebra,
    call,
    can_be_written,
    fixed,
    literal,
    one_of,
)
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.model import Column
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet
from semrules.book.structure import time_key
from semrules.columns.values import NOT_APPLICABLE, Absent, Value, from_cell, is_missing
from semrules.engine.plan import Cell, out_of_domain
from semrules.engine.reference.context import Location
from semrules.engine.reference.steps import Derivation
from semrules.language.functions import clock
from semrules.language.tree import (
    TIME_COLUMN,
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    Ref,
    link_column,
)
from semrules.language.types import INSTANT, Type
from semrules.messages.layout import format_row
from semrules.tracing.trace import Tracer


class _Frame(NamedTuple):
    """This is the step that is being built, and the line of a block within it, if there is one."""

    step: FormulaRow
    rules: RuleSet
    line: tuple[RowBlock, int] | None = None


class FormulaBuilder:
    """A builder fills a workbook's model, which raises `TooLarge` if it has no more room.

    Where a value depends on earlier rows, as a running total does, only the latest `max_times`
    times get formulas. A value more than `max_depth` steps below the figure becomes a constant.
    """

    def __init__(
        self, tracer: Tracer, model: WorkbookModel, max_times: int, max_depth: int
    ) -> None:
        self.tracer, self.evaluator = tracer, tracer.reference
        self.max_times, self.max_depth = max_times, max_depth
        self.plan, self.book = self.evaluator.plan, self.evaluator.plan.book
        self.model, self.dependencies = model, InputDependencies(tracer.job)
        self.algebra = TermAlgebra(self._give_own_cell)
        self.inputs, self.ordering = InputCells(self, tracer), OrderedBuilder(self)
        self._cells: dict[object, Term | None] = {}
        self._keys: dict[tuple[str, int], tuple[Value, ...]] = {}
        self._shared: dict[object, Term] = {}
        self.cuts_a_history = False
        self.deepest = 0  # any `max_depth` of at least this would have given the same steps
        self._sentences: dict[Rule, str] = {}
        self._frames: list[_Frame] = []

    def figure(self, cell: Cell) -> FormulaRow:
        """Build the cell that the workbook is about, and return its step, even for an input."""
        term = self.cell(cell)
        existing = next(
            (p for p in self.model.parts if isinstance(p, FormulaRow) and p.token == term.text),
            None,
        )
        if existing and existing.name == cell.column.name:
            return existing
        step = self._step(cell, self.plan.timeline.columns[cell.column], term.value)
        step.formula, step.drafting = term.formula, "It is an input, and is not computed."
        return step

    def cell(self, cell: Cell) -> Term:
        """Return the term that reads a cell of the run, and build its steps on first use."""
        if (cache_key := (cell.column, self.key(cell.column.table, cell.row))) not in self._cells:
            self._cells[cache_key] = None  # being built: to meet it again is a cycle
            self._cells[cache_key] = self._cell(cell)
        if term := self._cells[cache_key]:
            return term
        column, why = (
            self.plan.timeline.columns[cell.column],
            "the rules of two dates use each other",
        )
        return self._cut(cell, column, self.evaluator.value(cell), why)

    def key(self, table: str, row: int) -> tuple[Value, ...]:
        """Return a row's key. Its row number will not do, as that differs between slices."""
        if (table, row) not in self._keys:
            self._keys[table, row] = tuple(self.tracer.keys(table, row).values())
        return self._keys[table, row]

    def _cell(self, cell: Cell) -> Term:
        ref, value = cell.column, self.evaluator.value(cell)
        column = self.plan.timeline.columns[ref]
        if ref.name in self.book.tables[ref.table].key:
            return self._key(cell, column, value)
        slice, row = self.evaluator.locate(cell.row)
        data = self.evaluator.rows_of(slice).supplied(ref)
        given = None if data is None or data[row] is None else from_cell(data[row])
        if column.set_to is not None:
            return self.inputs.cell(cell, column, value, remark="set with --set", is_needed=True)
        if column.role == "input":
            return self._input(cell, column, given, is_in_data=data is not None)
        if given is not None and self.plan.prefers_supplied(ref):
            return self.inputs.cell(
                cell, column, given, remark="given, as --given asked", is_needed=True
            )
        if column.role != "structure":
            if len(self._frames) > self.max_depth:
                return self._cut(cell, column, value, "its own steps are not followed")
            self.deepest = max(self.deepest, len(self._frames))
        step = self._step(cell, column, value)
        term = self._rule_term(step, self.tracer.derived(cell))
        if given is not None:
            remark = "given, and used only if it cannot be computed"
            spare = self.inputs.cell(cell, column, given, remark=remark)
            if term.is_always_missing:
                return spare
            term = one_of(f"IFERROR({term.formula},{spare.text})", value, [term, spare])
        if data is not None:
            term = evolve(term, may_be_uncovered=False)
        if column.role == "structure":
            return term
        step.formula = term.formula
        return evolve(term.at(step.token), value=value)

    def _key(self, cell: Cell, column: Column, value: Value) -> Term:
        """Return a key's term: an input if it is a quantity, and otherwise a literal in the
        formulas.
        """
        table = cell.column.table
        if self.dependencies.column(cell.column):
            return self.inputs.cell(cell, column, value, is_needed=True)
        self.assume_unchanged(self.dependencies.rows(table), f"Which rows {table} has")
        return literal(value) if can_be_written(value) else self._cut(cell, column, value, "a key")

    def _input(self, cell: Cell, column: Column, given: Value | None, *, is_in_data: bool) -> Term:
        """Return an input's term. A default that reads other cells is included only where it is
        used.
        """
        rules = [side.rules.get(cell.column) for side in self.plan.timeline.rulesets]
        default = None
        if given is None or not any(rule.reads for rule in rules if rule):
            step = self._step(cell, column, NOT_APPLICABLE)
            derived = self.evaluator.work(cell)
            step.value, default = derived.value, self._rule_term(step, derived)
            step.name, step.formula = f"{step.name}, by default", default.formula
            if default.is_literal:
                self.model.withdraw(step)
            else:
                default = default.at(step.token)
        term = self.inputs.cell(cell, column, given, default, is_needed=default is None)
        return evolve(
            term,
            value=self.evaluator.value(cell),
            may_be_uncovered=term.may_be_uncovered and not is_in_data,
        )

    def _step(self, cell: Cell, column: Column, value: Value) -> FormulaRow:
        ref = cell.column
        keys = self.tracer.formatted_keys(ref.table, cell.row)
        step = FormulaRow(
            name=ref.name,
            title=column.title,
            table=ref.table,
            keys=keys,
            unit=column.unit,
            type=column.type,
            value=value,
        )
        self.model.enter(step)
        return step

    def _cut(self, cell: Cell, column: Column, value: Value, why: str) -> Term:
        """Enter a cell's value as a constant, and assume that its inputs do not change."""
        step = self._step(cell, column, value)
        step.remark, step.origin = why, column.origin
        self.assume_unchanged(self.dependencies.column(cell.column), f"{cell.column}, where {why}")
        return fixed(step.token, value)

    def _rule_term(self, step: FormulaRow, derived: Derivation) -> Term:
        """Return the term of the rule that is in force for the row."""
        cell, rules = derived.cell, self.plan.timeline.rulesets[derived.epoch]
        ref, version = cell.column, self.plan.versions(cell.column)[derived.epoch]
        self._frames.append(_Frame(step, rules))
        try:
            if self.plan.is_dated(ref) and self.dependencies.column(
                time := Ref(ref.table, TIME_COLUMN)
            ):
                self._assume_same_rules(self.cell(Cell(time, cell.row)), derived)
            rule = version.rule
            if isinstance(rule, Absent) or not rule.tree or not derived.steps:
                return literal(
                    derived.computed if isinstance(derived.computed, Absent) else derived.value
                )
            rule = rules.rules[ref]
            if rule not in self._sentences:
                self._sentences[rule] = RuleDrafter(self.book, rules).with_definitions(rule)
            case = rule.cases[len(derived.tests) - 1 if derived.case is None else derived.case]
            step.drafting, step.origin = self._sentences[rule], case.written.origin
            step.modification = rule.column.modification
            assert not isinstance(version.rule, Absent) and version.rule.tree
            term = self.term(version.rule.tree, Location(version, ref.table, cell.row))
            return self._in_bounds(term, rule.column)
        finally:
            self._frames.pop()

    def _assume_same_rules(self, time: Term, derived: Derivation) -> None:
        """Assume that a row's time stays under the same rules, since no others are included."""
        what = f"The rules for {self.label(derived.cell.column.table, derived.cell.row)}"
        if isinstance(time.value, Absent):
            return self.assume_value(time, what)
        start, *end = self.plan.timeline.starts[derived.epoch : derived.epoch + 2]
        self._assume_between(time, start if derived.epoch else None, end[0] if end else None, what)

    def _assume_same_span(self, node: Call, here: Location) -> None:
        """Assume that an instant stays in the span for which a calendar function was computed."""
        moment, what = self.term(node.arguments[0], here), self.title(node, here)
        if not isinstance(moment.value, datetime):
            return self.assume_value(moment, what)
        spans = map(str, self.values(node.arguments[1:], here))
        edges = clock.unchanged_between(self.book.calendar, node.function, moment.value, *spans)
        self._assume_between(moment, *edges, what)

    def _assume_between(
        self, time: Term, start: datetime | None, end: datetime | None, what: str
    ) -> None:
        time, edges = self.algebra.shortened(time), {">=": start, "<": end}
        tests = [
            self.apply(sign, time, literal(edge)).formula for sign, edge in edges.items() if edge
        ]
        self.model.assume(FixedAssumption(what, call("AND", (f"({test})=TRUE" for test in tests))))

    def _in_bounds(self, term: Term, column: Column) -> Term:
        is_sure = term.options is not None and all(map(column.admits, term.options))
        if is_sure or term.is_always_missing or not self.plan.is_bounded(column):
            return term
        term = self.algebra.shortened(term)
        admits = self.inputs.admits(column, term.unguarded)
        return self.algebra.choice(
            evolve(admits, guards=(term.text,) if term.may_be_na else (), may_be_na=term.may_be_na),
            term,
            literal(out_of_domain(column)),
        )

    def term(self, node: Node, here: Location) -> Term:
        """Return a node's term. What does not read an aggregate's row is built once for all its
        rows.
        """
        frame = self._frames[-1]
        if not (frame.line and here.inner_table and node.children) or node.reads(inner=True):
            return self.algebra.bounded(evolve(self._term(node, here, frame.rules), node=node))
        outer = here._replace(inner_table="", inner_row=0)
        if (id(node), outer) not in self._shared:
            with self.at_line(None):
                self._shared[id(node), outer] = self.algebra.shortened(self.term(node, outer))
        return self._shared[id(node), outer]

    @contextmanager
    def at_line(self, line: tuple[RowBlock, int] | None) -> Iterator[None]:
        """Within this context, put any term that needs a cell of its own in that line of a block."""
        outer = self._frames[-1]
        self._frames[-1] = outer._replace(line=line)
        try:
            yield
        finally:
            self._frames[-1] = outer

    def _term(self, node: Node, here: Location, rules: RuleSet) -> Term:
        match node:
            case Constant(value=value) if can_be_written(value):
                return literal(value)
            case Constant():
                return self.constant(node.text, node.value, node.type, "a text of the rule")
            case Parameter():
                return self.inputs.parameter(node.name, rules)
            case Read():
                return self._read(node, here)
            case Logic():
                return self.algebra.logic(
                    node.decisive, [self.term(part, here) for part in node.parts]
                )
            case Choice():
                test = self.term(node.test, here)
                if test.is_always_missing:
                    return test
                return self.algebra.choice(
                    test, self.term(node.then, here), self.term(node.otherwise, here)
                )
            case Lookup():
                keys = [self.term(key, here) for key in node.keys]
                return self.inputs.lookup(node, keys, rules, self.values([node], here)[0])
            case Aggregate():
                with self.at_line(None):
                    return AggregateBuilder(self, node, here).term()
            case Ordered():
                with self.at_line(None):
                    return self.ordering.term(node, here)
        assert isinstance(node, Call)
        return self._call(node, here)

    def _call(self, node: Call, here: Location) -> Term:
        if functions.needs_time_zone(node):
            if self.dependencies.of([node], here.table, here.inner_table):
                self._assume_same_span(node, here)
            return self.constant(
                node.text, self.values([node], here)[0], node.type, "a calendar function"
            )
        terms = [self.term(argument, here) for argument in node.arguments]
        result = self.apply(
            self.plan.function_name(node), *terms, of_text=node.arguments[0].type.kind == "text"
        )
        if node.function != "exists" or not terms[0].may_be_uncovered:
            return result
        # `exists` is false of a missing value, but not of an uncovered one, whose whole table or
        # column the data lacks. A sheet shows both as errors, so assume that the kind stays.
        x, inputs = (
            self.algebra.shortened(terms[0]),
            self.dependencies.of([node], here.table, here.inner_table),
        )
        what = f"Whether the data covers {self.title(node.arguments[0], here)}"
        self.model.assume(FixedAssumption(what, f"NOT(ISERROR({x.text}))", inputs))
        operand = x.within(SUM)  # in brackets if it is itself a comparison
        otherwise = literal(result.value).text if is_missing(x.value) else MISSING
        return Term(f"IFERROR({operand}<>{NA},{otherwise})", result.value, may_be_uncovered=True)

    def _read(self, node: Read, here: Location) -> Term:
        table, row = (here.inner_table, here.inner_row) if node.inner else (here.table, here.row)
        for name in node.links:
            link = self.book.tables[table].links[name]
            for key in link.key:
                if self.dependencies.column(ref := Ref(table, link_column(name, key))):
                    what = f"Which row of {link.table} goes with {self.label(table, row)}"
                    self.assume_value(self.cell(Cell(ref, row)), what)
            self.assume_unchanged(
                self.dependencies.keys(str(link.table)), f"Which rows of {link.table} are linked to"
            )
            parent = self.evaluator.parent(table, row, name, here.version)
            if isinstance(parent, Absent):
                return literal(parent)
            table, row = str(link.table), parent
        term = self.cell(Cell(node.column, row))
        # From here on, track only that it is not applicable just when this cell is (see `Term`).
        return evolve(term, na_from=frozenset([term.text]), implies=frozenset())

    def apply(self, name: str, *terms: Term, of_text: bool = False) -> Term:
        of_text = of_text and name in functions.ON_TEXT
        return functions.apply(self.algebra, self.book.calendar, name, terms, of_text=of_text)

    def _part(self, what: str, value: Value, kind: Type) -> FormulaRow:
        parent = self._frames[-1].step
        name = "a link" if parent.name.startswith("@") else parent.name  # "@" marks a hidden column
        step = FormulaRow(
            name=f"part of {name}",
            table=parent.table,
            keys=parent.keys,
            type=kind,
            value=value,
            drafting=what,
        )
        step.origin, step.modification = parent.origin, parent.modification
        self.model.enter(step)
        return step

    def _give_own_cell(self, term: Term) -> Term:
        what = term.node.text if term.node and term.node.text else "Working"
        kind = term.node.type if term.node else _type_of(term.value)
        if line := self._frames[-1].line:
            return term.at(line[0].add_working(what, kind, line[1], term.formula))
        step = self._part(what, term.value, kind)
        step.formula = term.formula
        return term.at(step.token)

    def constant(self, what: str, value: Value, kind: Type, why: str) -> Term:
        """Add a step that is a constant, with a remark that says `why`."""
        step = self._part(what, value, kind)
        step.remark = why
        return fixed(step.token, value)

    def as_constant(self, node: Node, here: Location, why: str) -> Term:
        self.assume_unchanged(self.dependencies.of([node], here.table), self.title(node, here))
        return self.constant(node.text, self.values([node], here)[0], node.type, why)

    def assume_value(self, term: Term, what: str) -> None:
        """Record that the workbook is right only while a term keeps its value."""
        if term.is_literal or term.is_always_missing:
            return
        term, value = term.with_guards_inlined, term.value
        if isinstance(value, Absent):
            test = (
                f"{term.within(SUM)}={NA}" if value is NOT_APPLICABLE else f"ISERROR({term.text})"
            )
        else:
            same = (
                literal(value)
                if can_be_written(value)
                else self.constant("", value, _type_of(value), "a text")
            )
            test = self.apply("==", term.unguarded, same, of_text=isinstance(value, str)).formula
        self.model.assume(FixedAssumption(what, test))

    def assume_unchanged(
        self, inputs: Iterable[str], what: str, before: datetime | None = None
    ) -> None:
        """Record that the workbook is right only while none of these inputs is changed."""
        if watched := frozenset(inputs):
            self.model.assume(FixedAssumption(what, watched=watched, before=before))

    def values(self, nodes: Sequence[Node], here: Location) -> tuple[Value, ...]:
        """Return the engine's values of the nodes."""
        return tuple(self.evaluator.run(node, here).value for node in nodes)

    def history_start(self, table: str, rows: Sequence[int]) -> datetime | None:
        """Return the first time to follow, if the rows have more times than are followed."""
        times = (
            sorted({time for row in rows if (time := self.time(table, row))})
            if time_key(self.book, table)
            else []
        )
        if len(times) <= self.max_times:
            return None
        self.cuts_a_history = True
        return times[-self.max_times]

    def time(self, table: str, row: int) -> datetime | None:
        if not self.book.tables[table].dated_by:
            return None
        time = self.evaluator.value(Cell(Ref(table, TIME_COLUMN), row))
        return time if isinstance(time, datetime) else None

    def label(self, table: str, row: int, beside: Location | None = None) -> str:
        """Word a row's keys, leaving out any that it shares with the row `beside`."""
        keys = self.tracer.formatted_keys(table, row)
        known = self.tracer.formatted_keys(beside.table, beside.row) if beside else None
        return format_row(keys, known) or format_row(keys)

    def title(self, node: Node, here: Location) -> str:
        return f"{node.text}, for {self.label(here.table, here.row)}"


def _type_of(value: Value) -> Type:
    if isinstance(value, date):
        return INSTANT if isinstance(value, datetime) else Type("date")
    return Type(
        "boolean" if isinstance(value, bool) else "text" if isinstance(value, str) else "number"
    )
