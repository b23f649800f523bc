"""This module counts a comparison's cells that lose their value, or lack one on both sides."""

from __future__ import annotations

from collections import Counter

import polars as pl
from attrs import define, field

from semrules.columns.series import broadcast
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE, absent_of
from semrules.columns.vectors import Vector
from semrules.language.tree import Ref
from semrules.messages.message import Message
from semrules.runs.tables import Tally

Reasons = Counter[tuple[Ref, int]]  # cells, by column and by the code of why they are absent


@define
class Gaps:
    """These counts are summed over the slices. A run omits any column that is not `covered`."""

    covered: set[Ref] = field(factory=set)
    lost: Reasons = field(factory=Counter)
    on_both_sides: Reasons = field(factory=Counter)

    def add(self, other: Gaps) -> None:
        self.covered |= other.covered
        self.lost.update(other.lost)
        self.on_both_sides.update(other.on_both_sides)

    def note_coverage(self, ref: Ref, tally: Tally) -> None:
        if tally.values or any(code < FIRST_UNCOVERED_CODE for code in tally.reasons):
            self.covered.add(ref)

    def note(self, ref: Ref, before: Vector, after: Vector, reached: pl.Series) -> None:
        """Count the absent cells in `reached`, the mask of rows that the change could reach."""
        absent = reached & (after.codes > NOT_APPLICABLE.code)
        for reasons, earlier in (
            (self.lost, before.codes == 0),
            (self.on_both_sides, before.codes > NOT_APPLICABLE.code),
        ):
            if (rows := absent & earlier).any():
                counts = broadcast(after.codes, len(rows)).filter(rows).value_counts()
                reasons.update({(ref, code): count for code, count in counts.rows()})

    def not_computed(self) -> dict[Ref, Message]:
        """Return the columns that the change could reach and the data does not cover, with why."""
        by_count = sorted(self.on_both_sides, key=lambda key: (self.on_both_sides[key], key[1]))
        return {ref: absent_of(code).message for ref, code in by_count if ref not in self.covered}

    def by_reason(self, reasons: Reasons) -> dict[Message, int]:
        """Count the cells of the covered columns for each reason, from the commonest down."""
        counts: Counter[int] = Counter()
        for (ref, code), count in reasons.items():
            if ref in self.covered:
                counts[code] += count
        order = sorted(counts, key=lambda code: (counts[code], code), reverse=True)
        return {absent_of(code).message: counts[code] for code in order}
