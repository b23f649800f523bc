"""This module opens a Parquet file, which may be damaged or hold far more than its size suggests."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from semrules.messages.diagnostics import Place, fail

FREE_ROWS = 2_000_000
MOST_ROWS_A_BYTE = 200  # once a file has more than FREE_ROWS


@contextmanager
def parquet_errors(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0]
        fail("file", f"cannot read this Parquet file: {cause}", Place(name), hint="Write it again.")


def open_parquet(content: Path | bytes, name: str) -> tuple[pl.LazyFrame, int]:
    """Return a lazy scan of the table, and its count of rows."""
    size = content.stat().st_size if isinstance(content, Path) else len(content)
    with parquet_errors(name):
        source = content if isinstance(content, Path) else io.BytesIO(content)
        scan = pl.scan_parquet(source, glob=False)
        scan.collect_schema()
        height: int = scan.select(pl.len()).collect().item()
    if height > max(FREE_ROWS, MOST_ROWS_A_BYTE * size):
        message = f"this would expand from {size:,} bytes to {height:,} rows"
        hint = f"The limit is {MOST_ROWS_A_BYTE} rows to a byte. If it is sound, split it."
        fail("limit", message, Place(name), hint=hint)
    return scan, height
