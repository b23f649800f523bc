"""The steps lead from one run to another: the data table by table, the days kept, and the rules."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

from attrs import evolve

from semrules.book.files.folder import sealed_files
from semrules.book.structure import children_first
from semrules.columns.vectors import dtype_of
from semrules.language.tree import Ref
from semrules.messages.catalog import reruns as messages
from semrules.messages.message import Message
from semrules.runs.job import Job


class RerunStep(NamedTuple):
    """`job` has these `changes`, and all those of the steps before."""

    changes: tuple[Message, ...]
    job: Job


def have_the_same_rules(earlier: Job, later: Job) -> bool:
    old, new = (
        (sealed_files(job.timeline.book.files), job.timeline.selection, job.plan.given)
        for job in (earlier, later)
    )
    return old == new and earlier.plan.semantics == later.plan.semantics


def steps_between(earlier: Job, later: Job, tables: Collection[str]) -> list[RerunStep]:
    """Return at least one step, of which the last is the later run. `tables` have other data.

    Data that the earlier rules cannot read comes in with the later rules.
    """
    steps, job = list[RerunStep](), evolve(earlier, cuts=None, recorded=None)
    readable = [t for t in _parents_first(earlier) if t in tables and _can_read(earlier, later, t)]
    for table in readable:
        job = evolve(job, inputs=job.inputs.with_table_of(later.inputs, table))
        steps.append(RerunStep((messages.DATA_OF(table=table),), job))
    if earlier.days != later.days:
        steps.append(RerunStep((messages.DAYS_KEPT(),), evolve(job, days=later.days)))
    if not have_the_same_rules(earlier, later):
        unread = (t for t in tables if t not in readable or _has_new_inputs(earlier, later, t))
        changes = (messages.THE_RULES(), *(messages.NEW_DATA_OF(table=table) for table in unread))
        steps.append(RerunStep(changes, later))
    return [*steps[:-1], RerunStep(steps[-1].changes if steps else (), later)]


def _parents_first(job: Job) -> Iterator[str]:
    """A parent comes before its children, so that a new child's parent is there to be found."""
    return (table.name for table in reversed(children_first(job.timeline.book)))


def _can_read(earlier: Job, later: Job, table: str) -> bool:
    if table not in later.inputs.columns:
        return True
    old, new = earlier.timeline, later.timeline
    shared = (ref for ref in _supplied(later, table) if ref in old.columns)
    return old.book.tables[table].key == new.book.tables[table].key and all(
        (dtype_of(old.columns[ref].type), old.columns[ref].unit)
        == (dtype_of(new.columns[ref].type), new.columns[ref].unit)
        for ref in shared
    )


def _has_new_inputs(earlier: Job, later: Job, table: str) -> bool:
    return any(ref not in earlier.timeline.columns for ref in _supplied(later, table))


def _supplied(job: Job, table: str) -> Iterator[Ref]:
    return (Ref(table, name) for name in job.inputs.columns.get(table, ()))
