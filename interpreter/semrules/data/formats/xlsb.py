"""The marks of a binary workbook are not read, so one that has any is refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from zipfile import ZipFile

from semrules.data.formats.marks import MOST_CELLS, Marks

_ROW, _VALUES = 0, range(2, 12)  # types of record
_UNSEEN = {3: "an error value", 11: "an error value", 176: "merged cells"}


def xlsb_marks(archive: ZipFile) -> Callable[[str], Marks]:
    """Check every sheet, and return a function that gives empty marks for any of them."""
    for name in archive.namelist():
        if name.rpartition("/")[0] == "xl/worksheets" and name.endswith(".bin"):
            extent, row = Marks(), 0
            for kind, body in _records(archive.read(name)):
                if kind in _UNSEEN:
                    raise ValueError(f"it is an xlsb file with {_UNSEEN[kind]}")
                if kind == _ROW:
                    row = int.from_bytes(body[:4], "little")
                elif kind in _VALUES:
                    extent.reach(row, int.from_bytes(body[:4], "little"))
            if extent.height * extent.width > MOST_CELLS:
                raise ValueError(f"a sheet may span at most {MOST_CELLS:,} cells")
    return lambda _: Marks()


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record has a type and a size, written seven bits to a byte, and then its body."""
    at = 0
    while at < len(content):
        head = []
        for _ in range(2):
            number, shift, more = 0, 0, True
            while more and shift < 28:
                number, more = number | (content[at] & 0x7F) << shift, content[at] > 0x7F
                at, shift = at + 1, shift + 7
            head.append(number)
        yield head[0], content[at : at + head[1]]
        at += head[1]
