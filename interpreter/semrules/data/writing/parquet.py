"""This module writes a Parquet file from columns that were each encoded on their own.

Polars does the encoding, but it cannot add rows to a file, or use one encoded column in two files.
A Parquet file is a series of column chunks with a footer that says where each lies, so the chunks
are copied as they are, and only the footer is put together here.
"""

from __future__ import annotations

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import IO, NamedTuple

import polars as pl

from semrules.data.writing.thrift import I64, LIST, STRUCT, Struct, read_struct, write_struct

ROW_GROUP = 262_144  # rows
_MAGIC = b"PAR1"

# These are the numbers of fields in the format's own definition, parquet.thrift.
_FILE_ROWS, _FILE_ROW_GROUPS = 3, 4
_GROUP_CHUNKS, _GROUP_BYTES, _GROUP_ROWS = 1, 2, 3
_CHUNK_OFFSET, _CHUNK_METADATA = 2, 3
_PATH, _VALUES, _PLAIN_SIZE, _STORED_SIZE, _DATA_PAGE, _DICTIONARY_PAGE = 3, 5, 6, 7, 9, 11
_STATISTICS = (
    12  # any later field, such as a Bloom filter's place, refers to bytes that are not copied
)


class Chunk(NamedTuple):
    """A chunk is one column of one row group. The offsets in its `metadata` are from its own start."""

    content: bytes
    metadata: Struct


class ParquetColumn(NamedTuple):
    dtype: pl.DataType
    chunks: list[Chunk]


def encode_parquet(frame: pl.DataFrame) -> dict[str, ParquetColumn]:
    """Encode each column. Frames of one height are split into the same row groups."""
    columns = {name: ParquetColumn(dtype, []) for name, dtype in frame.schema.items()}
    for rows in frame.iter_slices(ROW_GROUP):
        file = _as_file(rows.rechunk())
        (group,) = row_groups(file)
        for name, column in columns.items():
            column.chunks.append(read_chunk(file, group[name]))
    return columns


def _as_file(frame: pl.DataFrame) -> BytesIO:
    frame.write_parquet(file := BytesIO(), row_group_size=ROW_GROUP, compression_level=1)
    return file


def _footer(file: IO[bytes]) -> Struct:
    file.seek(-8, 2)
    size = int.from_bytes(file.read(4), "little")
    file.seek(-8 - size, 2)
    return read_struct(BytesIO(file.read(size)))


def row_groups(file: IO[bytes]) -> list[dict[str, Struct]]:
    """Return the metadata of each row group's chunks, by the name of their column."""
    groups = (group[_GROUP_CHUNKS][1][1] for group in _footer(file)[_FILE_ROW_GROUPS][1][1])
    described = ([chunk[_CHUNK_METADATA][1] for chunk in chunks] for chunks in groups)
    return [{chunk[_PATH][1][1][0].decode(): chunk for chunk in chunks} for chunks in described]


def rows_in(metadata: Struct) -> int:
    return int(metadata[_VALUES][1])


def read_chunk(file: IO[bytes], metadata: Struct) -> Chunk:
    start = metadata.get(_DICTIONARY_PAGE, metadata[_DATA_PAGE])[1]
    file.seek(start)
    return Chunk(file.read(metadata[_STORED_SIZE][1]), _moved(metadata, -start))


def _moved(metadata: Struct, distance: int) -> Struct:
    kept = {number: field for number, field in metadata.items() if number <= _STATISTICS}
    pages = kept.keys() & {_DATA_PAGE, _DICTIONARY_PAGE}
    return kept | {page: (I64, kept[page][1] + distance) for page in pages}


class ParquetFile:
    """Every `append` must give the same columns. The file is complete once it is closed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._schema: dict[str, pl.DataType] = {}
        self._groups: list[Struct] = []

    def append(self, columns: Mapping[str, ParquetColumn]) -> None:
        schema = {name: column.dtype for name, column in columns.items()}
        assert list(schema.items()) == list((self._schema or schema).items())
        self._schema = schema
        with self.path.open("ab") as file:
            file.write(b"" if file.tell() else _MAGIC)
            for chunks in zip(*(column.chunks for column in columns.values()), strict=True):
                (rows,) = {rows_in(chunk.metadata) for chunk in chunks}
                placed = [_append_chunk(file, chunk) for chunk in chunks]
                size = sum(chunk.metadata[_PLAIN_SIZE][1] for chunk in chunks)
                self._groups.append(
                    {
                        _GROUP_CHUNKS: (LIST, (STRUCT, placed)),
                        _GROUP_BYTES: (I64, size),
                        _GROUP_ROWS: (I64, rows),
                    }
                )

    def close(self) -> None:
        """Write the footer. That of an empty table has all but the row groups."""
        footer = _footer(_as_file(pl.DataFrame(schema=self._schema)))
        footer[_FILE_ROWS] = I64, sum(group[_GROUP_ROWS][1] for group in self._groups)
        footer[_FILE_ROW_GROUPS] = LIST, (STRUCT, self._groups)
        write_struct(written := bytearray(), footer)
        with self.path.open("ab") as file:
            file.write(written + len(written).to_bytes(4, "little") + _MAGIC)


def _append_chunk(file: IO[bytes], chunk: Chunk) -> Struct:
    start = file.tell()
    file.write(chunk.content)
    return {_CHUNK_OFFSET: (I64, start), _CHUNK_METADATA: (STRUCT, _moved(chunk.metadata, start))}
