"""This module compares a stored table's cells with the recomputed ones, matching rows by key."""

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
    size_of_change,
    top_changes,
)
from semrules.columns.values import EXACT
from semrules.data.cells import times
from semrules.data.cells.numbers import Unreadable
from semrules.messages.diagnostics import counted, listed

_STORED, _EXPECTED, REPEAT = "@has", "@right", "@turn"


class CellCheck:
    """This class compares two frames of text. `labels` names each expected row's keys.

    `kinds` gives each column's type, which tells a changed spelling from a changed value.
    """

    def __init__(
        self,
        file: str,
        stored: pl.DataFrame,
        expected: pl.DataFrame,
        key: Sequence[str],
        kinds: Mapping[str, str],
        labels: pl.Series,
    ) -> None:
        self.file, self.stored, self.expected = file, stored, expected
        self.key, self.kinds, self.labels = key, kinds, labels
        self.rows = self._keyed(stored, _STORED).join(
            self._keyed(expected, _EXPECTED), [*key, REPEAT], "full", nulls_equal=True
        )
        self.pairs = self.rows.select(_STORED, _EXPECTED).drop_nulls().sort(_EXPECTED)

    def _keyed(self, frame: pl.DataFrame, index_name: str) -> pl.DataFrame:
        """Return each row's key in canonical form. Repeats are numbered, to match in order."""
        columns = []
        for name in self.key:
            distinct = frame[name].drop_nulls().unique()
            canonical = [str(_parse_cell(text, self.kinds.get(name, "text"))) for text in distinct]
            columns.append(frame[name].replace(distinct, pl.Series(canonical, dtype=pl.String)))
        return number_repeats(pl.DataFrame(columns).with_row_index(index_name), self.key)

    @property
    def is_in_order(self) -> bool:
        return self.pairs[_STORED].is_sorted()

    def differences(self) -> list[Difference]:
        return [*self._cells(), *self._absent_rows(), *self._extra_rows()]

    def _cells(self) -> Iterator[Difference]:
        largest: list[ChangedCell] = []
        changed, respelt, example = Counter[str](), Counter[str](), ""
        for name in (name for name in self.expected.columns if name in self.stored.columns):
            old = self.stored[name][self.pairs[_STORED]]
            new = self.expected[name][self.pairs[_EXPECTED]]
            cells = pl.DataFrame({"row": self.pairs[_EXPECTED], "was": old, "should": new})
            kind, sized = self.kinds.get(name, "text"), []
            for row, found, wanted in cells.filter(old.ne_missing(new)).iter_rows():
                values = _parse_cell(found, kind), _parse_cell(wanted, kind)
                if values[0] == values[1]:
                    respelt[name] += 1
                    example = example or f"{found or 'nothing'} for {wanted or 'an empty cell'}"
                else:
                    sized.append((size_of_change(*values), row, found, wanted))
            changed[name] = len(sized)
            for size, *cell in heapq.nlargest(MOST_CELLS_NAMED, sized, key=lambda item: item[0]):
                largest.append(ChangedCell(name, size, self._changed(name, *cell)))
        yield from top_changes(self.file, largest, changed)
        if count := respelt.total():
            message = (
                f"only the spelling differs in {counted(count, 'cell')} of {listed(respelt)}, "
                f"as with {example}"
            )
            yield {"file": self.file, "message": message, "kind": SPELLING, "count": str(count)}

    def _changed(self, name: str, row: int, old: str | None, new: str | None) -> Difference:
        keys = self.labels[row]
        message = f"{name} for {keys} is {old or 'empty'}, but the record gives {new or 'empty'}"
        return {"file": self.file, "keys": keys, "name": name, "message": message}

    def _absent_rows(self) -> Iterator[Difference]:
        rows = self.rows.filter(pl.col(_STORED).is_null())[_EXPECTED].sort()
        named = self.labels[rows[:MOST_CELLS_NAMED]]
        return self._whole_rows(ABSENT, "it lacks the row for {}", list(named), len(rows))

    def _extra_rows(self) -> Iterator[Difference]:
        rows = self.rows.filter(pl.col(_EXPECTED).is_null())[_STORED].sort()
        named = [
            ";".join(f"{name}={row[name] or ''}" for name in self.key)
            for row in self.stored[rows[:MOST_CELLS_NAMED]].to_dicts()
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


def number_repeats(records: pl.DataFrame, columns: Sequence[str]) -> pl.DataFrame:
    """Number the records that are equal in those columns, so that each is matched once."""
    turn = pl.int_range(pl.len())
    if columns:
        # Few tables repeat a record, and looking for one is much quicker than numbering.
        repeats = records.select(columns).hash_rows().n_unique() < records.height
        turn = turn.over(columns) if repeats else pl.zeros(pl.len(), pl.Int64)
    return records.with_columns(turn.alias(REPEAT))


@lru_cache(maxsize=4096)
def _parse_cell(text: str | None, kind: str) -> object:
    """Return a cell's value, or its text if that is not valid for its column's type."""
    if not text or kind == "text":
        return text or None
    try:
        if kind == "number":
            number = Decimal(text.replace("_", "?"))
            in_range = number.is_finite() and -99 < number.adjusted() < 99
            return number.normalize(EXACT) if in_range else text
        if kind == "instant":
            return times.read_instant(text, UTC, month_first=False)[0]
        return times.read_day(text, month_first=False) if kind == "date" else text.strip().lower()
    except (InvalidOperation, Unreadable, OverflowError):
        return text
