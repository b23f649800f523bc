"""Sets a stored table's cells beside the right ones, matching rows by their keys."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC
from decimal import Decimal, InvalidOperation
from functools import lru_cache

import polars as pl

from semrules.audit.differences import (
    ABSENT,
    EXTRA,
    MOST_CELLS_NAMED,
    SPELLING,
    ChangedCell,
    Difference,
    largest_of,
    size_of_change,
)
from semrules.columns.values import EXACT
from semrules.data.cells import times
from semrules.data.cells.numbers import Unreadable
from semrules.messages.diagnostics import counted, listed

_HAS, _RIGHT, TURN = "@has", "@right", "@turn"


class CellCheck:
    """Both frames hold text. `kinds` gives each column's type, by which a spelling is told from a value.

    `labels` has the keys of each right row, as a message names them.
    """

    def __init__(
        self,
        file: str,
        has: pl.DataFrame,
        right: pl.DataFrame,
        key: Sequence[str],
        kinds: Mapping[str, str],
        labels: pl.Series,
    ) -> None:
        self.file, self.has, self.right = file, has, right
        self.key, self.kinds, self.labels = key, kinds, labels
        self.rows = self._keyed(has, _HAS).join(
            self._keyed(right, _RIGHT), [*key, TURN], "full", nulls_equal=True
        )
        self.pairs = self.rows.select(_HAS, _RIGHT).drop_nulls().sort(_RIGHT)

    def _keyed(self, frame: pl.DataFrame, place: str) -> pl.DataFrame:
        """Each row's key in one spelling. Rows that repeat a key are numbered, and matched in turn."""
        columns = []
        for name in self.key:
            distinct = frame[name].drop_nulls().unique()
            spelt = [str(_meaning(text, self.kinds.get(name, "text"))) for text in distinct]
            columns.append(frame[name].replace(distinct, pl.Series(spelt, dtype=pl.String)))
        return in_turn(pl.DataFrame(columns).with_row_index(place), self.key)

    @property
    def is_in_order(self) -> bool:
        return self.pairs[_HAS].is_sorted()

    def differences(self) -> list[Difference]:
        return [*self._cells(), *self._absent_rows(), *self._extra_rows()]

    def _cells(self) -> Iterator[Difference]:
        largest: list[ChangedCell] = []
        changed, respelt, example = Counter[str](), Counter[str](), ""
        for name in (name for name in self.right.columns if name in self.has.columns):
            was, should = self.has[name][self.pairs[_HAS]], self.right[name][self.pairs[_RIGHT]]
            cells = pl.DataFrame({"row": self.pairs[_RIGHT], "was": was, "should": should})
            kind, sized = self.kinds.get(name, "text"), []
            for row, found, wanted in cells.filter(was.ne_missing(should)).iter_rows():
                meant = _meaning(found, kind), _meaning(wanted, kind)
                if meant[0] == meant[1]:
                    respelt[name] += 1
                    example = example or f"{found or 'nothing'} for {wanted or 'an empty cell'}"
                else:
                    sized.append((size_of_change(*meant), row, found, wanted))
            changed[name] = len(sized)
            for size, *cell in heapq.nlargest(MOST_CELLS_NAMED, sized, key=lambda one: one[0]):
                largest.append(ChangedCell(name, size, self._changed(name, *cell)))
        yield from largest_of(self.file, largest, changed)
        if count := respelt.total():
            message = (
                f"only the spelling differs in {counted(count, 'cell')} of {listed(respelt)}, "
                f"as with {example}"
            )
            yield {"file": self.file, "message": message, "kind": SPELLING, "count": str(count)}

    def _changed(self, name: str, row: int, was: str | None, should: str | None) -> Difference:
        keys = self.labels[row]
        message = f"{name} for {keys} is {was or 'empty'}, but the record gives {should or 'empty'}"
        return {"file": self.file, "keys": keys, "name": name, "message": message}

    def _absent_rows(self) -> Iterator[Difference]:
        rows = self.rows.filter(pl.col(_HAS).is_null())[_RIGHT].sort()
        named = self.labels[rows[:MOST_CELLS_NAMED]]
        return self._whole_rows(ABSENT, "it lacks the row for {}", list(named), len(rows))

    def _extra_rows(self) -> Iterator[Difference]:
        rows = self.rows.filter(pl.col(_RIGHT).is_null())[_HAS].sort()
        named = [
            ";".join(f"{name}={row[name] or ''}" for name in self.key)
            for row in self.has[rows[:MOST_CELLS_NAMED]].to_dicts()
        ]
        words = "it has a row for {} beyond those that the record gives"
        return self._whole_rows(EXTRA, words, named, len(rows))

    def _whole_rows(
        self, kind: str, words: str, named: Sequence[str], count: int
    ) -> Iterator[Difference]:
        for keys in named:
            yield {"file": self.file, "keys": keys, "message": words.format(keys), "kind": kind}
        if more := count - len(named):
            message = f"{counted(more, 'more row')} of it {'is' if more == 1 else 'are'} {kind}"
            yield {"file": self.file, "message": message, "kind": kind, "count": str(more)}


def in_turn(records: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Numbers the records that are alike in those columns, so that each is matched once."""
    turn = pl.int_range(pl.len())
    if columns:
        # Few tables repeat a record, and looking for one is much quicker than numbering.
        repeats = records.select(columns).hash_rows().n_unique() < records.height
        turn = turn.over(columns) if repeats else pl.zeros(pl.len(), pl.Int64)
    return records.with_columns(turn.alias(TURN))


@lru_cache(maxsize=4096)
def _meaning(text: str | None, kind: str) -> object:
    """The value that a cell spells, or its own text where it spells none of its column's type."""
    if not text or kind == "text":
        return text or None
    try:
        if kind == "number":
            number = Decimal(text.replace("_", "?"))
            is_held = number.is_finite() and -99 < number.adjusted() < 99
            return number.normalize(EXACT) if is_held else text
        if kind == "instant":
            return times.read_instant(text, UTC, month_first=False)[0]
        return times.read_day(text, month_first=False) if kind == "date" else text.strip().lower()
    except (InvalidOperation, Unreadable, OverflowError):
        return text
