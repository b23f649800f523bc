"""This module encodes each cell as a term of the inputs, following the reference evaluator."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semrules.authoring.proof.deadline import Deadline
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms import terms
from semrules.authoring.proof.forms.functions import FUNCTIONS
from semrules.authoring.proof.forms.terms import Term, both, implies, negate
from semrules.authoring.proof.forms.theory import Theory
from semrules.authoring.proof.forms.values import (
    INAPPLICABLE,
    Gap,
    GapKind,
    Gaps,
    Symbolic,
    choose,
    gaps_of,
    merge_gaps,
    only_if,
)
from semrules.authoring.proof.multi_row import MultiRowEncoder
from semrules.authoring.proof.world import EncodingContext, InputCell, SymbolicRow, World
from semrules.book.derived import is_source
from semrules.book.model import Column
from semrules.columns.values import WHOLE_LIMIT, Absent, Value
from semrules.engine.plan import empty_input, no_lookup_row, out_of_domain
from semrules.engine.rows import no_row, no_table
from semrules.language import tree
from semrules.language.tree import Node, Ref, link_column
from semrules.language.types import Kind


class LinkTarget(NamedTuple):
    """A link leads to `row`, unless one of the `gaps` holds."""

    row: SymbolicRow | None
    gaps: Gaps


class Encoder:
    """An encoder turns formulas into terms. It starts from `root`, which is any row of `table`."""

    def __init__(self, extent: Extent, table: str, size: int, deadline: Deadline) -> None:
        self.extent, self.deadline, self.book = extent, deadline, extent.book
        self.theory = Theory(
            self.book.calendar, extent.rules.day, overflows=extent.has_huge_numbers
        )
        self.facts = self.theory.facts
        self.world = World(extent, self.theory, size, self._fixed_term)
        self.multi_row = MultiRowEncoder(self.world, self.evaluate)
        self.root = self.world.new_row(table, True, {})
        self.taken_as_free: dict[Ref, None] = {}
        self._cells: dict[tuple[int, Ref, SymbolicRow], Symbolic] = {}
        self._parents: dict[tuple[SymbolicRow, str], LinkTarget] = {}

    def _fixed_term(self, node: Node, row: SymbolicRow) -> Symbolic:
        return self.evaluate(node, EncodingContext(0, None, row))

    def cell(self, side: int, ref: Ref, row: SymbolicRow) -> Symbolic:
        rules = self.extent.rules
        if ref in rules.before_columns:
            return self.cell(1, rules.before_columns[ref], row)
        name = (side if ref in rules.affected else 0, ref, row)
        if name not in self._cells:
            self.deadline.check()
            value = self._derive(name[0], ref, row)
            gaps = (
                {gap if gap.origin or gap == INAPPLICABLE else gap._replace(origin=ref): holds}
                for gap, holds in value.gaps.items()
            )
            term = _placeholder(rules.columns[ref].type.kind) if value.term is None else value.term
            self._cells[name] = Symbolic(term, merge_gaps(*gaps))
        return self._cells[name]

    def _derive(self, side: int, ref: Ref, row: SymbolicRow) -> Symbolic:
        column = self.extent.rules.plans[side].timeline.columns.get(ref)
        if column and column.is_read_from_data:
            given = self._input_cell(ref, row)
            if given.filled is True:
                return self._or_not_applicable(ref, Symbolic(given.term), True)
            default = self._encode_formula(side, ref, row) if column.cases else _empty_input(ref)
            return choose(given.filled, Symbolic(given.term), default)
        computed = self._encode_formula(side, ref, row)
        if ref not in self.extent.free or computed.is_missing is False:
            return computed
        return choose(computed.is_missing, self._free_value(ref, row, computed), computed)

    def _input_cell(self, ref: Ref, row: SymbolicRow, used: Term = True) -> InputCell:
        if ref not in row.cells:
            term, first = self._accepted_value(ref), self.extent.rules.columns[ref]
            filled = self.facts.new_boolean() if self.extent.may_be_empty(ref) else True
            row.cells[ref] = InputCell(term, filled, used)
            if ref in self.extent.always_given or first.role != "input":
                self.taken_as_free[ref] = None
        return row.cells[ref]

    def _accepted_value(self, ref: Ref) -> Term:
        """Return any value that both sides accept. A later modification's bounds may allow more."""
        rules, theory = self.extent.rules, self.theory
        declared, as_read = rules.declared(ref), rules.as_validated(ref)
        if {(c.domain, c.grid) for c in declared} <= {(c.domain, c.grid) for c in as_read}:
            term = theory.variable(declared[0])
            self.facts.core += [theory.can_hold(column, term) for column in declared[1:]]
            return term
        term = theory.unbounded_variable(declared[0])
        on_the_day, later = (
            terms.all_of(theory.can_hold(column, term) for column in columns)
            for columns in (declared, as_read)
        )
        self.facts.core.append(terms.either(on_the_day, later))
        self.facts.writable.append(on_the_day)
        return term

    def _free_value(self, ref: Ref, row: SymbolicRow, computed: Symbolic) -> Symbolic:
        """Encode a result that the data supplies. Had it been computed, it might not have applied."""
        given = self._input_cell(ref, row, computed.is_missing)
        value = choose(given.filled, Symbolic(given.term), _empty_input(ref))
        return self._or_not_applicable(ref, value, computed.is_uncovered)

    def _or_not_applicable(self, ref: Ref, value: Symbolic, needs_other_tables: Term) -> Symbolic:
        """Let a value be not applicable. Data cannot say so, so such a case needs the other tables."""
        if ref not in self.extent.encoded_inapplicable:
            return value
        does_not_apply = both(needs_other_tables, self.facts.new_boolean())
        self.facts.writable.append(negate(does_not_apply))
        return choose(does_not_apply, Symbolic(None, {INAPPLICABLE: True}), value)

    def _encode_formula(self, side: int, ref: Ref, row: SymbolicRow) -> Symbolic:
        (version,) = self.extent.rules.plans[side].versions(ref)
        if isinstance(version.rule, Absent):
            return Symbolic(None, {Gap(version.rule, "fault"): True})
        formula, column = version.rule.tree, version.rule.column
        assert formula
        if column.role == "structure" and ref not in self.extent.rules.hidden:
            return self.world.grouping_value(formula, row)
        return self._bounded(self.evaluate(formula, EncodingContext(side, version, row)), column)

    def _bounded(self, value: Symbolic, column: Column) -> Symbolic:
        if value.term is None:
            return value
        if column.type.whole:
            value = self.theory.check_overflow(value, WHOLE_LIMIT)
        if not column.domain:
            return value
        is_outside = negate(self.theory.within_bounds(column, value.term))
        return value.with_later_gap(Gap(out_of_domain(column), "fault"), is_outside)

    def parent(self, row: SymbolicRow, name: str) -> LinkTarget:
        if (row, name) not in self._parents:
            self._parents[row, name] = self._find_parent(row, name)
        return self._parents[row, name]

    def _find_parent(self, row: SymbolicRow, name: str) -> LinkTarget:
        child = self.book.tables[row.table]
        link = child.links[name]
        table = self.book.tables[link.table]
        refs = [Ref(row.table, link_column(name, key_name)) for key_name in table.key]
        values = [self.cell(0, ref, row) for ref in refs]
        gaps, key = gaps_of(values), [value.term for value in values]
        has_key = terms.all_of(value.has_value for value in values)
        if table.name not in self.extent.tables:
            return LinkTarget(None, merge_gaps(gaps, {Gap(no_table(table), "data"): has_key}))
        has_reference = both(row.exists, has_key)
        is_sure = link.orphans in ("add_parent", "error") or is_source(child, name)
        parent = self.world.row_at(table.name, key, is_certain=is_sure and has_reference is True)
        if is_sure:
            facts = self.facts.writable if parent.is_group_member else self.facts.core
            facts.append(implies(has_reference, parent.exists))
            return LinkTarget(parent, gaps)
        if not (parent.is_group_member or table.join or any(map(self.extent.may_be_empty, refs))):
            fits = map(self.theory.can_hold, self.world.key_columns(table.name), key)
            self.facts.core.append(implies(both(has_reference, *fits), parent.exists))
        lost = Gap(no_row(table), "data")
        return LinkTarget(parent, merge_gaps(gaps, {lost: both(has_key, negate(parent.exists))}))

    def evaluate(self, node: Node, here: EncodingContext) -> Symbolic:
        """Encode a node. The term is None only if the node's type says that it never has a value."""
        value = self._evaluate(node, here)
        return (
            value if value.term is not None else Symbolic(_placeholder(node.type.kind), value.gaps)
        )

    def _evaluate(self, node: Node, here: EncodingContext) -> Symbolic:
        match node:
            case tree.Constant():
                return self._constant(node.value, "stated")
            case tree.Parameter():
                assert here.version
                return self._constant(here.version.parameters[node.name], "fault")
            case tree.Read():
                return self._read(node, here)
            case tree.Call():
                arguments = [self.evaluate(argument, here) for argument in node.arguments]
                return FUNCTIONS[node.function](self.theory, node, *arguments)
            case tree.Logic():
                return self._logic(node, here)
            case tree.Choice():
                return self._choice(node, here)
            case tree.Lookup():
                return self._lookup(node, here)
            case tree.Aggregate():
                return self.multi_row.aggregate(node, here)
        assert isinstance(node, tree.Ordered)
        return self.multi_row.ordered(node, here)

    def _constant(self, value: Value, kind: GapKind) -> Symbolic:
        if isinstance(value, Absent):
            return Symbolic(None, {Gap(value, kind): True})
        return Symbolic(self.theory.term_of(value))

    def _read(self, node: tree.Read, here: EncodingContext) -> Symbolic:
        row = here.inner if node.inner else here.row
        assert row
        return self._follow_links(node.links, node.column, here.side, row)

    def _follow_links(
        self, links: Sequence[str], ref: Ref, side: int, row: SymbolicRow
    ) -> Symbolic:
        if not links:
            return self.cell(side, ref, row)
        parent, gaps = self.parent(row, links[0])
        is_lost = terms.any_of(gaps.values())
        if parent is None or is_lost is True:
            return Symbolic(None, gaps)
        return self._follow_links(links[1:], ref, side, parent).unless(gaps)

    def _logic(self, node: tree.Logic, here: EncodingContext) -> Symbolic:
        parts, is_decided = [], False
        for part in node.parts:
            parts.append(self.evaluate(part, here))
            if (is_decided := terms.either(is_decided, parts[-1].is_(node.decisive))) is True:
                break
        gaps = only_if(negate(is_decided), gaps_of(parts))
        return Symbolic(is_decided if node.decisive else negate(is_decided), gaps)

    def _choice(self, node: tree.Choice, here: EncodingContext) -> Symbolic:
        test = self.evaluate(node.test, here)
        if test.has_value is False:
            return Symbolic(None, test.gaps)
        if isinstance(test.term, bool):
            return self.evaluate(node.then if test.term else node.otherwise, here).unless(test.gaps)
        then, otherwise = self.evaluate(node.then, here), self.evaluate(node.otherwise, here)
        return choose(test.term, then, otherwise).unless(test.gaps)

    def _lookup(self, node: tree.Lookup, here: EncodingContext) -> Symbolic:
        assert here.version
        values, term_of = [self.evaluate(key, here) for key in node.keys], self.theory.term_of
        wanted, matches, cell = [value.term for value in values], [], None
        for key, row in here.version.lookups[node.name].rows.items():
            matches.append(terms.all_equal(wanted, [term_of(value) for value in key]))
            if node.column:
                cell = terms.ite(matches[-1], term_of(row.cells[node.column]), cell)
        if not node.column:
            return Symbolic(terms.any_of(matches), gaps_of(values))
        no_row = Gap(no_lookup_row(node.name), "fault")
        return Symbolic(cell, gaps_of(values)).with_later_gap(no_row, negate(terms.any_of(matches)))


def _placeholder(kind: Kind) -> Term:
    """Return a term of the right sort, to stand where there is no value."""
    return {"boolean": False, "nothing": None}.get(kind, terms.ZERO)


def _empty_input(ref: Ref) -> Symbolic:
    return Symbolic(None, {Gap(empty_input(ref), "data"): True})
