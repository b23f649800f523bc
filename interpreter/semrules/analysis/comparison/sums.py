"""This module adds up a slice's amounts for each party, owner and month."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from operator import mul

import polars as pl

from semrules.columns.scaling import fits_int64
from semrules.columns.series import broadcast, null_scalar, select_where
from semrules.columns.sort_keys import KeyIndex
from semrules.columns.vectors import Vector


class GroupSums:
    """The rows are grouped once, by some `labels` that may be empty, for all the amounts of a table."""

    def __init__(self, labels: Mapping[str, Vector], height: int) -> None:
        terms = []
        for label in (label for label in labels.values() if label.data.count()):
            cells = label.narrow.data
            if cells.has_nulls():
                terms.append(Vector(cells.is_null()))
                cells = cells.fill_null(cells.drop_nulls()[:1])
            terms.append(label.narrow.with_data(cells))
        index = KeyIndex([term for term in terms if len(term.data) > 1], height)
        self._codes, self._height = index.codes, height
        sizes = self._codes.to_frame("code").group_by("code").len().sort("code")
        self._sizes, rows = sizes["len"], index.row_of_code[sizes["code"]]
        self._labels = {
            name: broadcast(cells.take(rows).values, len(rows)) for name, cells in labels.items()
        }

    def of(
        self, amounts: Mapping[str, Vector], counted: pl.Series, masks: Mapping[str, pl.Series]
    ) -> pl.DataFrame:
        """Return each group's labels, its sums of the `counted` amounts, and its counts of each mask."""
        held = {name: self._summable(cells) for name, cells in amounts.items()}
        # Both sides often share their cells, and those are then added up once.
        columns = {str(id(cells)): cells.data for cells in held.values()}
        if not counted.all():
            counted = broadcast(counted, self._height)
            columns = {
                name: select_where(counted, cells, null_scalar(cells.dtype))
                for name, cells in columns.items()
            }
        mixed = {name: mask for name, mask in masks.items() if mask.any() and not mask.all()}
        frame = pl.DataFrame(
            {name: broadcast(cells, self._height) for name, cells in (columns | mixed).items()}
        )
        sums = frame.with_columns(code=self._codes).group_by("code").sum().sort("code")
        totals = {
            name: Vector(sums[str(id(cells))], None, cells.scale).wide.data
            for name, cells in held.items()
        }
        counts = {
            name: sums[name] if name in mixed else self._sizes * int(mask.any())
            for name, mask in masks.items()
        }
        return pl.DataFrame(self._labels | totals | counts)

    def _summable(self, amounts: Vector) -> Vector:
        size = partial(mul, self._height)
        if fits_int64(size, amounts.narrow):
            return amounts.narrow
        return amounts.at_min_scale if fits_int64(size, amounts.at_min_scale) else amounts.wide
