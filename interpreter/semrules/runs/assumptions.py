"""This module finds the readings, reconstructions and assumptions that a run's figures rest on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from functools import cache
from itertools import chain, starmap

import polars as pl
from attrs import define, evolve, field

from semrules.book.amend import split_ref, targets
from semrules.book.model import UNVERIFIED_BASES, Definition, Modification, Provenance
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.data.records.inputs import TimeRange
from semrules.data.records.revisions import RevisionCounts
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.engine.plan import CaseId, Plan
from semrules.language.tree import TIME_COLUMN, Parameter, Ref
from semrules.language.written import uses_in
from semrules.messages.catalog import runs
from semrules.messages.message import Message
from semrules.results.run import Assumption
from semrules.runs.coverage import CoveredDay, covered_days
from semrules.runs.findings import LARGEST_FIRST, disputes_of, findings_of
from semrules.runs.short_windows import ShortWindows, short_windows
from semrules.runs.tables import tally
from semrules.runs.window_gaps import WindowGaps, window_gaps


@define
class Usage:
    """A usage records the rule sets and cases under which each formula was used.

    `doubtful` names the modifications whose assumed start date could matter. For each check that
    warns, and each column that reports dispute, `failed` has the number of failing rows, and the
    rank and message of the largest. For sliced data, `table_epochs` and `table_doubts` have the
    rule sets that each table's rows fall under, and the columns that would put a date in doubt.
    """

    epochs: dict[Ref, set[int]] = field(factory=dict)
    taken: set[tuple[Ref, CaseId]] = field(factory=set)
    doubtful: set[str] = field(factory=set)
    failed: dict[Ref, tuple[int, tuple[Decimal, str]]] = field(factory=dict)
    all_taken: set[tuple[Ref, CaseId]] = field(factory=set)  # in slices with no value too
    table_epochs: set[tuple[str, int]] = field(factory=set)
    table_doubts: set[tuple[Ref, str]] = field(factory=set)
    windows: ShortWindows = field(factory=ShortWindows)
    gaps: WindowGaps = field(factory=WindowGaps)
    revised: RevisionCounts = field(factory=RevisionCounts)
    covered: set[CoveredDay] = field(factory=set)

    def over_whole_tables(self) -> Usage:
        """Treat a formula that one slice used as used in all, since any slice may have read it."""
        epochs = {
            ref: used | {epoch for table, epoch in self.table_epochs if table == ref.table}
            for ref, used in self.epochs.items()
        }
        doubtful = {name for ref, name in self.table_doubts if ref in epochs}
        return evolve(self, epochs=epochs, taken=self.all_taken, doubtful=self.doubtful | doubtful)

    def add(self, other: Usage) -> None:
        self.windows.add(other.windows)
        self.gaps.add(other.gaps)
        self.revised.update(other.revised)
        self.covered |= other.covered
        self.all_taken |= other.all_taken
        self.table_epochs |= other.table_epochs
        self.table_doubts |= other.table_doubts
        for ref, epochs in other.epochs.items():
            self.epochs.setdefault(ref, set()).update(epochs)
        self.taken |= other.taken
        self.doubtful |= other.doubtful
        for ref, (count, message) in other.failed.items():
            earlier, first = self.failed.get(ref, (0, message))
            self.failed[ref] = earlier + count, min(first, message)


def usage_of(engine: ColumnarEvaluator, window: TimeRange | None = None) -> Usage:
    timeline = engine.plan.timeline
    uses = {ref: use for ref, use in engine.formulas_used().items() if ref.name.isidentifier()}
    used = {ref for ref, use in uses.items() if use.gave_value}
    all_taken = {(ref, case) for ref, use in uses.items() for case in use.cases}
    filled = {ref.table for ref in used if engine.rows.height(ref.table)}
    epochs = {
        ref: set(engine.epochs(ref.table)[1] if ref.table in filled else ())
        for ref in uses
        if ref in used
    }
    usage = Usage(epochs, {case for case in all_taken if case[0] in used}, all_taken=all_taken)
    tables = (
        {t for t in engine.rows.frames if engine.rows.height(t)} if engine.neighbours else filled
    )
    usage.table_epochs = {(table, epoch) for table in tables for epoch in engine.epochs(table)[1]}
    for mod in timeline.modifications:
        if bounds := timeline.unknown_window(mod):
            touched = [ref for ref in _changed_columns(timeline, mod) if ref.table in tables]
            names = {ref.table for ref in touched}
            within = {name for name in names if _falls_within(engine, name, *bounds)}
            usage.table_doubts |= {(ref, mod.id) for ref in touched if ref.table in within}
    usage.doubtful = {name for ref, name in usage.table_doubts if ref in used}
    warned = {
        ref: list(findings_of(engine, column))
        for ref, column in timeline.columns.items()
        if column.warn and tally(engine, column, TimeRange()).failed
    }
    for table in engine.rows.merged:
        warned |= {Ref(table, found["check"][0]): [found] for found in disputes_of(engine, table)}
    for ref, found in warned.items():
        if found:
            in_order = pl.concat(found).select(LARGEST_FIRST, "message").sort(pl.all())
            usage.failed[ref] = in_order.height, in_order.row(0)
    usage.covered = covered_days(engine, window or TimeRange())
    for merged in engine.rows.merged.values():
        usage.revised.update(merged.revised)
    usage.windows = short_windows(engine, window or TimeRange())
    usage.gaps = window_gaps(engine, window or TimeRange())
    return usage


def _changed_columns(timeline: Timeline, modification: Modification) -> set[Ref]:
    names = {name.partition("[")[0] for name, _ in targets(timeline.book, modification)}
    users = timeline.rulesets[-1].users
    readers = (ref for name in names if "." not in name for ref in users.get(name, []))
    return {*readers, *map(split_ref, names)}


def _falls_within(engine: ColumnarEvaluator, table: str, start: datetime, end: datetime) -> bool:
    timeline = engine.plan.timeline
    if timeline.selection.rules_on:
        return start <= timeline.rulesets[0].instant < end
    if not timeline.book.tables[table].dated_by:
        return False
    first, last = engine.time_range(table)
    if first is None or last < start or first >= end:
        return False
    return bool(engine.column(Ref(table, TIME_COLUMN)).values.is_between(start, end, "left").any())


def caveats(timeline: Timeline, usage: Usage) -> list[Message]:
    used = (timeline.columns[ref] for ref in usage.epochs)
    texts = {column.caveat for column in used if column.caveat and column.role != "input"}
    return [runs.TEXT(text=text) for text in sorted(texts)]


def modifications_used(timeline: Timeline, usage: Usage) -> list[str]:
    found = {
        name
        for ref, epochs in usage.epochs.items()
        for epoch in epochs
        for _, _, name in provisions(timeline, epoch, ref, usage)
    }
    return [mod.id for mod in timeline.modifications if mod.id in found]


def provisions(
    timeline: Timeline, epoch: int, ref: Ref, usage: Usage
) -> Iterator[tuple[Message, Provenance, str | None]]:
    """Yield the name, origin and modification of each provision that a formula uses directly."""
    rules, version = timeline.rulesets[epoch], Plan(timeline).versions(ref)[epoch]
    if not (rule := rules.in_force(ref)):
        return
    taken = [
        case for index, case in enumerate(rule.cases) if (ref, (version, index)) in usage.taken
    ]
    trees = [*(case.then for case in taken), *(case.when for case in rule.cases if case.when)]
    named = {node.name for tree in trees for node in tree.walk() if isinstance(node, Parameter)}
    for origin in dict.fromkeys(case.written.origin for case in taken):
        if origin:
            yield runs.RULE(column=ref), origin, rule.column.modification
    for definition in dict.fromkeys(map(Definition.of, uses_in(trees))):
        label = runs.DEFINITION(definition=str(definition.label))
        yield label, definition.origin, definition.modification
    for name in sorted(named):
        if setting := rules.parameters[name].at(rules.instant):
            label = runs.PARAMETER(parameter=name, value=format_value(setting.value))
            yield label, setting.origin, setting.modification
    for name in rule.lookups:
        for row in rules.lookups[name].rows.values():
            yield runs.LOOKUP(lookup=name), row.origin, row.modification


def assumptions(timeline: Timeline, usage: Usage, results: Iterable[Ref]) -> list[Assumption]:
    """Return each provision that is not checked against a source, with the results that use it."""
    found: dict[tuple[str, Message], Assumption] = {}
    direct = cache(lambda ref, epoch: list(_direct_provisions(timeline, usage, ref, epoch)))
    for result in results:
        for what, origin in chain(*starmap(direct, _dependencies(timeline, usage, result))):
            if origin.basis in UNVERIFIED_BASES:
                fresh = Assumption(what, origin.cite, origin.basis, origin.note, [])
                dependants = found.setdefault((origin.basis, what), fresh).results
                dependants += [] if str(result) in dependants else [str(result)]
    return merged_assumptions(found.values())


def merged_assumptions(entries: Iterable[Assumption]) -> list[Assumption]:
    """Return one entry for each provision, in the order of their bases and then of their names."""
    unique = {
        (UNVERIFIED_BASES.index(entry.basis), _name(entry.what), entry.what): entry
        for entry in entries
    }
    return [unique[key] for key in sorted(unique)]


def _name(provision: Message) -> str:
    arguments = dict(provision.arguments)
    names = map(arguments.get, ("column", "parameter", "lookup", "definition", "modification"))
    return str(next(filter(None, names), provision))  # an earlier release stored only a sentence


def _direct_provisions(
    timeline: Timeline, usage: Usage, ref: Ref, epoch: int
) -> Iterator[tuple[Message, Provenance]]:
    """Yield a formula's own provisions, and the start dates of the modifications that made them."""
    for what, origin, modification in provisions(timeline, epoch, ref, usage):
        yield what, origin
        applied = timeline.rulesets[epoch].applied(modification)
        if applied and (start := applied.effective):
            bounds = {"earliest": start.earliest, "latest": start.latest}
            yield runs.START_DATE(modification=applied.id, start=start, **bounds), start.origin


def _dependencies(timeline: Timeline, usage: Usage, result: Ref) -> Iterator[tuple[Ref, int]]:
    queue = [result]
    for ref in queue:
        for epoch in sorted(usage.epochs.get(ref, ())):
            yield ref, epoch
            if rule := timeline.rulesets[epoch].in_force(ref):
                queue += [read for read in rule.reads if read not in queue]
