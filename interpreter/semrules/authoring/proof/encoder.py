"""Each cell as a term of the inputs, worked out as the reference evaluator would work it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semrules.authoring.proof.across import AcrossRows
from semrules.authoring.proof.clock import Clock
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.functions import FUNCTIONS
from semrules.authoring.proof.forms.terms import Term, both, implies, no
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import (
    INAPPLICABLE,
    Gap,
    GapKind,
    Gaps,
    Symbolic,
    choose,
    gaps_of,
    merged,
    only_if,
)
from semrules.authoring.proof.world import Here, InputCell, Row, World
from semrules.book.derived import is_source
from semrules.book.model import Column
from semrules.columns.values import WHOLE_LIMIT, Absent, Value
from semrules.engine.plan import empty_input, no_lookup_row, out_of_domain
from semrules.engine.rows import no_row, no_table
from semrules.language import tree
from semrules.language.tree import Node, Ref, link_column
from semrules.language.types import Kind


class Parent(NamedTuple):
    """Where a link leads, and why it may lead nowhere."""

    row: Row | None
    gaps: Gaps


class Encoder:
    """The rows start from `root`, which stands for any row of `table`."""

    def __init__(self, extent: Extent, table: str, size: int, clock: Clock) -> None:
        self.extent, self.clock, self.book = extent, clock, extent.book
        self.theory = Theory(
            self.book.calendar, extent.rules.day, overflows=extent.has_huge_numbers
        )
        self.facts = self.theory.facts
        self.world = World(extent, self.theory, size, self._fixed_term)
        self.across = AcrossRows(self.world, self.evaluate)
        self.root = self.world.new_row(table, True, {})
        self.taken_as_free: dict[Ref, None] = {}
        self._cells: dict[tuple[int, Ref, Row], Symbolic] = {}
        self._parents: dict[tuple[Row, str], Parent] = {}

    def _fixed_term(self, node: Node, row: Row) -> Symbolic:
        return self.evaluate(node, Here(0, None, row))

    def cell(self, side: int, ref: Ref, row: Row) -> Symbolic:
        rules = self.extent.rules
        if ref in rules.earlier:
            return self.cell(1, rules.earlier[ref], row)
        name = (side if ref in rules.affected else 0, ref, row)
        if name not in self._cells:
            self.clock.check()
            value = self._derive(name[0], ref, row)
            gaps = (
                {gap if gap.origin or gap == INAPPLICABLE else gap._replace(origin=ref): holds}
                for gap, holds in value.gaps.items()
            )
            term = _filler(rules.columns[ref].type.kind) if value.term is None else value.term
            self._cells[name] = Symbolic(term, merged(*gaps))
        return self._cells[name]

    def _derive(self, side: int, ref: Ref, row: Row) -> Symbolic:
        column = self.extent.rules.plans[side].timeline.columns.get(ref)
        if column and column.role == "input":
            given = self._given(ref, row)
            if given.filled is True:
                return self._or_not_applicable(ref, Symbolic(given.term), True)
            default = self._work(side, ref, row) if column.cases else _blank(ref)
            return choose(given.filled, Symbolic(given.term), default)
        worked = self._work(side, ref, row)
        if ref not in self.extent.free or worked.is_missing is False:
            return worked
        return choose(worked.is_missing, self._free_value(ref, row, worked), worked)

    def _given(self, ref: Ref, row: Row, used: Term = True) -> InputCell:
        if ref not in row.cells:
            term, first = self._accepted_value(ref), self.extent.rules.columns[ref]
            filled = self.facts.truth() if self.extent.may_be_empty(ref) else True
            row.cells[ref] = InputCell(term, filled, used)
            if ref in self.extent.always_given or first.role != "input":
                self.taken_as_free[ref] = None
        return row.cells[ref]

    def _accepted_value(self, ref: Ref) -> Term:
        """Any value that both sides accept. A later modification's bounds may let more in."""
        rules, theory = self.extent.rules, self.theory
        declared, as_read = rules.declared(ref), rules.as_read(ref)
        if {(c.domain, c.grid) for c in declared} <= {(c.domain, c.grid) for c in as_read}:
            term = theory.variable(declared[0])
            self.facts.core += [theory.can_hold(column, term) for column in declared[1:]]
            return term
        term = theory.unbounded_variable(declared[0])
        on_the_day, later = (
            terms.every(theory.can_hold(column, term) for column in columns)
            for columns in (declared, as_read)
        )
        self.facts.core.append(terms.either(on_the_day, later))
        self.facts.writable.append(on_the_day)
        return term

    def _free_value(self, ref: Ref, row: Row, worked: Symbolic) -> Symbolic:
        """What the data supplies. Had the result been worked out, it might not have applied."""
        given = self._given(ref, row, worked.is_missing)
        value = choose(given.filled, Symbolic(given.term), _blank(ref))
        return self._or_not_applicable(ref, value, worked.is_uncovered)

    def _or_not_applicable(self, ref: Ref, value: Symbolic, needs_other_tables: Term) -> Symbolic:
        """Data cannot say "not applicable", so a case that needs this must have those tables."""
        if ref not in self.extent.may_not_apply:
            return value
        does_not_apply = both(needs_other_tables, self.facts.truth())
        self.facts.writable.append(no(does_not_apply))
        return choose(does_not_apply, Symbolic(None, {INAPPLICABLE: True}), value)

    def _work(self, side: int, ref: Ref, row: Row) -> Symbolic:
        (version,) = self.extent.rules.plans[side].versions(ref)
        if isinstance(version.rule, Absent):
            return Symbolic(None, {Gap(version.rule, "fault"): True})
        formula, column = version.rule.tree, version.rule.column
        assert formula
        if column.role == "structure" and ref not in self.extent.rules.hidden:
            return self.world.term(formula, row)
        return self._bounded(self.evaluate(formula, Here(side, version, row)), column)

    def _bounded(self, value: Symbolic, column: Column) -> Symbolic:
        if value.term is None:
            return value
        if column.type.whole:
            value = self.theory.held(value, WHOLE_LIMIT)
        if not column.domain:
            return value
        is_outside = no(self.theory.within_bounds(column, value.term))
        return value.then_lacking(Gap(out_of_domain(column), "fault"), is_outside)

    def parent(self, row: Row, name: str) -> Parent:
        if (row, name) not in self._parents:
            self._parents[row, name] = self._find_parent(row, name)
        return self._parents[row, name]

    def _find_parent(self, row: Row, name: str) -> Parent:
        own = self.book.tables[row.table]
        link = own.links[name]
        table = self.book.tables[link.table]
        refs = [Ref(row.table, link_column(name, one)) for one in table.key]
        values = [self.cell(0, ref, row) for ref in refs]
        gaps, key = gaps_of(values), [one.term for one in values]
        has_key = terms.every(one.has_value for one in values)
        if table.name not in self.extent.tables:
            return Parent(None, merged(gaps, {Gap(no_table(table), "data"): has_key}))
        names_it = both(row.exists, has_key)
        is_sure = link.orphans in ("add_parent", "error") or is_source(own, name)
        parent = self.world.row_at(table.name, key, is_certain=is_sure and names_it is True)
        if is_sure:
            facts = self.facts.writable if parent.is_spare else self.facts.core
            facts.append(implies(names_it, parent.exists))
            return Parent(parent, gaps)
        if not (parent.is_spare or table.join or any(map(self.extent.may_be_empty, refs))):
            fits = map(self.theory.can_hold, self.world.key_columns(table.name), key)
            self.facts.core.append(implies(both(names_it, *fits), parent.exists))
        lost = Gap(no_row(table), "data")
        return Parent(parent, merged(gaps, {lost: both(has_key, no(parent.exists))}))

    def evaluate(self, node: Node, here: Here) -> Symbolic:
        """Its term is None only where its type says that it never has a value."""
        value = self._evaluate(node, here)
        return value if value.term is not None else Symbolic(_filler(node.type.kind), value.gaps)

    def _evaluate(self, node: Node, here: Here) -> Symbolic:
        match node:
            case tree.Constant():
                return self._constant(node.value, "stated")
            case tree.Parameter():
                assert here.version
                return self._constant(here.version.parameters[node.name], "fault")
            case tree.Read():
                return self._read(node, here)
            case tree.Call():
                arguments = [self.evaluate(one, here) for one in node.arguments]
                return FUNCTIONS[node.function](self.theory, node, *arguments)
            case tree.Logic():
                return self._logic(node, here)
            case tree.Choice():
                return self._choice(node, here)
            case tree.Lookup():
                return self._lookup(node, here)
            case tree.Aggregate():
                return self.across.aggregate(node, here)
        assert isinstance(node, tree.Ordered)
        return self.across.ordered(node, here)

    def _constant(self, value: Value, kind: GapKind) -> Symbolic:
        if isinstance(value, Absent):
            return Symbolic(None, {Gap(value, kind): True})
        return Symbolic(self.theory.term_of(value))

    def _read(self, node: tree.Read, here: Here) -> Symbolic:
        row = here.inner if node.inner else here.row
        assert row
        return self._along(node.links, node.column, here.side, row)

    def _along(self, links: Sequence[str], ref: Ref, side: int, row: Row) -> Symbolic:
        if not links:
            return self.cell(side, ref, row)
        parent, gaps = self.parent(row, links[0])
        is_lost = terms.some(gaps.values())
        if parent is None or is_lost is True:
            return Symbolic(None, gaps)
        return self._along(links[1:], ref, side, parent).unless(gaps)

    def _logic(self, node: tree.Logic, here: Here) -> Symbolic:
        parts, settled = [], False
        for part in node.parts:
            parts.append(self.evaluate(part, here))
            if (settled := terms.either(settled, parts[-1].is_(node.decisive))) is True:
                break
        gaps = only_if(no(settled), gaps_of(parts))
        return Symbolic(settled if node.decisive else no(settled), gaps)

    def _choice(self, node: tree.Choice, here: Here) -> Symbolic:
        test = self.evaluate(node.test, here)
        if test.has_value is False:
            return Symbolic(None, test.gaps)
        if isinstance(test.term, bool):
            return self.evaluate(node.then if test.term else node.otherwise, here).unless(test.gaps)
        then, otherwise = self.evaluate(node.then, here), self.evaluate(node.otherwise, here)
        return choose(test.term, then, otherwise).unless(test.gaps)

    def _lookup(self, node: tree.Lookup, here: Here) -> Symbolic:
        assert here.version
        values, term_of = [self.evaluate(one, here) for one in node.keys], self.theory.term_of
        wanted, matches, cell = [one.term for one in values], [], None
        for key, row in here.version.lookups[node.name].rows.items():
            matches.append(terms.all_equal(wanted, [term_of(one) for one in key]))
            if node.column:
                cell = terms.pick(matches[-1], term_of(row.cells[node.column]), cell)
        if not node.column:
            return Symbolic(terms.some(matches), gaps_of(values))
        no_row = Gap(no_lookup_row(node.name), "fault")
        return Symbolic(cell, gaps_of(values)).then_lacking(no_row, no(terms.some(matches)))


def _filler(kind: Kind) -> Term:
    """A term of the right sort, for where there is no value."""
    return {"boolean": False, "nothing": None}.get(kind, terms.ZERO)


def _blank(ref: Ref) -> Symbolic:
    return Symbolic(None, {Gap(empty_input(ref), "data"): True})
