"""This module compares a slice under several sets of rules, and sums its amounts for totals."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import polars as pl
from attrs import define, field

from semrules.analysis.comparison.gaps import Gaps
from semrules.analysis.comparison.sums import GroupSums
from semrules.book.model import Column, Rulebook, View
from semrules.book.presentation import is_charted
from semrules.book.structure import time_key
from semrules.columns.scaling import unified
from semrules.columns.series import broadcast, run_starts, select_where, true_rows
from semrules.columns.sort_keys import stable_argsort
from semrules.columns.values import NOT_APPLICABLE, format_value
from semrules.columns.vectors import Vector, constant
from semrules.data.records.inputs import TimeRange
from semrules.data.writing.spelling import as_text, cells_as_text, keys_of_rows
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import no_rule
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.messages.catalog import reruns
from semrules.messages.layout import CANNOT_TELL
from semrules.results.comparison import CellChange
from semrules.runs.cautions.blind_spots import BlindSpots
from semrules.runs.cautions.influence import rows_within
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.days import days_of, kept_rows
from semrules.runs.key_order import with_keys
from semrules.runs.owners import owners_of
from semrules.runs.record.handle import SIDES
from semrules.runs.tables import is_shown, nothing_due, reason_text, tally

CHANGES = dict.fromkeys(("table", "keys", "name", "before", "after", "reason"), pl.String)
LARGEST = 3  # moves kept for each column
EARLIER_OWNER = "earlier owner"  # the baseline's. A side that names no owner takes the other's.
LABELS = ("party", EARLIER_OWNER, "owner", "month")  # of the groups that amounts are added up in
_EVERY_ROW = (pl.Series([True]), pl.Series([True]))


@define
class Effects:
    """`sums` has, for each party, owner and month, these columns for each side.

    One is the amount, named by the side's number. With "#" before that is the count of its values,
    with "!" that of its missing cells, and with "?" that of the cells whose amount is unknown.
    """

    counts: dict[Ref, dict[str, int]] = field(factory=dict)
    rows_changed: dict[str, dict[str, int]] = field(factory=dict)
    rows_of_one_side: dict[str, dict[str, int]] = field(factory=dict)
    moves: list[CellChange] = field(factory=list)
    sums: dict[Ref, list[pl.DataFrame]] = field(factory=dict)
    series: dict[Ref, list[pl.DataFrame]] = field(factory=dict)
    shares: dict[str, list[pl.DataFrame]] = field(factory=dict)
    spots: BlindSpots = field(factory=BlindSpots)
    gaps: Gaps = field(factory=Gaps)
    last_times: list[datetime] = field(factory=list)  # of the tables of periods

    def add(self, other: Effects) -> None:
        for ref, counts in other.counts.items():
            self.counts[ref] = _plus(self.counts.get(ref, {}), counts)
        for table, counts in other.rows_changed.items():
            self.rows_changed[table] = _plus(self.rows_changed.get(table, {}), counts)
        for table, counts in other.rows_of_one_side.items():
            self.rows_of_one_side[table] = _plus(self.rows_of_one_side.get(table, {}), counts)
        gathered: list[Any] = [
            (self.sums, other.sums),
            (self.series, other.series),
            (self.shares, other.shares),
        ]
        for ours, theirs in gathered:
            for name, frames in theirs.items():
                ours.setdefault(name, []).extend(frames)
        self.moves += other.moves
        self.last_times = sorted([*self.last_times, *other.last_times])[-1:]
        self.spots.add(other.spots)
        self.gaps.add(other.gaps)

    def drawable_series(self) -> dict[Ref, pl.DataFrame]:
        """Return the series to chart, omitting any whose undecided cells would look unchanged."""
        joined = {ref: pl.concat(frames) for ref, frames in self.series.items()}
        undecided = {ref for ref, counts in self.counts.items() if counts["cannot_tell"]}
        return {ref: rows for ref, rows in joined.items() if rows.height and ref not in undecided}

    def sort_by_table(self, book: Rulebook) -> None:
        """Sort by the rulebook's order of tables, whatever order their slices came in."""
        rank = list(book.tables).index
        self.counts = dict(sorted(self.counts.items(), key=lambda item: rank(item[0].table)))
        self.rows_changed = dict(sorted(self.rows_changed.items(), key=lambda item: rank(item[0])))
        self.shares = dict(
            sorted(self.shares.items(), key=lambda item: rank(book.views[item[0]].table))
        )


def _plus(ours: dict[str, int], theirs: dict[str, int]) -> dict[str, int]:
    return {name: ours.get(name, 0) + count for name, count in theirs.items()}


def _has_rule(engine: ColumnarEvaluator, ref: Ref) -> bool:
    return ref in engine.plan.timeline.columns and ref not in engine.plan.timeline.idle


class TableEffects:
    """This class compares one table. `steps` run from the first change to the alternative.

    `present` marks the rows that the baseline has, and those that the alternative has.
    """

    def __init__(
        self,
        base: ColumnarEvaluator,
        steps: Sequence[Undecided],
        table: str,
        window: TimeRange,
        effects: Effects,
        present: Sequence[pl.Series],
    ) -> None:
        engines = [base, *(step.engine for step in steps)]
        self.steps, self.present = steps, present
        self.engines, self.effects, self.book = engines, effects, engines[0].plan.book
        self.table, self.frame = self.book.tables[table], engines[0].rows.frames[table]
        self.time = engines[0].column(Ref(table, TIME_COLUMN))
        self.shown = kept_rows(base, table, window)
        self.count = int(self._full(self.shown).sum())
        self.changed, self.undecided = present[0] != present[1], pl.Series([False])
        self._groups: GroupSums | None = None
        self._blank_sums: pl.DataFrame | None = None
        self._found: list[tuple[str, pl.Series, Vector, Vector]] = []

    def _full(self, series: pl.Series) -> pl.Series:
        return broadcast(series, self.frame.height)

    def _cells(self, engine: ColumnarEvaluator, column: Column) -> Vector:
        if _has_rule(engine, column.ref):
            return engine.column(column.ref)
        return constant(no_rule(column.ref), column.type)

    def column(self, column: Column) -> None:
        ref, last = column.ref, self.steps[-1]
        for engine in (self.engines[0], last.engine):
            if _has_rule(engine, ref):
                self.effects.gaps.note_coverage(
                    ref, tally(engine, engine.plan.timeline.columns[ref], TimeRange())
                )
        reached = rows_within(last.engine, ref.table, last.influence.on_cells(ref)) & self.shown
        undecided = last.cells(ref) & self.shown
        is_shared = last.engine.is_unchanged(ref) and _has_rule(self.engines[0], ref) == _has_rule(
            last.engine, ref
        )
        if is_shared and not (column.summary or reached.any() or undecided.any()):
            return  # without its cells, which a what-if has not computed
        sides = [self._cells(engine, column) for engine in self.engines]
        before, after = sides[0], sides[-1]
        amounts = [nothing_due(s, ref) for s in sides] if column.summary == "payment" else sides
        if reached.any():
            self._note_reach(ref, amounts[0], amounts[-1], reached)
        if column.summary:
            self.effects.sums[ref] = [self._sums(column, amounts)]
            self._note_series(column, sides)
        if before is after and not undecided.any():
            return
        self.undecided = self.undecided | undecided
        state = (before.codes == NOT_APPLICABLE.code) != (after.codes == NOT_APPLICABLE.code)
        old_data, new_data = (side.data for side in unified(before, after))
        differs = old_data.ne_missing(new_data) | state
        changed = self._full(differs & self.shown & ~undecided)
        rows = true_rows(changed)
        old, new = (
            side.with_data(self._full(side.data), side.reasons).take(rows)
            for side in (before, after)
        )
        had, has = (broadcast(side.codes == 0, len(rows)) for side in (old, new))
        self.effects.counts[ref] = {
            "changed": len(rows),
            "moved": int((had & has).sum()),
            "lost": int((had & ~has).sum()),
            "gained": int((has & ~had).sum()),
            "cannot_tell": int(self._full(undecided).sum()),
        }
        if len(rows):
            self.changed = self.changed | changed
            if column.summary:
                self._note_moves(column, rows, old, new)
            self._found.append((ref.name, rows, old, new))

    def count_rows(self) -> None:
        if time_key(self.book, self.table.name) and (last := self.time.ends[1]):
            self.effects.last_times.append(last)
        self.effects.rows_of_one_side[self.table.name] = {
            side: int((~other).sum()) for side, other in zip(SIDES, self.present[::-1], strict=True)
        }
        self.effects.rows_changed[self.table.name] = {
            "rows": self.count,
            "changed": int(self._full(self.changed).sum()),
            "cannot_tell": int(self._full(self.undecided).sum()),
        }

    def changes(self) -> pl.DataFrame | None:
        if not self._found:
            return None
        parts = [
            pl.DataFrame(
                {
                    "row": rows,
                    "name": name,
                    "before": cells_as_text(old),
                    "after": cells_as_text(new),
                    "reason": self._reasons(rows, broadcast(new.codes, len(rows))),
                }
            )
            for name, rows, old, new in self._found
        ]
        found = pl.concat(parts, rechunk=True)
        found = found[stable_argsort(found["row"])]
        keys = keys_of_rows(self.frame, self.table.key, found["row"])
        cells = found.with_columns(keys, table=pl.lit(self.table.name)).select(*CHANGES)
        return with_keys(cells, self.engines[0], self.table.name, found["row"])

    def _reasons(self, rows: pl.Series, codes: pl.Series) -> pl.Series:
        texts = reason_text(codes)
        notices = (reruns.ONLY_IN_THE_LATER_RUN(), reruns.ONLY_IN_THE_EARLIER_RUN())
        for has_row, notice in zip(self.present, notices, strict=True):
            texts = texts if has_row.all() else texts.set(~self._full(has_row)[rows], str(notice))
        return texts

    def _note_reach(self, ref: Ref, before: Vector, after: Vector, reached: pl.Series) -> None:
        """Record which cells that the change could reach lack a value, and whether any has one."""
        spots = self.effects.spots
        self.effects.gaps.note(ref, before, after, self._full(reached))
        if not spots.reached and self.steps[-1].may_have_changed(ref):
            spots.reached = any((reached & (side.codes == 0)).any() for side in (before, after))

    def _note_moves(self, column: Column, rows: pl.Series, old: Vector, new: Vector) -> None:
        moves = pl.DataFrame({"row": rows, "before": old.wide.data, "after": new.wide.data})
        for name, has_row in zip(("before", "after"), self.present, strict=True):
            if column.is_summed and not has_row.all():  # it starts from nothing, or ends in it
                lacks_row = pl.lit(~self._full(has_row)[rows])
                moves = moves.with_columns(pl.when(lacks_row).then(0).otherwise(name).alias(name))
        moves = moves.drop_nulls().with_columns(change=pl.col("after") - pl.col("before"))
        size = moves["change"].abs()
        moves = moves.filter(size >= size.top_k(LARGEST).sort()[:1]) if moves.height else moves
        for move in moves.sort(-pl.col("change").abs(), "row").head(LARGEST).to_dicts():
            row = move.pop("row")
            keys = {name: format_value(self.frame[name][row]) for name in self.table.key}
            self.effects.moves.append(
                CellChange(column=str(column.ref), keys=keys, unit=column.unit, **move)
            )

    def _sums(self, column: Column, sides: Sequence[Vector]) -> pl.DataFrame:
        """Return a column's sums. All wholly missing columns share one result, which is cached."""
        if not all((side.codes > NOT_APPLICABLE.code).all() for side in sides):
            return self._add_up(column, sides)
        if self._blank_sums is None:
            self._blank_sums = self._add_up(column, sides)
        return self._blank_sums

    def _add_up(self, column: Column, sides: Sequence[Vector]) -> pl.DataFrame:
        """Only cells that every side has are counted, so that the steps add up to the total.

        A row that only one run has is counted too, for the sides that have it.
        """
        usable, due = self.shown, pl.Series([False])
        may_not_apply = (self.present[0] != self.present[1]) | (column.summary != "mean")
        for side in sides:
            does_not_apply = side.codes == NOT_APPLICABLE.code
            usable = usable & ((side.codes == 0) | (does_not_apply & may_not_apply))
            due = due | ~does_not_apply
        masks = {
            "cells": usable,
            "left_out": due & self.shown & ~usable,
            "one_sided": self.shown & ~usable & ((sides[0].codes == 0) != (sides[-1].codes == 0)),
        }
        for index, has_row in zip((0, len(sides) - 1), self.present, strict=True):
            masks[f"!{index}"] = (sides[index].codes > NOT_APPLICABLE.code) & has_row & self.shown
        for index, step in enumerate(self.steps, 1):
            masks[f"?{index}"] = step.cells(column.ref) & self.shown
        masks |= {f"#{index}": usable & (side.codes == 0) for index, side in enumerate(sides)}
        self._groups = self._groups or GroupSums(self._group_labels(), self.frame.height)
        return self._groups.of(
            {str(index): side for index, side in enumerate(sides)}, usable, masks
        )

    def _group_labels(self) -> dict[str, Vector]:
        nobody = Vector(pl.Series([None], dtype=pl.String))
        party, owners = Vector(pl.Series([""])), [nobody, nobody]
        if self.table.party:
            party = self.engines[0].column(Ref(self.table.name, self.table.party))
            party = party if party.is_text else Vector(party.values.cast(pl.String))
            first, last = (owners_of(self.engines[end], self.table.name) for end in (0, -1))
            if first.count() or last.count():
                owners = [Vector(first.fill_null(last)), Vector(last.fill_null(first))]
        starts = run_starts(self._full(self.time.data))  # times come in runs, and dates are slow
        days = days_of(
            self.book.calendar, self.time.take(true_rows(starts)), self.book.calendar.day
        )
        months = Vector(days.dt.month_start()).take(starts.cum_sum() - 1)
        return dict(zip(LABELS, (party, *owners, months), strict=True))

    def _note_series(self, column: Column, sides: Sequence[Vector]) -> None:
        if is_charted(self.book, column) and not all(side.all_absent for side in sides):
            series = {
                "time": self.time.values,
                "baseline": sides[0].values,
                "alternative": sides[-1].values,
            }
            frame = pl.DataFrame({name: self._full(cells) for name, cells in series.items()})
            self.effects.series[column.ref] = [frame.filter(self._full(self.shown))]

    def view(self, name: str, view: View) -> None:
        of, per = (Ref(self.table.name, str(view.settings[key])) for key in ("of", "per"))
        ends, by_time = (self.engines[0], self.engines[-1]), per.name in self.book.calendar.spans
        days = as_text(days_of(self.book.calendar, self.time, per.name)) if by_time else None
        for side, engine, has_row in zip(SIDES, ends, self.present, strict=True):
            if not {of, *([per] if not by_time else [])} <= engine.plan.timeline.columns.keys():
                continue
            group = self._labels(engine, per) if days is None else days
            frame = pl.DataFrame({"group": self._full(group), "value": self._labels(engine, of)})
            counts = frame.filter(self._full(self.shown & has_row)).group_by("group", "value").len()
            self.effects.shares.setdefault(name, []).append(counts.with_columns(side=pl.lit(side)))

    def _labels(self, engine: ColumnarEvaluator, ref: Ref) -> pl.Series:
        cells, gap = engine.column(ref), pl.Series(["missing"])
        gap = select_where(cells.codes == NOT_APPLICABLE.code, pl.Series(["not applicable"]), gap)
        labels = select_where(cells.codes == 0, as_text(cells.values), gap)
        if engine is self.steps[-1].engine:
            labels = select_where(self.steps[-1].cells(ref), pl.Series([CANNOT_TELL]), labels)
        return self._full(labels)


def slice_effects(
    base: ColumnarEvaluator,
    steps: Sequence[Undecided],
    window: TimeRange,
    present: Sequence[pl.Series] = _EVERY_ROW,
) -> tuple[Effects, list[TableEffects]]:
    effects, tables, book, last = Effects(), [], base.plan.book, steps[-1]
    effects.spots.note_new_tables(base, last.engine)
    for name, table in book.tables.items():
        if not base.rows.height(name):
            continue
        work = TableEffects(base, steps, name, window, effects, present) if table.dated_by else None
        effects.spots.note_table(base, last, name, work.shown if work else pl.Series([True]))
        if work:
            columns = {c.ref: c for e in work.engines for c in e.plan.timeline.columns_of(name)}
            for column in columns.values():
                if column.role != "input" and is_shown(base, column):
                    work.column(column)
            work.count_rows()
            tables.append(work)
            for label, view in book.views.items():
                if view.kind == "shares" and view.table == name:
                    work.view(label, view)
    return effects, tables


def changed_cells(tables: Sequence[TableEffects]) -> dict[str, pl.DataFrame]:
    """Format each change as text, which is slow enough to leave until it is needed."""
    return {table.table.name: cells for table in tables if (cells := table.changes()) is not None}
