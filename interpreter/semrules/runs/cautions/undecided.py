"""The cells of which a comparison cannot tell whether they change.

A supplied result was made under the rules as they stood. Where the change could reach it and it
cannot be recomputed, its value under the alternative is not known. The alternative is evaluated
again with those values withheld, and whatever then loses its value rests on them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

import polars as pl
from attrs import evolve

from semrules.book.reports import reports_of
from semrules.columns.series import broadcast
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.columnar.neighbours import Alteration
from semrules.engine.rows import Rows
from semrules.language.tree import Aggregate, Read, Ref
from semrules.runs.cautions.influence import Influence, Times, rows_within

_NONE = pl.Series([False])


def _withheld(times: Mapping[Ref, Times], engine: ColumnarEvaluator) -> Rows:
    withheld = {
        ref: broadcast(rows_within(engine, ref.table, some), height)
        for ref, some in times.items()
        if (height := engine.rows.height(ref.table))
    }
    return evolve(engine.rows, withheld=withheld)


def _differ(usual: Vector, without: Vector) -> pl.Series:
    answered = usual.codes <= NOT_APPLICABLE.code
    return answered & ((usual.codes != without.codes) | usual.values.ne_missing(without.values))


class Undecided:
    """`engine` evaluates the alternative. `pinned` marks the supplied cells that hide the change."""

    def __init__(self, engine: ColumnarEvaluator, influence: Influence) -> None:
        self.engine, self.influence = engine, influence
        self.pinned: dict[Ref, pl.Series] = {}
        supplied = (
            column.ref
            for table, frame in engine.rows.frames.items()
            for column in engine.plan.timeline.columns_of(table)
            if column.role == "rule" and column.ref.name in frame.columns
        )
        times = {ref: some for ref in supplied if (some := influence.on_formula(ref))}
        withholding = Alteration(
            frozenset(times.items()), frozenset(times), partial(_withheld, times)
        )
        self._without, self._withholds = engine.variant(engine.plan, withholding), bool(times)
        for ref, cells in self._without.rows.withheld.items():
            given = engine.result(ref).given
            if given is not None and (pinned := cells & given).any():
                self.pinned[ref] = pinned

    def cells(self, ref: Ref) -> pl.Series:
        if ref not in self.engine.plan.timeline.columns or not self._withholds:
            return _NONE
        elsewhere = self.engine.neighbours and self.engine.neighbours.rests_on_others(ref)
        if not (self.pinned or elsewhere) or self._without.is_unchanged(ref):
            return _NONE
        return _differ(self.engine.column(ref), self._without.column(ref))

    def reads(self, table: str, node: Read) -> pl.Series:
        """As `cells`, for what each row of a table reads through its links."""
        if not node.links or not self._withholds:
            return self.cells(node.column)
        return _differ(self.engine.read(table, node), self._without.read(table, node))

    def remedy(self, ref: Ref) -> tuple[str, ...]:
        """The data that would let a pinned column be recomputed: reports, or else tables and columns."""
        reports = reports_of(self.engine.plan.timeline)
        feeds = {report.name: {one.column.ref for one in report.sources} for report in reports}
        needs = dict(self._needs(ref, set().union(*feeds.values())))
        # A column that is there may still lack the rows that an aggregate reads.
        lacking = [need for need in needs if needs[need] or self.engine.rows.supplied(need) is None]
        wanted, names = lacking or list(needs), []
        for name in sorted(feeds, key=lambda name: -len(feeds[name] & set(wanted))):
            if feeds[name] & set(wanted):
                names.append(name)
                wanted = [need for need in wanted if need not in feeds[name]]
        frames = self.engine.rows.frames
        others = dict.fromkeys(str(one) if one.table in frames else one.table for one in wanted)
        return (*sorted(names), *others)

    def _needs(self, ref: Ref, published: set[Ref]) -> Iterator[tuple[Ref, bool]]:
        """What must be supplied beneath a column, and whether an aggregate reads its table."""
        timeline, queue, folded = self.engine.plan.timeline, [ref], set[str]()
        rules = timeline.rulesets[self.engine.epochs(ref.table)[1][-1]]
        for one in queue:
            column = timeline.columns[one]
            untouched = not self.influence.on_formula(one)
            supplied = one in published or self.engine.rows.supplied(one) is not None
            if column.role == "input":
                if not column.cases and one.name not in timeline.book.tables[one.table].key:
                    yield one, one.table in folded
            elif column.role == "rule" and untouched and supplied:
                yield one, one.table in folded
            elif rule := rules.in_force(one):
                folded |= {node.table for node in rule.nodes if isinstance(node, Aggregate)}
                queue += [read for read in rule.reads if read not in queue]
        for table in sorted(folded):
            if not self.engine.plan.knows_of(self.engine.rows, table):
                yield Ref(table, timeline.book.tables[table].key[0]), True
