"""This module finds the results of a run in which a clause or a modification took part."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import polars as pl
from attrs import asdict, frozen

from semrules.book.amend import split_ref
from semrules.book.citations import canonical_citation, cites, clauses
from semrules.book.model import Definition, Provenance, Rulebook
from semrules.book.rules import CheckedCase
from semrules.book.ruleset import RuleSet
from semrules.book.timeline import Timeline
from semrules.columns.series import broadcast
from semrules.columns.values import format_value
from semrules.data.reader import Progress, no_progress
from semrules.data.records.inputs import TimeRange
from semrules.data.writing.spelling import as_text, key_text
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Lookup, Parameter, Ref
from semrules.language.written import uses_in
from semrules.messages import layout
from semrules.messages.diagnostics import closest, fail, listed, suggest
from semrules.messages.layout import format_row
from semrules.runs.collector import evaluate
from semrules.runs.days import kept_rows
from semrules.runs.job import Job
from semrules.runs.tables import reason_text

FIGURE_COLUMNS = ("table", "keys", "name", "value", "unit", "reason")


@frozen
class ClauseReach:
    """`direct` counts the cells whose case, parameter or lookup cites the clause; `downstream` uses
    them.
    """

    clause: str
    direct: list[dict[str, Any]]
    downstream: list[str]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        if not self.direct:
            return f"{self.clause} took part in no figure of this run."
        rows = [
            (
                entry["column"],
                f"{entry['cells']:,}",
                format_row(entry["first"]),
                format_row(entry["last"]),
            )
            for entry in self.direct
        ]
        return layout.sections(
            [
                f"{self.clause} took part in:",
                *layout.table(["column", "cells", "first", "last"], rows),
            ],
            layout.wrapped(f"Results computed from those: {listed(self.downstream, 99)}.")
            if self.downstream
            else [],
        )


def resolve_clause(timeline: Timeline, typed: str) -> str:
    """Return a clause or modification as the rules spell it. Fail if no rule cites it."""
    modifications = {known.id for known in timeline.known}
    if modification := canonical_citation(modifications, typed):
        return modification
    cited = {clause for cite in _citations(timeline) for clause in clauses(cite)}
    clause = canonical_citation(cited, typed) or " ".join(typed.split()).rstrip(".,;: ")
    if not any(cites(cite, clause) for cite in cited):
        message = f"no formula, parameter or lookup table in this run's rules cites {clause}"
        fail("name", message, hint=_hint(clause, cited, {*timeline.book.citable, *modifications}))
    return clause


def _citations(timeline: Timeline) -> set[str]:
    """Return the citations that a figure can draw on, on any date."""
    origins: list[Provenance | None] = []
    for rules in timeline.rulesets:
        origins += (case.origin for column in rules.columns.values() for case in column.cases)
        origins += (
            value.origin for parameter in rules.parameters.values() for value in parameter.values
        )
        origins += (row.origin for lookup in rules.lookups.values() for row in lookup.rows.values())
        origins += (definition.origin for definition in rules.definitions.values())
    return {origin.cite for origin in origins if origin}


def _hint(clause: str, cited: set[str], documents: set[str]) -> str:
    wider = [cite for cite in cited - documents if cites(clause, cite)]
    if wider:
        return f"They cite {max(sorted(wider), key=len)}, of which it would be a part."
    if document := canonical_citation(documents, clause.partition(" ")[0]):
        parts = sorted(cite for cite in cited - documents if cites(cite, document))
        return f"Of {document}, they cite: {listed(parts, 12)}." if parts else ""
    near = closest(clause, cited | documents)
    return f"Did you mean {near}?" if near else suggest(clause, documents)


def reach_of_clause(job: Job, clause: str, progress: Progress = no_progress) -> ClauseReach:
    timeline = job.timeline
    clause = resolve_clause(timeline, clause)
    drawing = [ref for ref in sorted(timeline.columns) if _may_draw_on(job, ref, clause)]

    def count_slice(engine: ColumnarEvaluator) -> tuple[list[dict[str, Any]], set[Ref], set[Ref]]:
        """Return the counts, the columns that gave a value, and the unneeded ones with rows."""
        used, worked = set(evaluate(job, engine).usage.epochs), engine.formulas_used()
        present = [ref for ref in drawing if engine.rows.height(ref.table)]
        counts = list(
            _direct(engine, [ref for ref in present if ref in worked], clause, job.window)
        )
        return counts, used, set(present) - set(worked)

    parts = list(job.each_slice(count_slice, progress))
    used = {ref for _, refs, _ in parts for ref in refs}
    # A column that one slice needed is counted in all of them, so that the cuts do not matter.
    again = sorted({ref for _, _, refs in parts for ref in refs} & used)
    once = {str(ref) for ref in used if ref not in again}
    counts = [[count for count in found if count["column"] in once] for found, _, _ in parts]
    if again:
        counts += job.each_slice(lambda engine: list(_direct(engine, again, clause, job.window)))
    direct: dict[str, dict[str, Any]] = {}
    for found in counts:
        for entry in found:
            earlier = direct.get(entry["column"], entry | {"cells": 0})
            direct[entry["column"]] = earlier | {
                "cells": earlier["cells"] + entry["cells"],
                "last": entry["last"],
            }
    below = {ref for rules in timeline.rulesets for ref in rules.downstream(direct)}
    results = [
        str(ref)
        for ref, column in timeline.columns.items()
        if ref in below & used and column.is_result
    ]
    return ClauseReach(clause, [direct[name] for name in sorted(direct, key=split_ref)], results)


def figures_reached(
    job: Job, reach: ClauseReach, progress: Progress = no_progress
) -> Iterator[tuple[int, pl.DataFrame]]:
    """Yield the figures that `reach` counts, a slice at a time and as text.

    Each frame is of one column, and comes with the place of that column in `reach.direct`.
    """
    refs = [split_ref(entry["column"]) for entry in reach.direct]

    def of_slice(engine: ColumnarEvaluator) -> list[tuple[int, pl.DataFrame]]:
        return [
            (refs.index(ref), _figures(engine, ref, rows))
            for ref, rows in _rows_reached(engine, refs, reach.clause, job.window)
        ]

    for frames in job.each_slice(of_slice, progress) if refs else ():
        yield from frames


def _figures(engine: ColumnarEvaluator, ref: Ref, rows: pl.Series) -> pl.DataFrame:
    frame, key = engine.rows.frames[ref.table], engine.plan.book.tables[ref.table].key
    cells = engine.column(ref)
    values, codes = (broadcast(part, frame.height)[rows] for part in (cells.values, cells.codes))
    return pl.select(
        table=pl.lit(ref.table),
        keys=key_text(frame.select(key)[rows], key),
        name=pl.lit(ref.name),
        value=as_text(values),
        unit=pl.lit(engine.plan.timeline.columns[ref].unit or None, pl.String),
        reason=reason_text(codes),
    )


def _direct(
    engine: ColumnarEvaluator, refs: list[Ref], clause: str, window: TimeRange
) -> Iterator[dict[str, Any]]:
    for ref, rows in _rows_reached(engine, refs, clause, window):
        frame, key = engine.rows.frames[ref.table], engine.plan.book.tables[ref.table].key
        first, last = (
            {name: format_value(frame[name][rows[end]]) for name in key} for end in (0, -1)
        )
        yield {"column": str(ref), "cells": len(rows), "first": first, "last": last}


def _rows_reached(
    engine: ColumnarEvaluator, refs: list[Ref], clause: str, window: TimeRange
) -> Iterator[tuple[Ref, pl.Series]]:
    """Yield each column that draws on the clause in this slice, with the numbers of those rows."""
    for ref in (ref for ref in refs if engine.rows.height(ref.table)):
        index, present = engine.epochs(ref.table)
        hit = pl.Series([False])
        for epoch in present:
            hit = hit | ((index.values == epoch) & _cases_taken(engine, ref, epoch, clause))
        if hit.any() and (given := engine.result(ref).given) is not None:
            hit = hit & ~given
        hit = hit & kept_rows(engine, ref.table, window)
        if len(rows := broadcast(hit.fill_null(False), engine.rows.height(ref.table)).arg_true()):
            yield ref, rows


def _cases_taken(engine: ColumnarEvaluator, ref: Ref, epoch: int, clause: str) -> pl.Series:
    rules = engine.plan.timeline.rulesets[epoch]
    rule, hit, reached = rules.in_force(ref), pl.Series([False]), pl.Series([True])
    drawing = _drawing_cases(rules, ref, clause, engine.plan.book)
    if not rule or not any(drawing):
        return hit
    context = Context(engine.plan.versions(ref)[epoch], ref.table, engine.rows.height(ref.table))
    for case, draws in zip(rule.cases, drawing, strict=True):
        holds = engine.evaluate(case.when, context).values if case.when else pl.Series([True])
        if draws:
            hit = hit | (reached & holds)
        reached = reached & ~holds
    return hit


def _may_draw_on(job: Job, ref: Ref, clause: str) -> bool:
    timeline = job.timeline
    return any(
        any(_drawing_cases(rules, ref, clause, timeline.book)) for rules in timeline.rulesets
    )


def _drawing_cases(rules: RuleSet, ref: Ref, clause: str, book: Rulebook) -> list[bool]:
    """Return, for each case of the rule in force, whether it draws on the clause."""
    rule, named = rules.in_force(ref), clause in book.modifications or bool(rules.applied(clause))
    if not rule:
        return []
    return [_draws_on(rules, case, rule.column.modification, clause, named) for case in rule.cases]


def _draws_on(
    rules: RuleSet, case: CheckedCase, modification: str | None, clause: str, is_modification: bool
) -> bool:
    sources: list[tuple[Provenance | None, str | None]] = [(case.written.origin, modification)]
    definitions = map(Definition.of, uses_in([case.when, case.then]))
    sources += ((definition.origin, definition.modification) for definition in definitions)
    for node in (node for tree in (case.when, case.then) if tree for node in tree.walk()):
        if isinstance(node, Parameter) and (value := rules.parameters[node.name].at(rules.instant)):
            sources.append((value.origin, value.modification))
        elif isinstance(node, Lookup):
            sources += [
                (row.origin, row.modification) for row in rules.lookups[node.name].rows.values()
            ]
    if is_modification:  # a rule may cite a modification's papers without being changed by it
        return any(by == clause for _, by in sources)
    return any(origin and cites(origin.cite, clause) for origin, _ in sources)
