"""This module cuts a trace down to the steps that decided the figure, to fit a screen or two."""

from __future__ import annotations

from collections import deque
from decimal import Decimal

from attrs import evolve

from semrules.tracing.text import MAX_LINES, has_details, tree_lines
from semrules.tracing.trace import StepId, Trace

_MAX_ROWS_IN_FULL = 6  # an aggregate with more rows than this shows only its top rows
_TOP_ROWS = 3
# Steps of these kinds (see `Trace`) are part of their parent's formula, and are opened with it.
_PARTS_OF_A_FORMULA = ("aggregate", "limit", "used", "join", "source", "definition", "filter")


def outline(trace: Trace) -> Trace:
    """Return a copy in which deciding steps are opened, nearest first, while the text fits.

    Each column is opened for one row only, so that no formula is printed twice. A step that stays
    closed is marked `repeated` if that same step is open elsewhere, and otherwise `cut`.
    """
    full_steps = trace.expanded_steps()
    opened: dict[tuple[str, str], StepId] = {}
    listed_leaves: set[StepId] = set()

    def closed(step: Trace) -> Trace:
        return evolve(step, children=[], repeated=False, cut=has_details(step))

    def expand(copy: Trace, step: Trace, leaves: set[StepId]) -> list[tuple[Trace, Trace]]:
        """Give `copy` the children of `step`, and return those that are worth opening next."""
        if step.repeated or step.cut:
            step = full_steps.get(step.id, step)
        children = _rows_that_count(step) if step.kind == "aggregate" else step.children
        copy.cut = step.cut
        copy.rows_not_listed += len(step.children) - len(children)
        candidates = []
        if step.kind == "computed" and step.absent == "missing":  # make room to reach the cause
            children = [child for child in children if child.absent == "missing"] or children
        for child in children:
            if not has_details(child) and step.kind not in _PARTS_OF_A_FORMULA:
                if child.id in leaves:
                    continue
                leaves.add(child.id)
            copy.children.append(child_copy := closed(child))
            if child.incidental or not child_copy.cut:
                continue
            if child.kind in _PARTS_OF_A_FORMULA:
                candidates += expand(child_copy, child, leaves)
            else:
                candidates.append((child_copy, child))
        if step.kind == "aggregate":
            candidates.sort(key=lambda candidate: _row_rank(candidate[1]))
        return candidates

    root = closed(trace)
    queue = deque([(root, trace)])
    while queue:
        copy, step = queue.popleft()
        if (step.table, step.name) in opened:
            continue
        leaves = set(listed_leaves)
        candidates = expand(copy, step, leaves)
        if copy is not root and (copy.cut or len(tree_lines(root)) > MAX_LINES):
            copy.children, copy.cut = [], True
            continue
        listed_leaves = leaves
        queue += candidates
        if step.kind != "row":
            opened[step.table, step.name] = step.id
    for step in root.walk():
        if step.cut and step.id in opened.values():
            step.cut, step.repeated = False, True
    return root


def _rows_that_count(aggregate: Trace) -> list[Trace]:
    """Return an aggregate's children, less the rows that did not decide it or that weigh least."""
    rows = [child for child in aggregate.children if child.is_aggregated]
    deciding = [row for row in rows if row.decided]
    kept = deciding or rows
    if deciding or len(rows) > _MAX_ROWS_IN_FULL:
        kept = sorted(kept, key=_row_rank)[:_TOP_ROWS]
        if not deciding and aggregate.name.startswith("sum("):
            kept = [row for row in kept if row.value != "0"] or kept
    return [child for child in aggregate.children if not child.is_aggregated or child in kept]


def _row_rank(row: Trace) -> tuple[bool, Decimal]:
    try:
        return not row.decided, -abs(Decimal(row.value or 0))
    except ArithmeticError:
        return not row.decided, Decimal(0)
