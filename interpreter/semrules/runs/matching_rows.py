"""Two runs may have different rows. This module matches them by key, in bounded memory.

Each side's slices are put in a `Spool` as they are computed. They are then read back together, a
range of their first key at a time.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import polars as pl

from semrules.book.model import Rulebook
from semrules.book.structure import sort_key
from semrules.columns.series import broadcast
from semrules.columns.sort_keys import is_strictly_ascending
from semrules.columns.values import NOT_APPLICABLE
from semrules.columns.vectors import Vector
from semrules.data.formats.sheet import UNNAMED
from semrules.data.records import inputs
from semrules.data.records.pieces import Filter, Piece
from semrules.data.writing.folders import cannot_write
from semrules.engine.slicing import partition

PRESENT = "@present"  # whether a side has the row


class Spool:
    """A spool keeps frames in temporary files, by the name of their table, until it is dropped."""

    def __init__(self) -> None:
        self.pieces: dict[str, list[Piece]] = {}
        try:
            self._folder = tempfile.TemporaryDirectory(prefix="semrules-")
        except OSError as error:
            cannot_write(Path(tempfile.gettempdir()), error)

    def stored(self, frame: pl.DataFrame) -> Piece:
        """Write a frame. Any thread may do so, and the piece is then given to `add` in its turn."""
        try:
            with tempfile.NamedTemporaryFile(dir=self._folder.name, delete=False) as file:
                path = Path(file.name)
        except OSError as error:
            cannot_write(Path(self._folder.name), error)
        inputs.write_piece(frame, path)
        return Piece(path, frame.height)

    def add(self, table: str, piece: Piece) -> None:
        self.pieces.setdefault(table, []).append(piece)

    def frames(self) -> Iterator[pl.DataFrame]:
        return (piece.select([]) for piece in chain(*self.pieces.values()))


def key_ranges(pieces: Sequence[Piece], column: str) -> list[list[Filter]]:
    """Split records by the values of a key, so that each range has about a slice's worth."""
    if sum(piece.height for piece in pieces) <= partition.SLICE_ROWS:
        return [[]]
    step = max(1, partition.SLICE_ROWS // inputs.SAMPLED)
    return ranges_between(column, sorted(inputs.sample(pieces, column, scattered=True))[step::step])


def ranges_between(column: str, cuts: Sequence[Any]) -> list[list[Filter]]:
    edges = pairwise([None, *sorted(set(cuts)), None])
    return [[Filter(column, None, low, high, high_included=False)] for low, high in edges]


def shared_key(books: Sequence[Rulebook], table: str) -> list[str]:
    """Return the key by which rows are matched, in its order of sorting. It has any line key."""
    return max((sort_key(book, table) for book in books if table in book.tables), key=len)


def key_columns(frame: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Select a shared key. In a rulebook that lacks the line key, every line is unnamed."""
    return frame.select(name if name in frame else pl.lit(UNNAMED).alias(name) for name in key)


def with_cells(keys: pl.DataFrame, cells: Mapping[str, Vector]) -> pl.DataFrame:
    """Add columns of cells to a frame, in the form that `cells_of` reads back."""
    columns = {name: vector.values for name, vector in cells.items() if not vector.all_absent}
    columns |= {
        f"{n}?": vector.reasons for n, vector in cells.items() if vector.reasons is not None
    }
    return keys.with_columns(**{n: broadcast(cell, keys.height) for n, cell in columns.items()})


def cells_of(frame: pl.DataFrame, name: str, dtype: pl.DataType) -> Vector:
    """Read back a column of cells. It does not apply in a row that this side lacks."""
    values = frame[name] if name in frame else broadcast(pl.Series([None], dtype=dtype), len(frame))
    if not values.has_nulls():
        return Vector(values)
    stored = pl.col(f"{name}?") if f"{name}?" in frame else pl.lit(None, pl.Int64)
    codes = pl.when(pl.lit(values).is_null()).then(stored.fill_null(NOT_APPLICABLE.code))
    return Vector(values, frame.select(codes.otherwise(0).cast(pl.Int64)).to_series())


def matched_batches(
    spools: Sequence[Spool], table: str, key: Sequence[str], also: Sequence[str] = ()
) -> Iterator[list[pl.DataFrame]]:
    """Yield what `matched` gives for each range of a table's rows."""
    sides = [spool.pieces.get(table, []) for spool in spools]
    for filters in key_ranges([*sides[0], *(sides[-1] if sides[1:] else ())], key[0]):
        frames = [
            pl.concat(parts, how="diagonal") if parts else None
            for pieces in sides
            for parts in [[p.select(filters) for p in pieces if p.may_pass(filters)]]
        ]
        if any(frame is not None and frame.height for frame in (frames[0], frames[-1])):
            yield matched(frames, key, also)


def matched(
    frames: Sequence[pl.DataFrame | None], key: Sequence[str], also: Sequence[str] = ()
) -> list[pl.DataFrame]:
    """Give every frame the rows that the first or the last has, in key order, and mark its own.

    Rows match only if they agree in the columns `also` too. At least one frame must be given.
    """
    on = [*key, *also]
    empty = next(frame for frame in frames if frame is not None).select(on).clear()
    sides = [(empty if f is None else f).with_columns(pl.lit(True).alias(PRESENT)) for f in frames]
    rows = sides[0].select(on)
    if not rows.equals(sides[-1].select(on)):
        rows = pl.concat([rows, sides[-1].select(on)]).unique().sort(on)
    elif not is_strictly_ascending([rows[name] for name in key]):
        rows = rows.sort(on)
    return [
        side
        if rows.equals(side.select(on))
        else rows.join(side, on, "left", nulls_equal=True, maintain_order="left").with_columns(
            pl.col(PRESENT).fill_null(False)
        )
        for side in sides
    ]
