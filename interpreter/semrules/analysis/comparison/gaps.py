"""The cells of a comparison that have no value: those that lose it, and those that neither side has."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import polars as pl
from attrs import define, field

from semrules.columns.series import broadcast
from semrules.columns.values import FIRST_UNCOVERED_CODE, NOT_APPLICABLE, absent_of
from semrules.columns.vectors import Vector
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted, listed

Reasons = Counter[tuple[Ref, int]]  # cells, by column and by the code of why they are absent


@define
class Gaps:
    """Added up over the slices. A column that is not `covered` is one that a run leaves out."""

    covered: set[Ref] = field(factory=set)
    lost: Reasons = field(factory=Counter)
    on_both_sides: Reasons = field(factory=Counter)

    def add(self, other: Gaps) -> None:
        self.covered |= other.covered
        self.lost.update(other.lost)
        self.on_both_sides.update(other.on_both_sides)

    def note_cover(self, ref: Ref, cells: Vector) -> None:
        if ((cells.codes < FIRST_UNCOVERED_CODE) & (cells.codes != NOT_APPLICABLE.code)).any():
            self.covered.add(ref)

    def note(self, ref: Ref, before: Vector, after: Vector, reached: pl.Series) -> None:
        """`reached` marks, among all the rows, those that the change could reach."""
        absent = reached & (after.codes > NOT_APPLICABLE.code)
        for reasons, earlier in (
            (self.lost, before.codes == 0),
            (self.on_both_sides, before.codes > NOT_APPLICABLE.code),
        ):
            if (rows := absent & earlier).any():
                counts = broadcast(after.codes, len(rows)).filter(rows).value_counts()
                reasons.update({(ref, code): count for code, count in counts.rows()})

    def to_json(self) -> dict[str, dict[str, int]]:
        return {
            "lost_because": self._by_reason(self.lost),
            "missing_on_both_sides": self._by_reason(self.on_both_sides),
        }

    def not_computed(self) -> dict[Ref, str]:
        """The columns that the change could reach and the data does not cover, each with why."""
        by_count = sorted(
            self.on_both_sides.items(), key=lambda item: (item[1], absent_of(item[0][1]).reason)
        )
        return {
            ref: absent_of(code).reason for (ref, code), _ in by_count if ref not in self.covered
        }

    def _by_reason(self, reasons: Reasons) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for (ref, code), count in reasons.items():
            if ref in self.covered:
                counts[absent_of(code).reason] += count
        return dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))


def lost_text(summary: Mapping[str, Any]) -> list[str]:
    return _sentence("The alternative loses the value of {}", summary["lost_because"])


def missing_text(summary: Mapping[str, Any]) -> list[str]:
    words = "Neither side has a value for {} that the change could reach"
    return _sentence(words, summary["missing_on_both_sides"])


def not_computed_text(summary: Mapping[str, Any]) -> list[str]:
    totals = [f"{name.partition('.')[2]} ({why})" for name, why in summary["not_computed"].items()]
    return [f"The change could reach totals that the data does not give: {listed(totals)}."] * bool(
        totals
    )


def _sentence(words: str, counts: Mapping[str, int]) -> list[str]:
    if not counts:
        return []
    cells, because = counted(sum(counts.values()), "cell"), next(iter(counts))
    return [f"{words.format(cells)}, {'most often ' if len(counts) > 1 else ''}because {because}."]
