"""This module records the reference evaluator's steps for a cell, as a tree down to the inputs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any, cast

from attrs import asdict, define, evolve, field

from semrules.book.amend import row_name
from semrules.book.derived import join_ref
from semrules.book.drafting.clauses import RuleDrafter
from semrules.book.drafting.glossary import unit_of
from semrules.book.model import Definition, Provenance, Table
from semrules.book.ruleset import RuleSet
from semrules.columns.values import (
    EXACT,
    NOT_APPLICABLE,
    Absent,
    Value,
    format_key,
    format_value,
    from_cell,
    highest_priority_absence,
    is_missing,
)
from semrules.data.formats.sheet import FILE, LINE
from semrules.data.records.revisions import REVISION
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.replay import replayer
from semrules.engine.derived import join_of
from semrules.engine.plan import Cell
from semrules.engine.reference.context import Location
from semrules.engine.reference.steps import Derivation, RowUse, Step
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.functions.limits import LimitBalance, balances
from semrules.language.tree import (
    TIME_COLUMN,
    Aggregate,
    Call,
    Logic,
    Lookup,
    Ordered,
    Parameter,
    Ref,
    Use,
)
from semrules.language.types import BOOLEAN
from semrules.language.written import filter_uses, uses_of
from semrules.messages.diagnostics import counted, fail
from semrules.runs.job import Job
from semrules.tracing.substitution import substituted

LISTED_PER_FOLLOWED = 4  # times as many rows are listed as are followed
StepId = tuple[str, str, tuple[str, ...]]  # a table, a name and the keys of a row


@define
class Trace:
    """A trace is one step, with the steps that it read as `children`.

    `kind` is computed, input, default, given, set (by `--set`), parameter, lookup, aggregate, row,
    link for one that found nothing, or carried for what an ordered function has from earlier slices.
    A definition is one use of a defined term, and a filter one that chose an aggregate's rows.
    Under a derived row, join is what made it, and source each of the two rows that were joined.
    Under `within_limits`, limit is what was left of one in its `window`, used what earlier rows had
    taken of it, and subtotal the part of that which the rows that are not listed took.
    """

    kind: str
    name: str
    value: str | None = None  # None where `absent` says missing or not_applicable
    absent: str = ""
    reason: str = ""
    unit: str = ""
    title: str = ""
    table: str = ""
    keys: dict[str, str] = field(factory=dict)
    formula: str = ""
    worked: str = ""  # the formula with its values put in
    arguments: dict[str, str] = field(factory=dict)  # those that a definition's formula names
    cases: list[dict[str, str]] = field(factory=list)  # each condition tried, and how it came out
    drafting: str = ""  # the case that was taken, as a `Phrase`
    cite: str = ""
    urls: dict[str, str] = field(factory=dict)  # of the documents cited
    wording: str = ""  # the official text
    basis: str = ""
    note: str = ""
    modification: dict[str, Any] | None = None
    rule: dict[str, Any] | None = None  # where the formula is written
    source: dict[str, Any] | None = None  # where the data has the value
    replaced: list[dict[str, Any]] = field(factory=list)  # earlier values, with their places
    window: str = ""
    decided: bool = False
    rows_used: int = 0
    rows_passed_over: int = 0
    rows_not_listed: int = 0
    repeated: bool = False  # its steps are given elsewhere in the tree
    cut: bool = False  # it has steps that were not asked for
    children: list[Trace] = field(factory=list)
    # These two guide `outline`, and are left out of JSON.
    incidental: bool = False  # the step above read it, but other steps decided the value
    is_aggregated: bool = False  # it is one of the rows of the aggregate above

    @property
    def id(self) -> StepId:
        return self.table, self.name, tuple(self.keys.values())

    @property
    def shown(self) -> str:
        return self.absent.replace("_", " ") or f"{self.value} {self.unit}".strip()

    def walk(self) -> Iterator[Trace]:
        yield self
        for child in self.children:
            yield from child.walk()

    def by_level(self) -> list[Trace]:
        """List the steps breadth first."""
        steps = [self]
        for step in steps:
            steps += step.children
        return steps

    def expanded_steps(self) -> dict[StepId, Trace]:
        """Map each step's id to the occurrence that has its children."""
        return {step.id: step for step in self.walk() if not step.repeated and not step.cut}

    def to_json(self) -> dict[str, Any]:
        facts = asdict(self, recurse=False)
        del facts["incidental"], facts["is_aggregated"]
        kept = {key: fact for key, fact in facts.items() if fact or key == "value"}
        return kept | {"children": [child.to_json() for child in self.children]}


def _with_value(trace: Trace, value: Value) -> Trace:
    if isinstance(value, Absent):
        trace.absent, trace.reason = (
            format_value(value),
            "" if value is NOT_APPLICABLE else value.reason,
        )
    else:
        trace.value = format_value(value)
    return trace


def _add_working(trace: Trace, step: Step) -> None:
    """Give a trace its formula, and that formula with its values put in if this shows anything new."""
    trace.formula, worked = step.node.text, substituted(step)
    trace.worked = "" if worked in (trace.formula, trace.value, trace.absent) else worked


class TraceTooLargeError(Exception):
    """A trace has more cells than its tracer was allowed."""


class Tracer:
    """A tracer follows the `rows` rows of each aggregate that matter most, to at most `depth`."""

    def __init__(self, job: Job, engine: ColumnarEvaluator, rows: int, depth: int | None) -> None:
        self.job, self.engine, self.rows = job, engine, rows
        self.depth = 10**6 if depth is None else depth
        self.reference = replayer(engine)
        self.cells_left = math.inf
        self._expanded: set[Cell] = set()
        self._described: dict[Cell, Trace] = {}  # each computed cell, without its children
        self._drafted: dict[object, str] = {}
        self._joined: set[tuple[str, int]] = set()

    def keys(self, table: str, row: int) -> dict[str, Any]:
        names = self.job.timeline.book.tables[table].key
        return {name: self.reference.value(Cell(Ref(table, name), row)) for name in names}

    def cell(self, cell: Cell, level: int = 0) -> Trace:
        """Trace a cell. The first cell that is followed in a derived row says how the row was made."""
        self.cells_left -= 1
        if self.cells_left < 0:
            raise TraceTooLargeError
        table = self.job.timeline.book.tables[cell.column.table]
        joins = self._join(table, cell.row, level + 1) if level < self.depth else []
        trace = self._cell(cell, level)
        trace.children += [evolve(join, incidental=level > 0) for join in joins]
        return trace

    def derived(self, cell: Cell) -> Derivation:
        derived = self.reference.derive(cell)
        if derived.value != self.reference.value(cell):
            message = f"the two evaluators disagree on {cell.column}"
            fail("internal", message, hint="Please report this, with the run.")
        return derived

    def _cell(self, cell: Cell, level: int) -> Trace:
        is_repeat = cell in self._expanded
        if cell in self._described and (is_repeat or level >= self.depth):
            return evolve(self._described[cell], repeated=is_repeat, cut=not is_repeat, children=[])
        ref, derived = cell.column, self.derived(cell)
        rules = self.job.timeline.rulesets[derived.epoch]
        column = rules.columns.get(ref, self.job.timeline.columns[ref])
        trace = Trace("computed", ref.name, unit=column.unit, title=column.title, table=ref.table)
        trace.keys = self.formatted_keys(ref.table, cell.row)
        _with_value(trace, derived.value)
        if derived.supplied or column.set_to is not None:
            trace.replaced = self._replaced(cell, is_set=not derived.supplied)
        if column.set_to is not None:
            return evolve(trace, kind="set")
        if derived.supplied or column.role == "input":
            supplied = ref.name if derived.supplied else None
            if ref.name in self.job.inputs.columns.get(ref.table, ()):
                trace.source = self.source(ref.table, cell.row, supplied)
        if column.role == "input":
            trace.kind, trace.note = "default" if derived.steps else "input", column.note
        if derived.supplied:
            if column.role != "input":
                trace.kind = "given"
                trace.reason = (
                    derived.computed.reason
                    if isinstance(derived.computed, Absent)
                    else "asked for with --given"
                )
            return trace
        if derived.steps:
            self._describe(trace, derived, rules)
            self._described[cell] = evolve(trace)
            if level >= self.depth:
                trace.cut = True
            else:
                self._expanded.add(cell)
                # Conditions matter most in the figure itself, and where its formula is a constant.
                deciding = derived.steps
                if derived.result and _reads_data(derived.result):
                    in_force = [test for test in derived.tests if test.value is True and not level]
                    deciding = [*in_force, derived.result]
                trace.children = self._children(derived.steps, rules, level + 1, deciding)
        elif trace.absent and column.role != "input" and level < self.depth:
            trace.children = self._why_undated(cell, rules, level + 1)
        return trace

    def source(self, table: str, row: int, column: str | None = None) -> dict[str, Any] | None:
        """Return the file and line of a row, or of its value in `column`."""
        merged = self.reference.rows_of(self.reference.locate(row)[0]).merged.get(table)
        found = merged and self.job.inputs.source(
            table, merged.records, self.keys(table, row), column
        )
        return {"file": found[0], "line": found[1]} if found else None

    def _replaced(self, cell: Cell, *, is_set: bool) -> list[dict[str, Any]]:
        """List the values that a revised file or `--set` replaced in a cell, the latest first."""
        table, name = cell.column
        merged = self.reference.rows_of(self.reference.locate(cell.row)[0]).merged.get(table)
        if not merged or name not in merged.rows.columns:
            return []
        frames = [merged.records] if is_set else []
        if merged.before_revision is not None:
            frames.append(merged.before_revision)
        found = [
            record
            for frame in frames
            for record in self.job.inputs.records_of_row(table, frame, self.keys(table, cell.row))
            if record[name] is not None
        ]
        return [
            {
                "value": format_value(from_cell(record[name])),
                "file": self.job.inputs.files[record[FILE]],
                "line": record[LINE],
            }
            for record in sorted(found, key=lambda record: -record.get(REVISION, 0))
        ]

    def _join(self, table: Table, row: int, level: int) -> list[Trace]:
        if not table.join or (table.name, row) in self._joined:
            return []
        self._joined.add((table.name, row))
        plan, sides = self.job.plan, (table.join.first, table.join.second)
        version, node = plan.versions(join_ref(table))[-1], join_of(plan, table)
        found = [self.reference.parent(table.name, row, side.name, version) for side in sides]
        first, second = (parent for parent in found if isinstance(parent, int))
        trace = Trace("join", table.name, "true", title=table.title, table=table.name)
        trace.keys, place = self.formatted_keys(table.name, row), table.join.where.place
        trace.rule = {"file": place.file, "line": place.line}
        here = Location(version, sides[0].table, first, sides[1].table, second)
        tests = [Call("==", join, type=BOOLEAN) for join in node.joins]
        steps = [self.reference.run(test, here) for test in (*tests, *node.filters)]
        trace.formula = "" if node.text == "true" else node.text
        for side, place_there in zip(sides, (first, second), strict=True):
            source = Trace("source", side.name, side.table, table=side.table)
            source.keys = self.formatted_keys(side.table, place_there)
            source.source = self.source(side.table, place_there)
            source.children = self._join(plan.book.tables[side.table], place_there, level + 2)
            trace.children.append(source)
        trace.children += self._children(steps, plan.timeline.rulesets[-1], self.depth)
        return [trace]

    def formatted_keys(self, table: str, row: int) -> dict[str, str]:
        return {name: format_value(value) for name, value in self.keys(table, row).items()}

    def _why_undated(self, cell: Cell, rules: RuleSet, level: int) -> list[Trace]:
        """Trace what a row's missing time reads, since a row with no time is under no rule."""
        table = cell.column.table
        if not self.job.timeline.book.tables[table].dated_by:
            return []
        time = self.reference.derive(Cell(Ref(table, TIME_COLUMN), cell.row))
        return self._children(time.steps, rules, level) if isinstance(time.value, Absent) else []

    def _describe(self, trace: Trace, derived: Derivation, rules: RuleSet) -> None:
        rule = rules.rules[derived.cell.column]
        trace.cases = [
            {"when": test.node.text, "worked": substituted(test), "holds": format_value(test.value)}
            for test in derived.tests
        ]
        taken = rule.cases[len(derived.tests) - 1 if derived.case is None else derived.case]
        if (cache_key := (rules, rule, taken.when, taken.then)) not in self._drafted:
            self._drafted[cache_key] = RuleDrafter(self.job.timeline.book, rules).sentence(
                rule, taken
            )
        trace.drafting, trace.wording, case = (
            self._drafted[cache_key],
            rule.column.wording,
            taken.written,
        )
        place = case.then.place
        trace.rule = {"file": place.file, "line": place.line}
        if self.job.timeline.book.tables[trace.table].dated_by:
            time = self.reference.value(Cell(Ref(trace.table, TIME_COLUMN), derived.cell.row))
            trace.rule["on"] = None if isinstance(time, Absent) else format_value(time)
        self._cite(trace, case.origin, rules, rule.column.modification)
        if derived.result:
            _add_working(trace, derived.result)

    def _cite(
        self, trace: Trace, origin: Provenance | None, rules: RuleSet, modification: str | None
    ) -> None:
        if origin:
            trace.cite, trace.basis, trace.note = origin.cite, origin.basis, origin.note
            trace.urls = self.job.timeline.book.urls(origin.cite)
        if applied := rules.applied(modification):
            when = applied.effective
            trace.modification = {
                "id": applied.id,
                "status": applied.status,
                "effective": when and str(when),
                "basis": when and when.origin.basis,
            }

    def _children(
        self,
        steps: Sequence[Step],
        rules: RuleSet,
        level: int,
        deciding: Sequence[Step] | None = None,
    ) -> list[Trace]:
        """Trace what the steps read, each once. What `deciding` steps do not need is incidental."""
        parts: dict[object, Trace] = {}
        for step in (part for whole in steps for part in _own_steps(whole)):
            node = step.node
            if uses := uses_of(node):
                if (key := (uses[0].name, node)) not in parts:
                    parts[key] = self._use(uses[0], step, rules, level)
            elif step.cell and step.cell not in parts:
                if (
                    step.cell.column.name
                    not in self.job.timeline.book.tables[step.cell.column.table].key
                ):
                    parts[step.cell] = self.cell(step.cell, level)
            elif step.broken_link and (sought := self._broken_link(*step.broken_link)):
                parts[step.broken_link] = sought
            elif isinstance(node, Parameter):
                parts[node] = self._parameter(node.name, rules)
            elif isinstance(node, Lookup) and step.lookup:
                parts[node, step.lookup[0]] = trace = _with_value(
                    Trace("lookup", row_name(node.name, step.lookup[0])), step.value
                )
                trace.title, row = rules.lookups[node.name].title, step.lookup[1]
                self._cite(
                    trace, row.origin if row else None, rules, row.modification if row else None
                )
            elif isinstance(node, Aggregate | Ordered) and node not in parts:
                is_limited = step.group and node.function == "within_limits"
                parts[node] = (self._within_limits if is_limited else self._aggregate)(
                    step, rules, level
                )
        roots = steps if deciding is None else deciding
        decisive = {
            key
            for root in roots
            for step in _deciding_steps(root)
            for key in (
                step.cell or step.node,
                *((use.name, step.node) for use in uses_of(step.node)),
            )
        }
        has_gap = any(part.absent == "missing" for part in parts.values())
        is_blocked = has_gap and any(is_missing(root.value) for root in roots)
        for what, part in parts.items():
            part.incidental = part.absent != "missing" if is_blocked else what not in decisive
        return list(parts.values())

    def _definition(self, kind: str, use: Use, rules: RuleSet) -> Trace:
        definition = Definition.of(use)
        trace = Trace(
            kind,
            use.text,
            "true" if kind == "filter" else None,
            title=definition.title,
            formula=use.body.text,
        )
        trace.arguments = {name: argument.text for name, argument in use.named.items()}
        place, trace.wording = definition.formula.place, definition.wording
        trace.rule = {"file": place.file, "line": place.line, "on": format_value(rules.instant)}
        self._cite(trace, definition.origin, rules, definition.modification)
        return trace

    def _use(self, use: Use, step: Step, rules: RuleSet, level: int) -> Trace:
        """Trace a definition's formula. It is part of the rule's own, so it takes up no level."""
        trace = _with_value(self._definition("definition", use, rules), step.value)
        body = evolve(step, node=use.body)
        trace.unit = unit_of(use.type, self.job.timeline.book.units)
        _add_working(trace, body)
        values = {part.node: format_value(part.value) for part in step.walk()}
        trace.arguments |= {
            name: values[node] for name, node in use.named.items() if node in values
        }
        trace.children = self._children([body], rules, level)
        return trace

    def _broken_link(self, table: str, row: int, link: str) -> Trace | None:
        """Return a step for the key that a link did not find, if the data has the link's table."""
        parent = self.job.timeline.book.tables[table].links[link].table
        key = self.reference.link_key(table, row, link)
        if (
            parent not in self.engine.rows.frames
            or highest_priority_absence(key.values()) is not None
        ):
            return None
        reason = f"{parent} has no row with {format_key(key)}"
        return Trace("link", link, absent="missing", reason=reason)

    def _parameter(self, name: str, rules: RuleSet) -> Trace:
        parameter = rules.parameters[name]
        trace = _with_value(
            Trace("parameter", name, unit=parameter.unit, title=parameter.title), rules.value(name)
        )
        if in_force := parameter.at(rules.instant):
            self._cite(trace, in_force.origin, rules, in_force.modification)
        return trace

    def _aggregate(self, step: Step, rules: RuleSet, level: int) -> Trace:
        trace = _with_value(Trace("aggregate", step.node.text), step.value)
        trace.rows_used, trace.rows_passed_over = len(step.rows), step.rows_filtered_out
        ranked = sorted(step.rows, key=_weight)
        if isinstance(step.node, Ordered) and not isinstance(step.value, Absent):
            # The other rows of a running total each have a trace of their own, as long as this one.
            trace.children = [
                self._row(use, rules, None) for use in step.rows[-LISTED_PER_FOLLOWED * self.rows :]
            ]
            own_steps = self._children(step.rows[-1].steps, rules, level + 1) if step.rows else []
            trace.rows_not_listed = len(step.rows) - len(trace.children)
            trace.children = [*_brought_forward(step), *trace.children, *own_steps]
            return trace
        followed = [use for use in ranked[: self.rows] if use.decided or not ranked[0].decided]
        shown = set(ranked[: LISTED_PER_FOLLOWED * self.rows])
        listed = sorted((use for use in step.rows if use in shown), key=lambda use: not use.decided)
        if level < self.depth:
            trace.children = [
                self._row(use, rules, level + 1 if use in followed else self.depth)
                for use in listed
            ]
        trace.rows_not_listed = len(ranked) - len(trace.children)
        filters = {u.text: self._definition("filter", u, rules) for u in filter_uses(step.node)}
        trace.children = [*filters.values(), *_brought_forward(step), *trace.children]
        return trace

    def _within_limits(self, step: Step, rules: RuleSet, level: int) -> Trace:
        """Trace `within_limits`: the amount, what was left of each limit, and which was the least."""
        assert step.group
        trace = _with_value(Trace("aggregate", step.node.text), step.value)
        trace.rows_used = len(step.rows)
        steps = step.group.uses[step.position].steps
        found = balances(step.group.arguments, step.position, step.group.before)
        amount = steps[0].value
        if found:
            left = (format_value(balance.left) for balance in found)
            trace.worked = f"min({', '.join([format_value(amount), *left])})"
            trace.note = "the least of the amount and what is left of each limit"
        elif isinstance(amount, Decimal):
            trace.note = "no limit applies" if amount > 0 else "only a positive amount is limited"
        of_limits = {balance.argument + offset for balance in found for offset in (0, 1)}
        others = [argument for place, argument in enumerate(steps) if place not in of_limits]
        is_cut = any(balance.left == step.value != amount for balance in found)
        trace.children = self._children(others, rules, level + 1, [] if is_cut else None)
        for balance in found:
            limit, window = steps[balance.argument : balance.argument + 2]
            part = _with_value(Trace("limit", f"left of {limit.node.text}"), balance.left)
            part.window = format_value(window.value)
            if isinstance(limit.value, Decimal) and isinstance(balance.used, Decimal):
                part.worked = f"{format_value(limit.value)} - {format_value(balance.used)}"
                if balance.used > limit.value:
                    part.worked = f"max({part.worked}, 0)"
            part.decided = balance.left == step.value != amount
            part.incidental = not part.decided and not is_missing(balance.left)
            part.children = self._children([limit, window], rules, level + 1)
            part.children.append(self._used(step, balance, rules, level + 1))
            trace.children.append(part)
        return trace

    def _used(self, step: Step, balance: LimitBalance, rules: RuleSet, level: int) -> Trace:
        """Trace what earlier rows took of a limit. The step's children add up to it."""
        assert step.group and isinstance(step.group.answers, list)
        uses, answers = step.group.uses, step.group.answers
        trace = _with_value(Trace("used", "used before this row"), balance.used)
        if balance.brought_forward is not None:
            limit, window = uses[step.position].steps[balance.argument : balance.argument + 2]
            label = f"used of {limit.node.text} in the window {format_value(window.value)}"
            trace.children.append(_carried(step, label, balance.brought_forward))
        if isinstance(balance.used, Absent):
            # Every row after the first that is missing is missing because of it.
            gaps = [place for place in balance.drawn_by if isinstance(answers[place], Absent)]
            if gaps and not isinstance(balance.brought_forward, Absent):
                row = self._drawn(uses[gaps[0]], answers[gaps[0]])
                row.children = self._children(uses[gaps[0]].steps, rules, level + 1)
                trace.children.append(row)
            return trace
        listed = balance.drawn_by[-LISTED_PER_FOLLOWED * self.rows :]
        if unlisted := balance.drawn_by[: -LISTED_PER_FOLLOWED * self.rows]:
            total = reduce(EXACT.add, (cast(Decimal, answers[place]) for place in unlisted))
            name = f"used by {counted(len(unlisted), 'earlier row')}"
            trace.children.append(_with_value(Trace("subtotal", name), total))
        trace.children += [self._drawn(uses[place], answers[place]) for place in listed]
        return trace

    def _drawn(self, use: RowUse, taken: Value) -> Trace:
        keys = self.formatted_keys(use.table, use.row)
        trace = _with_value(Trace("row", use.table, table=use.table, keys=keys), taken)
        if isinstance(taken, Decimal) and taken != use.value:
            trace.worked = f"cut from {format_value(use.value)}"
        return trace

    def _row(self, use: RowUse, rules: RuleSet, level: int | None) -> Trace:
        lead = use.steps[0].cell if use.steps and level is not None else None
        if (
            lead
            and level is not None
            and lead.column.table == use.table
            and use.steps[0].value == use.value
            and not uses_of(use.steps[0].node)
        ):
            trace = self.cell(lead, level)
            if level < self.depth and not trace.repeated:
                present = [(child.name, child.keys) for child in (trace, *trace.children)]
                trace.children += [
                    p
                    for p in self._children(use.steps[1:], rules, level + 1)
                    if (p.name, p.keys) not in present
                ]
        else:
            keys = self.formatted_keys(use.table, use.row)
            trace = _with_value(Trace("row", use.table, table=use.table, keys=keys), use.value)
            if use.steps and (worked := substituted(use.steps[0])) != trace.value:
                trace.worked = worked
            if level is not None and level < self.depth:
                trace.children = self._children(use.steps, rules, level + 1)
        trace.decided, trace.is_aggregated = use.decided, True
        return trace


def _own_steps(step: Step) -> Iterator[Step]:
    """Yield a step and those beneath it, but not those within a definition."""
    yield step
    for child in () if uses_of(step.node) else step.children:
        yield from _own_steps(child)


def _deciding_steps(step: Step) -> Iterator[Step]:
    """Yield a step and the operands that decided it, at every level.

    Those are the winner of `min` or `max`, a zero factor, and the part that ends `and` or `or`.
    Where a constant won, every operand counts, since the reader will ask why the others lost.
    """
    yield step
    node, winners = step.node, []
    if (
        (isinstance(node, Logic) and step.value is node.decisive)
        or (isinstance(node, Call) and node.function in ("min", "max"))
        or (isinstance(node, Call) and node.function == "*" and step.value == 0)
    ):
        winners = [operand for operand in step.children if operand.value == step.value]
    if not any(map(_reads_data, winners)):
        winners = step.children
    for operand in winners:
        yield from _deciding_steps(operand)


def _reads_data(step: Step) -> bool:
    return any(part.cell or part.rows for part in step.walk())


def _brought_forward(step: Step) -> list[Trace]:
    """Return the steps for what an ordered function has from the rows of earlier slices."""
    if not (isinstance(step.node, Ordered) and step.group and step.group.before):
        return []
    parts = ORDERED_FUNCTIONS[step.node.function].brought_forward(step.position, step.group.before)
    return [_carried(step, label, value) for label, value in parts]


def _carried(step: Step, label: str, value: Value) -> Trace:
    note = f"brought forward from before {format_value(step.carried_from)}"
    return _with_value(Trace("carried", label, note=note), value)


def _weight(use: RowUse) -> tuple[bool, Decimal]:
    return not use.decided, -abs(use.value) if isinstance(use.value, Decimal) else Decimal(0)
