"""This module finds where data hides a change of rules, so that "no change" is not misread."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl
from attrs import define, field

from semrules.book.build import baseline_timeline
from semrules.book.selection import Selection
from semrules.columns.series import broadcast, widened
from semrules.columns.values import absent_of
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan
from semrules.language.tree import Ref
from semrules.messages.catalog import comparisons as notices
from semrules.messages.catalog.runs import FILES_NOT_READ
from semrules.messages.message import Message
from semrules.runs.cautions.influence import Influence, rows_within
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.days import kept_rows

# Why a supplied cell cannot be recomputed, and the data that is needed; or None if it is given.
_Obstacle = tuple[Message, tuple[str, ...]] | None


@define
class BlindSpots:
    """This class counts, over the slices, the cells in which the data hides a change of rules."""

    pinned: Counter[tuple[Ref, _Obstacle]] = field(factory=Counter)  # supplied, and not recomputed
    overriding: Counter[Ref] = field(factory=Counter)  # supplied, where the default changes
    off_default: Counter[Ref] = field(factory=Counter)  # for each input that the change adds
    recomputed: Counter[Ref] = field(factory=Counter)  # adjusted, to no effect
    skipped: Counter[Ref] = field(factory=Counter)  # not adjusted, as they come from the default
    unfilled: set[str] = field(factory=set)  # tables that the change brings, and the data lacks
    reached: bool = False  # the change could reach a cell that has a value

    def add(self, other: BlindSpots) -> None:
        self.pinned.update(other.pinned)
        self.overriding.update(other.overriding)
        self.off_default.update(other.off_default)
        self.recomputed.update(other.recomputed)
        self.skipped.update(other.skipped)
        self.unfilled |= other.unfilled
        self.reached |= other.reached

    def note_new_tables(self, base: ColumnarEvaluator, other: ColumnarEvaluator) -> None:
        before, after = (
            {name for rules in side.plan.timeline.rulesets for name in rules.tables}
            for side in (base, other)
        )
        tables = other.plan.book.tables
        self.unfilled |= {t for t in after - before - {*other.rows.frames} if not tables[t].join}

    def note_table(
        self, base: ColumnarEvaluator, other: Undecided, table: str, shown: pl.Series
    ) -> None:
        """Count the supplied cells that hide the change, among the rows that are `shown`."""
        for column in other.engine.plan.timeline.columns_of(table):
            ref = column.ref
            if ref in other.engine.plan.timeline.idle:
                continue
            if column.has_default and column.is_read_from_data:
                self._note_default(base, other, ref, shown)
            elif ref in other.pinned and (pinned := other.pinned[ref] & shown).any():
                for cause, count in _causes(other, ref, pinned):
                    self.pinned[ref, cause] += count

    def _note_default(
        self, base: ColumnarEvaluator, other: Undecided, ref: Ref, shown: pl.Series
    ) -> None:
        engine = other.engine
        supplied = engine.rows.supplied(ref)
        if ref not in base.plan.timeline.columns or ref in base.plan.timeline.idle:
            self.off_default[ref] += 0
            if supplied is not None:
                differs = supplied.is_not_null() & widened(supplied).ne_missing(
                    engine.computed(ref).values
                )
                self.off_default[ref] += int((differs & shown).sum())
        elif supplied is not None and (times := other.influence.on_formula(ref)):
            before, after = base.computed(ref), engine.computed(ref)
            # Where the default has no value, an adjustment found nothing beneath it to alter.
            adjusted_only = not Influence(base.plan, engine.plan).on_formula(ref)
            same = (before.values == after.values).fill_null(adjusted_only)
            rows = supplied.is_not_null() & rows_within(engine, ref.table, times) & shown & ~same
            self.overriding[ref] += int(rows.sum())


def _causes(other: Undecided, ref: Ref, pinned: pl.Series) -> Iterator[tuple[_Obstacle, int]]:
    if ref in other.engine.plan.given:
        yield None, int(pinned.sum())
        return
    computed = other.engine.result(ref).computed
    assert computed
    remedy = other.remedy(ref)
    codes = broadcast(computed.codes, len(pinned)).filter(pinned)
    for code, count in sorted(codes.value_counts().rows()):
        yield (absent_of(code).message, remedy), count


def blind_spots_of(engine: ColumnarEvaluator, window: TimeRange) -> BlindSpots:
    """Find the blind spots of a run under changed rules, relative to the rules in force."""
    spots, timeline = BlindSpots(), engine.plan.timeline
    if timeline.selection != Selection():
        base = engine.earlier
        if not (base and engine.plan.reuses) or base.plan.timeline.selection != Selection():
            base = engine.variant(Plan(baseline_timeline(timeline.book)))
        other = Undecided(engine, Influence(base.plan, engine.plan))
        spots.note_new_tables(base, engine)
        for table in timeline.book.tables:
            if engine.rows.height(table):
                spots.note_table(base, other, table, kept_rows(engine, table, window))
    return spots


def cautions(spots: BlindSpots) -> list[Message]:
    def counts(counter: Counter[Ref]) -> list[tuple[Ref, int]]:
        return sorted((+counter).items())

    at_default = sorted(ref for ref, count in spots.off_default.items() if not count)
    return [
        *_of_supplied_cells(spots),
        *(notices.DEFAULT_IS_OVERRIDDEN(column=ref, rows=n) for ref, n in counts(spots.overriding)),
        *(notices.NEW_INPUT_AT_DEFAULT(table=ref.table, name=ref.name) for ref in at_default),
        *(notices.NEW_TABLE_WITHOUT_DATA(table=table) for table in sorted(spots.unfilled)),
        *(
            notices.ADJUSTED_BUT_COMPUTED(column=ref, cells=n)
            for ref, n in counts(spots.recomputed)
        ),
        *(notices.ADJUSTED_BUT_DEFAULTED(column=ref, cells=n) for ref, n in counts(spots.skipped)),
    ]


def unread_cautions(files: Sequence[str]) -> list[Message]:
    return [FILES_NOT_READ(files=list(files))] if files else []


def _of_supplied_cells(spots: BlindSpots) -> Iterator[Message]:
    by_obstacle: dict[_Obstacle, list[tuple[Ref, int]]] = {}
    for ref, obstacle in sorted(spots.pinned, key=lambda key: (key[0], key[1] or ())):
        by_obstacle.setdefault(obstacle, []).append((ref, spots.pinned[ref, obstacle]))
    for obstacle, cells in by_obstacle.items():
        if obstacle:
            reason, needed = obstacle
            yield notices.SUPPLIED_AND_NOT_COMPUTABLE(cells=cells, reason=reason, needed=needed)
        else:
            yield notices.SUPPLIED_AND_PREFERRED(cells=cells)
