"""This module finds the cells for which a comparison cannot tell whether they change.

A supplied result was computed under the rules in force. Where the change could reach it and it
cannot be recomputed, its value under the alternative is unknown. The alternative is evaluated again
with those values withheld, and whatever then loses its value depends on them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import polars as pl
from attrs import evolve

from semrules.book.reports import reports_of
from semrules.columns.series import broadcast, code_where
from semrules.columns.values import NOT_APPLICABLE, missing
from semrules.columns.vectors import Vector
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration
from semrules.engine.rows import Rows
from semrules.language.tree import Aggregate, Read, Ref
from semrules.language.types import NOTHING
from semrules.messages.catalog import reasons
from semrules.runs.cautions.influence import Influence, Times, rows_within

UNDECIDED = missing(reasons.UNDECIDED())
_NONE = pl.Series([False])


def _withheld(times: Mapping[Ref, Times], engine: ColumnarEvaluator) -> Rows:
    withheld = {
        ref: broadcast(rows_within(engine, ref.table, spans), height)
        for ref, spans in times.items()
        if (height := engine.rows.height(ref.table))
    }
    return evolve(engine.rows, withheld=withheld)


def _differ(usual: Vector, without: Vector) -> pl.Series:
    answered = usual.codes <= NOT_APPLICABLE.code
    return answered & ((usual.codes != without.codes) | usual.values.ne_missing(without.values))


def decided_cells(
    engine: ColumnarEvaluator, doubt: Undecided | None, table: str, read: Read | Ref
) -> Vector:
    """Return what each row reads, with any undecided cell missing, so that it is not taken as known."""
    node = read if isinstance(read, Read) else Read(read, (), type=NOTHING)
    cells = engine.read(table, node) if node.links else engine.column(node.column)
    return cells.absent_where(code_where(doubt.reads(table, node), UNDECIDED)) if doubt else cells


class Undecided:
    """`engine` evaluates the alternative. `pinned` marks the supplied cells that hide the change."""

    def __init__(self, engine: ColumnarEvaluator, influence: Influence) -> None:
        self.engine, self.influence = engine, influence
        self.pinned: dict[Ref, pl.Series] = {}
        self._reusing = engine
        if engine.earlier and not engine.plan.reuses:
            self._reusing = engine.earlier.variant(evolve(engine.plan, reuses=True))
        supplied = (
            column.ref
            for table, frame in engine.rows.frames.items()
            for column in engine.plan.timeline.columns_of(table)
            if column.role == "rule" and column.ref.name in frame.columns
        )
        times = {ref: spans for ref in supplied if (spans := influence.on_formula(ref))}
        withholding = Alteration(
            frozenset(times.items()), frozenset(times), partial(_withheld, times)
        )
        self._without, self._withholds = engine.variant(engine.plan, withholding), bool(times)
        for ref, cells in self._without.rows.withheld.items():
            given = engine.result(ref).given
            if given is not None and (pinned := cells & given).any():
                self.pinned[ref] = pinned

    def may_have_changed(self, ref: Ref) -> bool:
        """Return whether any rule beneath a column differs in these rows, whether or not it is reused."""
        return not self._reusing.is_unchanged(ref)

    def cells(self, ref: Ref) -> pl.Series:
        if ref not in self.engine.plan.timeline.columns or not self._withholds:
            return _NONE
        elsewhere = self.engine.neighbours and self.engine.neighbours.rests_on_others(ref)
        if not (self.pinned or elsewhere) or self._without.is_unchanged(ref):
            return _NONE
        return _differ(self.engine.column(ref), self._without.column(ref))

    def reads(self, table: str, node: Read) -> pl.Series:
        """Return the mask of undecided cells for what each row of a table reads through links."""
        if not node.links or not self._withholds:
            return self.cells(node.column)
        return _differ(self.engine.read(table, node), self._without.read(table, node))

    def remedy(self, ref: Ref) -> tuple[str, ...]:
        """Name the reports, or else tables and columns, needed to recompute a pinned column."""
        reports = reports_of(self.engine.plan.timeline)
        feeds = {report.name: {feed.column.ref for feed in report.sources} for report in reports}
        needs = dict(self._needs(ref, set().union(*feeds.values())))
        # A column that is there may still lack the rows that an aggregate reads.
        lacking = [need for need in needs if needs[need] or self.engine.rows.supplied(need) is None]
        wanted, names = lacking or list(needs), []
        for name in sorted(feeds, key=lambda name: -len(feeds[name] & set(wanted))):
            if feeds[name] & set(wanted):
                names.append(name)
                wanted = [need for need in wanted if need not in feeds[name]]
        frames = self.engine.rows.frames
        others = dict.fromkeys(str(need) if need.table in frames else need.table for need in wanted)
        return (*sorted(names), *others)

    def _needs(self, ref: Ref, published: set[Ref]) -> Iterator[tuple[Ref, bool]]:
        """Yield each dependency that must be supplied, and whether an aggregate reads its table."""
        timeline, queue, aggregated = self.engine.plan.timeline, [ref], set[str]()
        rules = timeline.rulesets[self.engine.epochs(ref.table)[1][-1]]
        for need in queue:
            column = timeline.columns[need]
            untouched = not self.influence.on_formula(need)
            supplied = need in published or self.engine.rows.supplied(need) is not None
            if column.role == "input":
                if not column.cases and need.name not in timeline.book.tables[need.table].key:
                    yield need, need.table in aggregated
            elif column.role == "rule" and untouched and supplied:
                yield need, need.table in aggregated
            elif rule := rules.in_force(need):
                aggregated |= {node.table for node in rule.nodes if isinstance(node, Aggregate)}
                queue += [read for read in rule.reads if read not in queue]
        for table in sorted(aggregated):
            if not self.engine.plan.knows_of(self.engine.rows, table):
                yield Ref(table, timeline.book.tables[table].key[0]), True
