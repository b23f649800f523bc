"""The other direction: which results of a run a clause or a modification took part in."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import polars as pl
from attrs import asdict, frozen

from semrules.book.amend import split_ref
from semrules.book.citations import cites
from semrules.book.model import Origin
from semrules.book.rules import CheckedCase
from semrules.book.ruleset import RuleSet
from semrules.columns.series import broadcast
from semrules.columns.values import plain
from semrules.engine.columnar.context import Context
from semrules.engine.columnar.evaluator import Columnar
from semrules.language.tree import Lookup, Parameter, Ref
from semrules.messages import layout
from semrules.messages.diagnostics import fail, listed, suggest
from semrules.runs.assumptions import Usage
from semrules.runs.collector import evaluate
from semrules.runs.job import Job
from semrules.tracing.text import row_words


@frozen
class Reach:
    """`direct` counts the cells whose own case, parameter or lookup table is the one asked about."""

    clause: str
    direct: list[dict[str, Any]]
    downstream: list[str]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        if not self.direct:
            return f"{self.clause} took part in no figure of this run."
        rows = [
            (one["column"], f"{one['cells']:,}", row_words(one["first"]), row_words(one["last"]))
            for one in self.direct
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


def reach(job: Job, clause: str) -> Reach:
    timeline = job.timeline
    known = {*timeline.book.citable, *(one.id for one in timeline.modifications)}
    cited = (
        case.origin.cite
        for rules in timeline.rulesets
        for c in rules.columns.values()
        for case in c.cases
        if case.origin
    )
    if clause.split(" ")[0] not in known and not any(cites(cite, clause) for cite in cited):
        fail(
            "name",
            f"nothing in this run's rules cites {clause}",
            hint=suggest(clause.split(" ")[0], known),
        )

    def one(engine: Columnar) -> tuple[list[dict[str, Any]], Usage]:
        usage = evaluate(job, engine).usage
        return list(_direct(engine, sorted(usage.epochs), clause)), usage

    parts = list(job.each_slice(one))
    used = {ref for _, usage in parts for ref in usage.epochs}
    # A column that other slices asked for is counted in all the slices of its own table.
    asked = sorted(
        {ref for _, usage in parts for ref, epochs in usage.epochs.items() if not epochs}
    )
    counts = [[one for one in found if split_ref(one["column"]) not in asked] for found, _ in parts]
    if asked:
        counts += job.each_slice(lambda engine: list(_direct(engine, asked, clause)))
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
    return Reach(clause, [direct[name] for name in sorted(direct, key=split_ref)], results)


def _direct(engine: Columnar, refs: list[Ref], clause: str) -> Iterator[dict[str, Any]]:
    for ref in (ref for ref in refs if engine.rows.height(ref.table)):
        frame, key = engine.rows.frames[ref.table], engine.plan.book.tables[ref.table].key
        index, present = engine.epochs(ref.table)
        hit = pl.Series([False])
        for epoch in present:
            hit = hit | ((index.values == epoch) & _cases_taken(engine, ref, epoch, clause))
        if hit.any() and (given := engine.result(ref).given) is not None:
            hit = hit & ~given
        if len(rows := broadcast(hit.fill_null(False), frame.height).arg_true()):
            first, last = ({name: plain(frame[name][rows[end]]) for name in key} for end in (0, -1))
            yield {"column": str(ref), "cells": len(rows), "first": first, "last": last}


def _cases_taken(engine: Columnar, ref: Ref, epoch: int, clause: str) -> pl.Series:
    rules = engine.plan.timeline.rulesets[epoch]
    rule, hit, reached = rules.in_force(ref), pl.Series([False]), pl.Series([True])
    named = clause in engine.plan.book.modifications or bool(rules.applied(clause))
    drawing = (
        [_draws_on(rules, c, rule.column.modification, clause, named) for c in rule.cases]
        if rule
        else []
    )
    if not rule or not any(drawing):
        return hit
    context = Context(engine.plan.versions(ref)[epoch], ref.table, engine.rows.height(ref.table))
    for case, draws in zip(rule.cases, drawing, strict=True):
        holds = engine.evaluate(case.when, context).values if case.when else pl.Series([True])
        if draws:
            hit = hit | (reached & holds)
        reached = reached & ~holds
    return hit


def _draws_on(
    rules: RuleSet, case: CheckedCase, modification: str | None, clause: str, is_modification: bool
) -> bool:
    sources: list[tuple[Origin | None, str | None]] = [(case.written.origin, modification)]
    for node in (node for tree in (case.when, case.then) if tree for node in tree.walk()):
        if isinstance(node, Parameter) and (held := rules.parameters[node.name].at(rules.instant)):
            sources.append((held.origin, held.modification))
        elif isinstance(node, Lookup):
            sources += [
                (row.origin, row.modification) for row in rules.lookups[node.name].rows.values()
            ]
    if is_modification:  # a rule may cite a modification's papers without being changed by it
        return any(by == clause for _, by in sources)
    return any(origin and cites(origin.cite, clause) for origin, _ in sources)
