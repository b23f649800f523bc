"""This module compares a run's stored records with those from reading its files again."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import polars as pl

from semrules.audit.cell_check import REPEAT, number_repeats
from semrules.audit.differences import MOST_CELLS_NAMED, Difference
from semrules.book.structure import sort_key
from semrules.columns.series import widened
from semrules.columns.values import format_value
from semrules.data.formats.sheet import EDITION, FILE, LINE, PUBLISHED, UNNAMED
from semrules.data.reader import Progress
from semrules.data.records.inputs import Inputs
from semrules.data.records.line_keys import name_lines
from semrules.data.records.pieces import Filter
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted, listed
from semrules.runs.matching_rows import key_ranges

_FRESH, _SIZE = "@fresh", "@size"
_LABELS = {PUBLISHED: "the time of publication", EDITION: "the edition"}
Row = Mapping[str, Any]


class RecordSource(NamedTuple):
    """This is a file or sheet that records come from, under the auditor's name for it.

    The records of an `exact` source must match in line numbers too, and those of a `loose` one only
    in values. An `unpaired` source is on one side alone, so nothing contradicts it.
    """

    name: str
    pairing: Literal["exact", "loose", "unpaired"]


class RowCheck:
    """This class compares two sets of inputs. `origin_of` takes the label of a file or sheet.

    `inconclusive` says that some records or columns are on one side alone, but prove no difference.
    """

    def __init__(
        self, stored: Inputs, fresh: Inputs, origin_of: Callable[[str], RecordSource]
    ) -> None:
        self.stored, self.fresh = stored, fresh
        self.differences: list[Difference] = []
        self.inconclusive = False
        self._labels = list(dict.fromkeys([*stored.files, *fresh.files]))
        self._numbers = {label: number for number, label in enumerate(self._labels)}
        # The last is for a stored record whose file the run does not list.
        self._origins = [*map(origin_of, self._labels), RecordSource("no listed file", "loose")]
        self._labels.append(self._origins[-1].name)
        self._largest: dict[str, list[Row]] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    def compare(self, progress: Progress, *, complete: bool) -> None:
        """`complete` says that every original was read again."""
        tables = dict.fromkeys([*self.stored.columns, *self.fresh.columns])
        parts = [(table, filters) for table in tables for filters in self._ranges(table)]
        for table in tables:
            self._compare_columns(table, complete=complete)
        for done, (table, filters) in enumerate(parts):
            progress("Comparing inputs", done, len(parts))
            self._compare_records(table, filters)
        progress("Comparing inputs", len(parts), len(parts))
        self._list_largest()
        for (table, file), count in (+self._counts).items():
            message = f"the run's {table} differs from it in {counted(count, 'more row')}"
            self.differences.append(
                {"file": file, "table": table, "message": message, "count": str(count)}
            )

    def _columns(self, side: Inputs, table: str) -> list[str]:
        """Leave out columns that a comparison read only for the rules of its other side."""
        known = self.stored.timeline.columns
        return [name for name in side.columns.get(table, ()) if Ref(table, name) in known]

    def _compare_columns(self, table: str, *, complete: bool) -> None:
        """A column that is supplied empty is not the same as one that is not supplied."""
        stored, fresh = self._columns(self.stored, table), self._columns(self.fresh, table)
        for names, others, template in (
            (stored, fresh, "the run has {} of {}, which the files do not give"),
            (fresh, stored, "the files give {} of {}, which the run does not have"),
        ):
            if not (unshared := [name for name in names if name not in others]):
                continue
            self.inconclusive |= not complete
            if complete:
                message = template.format(listed(unshared), table)
                self.differences.append({"file": "run.json", "table": table, "message": message})

    def _ranges(self, table: str) -> list[list[Filter]]:
        """Split the table by its first key, so that neither side is ever wholly in memory."""
        side = max(self.stored, self.fresh, key=lambda side: side.height(table))
        book = side.timeline.book
        keys = [name for name in sort_key(book, table) if name in book.tables[table].required_key]
        return key_ranges(side.pieces.get(table, []), keys[0]) if keys else [[]]

    def _records(self, side: Inputs, table: str, filters: Sequence[Filter]) -> pl.DataFrame:
        """Return the records, with their files numbered alike on both sides."""
        if table not in side.columns:
            return pl.DataFrame()
        book, records = side.timeline.book, side.records(table, filters)
        numbers = [*(self._numbers[label] for label in side.files), len(self._labels) - 1]
        files = records[FILE].fill_null(len(side.files)).clip(0, len(side.files))
        records = records.with_columns(pl.Series(FILE, numbers, pl.UInt32).gather(files))
        records = name_lines(book, book.tables[table], records, self._labels)
        origin = [name for name in (FILE, LINE, PUBLISHED, EDITION) if name in records.columns]
        return pl.DataFrame(
            [widened(records[name]) for name in (*self._columns(side, table), *origin)]
        )

    def _compare_records(self, table: str, filters: Sequence[Filter]) -> None:
        stored, fresh = (self._records(side, table, filters) for side in (self.stored, self.fresh))
        if stored.equals(fresh):
            return
        both = pl.concat([stored, fresh], how="diagonal")
        stored, fresh = both[: stored.height], both[stored.height :]
        stored, fresh = _unmatched(stored, fresh, both.columns)
        values = [name for name in both.columns if name not in (FILE, LINE)]
        is_exact, is_unpaired = self._has_pairing("exact"), self._has_pairing("unpaired")
        # Of records that are alike, those of a paired file take the matches first.
        loose = [
            side.filter(~is_exact).sort(is_unpaired, maintain_order=True)
            for side in (stored, fresh)
        ]
        stored_loose, fresh_loose = _unmatched(loose[0], loose[1], values)
        stored = pl.concat([stored.filter(is_exact), stored_loose])
        fresh = pl.concat([fresh.filter(is_exact), fresh_loose])
        self.inconclusive |= any(side.select(is_unpaired.any()).item() for side in (stored, fresh))
        self._report(table, stored.filter(~is_unpaired), fresh.filter(~is_unpaired))

    def _has_pairing(self, pairing: str) -> pl.Expr:
        numbers = [n for n, origin in enumerate(self._origins) if origin.pairing == pairing]
        return pl.col(FILE).is_in(pl.Series(numbers, dtype=pl.UInt32).implode())

    def _report(self, table: str, stored: pl.DataFrame, fresh: pl.DataFrame) -> None:
        """Join the records by key, keep the largest differences, and count them all."""
        key = list(self.stored.timeline.book.tables[table].key)
        left, right = (number_repeats(side.sort(FILE, LINE), key) for side in (stored, fresh))
        pairs = left.join(right, [*key, REPEAT], "full", suffix=_FRESH, nulls_equal=True)
        file, line = (pl.coalesce(name + _FRESH, name) for name in (FILE, LINE))
        numbers = pairs.select(pl.selectors.numeric().cast(pl.Float64).fill_null(0))
        moves = (
            (numbers[name] - numbers[name + _FRESH]).abs()
            for name, dtype in stored.schema.items()
            if dtype.is_numeric() and name not in (FILE, LINE, *key)
        )
        pairs = pairs.with_columns(pl.max_horizontal(pl.lit(0.0), *moves).alias(_SIZE))
        pairs = pairs.sort(-pl.col(_SIZE), file, line, FILE, LINE)
        rows = [*self._largest.get(table, ()), *pairs.head(MOST_CELLS_NAMED).to_dicts()]
        self._largest[table] = sorted(rows, key=lambda row: -row[_SIZE])[:MOST_CELLS_NAMED]
        for number, count in pairs.group_by(file, maintain_order=True).len().rows():
            self._counts[table, self._origins[number].name] += count

    def _list_largest(self) -> None:
        rows = ((table, row) for table, largest in self._largest.items() for row in largest)
        for table, row in sorted(rows, key=lambda pair: -pair[1][_SIZE]):
            names = [name for name in row if name + _FRESH in row and name != REPEAT]
            old, new = (
                {name: row[name + side] for name in names}
                if row[REPEAT + side] is not None
                else None
                for side in ("", _FRESH)
            )
            self._counts[table, self._origins[(new or old or {})[FILE]].name] -= 1
            key = self.stored.timeline.book.tables[table].key
            self.differences += self._named_cells(table, key, old, new)

    def _named_cells(
        self, table: str, key: Sequence[str], old: Row | None, new: Row | None
    ) -> Iterator[Difference]:
        row = new or old
        assert row
        keys = ";".join(f"{name}={_format_cell(row[name])}" for name in key if row[name] != UNNAMED)
        line, record = f"line {row[LINE]}", f"{table} for {keys}"
        where = {"file": self._origins[row[FILE]].name, "line": str(row[LINE])}
        where |= {"table": table, "keys": keys}
        if not old:
            yield where | {"message": f"{line} gives a row of {record}, which the run lacks"}
        elif not new:
            message = f"the run has a row of {record} from {line}, which the file does not give"
            yield where | {"message": message}
        elif names := [n for n in row if n not in (FILE, LINE) and old[n] != new[n]]:
            for name in names:
                cell = f"{_LABELS[name]} of {table}" if name in _LABELS else f"{table}.{name}"
                message = (
                    f"{line} gives {cell} for {keys} as {_format_cell(new[name])}, "
                    f"but the run has {_format_cell(old[name])}"
                )
                yield where | {"name": name, "message": message}
        else:
            cited = f"{self._labels[old[FILE]]} line {old[LINE]}"
            yield where | {
                "message": f"{line} gives the row of {record}, but the run cites {cited}"
            }


def _unmatched(
    first: pl.DataFrame, second: pl.DataFrame, columns: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the records of each frame that have no equal in the other."""
    first, second = number_repeats(first, columns), number_repeats(second, columns)
    on = [*columns, REPEAT]
    return (
        first.join(second, on, "anti", nulls_equal=True).drop(REPEAT),
        second.join(first, on, "anti", nulls_equal=True).drop(REPEAT),
    )


def _format_cell(cell: Any) -> str:
    return "empty" if cell is None else format_value(cell)
