"""This module shows a long list of cells a page at a time, and sends the whole of it as CSV."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl
from attrs import frozen
from fastapi import Request
from fastapi.responses import Response, StreamingResponse

from semrules.data.formats.parquet import parquet_errors
from semrules.data.writing.spelling import split_keys
from semrules.data.writing.stored import in_batches
from semrules.data.writing.tables import encode
from semrules.render.amounts import OWN_CURRENCY, places_for
from semrules.reports.common import TraceLink
from semrules.web.routes.api import filters
from semrules.web.table_pages import ColumnKind, page_of_rows


@frozen(eq=False)
class CellList:
    """Each of the `rows` is text, and names a cell by its `table`, `keys` and `name`.

    A page shows the columns in the order of `shown`. Those in `numbers` are sorted by value, and
    are rounded for reading only if each row has its `unit`.
    """

    name: str
    rows: pl.LazyFrame
    shown: Sequence[str]
    numbers: Sequence[str]

    def page(
        self, request: Request, number: int, path: Sequence[str], trace: TraceLink, **query: str
    ) -> dict[str, Any]:
        """Return what `rows.html` needs, on the page that has this `path` and `query`.

        The request may keep to some results, which it names in `of` with commas between them.
        """
        of, sort = (request.query_params.get(name, "") for name in ("of", "sort"))
        wanted, rows = filters(request), self.rows.select(self.shown)
        if of:
            results = (result.partition(".") for result in of.split(","))
            tests = ((pl.col("table") == t) & (pl.col("name") == name) for t, _, name in results)
            rows = rows.filter(pl.any_horizontal(tests))
        places = (places_for(OWN_CURRENCY), places_for("")) if "unit" in self.shown else ()
        kinds = dict.fromkeys(self.numbers, ColumnKind("number", places))
        with parquet_errors(self.name):
            found = page_of_rows(self.name, rows, kinds, number, wanted, sort, as_shown=True)
        return {
            "found": found,
            "columns": dict.fromkeys(self.shown),
            "numbers": self.numbers,
            "filters": wanted,
            "sort": sort,
            "path": path,
            "query": query | {"of": of},
            "trace_of": trace,
            "split_keys": split_keys,
        }

    def download(self) -> Response:
        def lines() -> Iterator[str]:
            for number, frame in enumerate(in_batches(self.rows)):
                cells = pl.DataFrame(dict(encode(frame, "csv", self.numbers)))
                yield cells.write_csv(include_header=not number)

        headers = {"Content-Disposition": f'attachment; filename="{self.name}.csv"'}
        return StreamingResponse(lines(), media_type="text/csv", headers=headers)
