"""This module lets an id that is typed as the text 7.0 match the id 7.

In CSV, 7.0 is how a program wrote the number 7, and is always read so. Where a format has types,
text is meant as it is written, so it is rewritten only if the data also has a 7.
"""

from __future__ import annotations

import polars as pl

from semrules.data.guesses import Guess
from semrules.data.records.inputs import Inputs
from semrules.messages.catalog.reading import ID

POINT_ZERO = r"^(-?(?:0|[1-9][0-9]*))\.0$"
WHOLE_NUMBERS = "whole numbers"


class Ids:
    def __init__(self) -> None:
        self._seen: list[tuple[Guess, set[str]]] = []
        self._distinct: set[str] = set()

    def add(self, file: str, evidence: str, dotted: set[str], column: set[str]) -> None:
        """`dotted` are the names in `column` that end in .0."""
        self._seen.append((Guess(ID, WHOLE_NUMBERS, file, evidence, "assumed"), dotted))
        self._distinct.update(name for name in dotted if name[:-2] in column)

    def finalize(self, inputs: Inputs) -> None:
        doubtful = {name for _, names in self._seen for name in names} - self._distinct
        if not doubtful:
            return
        wanted = [name[:-2] for name in doubtful]
        renamed: dict[str, str] = {}
        for piece in (piece for pieces in inputs.pieces.values() for piece in pieces):
            for column in piece.scan().select(pl.col(pl.String)).collect():
                renamed |= {
                    f"{name}.0": name for name in column.filter(column.is_in(wanted)).unique()
                }
        if renamed:
            inputs.rewrite(pl.col(pl.String).replace(renamed))
            inputs.log.guesses += (guess for guess, names in self._seen if names & renamed.keys())
