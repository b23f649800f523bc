"""This module sums, averages or counts results in groups of rows, exactly."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, Literal

import polars as pl
from attrs import evolve

from semrules.analysis.review.cells import (
    doubt_of,
    gap_of,
    group_of,
    is_missing,
    present_on,
    value_of,
)
from semrules.analysis.review.question import Grouping
from semrules.book.model import Column, Rulebook
from semrules.book.presentation import presentation_of
from semrules.columns.values import EXACT, PLACES
from semrules.columns.vectors import dtype_of
from semrules.data.writing.spelling import as_text, without_unnamed
from semrules.language.calendar import WEEKDAYS
from semrules.language.types import NUMBER
from semrules.messages.diagnostics import Place, fail
from semrules.results.review import (
    KEYS,
    NOTE,
    ROWS,
    SHARE_OF_ROWS,
    SIDE_SUFFIXES,
    Measure,
    ReviewTable,
    gaps_note,
)

MISSING, NOT_APPLICABLE = "missing", "not applicable"
_LAST_PLACE = Decimal(1).scaleb(-PLACES)
Sums = dict[str, Any]  # of one group


def values_of(column: Column) -> list[str]:
    """Return the values of which a result has shares, or an empty list if it has none."""
    if column.type.kind == "boolean":
        return ["true", "false"]
    if column.type_name == "flag" and not column.summary:
        return ["1", "0"]
    return sorted(column.type.choices or ())


def short_names(columns: Sequence[Column], taken: Collection[str]) -> dict[Column, str]:
    """Name each result without its table, unless that name is another's or is `taken`."""
    names = [*(column.ref.name for column in columns), *taken, ROWS, SHARE_OF_ROWS, KEYS, NOTE]
    return {c: c.ref.name if names.count(c.ref.name) == 1 else str(c.ref) for c in columns}


def _ways(book: Rulebook, column: Column) -> list[Literal["sum", "mean"]]:
    """A number for which the rulebook declares no summary has a mean, and a sum unless it is a rate."""
    if column.is_summed or (_is_a_volume(book, column) and not column.summary):
        return ["sum"]
    is_rate = column.type.unit and any(power < 0 for _, power in column.type.unit.powers)
    return ["mean"] if column.summary or is_rate else ["sum", "mean"]


def _is_a_volume(book: Rulebook, column: Column) -> bool:
    return str(column.ref) in presentation_of(book).volumes


class GroupTotals:
    """This class adds up the frames of one table. With no `groupings`, all its rows are one group."""

    def __init__(
        self, book: Rulebook, columns: Sequence[Column], groupings: Sequence[Grouping], sides: range
    ) -> None:
        self.book, self.columns, self.sides = book, columns, sides
        self.groups = [name for g in groupings for name in (group_of(g), gap_of(group_of(g)))]
        self._parts: list[pl.DataFrame] = []
        for column in (c for c in columns if c.type.kind != "number" and not values_of(c)):
            message = f"{column.ref} is no number, answer or choice, so it cannot be totalled"
            hint = "Group by it with --by, or list its rows with --where or --sample."
            fail("type", message, Place("NAME"), hint=hint)

    def add(self, frame: pl.DataFrame) -> None:
        cells = {f"{ROWS} {side}": pl.col(present_on(side)) for side in self.sides}
        for column in self.columns:
            cells |= self._shares(frame, column) if values_of(column) else self._amounts(column)
            cells[doubt_of(column)] = pl.col(doubt_of(column))
        rows = frame.select(*self.groups, pl.lit(True).alias(ROWS), **cells)
        self._parts.append(self._summed(rows))

    def _summed(self, rows: pl.DataFrame) -> pl.DataFrame:
        summed = rows.group_by(self.groups).sum() if self.groups else rows.sum()
        return summed.with_columns(pl.selectors.unsigned_integer().cast(pl.Int64))

    def _shares(self, frame: pl.DataFrame, column: Column) -> dict[str, pl.Expr]:
        counts: dict[str, pl.Expr] = {}
        for name in (value_of(column, side) for side in self.sides):
            texts = pl.lit(as_text(frame[name]))
            counts |= {f"{name}={value}": texts.eq_missing(value) for value in values_of(column)}
            counts[gap_of(name)] = pl.col(gap_of(name))
        return counts

    def _amounts(self, column: Column) -> dict[str, pl.Expr]:
        """As in a comparison's own totals, a cell that one side lacks is counted for neither.

        A row that only one run has is counted for that run, and one in doubt for the baseline.
        """
        names = [value_of(column, side) for side in self.sides]
        is_gap = is_missing(column, self.sides)
        if "mean" in _ways(self.book, column):
            lacks = (
                pl.col(names[side]).is_null() & pl.col(present_on(side)) for side in self.sides
            )
            is_gap |= pl.any_horizontal(pl.col(names).is_not_null()) & pl.any_horizontal(lacks)
        amounts = {name: pl.when(~is_gap | pl.col(doubt_of(column))).then(name) for name in names}
        counts = {f"{name}#": values.is_not_null() for name, values in amounts.items()}
        return {**amounts, **counts, f"@gaps {column.ref.name}": is_gap}

    def sums(self) -> dict[tuple[Any, ...], Sums]:
        rows = self._summed(pl.concat(self._parts)).to_dicts() if self._parts else []
        return {tuple(row[name] for name in self.groups): row for row in rows if row[ROWS]}

    def figures(self, column: Column, name: str, groups: Sequence[Sums | None]) -> Figures:
        """Return a result's measures, each with its figure in every group; and each group's gaps."""
        sides = [value_of(column, side) for side in self.sides]
        found: dict[Measure, list[Decimal | None]] = {}
        doubts = doubts_in(column, groups)
        if values := values_of(column):
            gaps = [max(sums[gap_of(side)] for side in sides) if sums else 0 for sums in groups]
            for value in (*values, NOT_APPLICABLE, MISSING):
                shares = [[_share(sums, column, s, value) for s in self.sides] for sums in groups]
                if value in values or any(share for group in shares for share in group):
                    heading = name if value in ("true", "1") else f"{name}={value}"
                    measure = Measure(heading, column, "share", value=value)
                    found |= self._by_side(measure, shares, doubts)
            return found, gaps
        for how in _ways(self.book, column):
            is_declared = bool(column.summary) or _is_a_volume(self.book, column)
            measure = Measure(
                name if is_declared else f"{name}_{how}", column, how, is_declared=is_declared
            )
            amounts = [_amounts(sums, column, sides, how) for sums in groups]
            found |= self._by_side(measure, amounts, doubts)
        return found, [sums[f"@gaps {column.ref.name}"] if sums else 0 for sums in groups]

    def _by_side(
        self, measure: Measure, groups: Sequence[Sequence[Decimal | None]], doubts: Sequence[int]
    ) -> Iterator[tuple[Measure, list[Decimal | None]]]:
        """As in a comparison's own totals, one cell in doubt leaves the alternative unknown."""
        if len(self.sides) == 1:
            yield measure, [group[0] for group in groups]
            return
        groups = [(a, None if doubt else b) for (a, b), doubt in zip(groups, doubts, strict=True)]
        changes = [None if a is None or b is None else EXACT.subtract(b, a) for a, b in groups]
        figures = [group[0] for group in groups], [group[1] for group in groups], changes
        for side, column in zip(SIDE_SUFFIXES, figures, strict=True):
            yield evolve(measure, name=f"{measure.name}_{side}", side=side), column


Figures = tuple[dict[Measure, list[Decimal | None]], list[int]]


def doubts_in(column: Column, groups: Sequence[Sums | None]) -> list[int]:
    return [sums[doubt_of(column)] if sums else 0 for sums in groups]


def _ratio(part: Decimal | int, whole: int) -> Decimal:
    return EXACT.quantize(EXACT.divide(Decimal(part), whole), _LAST_PLACE)


def _share(sums: Sums | None, column: Column, side: int, value: str) -> Decimal | None:
    """A value's share is unknown in a group whose cells are missing wherever the result applies."""
    if not sums or not (rows := sums[f"{ROWS} {side}"]):
        return None
    name = value_of(column, side)
    counts = {known: sums[f"{name}={known}"] for known in values_of(column)}
    known, missing = sum(counts.values()), sums[gap_of(name)]
    if value in counts and missing and not known:
        return None
    return _ratio(
        (counts | {MISSING: missing, NOT_APPLICABLE: rows - known - missing})[value], rows
    )


def _amounts(
    sums: Sums | None, column: Column, sides: Sequence[str], how: str
) -> list[Decimal | None]:
    """There is no figure where no cell has a value, or only zeros stand beside missing cells."""
    if not sums or not any(sums[f"{side}#"] for side in sides):
        return [None] * len(sides)
    if sums[f"@gaps {column.ref.name}"] > sums[doubt_of(column)] and not any(
        sums[side] for side in sides
    ):
        return [None] * len(sides)
    if how == "mean":
        return [_ratio(sums[s], sums[f"{s}#"]) if sums[f"{s}#"] else None for s in sides]
    return [sums[side] for side in sides]


def grouped_table(
    book: Rulebook, totals: Sequence[GroupTotals], groupings: Sequence[Grouping]
) -> ReviewTable:
    """Set the groups of several tables side by side. The rows that are counted are the first's."""
    sums = [part.sums() for part in totals]
    order = sorted({group for part in sums for group in part}, key=_place_of_group)
    labels = {
        g.name: _labels(book, g, [key[2 * n : 2 * n + 2] for key in order])
        for n, g in enumerate(groupings)
    }
    rows = [sums[0][group][ROWS] if group in sums[0] else 0 for group in order]
    columns = {**labels, ROWS: pl.Series(rows, dtype=pl.Int64)}
    names = short_names([column for part in totals for column in part.columns], labels)
    if groupings and any(map(values_of, totals[0].columns)):
        columns[SHARE_OF_ROWS] = _decimals([_ratio(count, sum(rows) or 1) for count in rows])
    measures, gaps, notes_of_results = list[Measure](), {}, []
    for part, found in zip(totals, sums, strict=True):
        groups = list(map(found.get, order))
        for column in part.columns:
            figures, missing = part.figures(column, names[column], groups)
            doubts = doubts_in(column, groups)
            measures += figures
            for measure, values in figures.items():
                columns[measure.name] = _decimals(values)
                columns[measure.gaps] = pl.Series(missing, dtype=pl.Int64)
                columns[measure.doubts] = pl.Series(doubts, dtype=pl.Int64)
            gaps[names[column]] = missing
            notes_of_results.append(list(map(partial(_note, names[column]), missing, doubts)))
    columns |= {
        f"{name}_missing": pl.Series(counts, dtype=pl.Int64) for name, counts in gaps.items()
    }
    notes = ["; ".join(filter(None, of_row)) for of_row in zip(*notes_of_results, strict=True)]
    columns[NOTE] = pl.Series([note or None for note in notes], dtype=pl.String)
    table, missing_cells = totals[0].columns[0].ref.table, sum(map(sum, gaps.values()))
    return ReviewTable(
        pl.DataFrame(columns), list(labels), measures, table, missing_cells=missing_cells
    )


def _note(name: str, gaps: int, doubts: int) -> str:
    return f"{name}: {gaps_note(gaps, doubts)}" if gaps else ""


def _decimals(numbers: Sequence[Decimal | None]) -> pl.Series:
    texts = [None if number is None else f"{number:f}" for number in numbers]
    return pl.Series(texts, dtype=pl.String).cast(dtype_of(NUMBER))


def _place_of_group(group: Sequence[Any]) -> list[tuple[bool, bool, Any]]:
    pairs = zip(group[::2], group[1::2], strict=True)
    return [(is_gap, value is None, 0 if value is None else value) for value, is_gap in pairs]


def _labels(book: Rulebook, grouping: Grouping, cells: Sequence[Sequence[Any]]) -> pl.Series:
    """A group keeps its type, unless some rows fall in none."""
    values = [value for value, _ in cells]
    if grouping.name == "weekday" and grouping.kind == "clock":
        values = [value and WEEKDAYS[value - 1] for value in values]
    elif grouping.kind == "span" and book.calendar.spans[grouping.name].minutes:
        values = [value and value.astimezone(book.calendar.zone).isoformat() for value in values]
    labels = without_unnamed(pl.Series(values))
    if None not in values:
        return labels
    gaps = pl.Series([f"({MISSING if is_gap else NOT_APPLICABLE})" for _, is_gap in cells])
    return as_text(labels).fill_null(gaps)
