"""This module extracts from a slice what was checked of each party, and any certificates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import polars as pl

from semrules.analysis.statement.cells import FINDINGS, parties_of
from semrules.book.model import Column, View
from semrules.book.parties import OWNER, PARTY, party_read
from semrules.book.timeline import Timeline
from semrules.columns.series import broadcast, int_scalar, select_where
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE
from semrules.data.writing.spelling import as_text, key_text
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.messages.layout import CANNOT_TELL
from semrules.runs.cautions.undecided import Undecided, decided_cells
from semrules.runs.days import kept_rows
from semrules.runs.findings import findings_of
from semrules.runs.job import Job
from semrules.runs.owners import owners_of

FOUND, CHECKED, NAMED, WHY = "@findings", "@checked", "@named", "@why"
OUTCOMES = ("passed", "failed", "unknown", "uncovered")


def certificates_of(rules: Timeline) -> dict[str, View]:
    return {name: view for name, view in rules.book.views.items() if view.kind == "certificate"}


def certified_columns(rules: Timeline, view: View) -> dict[str, list[Column]]:
    """Return a certificate's columns under their headings, without any that has been repealed."""
    return {
        str(heading): [
            rules.columns[ref] for name in names if (ref := Ref(view.table, name)) in rules.columns
        ]
        for heading, names in view.settings.entries("sections")
    }


def assurance_rows(
    job: Job, engine: ColumnarEvaluator, doubt: Undecided | None
) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield frames of one side's findings, checks and certificates, each under its name."""
    rules = engine.plan.timeline
    for table in rules.book.tables if not job.only else ():
        if not (height := engine.rows.height(table)) or not (read := party_read(rules, table)):
            continue
        key = rules.book.tables[table].key
        kept = broadcast(kept_rows(engine, table, job.window), height)
        rows = engine.rows.frames[table].select(key)
        rows = rows.with_columns(
            parties_of(engine, table, read).alias(PARTY), owners_of(engine, table)
        )
        if not read.links:
            has_party = broadcast(engine.read(table, read).codes == 0, height)
            yield NAMED, rows.filter(kept & has_party).select(PARTY, OWNER).unique()
        checks = [
            c for c in rules.columns_of(table) if c.role == "check" and c.ref not in rules.idle
        ]
        for check in checks:
            yield CHECKED, _outcomes(engine, check.ref, doubt, rows[PARTY, OWNER], kept)
            for found in findings_of(engine, check):
                own = rows[found["row"]]
                labelled = found.with_columns(
                    own[PARTY], own[OWNER], key_text(own, key), table=pl.lit(table)
                )
                yield FOUND, labelled.filter(kept[found["row"]]).select(PARTY, OWNER, *FINDINGS)
        for name, view in certificates_of(rules).items():
            if view.table == table:
                columns = [c for part in certified_columns(rules, view).values() for c in part]
                yield f"@@{name}", _texts(engine, columns, doubt, rows).filter(kept)


def _outcomes(
    engine: ColumnarEvaluator,
    ref: Ref,
    doubt: Undecided | None,
    parties: pl.DataFrame,
    kept: pl.Series,
) -> pl.DataFrame:
    """Count each party's rows in which a check passed, failed, or could not be made."""
    cells = decided_cells(engine, doubt, ref.table, ref)
    is_uncovered = cells.codes >= FIRST_UNCOVERED_CODE
    is_unknown = (cells.codes > NOT_APPLICABLE.code) & ~is_uncovered
    masks = zip(OUTCOMES, (cells.values, ~cells.values, is_unknown, is_uncovered), strict=True)
    frame = parties.with_columns(**{n: broadcast(m, len(parties)) for n, m in masks})
    return frame.filter(kept).group_by(PARTY, OWNER).sum().with_columns(check=pl.lit(str(ref)))


def _texts(
    engine: ColumnarEvaluator,
    columns: Sequence[Column],
    doubt: Undecided | None,
    rows: pl.DataFrame,
) -> pl.DataFrame:
    """Add the cells of some columns as text, in which one that does not apply is empty.

    `WHY` has the codes of the reasons for which any of a row's cells is missing.
    """
    texts, reasons = {}, [broadcast(int_scalar(0), rows.height)]
    for ref in (column.ref for column in columns):
        cells = decided_cells(engine, doubt, ref.table, ref)
        is_missing = cells.codes > NOT_APPLICABLE.code
        text = select_where(is_missing, pl.Series([CANNOT_TELL]), as_text(cells.values))
        texts[str(ref)] = broadcast(text, rows.height)
        reasons.append(broadcast(select_where(is_missing, cells.codes, int_scalar(0)), rows.height))
    return rows.with_columns(pl.concat_list(map(pl.lit, reasons)).alias(WHY), **texts)
