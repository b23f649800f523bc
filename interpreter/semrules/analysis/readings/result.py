"""How far each alternative moves each total, as Python sees it and as it reads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
from attrs import frozen

from semrules.analysis.comparison.result import figures, told_ends
from semrules.data.writing.pandas_frames import to_pandas
from semrules.messages import layout
from semrules.messages.diagnostics import counted
from semrules.messages.layout import format_amount
from semrules.runs.days import days_text
from semrules.runs.summary_text import remarks

LIMIT = (
    "These are the alternatives that the rulebook states, each taken alone. They are no bound on "
    "the error: a rule that is reconstructed or interpreted, and has no other reading, is not varied."
)
_TEXTS = ("alternative", "if_applied", "column", "how", "unit")
_COUNTS = ("changed", "left_out", "cannot_tell")


@frozen(eq=False)
class Readings:
    summary: dict[str, Any]
    folder: Path | None

    @property
    def table(self) -> pl.DataFrame:
        """A row for each total that an alternative moves, largest first. Those of which there is no
        telling come last, with no `change`."""
        frame = figures(self.summary["moves"], *_TEXTS, "before", "after", "change", *_COUNTS)
        return frame.with_columns(pl.col(_TEXTS).cast(pl.String), pl.col(_COUNTS).cast(pl.Int64))

    def to_pandas(self) -> Any:
        return to_pandas({"table": self.table}, "table")

    def to_json(self) -> dict[str, Any]:
        return {"out": self.folder and str(self.folder), **self.summary}

    def opening(self) -> list[str]:
        tried = [one for one in self.summary["alternatives"] if not one["if_applied"]]
        if not self.summary["alternatives"]:
            return [
                "These rules have no alternative reading and no assumed date, so nothing was measured."
            ]
        readings = sum(one["kind"] == "reading" for one in tried)
        said = [
            f"{counted(readings, 'alternative reading')} of these rules, and "
            f"{counted(len(tried) - readings, 'bound')} of an assumed date, were each run over the data."
        ]
        moves = [move for move in self.summary["moves"] if not move["if_applied"]]
        if moves and (first := moves[0])["change"] not in (None, "0"):
            amount = f"{format_amount(first['change'], signed=True)} {first['unit']}".strip()
            if first["left_out"]:
                amount += f" (without {counted(first['left_out'], 'missing cell')})"
            said.append(
                f"The largest move is {amount} in {first['column']}, with {first['alternative']}."
            )
        else:
            said.append("No total is seen to move.")
        if untold := sum(move["change"] is None for move in moves):
            said.append(f"There is no telling for {counted(untold, 'total')}.")
        return said

    def groups(self) -> dict[str, list[Mapping[str, Any]]]:
        """The moves under their headings. Those of a modification that is not applied stand apart."""
        groups: dict[str, list[Mapping[str, Any]]] = {}
        for move in sorted(self.summary["moves"], key=lambda move: move["if_applied"] or ""):
            heading = (
                f"Only if {move['if_applied']} were applied"
                if move["if_applied"]
                else "Totals that move, or may"
            )
            groups.setdefault(heading, []).append(move)
        return groups

    def outcomes(self) -> list[str]:
        tried = self.summary["alternatives"]
        return [f"{one['name']} ({one['title']}): {outcome(one)}" for one in tried]

    def __str__(self) -> str:
        summary, header = self.summary, ["", "", "baseline", "alternative", "change", ""]
        tables = [
            [f"{heading}:", *layout.table(header, map(_row, moves))]
            for heading, moves in self.groups().items()
        ]
        each = [line for text in self.outcomes() for line in layout.wrapped(text, "  ")]
        return layout.sections(
            [f"Rules: {summary['rules']}.", *layout.wrapped(days_text(summary["days"]))],
            layout.labelled("CAUTION", summary["cautions"]),
            layout.wrapped(" ".join(self.opening()), hanging=""),
            *tables,
            ["Each alternative:", *each] if each else [],
            layout.wrapped(LIMIT, hanging=""),
            remarks(summary),
            [f"Written to {self.folder}; open {self.folder / 'report.html'}"]
            if self.folder
            else [],
        )


def outcome(about: Mapping[str, Any]) -> str:
    said = [f"Measured against {about['if_applied']}, which is not applied."] * bool(
        about["if_applied"]
    )
    said.append(about["outcome"])
    if parties := about["by_party"]:
        most = max(parties, key=lambda row: abs(float(row["change"])))
        amount = f"{format_amount(most['change'], signed=True)} {most['unit']}"
        said.append(f"The net payment of {most['party']} moves most, by {amount}.")
    return " ".join(said)


def aside(move: Mapping[str, Any]) -> str:
    parts = [move["unit"], "mean" * (move["how"] == "mean")]
    parts += [f"without {counted(move['left_out'], 'missing cell')}"] * bool(move["left_out"])
    return ", ".join(filter(None, parts))


def _row(move: Mapping[str, Any]) -> list[str]:
    return [move["alternative"], move["column"], *told_ends(move), aside(move)]
