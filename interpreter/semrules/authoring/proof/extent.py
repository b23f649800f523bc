"""This module decides which tables a proof takes in, and which results it treats as free."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property

from attrs import frozen

from semrules.authoring.proof.day_rules import DayRules
from semrules.authoring.search.required_inputs import InputFinder
from semrules.book.derived import join_ref
from semrules.book.fixed import dependencies
from semrules.book.model import Rulebook
from semrules.book.rules import Rule, link_keys
from semrules.columns.values import NOT_APPLICABLE
from semrules.language.tree import Aggregate, Call, Constant, Node, Ordered, Read, Ref

HUGE = 10**9  # a number that could take ordinary inputs beyond what can be held


def all_dependencies(rules: DayRules, roots: Iterable[Ref]) -> set[Ref]:
    """Return the columns that these depend on, on either side, and through `before(...)` too."""
    book, roots = rules.book, list(roots)
    found = {
        ref
        for side in rules.rulesets
        for root in roots
        for ref in dependencies(book, side.rules, root)
    }
    earlier = [rules.before_columns[ref] for ref in found & rules.before_columns.keys()]
    return found | all_dependencies(rules, earlier) if earlier else found


@frozen(eq=False, slots=False)
class Extent:
    """A proof takes in `tables`. A `free` result needs some other table, so it stands as any value.

    The inputs that are `always_given` have defaults that need another table. An input or free
    result may be empty if it has a default, or if a formula tests it for that; with
    `all_may_be_empty`, any may.
    """

    rules: DayRules
    tables: tuple[str, ...]
    free: frozenset[Ref]
    always_given: frozenset[Ref]
    computed: Sequence[Rule]
    needed: frozenset[Ref] = frozenset()  # what those read; other inputs lie beneath free results
    looks_for_empties: bool = True
    all_may_be_empty: bool = False
    encodes_all_inapplicable: bool = False

    @property
    def book(self) -> Rulebook:
        return self.rules.book

    def _tested_by(self, rules: Iterable[Rule], *functions: str) -> set[Ref]:
        found: list[Ref] = []
        for rule in rules:
            if tests := [n for n in rule.nodes if isinstance(n, Call) and n.function in functions]:
                found += [n.column for test in tests for n in test.walk() if isinstance(n, Read)]
                found += link_keys(self.book, rule)
        return all_dependencies(self.rules, found)

    @cached_property
    def _tested(self) -> set[Ref]:
        shown = (rule for rule in self.computed if rule.column.ref not in self.rules.hidden)
        return self._tested_by(shown if self.looks_for_empties else (), "exists", "known")

    def may_be_empty(self, ref: Ref) -> bool:
        has_default = any(column.has_default for column in self.rules.declared(ref))
        is_optional = has_default and ref not in self.always_given
        return is_optional or self.all_may_be_empty or ref in self._tested

    @property
    def not_derived(self) -> frozenset[Ref]:
        """These results and defaults stand as any value, since they need other tables."""
        return self.free | self.always_given

    @cached_property
    def possibly_inapplicable(self) -> set[Ref]:
        """These are the underived values that other tables could leave not applicable."""

        def yields_not_applicable(node: Node) -> bool:
            is_written = isinstance(node, Constant) and node.value is NOT_APPLICABLE
            return is_written or (isinstance(node, Ordered) and node.function == "previous")

        dependencies_of = ((ref, all_dependencies(self.rules, [ref])) for ref in self.not_derived)
        return {
            ref
            for ref, refs in dependencies_of
            if any(map(yields_not_applicable, self._nodes(refs)))
        }

    @cached_property
    def encoded_inapplicable(self) -> set[Ref]:
        """The proof lets these be not applicable: those that a formula tests for it, or all."""
        tested = self._tested_by(self.computed, "applies", "exists", "known")
        return (
            self.possibly_inapplicable
            if self.encodes_all_inapplicable
            else self.possibly_inapplicable & tested
        )

    def _nodes(self, refs: Iterable[Ref]) -> Iterator[Node]:
        return (node for ref in refs for rule in self.rules.in_force(ref) for node in rule.nodes)

    @cached_property
    def has_huge_numbers(self) -> bool:
        values = [n.value for rule in self.computed for n in rule.nodes if isinstance(n, Constant)]
        for rules in self.rules.rulesets:
            for rule in self.computed:
                values += [rules.value(name) for name in rule.parameters.keys() & rules.parameters]
                lookups = (rules.lookups[name] for name in rules.lookups.keys() & rule.lookups)
                values += [
                    v
                    for lookup in lookups
                    for row in lookup.rows.values()
                    for v in row.cells.values()
                ]
        return any(isinstance(value, Decimal) and abs(value) >= HUGE for value in values)


def extent_of(
    rules: DayRules, roots: Sequence[Ref], computed: Collection[Ref], tables: Collection[str] = ()
) -> Extent:
    """Return the extent of `roots` and `tables`. `computed` and working steps are never free."""
    book = rules.book
    finder = InputFinder(book, rules.rulesets, {*roots, *computed, *rules.affected})
    required = finder.required(list(roots), tables)
    needed = required.tables | {name for name, table in book.tables.items() if table.may_be_absent}
    needed |= {rule.column.ref.table for rule in required.rules}
    needed |= {n.table for r in required.rules for n in r.nodes if isinstance(n, Aggregate)}
    needed |= {
        name
        for name, table in book.tables.items()
        if table.join and any(rule.column.ref == join_ref(table) for rule in required.rules)
    }
    inputs = {ref: column for ref, column in required.supplied.items() if column.role == "input"}
    return Extent(
        rules,
        tuple(name for name in book.tables if name in needed),
        frozenset(required.supplied.keys() - inputs.keys()),
        frozenset(
            ref for ref, column in inputs.items() if column.cases and not required.has_default(ref)
        ),
        required.rules,
        frozenset(required.supplied),
    )


def tables_needed(rules: DayRules, roots: Iterable[Ref]) -> set[str]:
    return {ref.table for ref in all_dependencies(rules, roots)}


def family_of(book: Rulebook, name: str) -> set[str]:
    """Return a table's name with those of its parents and children."""
    links = [
        (table.name, str(link.table))
        for table in book.tables.values()
        for link in table.links.values()
    ]
    return {name, *(table for pair in links if name in pair for table in pair)}
