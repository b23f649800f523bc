"""This module reads what `review` is asked: which results, in which groups, and of which rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from attrs import evolve, frozen

from semrules.analysis.subject import Subject
from semrules.book.extra_columns import with_extra_column
from semrules.book.model import Column
from semrules.book.parties import OWNER, PARTY, owner_read, party_read
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.language.tree import TIME_COLUMN, Ref
from semrules.messages.diagnostics import Place, SemrulesError, fail, listed, suggest
from semrules.messages.source import Text
from semrules.results.review import NOTE, ROWS
from semrules.runs.job import Job

WHERE = "@where"
CLOCK_PARTS = ("hour", "weekday")


class Grouping(NamedTuple):
    """Rows are grouped by a `column`, or by the part of the clock or the span that it falls in."""

    name: str
    kind: Literal["column", "clock", "span"]
    column: Ref


@frozen(eq=False)
class TableQuestion:
    """The `jobs` are those of the sides, with hidden columns for the party, the filter and the groups."""

    table: str
    columns: Sequence[Column]
    groupings: Sequence[Grouping]
    jobs: Sequence[Job]
    has_filter: bool


def find_column(subject: Subject, name: str) -> Column:
    """Find a column by its name, looking first among the tables that the run has."""
    rules, tables = subject.rules, {t for run in subject.runs for t in run._summary.tables}
    in_run = [ref for ref in rules.columns if ref.name == name and ref.table in tables]
    ref = in_run[0] if len(in_run) == 1 else rules.find(name)
    reasons = [run._summary.left_out.get(str(ref)) for run in subject.runs]
    if all(reasons):
        fail("name", f"this run has no {ref}, because {reasons[-1]}")
    if ref.table not in tables:
        fail("name", f"this run has no table {ref.table}", hint=f"It has {listed(sorted(tables))}.")
    if rules.columns[ref].role == "structure":
        fail("name", f"there is no column {name}")
    return rules.columns[ref]


def totalled_columns(subject: Subject) -> list[Column]:
    """Return the run's results that the rulebook sums or averages."""
    held = {ref for run in subject.runs for ref in run._summary.results}
    return [c for ref, c in subject.rules.columns.items() if c.summary and ref in held]


def ask_of_table(
    subject: Subject, columns: Sequence[Column], by: Sequence[str], where: str | None
) -> TableQuestion:
    rules, table = subject.rules, columns[0].ref.table
    groupings = [_grouping(rules, table, name, number) for number, name in enumerate(by)]
    formulas = {} if where is None else {WHERE: Text.loose(where, "--where")}
    reads = {PARTY: party_read(rules, table)}
    if any(grouping.column.name == OWNER for grouping in groupings):
        reads[OWNER] = owner_read(rules, table)
    for hidden, read in reads.items():
        if read:
            formulas[hidden] = Text.loose(".".join([*read.links, read.column.name]), "--by")
    for name, _, column in groupings:
        if column.name.startswith("@group"):
            formulas[column.name] = Text.loose(name, "--by")
    jobs = subject.jobs
    for name, formula in formulas.items():
        jobs = _with_formula(jobs, Ref(table, name), formula)
    return TableQuestion(table, columns, groupings, jobs, where is not None)


def _with_formula(jobs: Sequence[Job], ref: Ref, formula: Text) -> list[Job]:
    """Add a hidden column to each side whose rules it fits. It must fit at least one."""
    found, faults = [], []
    for job in jobs:
        try:
            job.timeline.book.table(ref.table)
            timeline = with_extra_column(job.timeline, ref, formula)
            _check_type(timeline, ref, formula)
            found.append(evolve(job, plan=evolve(job.plan, timeline=timeline)))
        except SemrulesError as error:
            found.append(job)
            faults.append(error)
    if len(faults) == len(jobs):
        raise faults[-1]
    return found


def _check_type(timeline: Timeline, ref: Ref, formula: Text) -> None:
    kind = timeline.columns[ref].type
    if ref.name == WHERE and kind.kind != "boolean":
        message = f"this needs a condition, not {kind.describe(timeline.book.units)}"
        fail("type", message, formula.place, hint="Compare it, as in x > 0.")


def group_names(rules: Timeline, table: str) -> list[str]:
    """List the usual names by which a table's rows can be grouped."""
    book = rules.book
    schema, columns = book.tables[table], {c.ref.name: c for c in rules.columns_of(table)}
    return [
        *["party"] * bool(party_read(rules, table)),
        *["owner"] * bool(owner_read(rules, table) and "owner" not in columns),
        *(n for n, column in columns.items() if n in schema.key or column.type.kind == "text"),
        *((*CLOCK_PARTS, *book.calendar.spans) if schema.dated_by else ()),
    ]


def _grouping(rules: Timeline, table: str, name: str, number: int) -> Grouping:
    book, place = rules.book, Place("--by")
    columns = {column.ref.name: column for column in rules.columns_of(table)}
    key, is_time = book.tables[table].key, name in (*CLOCK_PARTS, *book.calendar.spans)
    if name == "party" and party_read(rules, table):
        return Grouping(name, "column", Ref(table, PARTY))
    if name == "owner" and owner_read(rules, table):
        return Grouping(name, "column", Ref(table, OWNER))
    if is_time and name not in columns and book.tables[table].dated_by:
        # A table may be dated by something else than its own periods, such as the end of their year.
        instants = [part for part in key if columns[part].type.kind == "instant"]
        time = time_key(book, table) or (instants[0] if len(instants) == 1 else TIME_COLUMN)
        return Grouping(name, "clock" if name in CLOCK_PARTS else "span", Ref(table, time))
    if column := columns.get(name):
        if name in (ROWS, NOTE):
            fail(
                "name", f"a review has a column {name} of its own", place, hint="Rename the column."
            )
        if column.type.kind == "number" and not column.type.whole and name not in key:
            hint = (
                "Group by a key, or by a column of text. To choose rows by an amount, use --where."
            )
            fail("type", f"{name} is an amount, so it makes no groups", place, hint=hint)
        return Grouping(name, "column", column.ref)
    if name.partition(".")[0] in book.tables[table].links and "." in name:
        return Grouping(name, "column", Ref(table, f"@group{number}"))
    hint = (
        suggest(name, group_names(rules, table))
        if name not in ("party", "owner")
        else "Name a result of a table that has one."
    )
    fail("name", f"the rows of {table} have no {name} to be grouped by", place, hint=hint)
