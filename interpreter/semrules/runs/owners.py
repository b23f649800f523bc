"""This module finds the company that owns each row's party."""

from __future__ import annotations

import polars as pl

from semrules.book.fixed import dependencies
from semrules.book.parties import OWNER, owner_read
from semrules.book.reports import reports_of
from semrules.book.timeline import Timeline
from semrules.columns.series import broadcast
from semrules.engine.columnar.evaluator import ColumnarEvaluator
from semrules.language.tree import Ref
from semrules.messages.diagnostics import with_and


def owners_of(engine: ColumnarEvaluator, table: str) -> pl.Series:
    """Return each row's owner, or null where it is not known.

    Rows that were matched from two runs bring their owners with them, in a hidden column.
    """
    cells = engine.rows.known.get(Ref(table, OWNER))
    if cells is None and (read := owner_read(engine.plan.timeline, table)):
        cells = engine.read(table, read)
    names = pl.Series([None], dtype=pl.String) if cells is None else cells.values
    return broadcast(names.alias(OWNER), engine.rows.height(table))


def lists_of_owners(rules: Timeline) -> list[str]:
    """Describe the files in which a user can say who owns a party: tables that no report fills."""
    book, latest = rules.book, rules.rulesets[-1].rules
    owners = [Ref(table.name, str(table.owner)) for table in book.tables.values() if table.owner]
    read = {ref.table for owner in owners for ref in dependencies(book, latest, owner)}
    reported = {s.column.ref.table for r in reports_of(rules) for s in (*r.sources, *r.mentions)}
    tables = sorted(read - reported - {owner.table for owner in owners})
    inputs = ([c.ref.name for c in rules.columns_of(t) if c.role == "input"] for t in tables)
    return [f"a file with the columns {with_and(names)}" for names in inputs]
