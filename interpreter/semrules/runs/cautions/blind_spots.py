"""Where the data hides a change of rules, so that "no change" is not taken for more than it is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl
from attrs import define, field

from semrules.book.build import baseline_timeline
from semrules.book.selection import Selection
from semrules.columns.series import broadcast
from semrules.columns.values import absent_of
from semrules.data.records.inputs import TimeRange
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import Plan
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted, listed
from semrules.runs.cautions.influence import Influence, rows_within
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.days import kept_rows

NO_REACH = (
    "The change reaches no result that this data covers on its dates, so this is no test of it."
)


@define
class BlindSpots:
    """Counts of cells, added up over the slices."""

    pinned: Counter[tuple[Ref, str]] = field(factory=Counter)  # with why, and what would settle it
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
            if column.has_default:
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
                differs = supplied.is_not_null() & supplied.ne_missing(engine.computed(ref).values)
                self.off_default[ref] += int((differs & shown).sum())
        elif supplied is not None and (times := other.influence.on_formula(ref)):
            before, after = base.computed(ref), engine.computed(ref)
            # Where the default has no value, an adjustment found nothing beneath it to alter.
            adjusted_only = not Influence(base.plan, engine.plan).on_formula(ref)
            same = (before.values == after.values).fill_null(adjusted_only)
            rows = supplied.is_not_null() & rows_within(engine, ref.table, times) & shown & ~same
            self.overriding[ref] += int(rows.sum())


def _causes(other: Undecided, ref: Ref, pinned: pl.Series) -> Iterator[tuple[str, int]]:
    if ref in other.engine.plan.given:
        yield "are not recomputed, because --given prefers them. Leave it out", int(pinned.sum())
        return
    computed = other.engine.result(ref).computed
    assert computed
    remedy = other.remedy(ref)
    codes = broadcast(computed.codes, len(pinned)).filter(pinned)
    for code, count in sorted(codes.value_counts().rows()):
        cause = f"cannot be recomputed, because {absent_of(code).reason}"
        yield (f"{cause}. Add {remedy} for those rows" if remedy else f"{cause}. Mend that"), count


def spots_of_run(engine: ColumnarEvaluator, window: TimeRange) -> BlindSpots:
    """For a run under other rules than the standing ones, against those."""
    spots, timeline = BlindSpots(), engine.plan.timeline
    if timeline.selection != Selection():
        base = engine.earlier
        if not base or base.plan.timeline.selection != Selection():
            base = engine.variant(Plan(baseline_timeline(timeline.book)))
        other = Undecided(engine, Influence(base.plan, engine.plan))
        spots.note_new_tables(base, engine)
        for table in timeline.book.tables:
            if engine.rows.height(table):
                spots.note_table(base, other, table, kept_rows(engine, table, window))
    return spots


def comparison_cautions(spots: BlindSpots, unread: Sequence[str], *, changed: bool) -> list[str]:
    said = cautions(spots)
    if not said and not changed and not spots.reached:
        said.append(NO_REACH)
    if unread:
        said.append(f"Not read, and so in neither side's figures: {listed(unread)}.")
    return said


def cautions(spots: BlindSpots) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for (ref, cause), count in sorted(spots.pinned.items()):
        by_cause.setdefault(cause, []).append(f"{ref} ({counted(count, 'cell')})")
    said = [
        f"The change could reach supplied values, and those of {', '.join(names)} {cause} to settle it."
        for cause, names in by_cause.items()
    ]
    said += [
        f"The change reaches the default of {ref}, but the data supplies it in "
        f"{counted(count, 'row')}, and those values stand in the way. If they came from an earlier "
        f"run, remove the column."
        for ref, count in sorted(spots.overriding.items())
        if count
    ]
    said += [
        f"{ref} is a new input, and has its default in every row. So this does not show what "
        f"another value would do: give {ref.table} a column {ref.name}."
        for ref, count in sorted(spots.off_default.items())
        if not count
    ]
    said += [
        f"{table} is a new table, and the data has no file for it. So this does not show what its "
        f"rows would do: add {table}.csv."
        for table in sorted(spots.unfilled)
    ]
    said += [
        f"The adjustment has no effect on {counted(count, 'cell')} of {ref}, as they are computed "
        f"from the data. To adjust those too, name it under given:."
        for ref, count in spots.recomputed.items()
        if count
    ]
    said += [
        f"The adjustment has no effect on {counted(count, 'cell')} of {ref}, as the data leaves "
        f"them to the default. Adjust what that reads too; `semrules show {ref}` has it."
        for ref, count in spots.skipped.items()
        if count
    ]
    return said
