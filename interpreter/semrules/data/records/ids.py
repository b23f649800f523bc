"""Lets an id that is typed as the text 7.0 find 7.

In CSV, 7.0 is how a program wrote the number 7, and is always read so. Where a format has types,
text is meant as it is written, so it is respelt only if the data has a 7 for it to find.
"""

from __future__ import annotations

import polars as pl

from semrules.data.guesses import Guess
from semrules.data.records.inputs import Inputs
from semrules.messages.catalog.reading import ID

POINTED = r"^(-?(?:0|[1-9][0-9]*))\.0$"
WHOLE_NUMBERS = "whole numbers"


class Ids:
    def __init__(self) -> None:
        self._seen: list[tuple[Guess, set[str]]] = []
        self._told_apart: set[str] = set()

    def add(self, file: str, evidence: str, pointed: set[str], column: set[str]) -> None:
        """`pointed` are the names in a `column` that end in .0."""
        self._seen.append((Guess(ID, WHOLE_NUMBERS, file, evidence, "assumed"), pointed))
        self._told_apart.update(name for name in pointed if name[:-2] in column)

    def settle(self, inputs: Inputs) -> None:
        doubtful = {name for _, names in self._seen for name in names} - self._told_apart
        if not doubtful:
            return
        wanted = [name[:-2] for name in doubtful]
        respelt: dict[str, str] = {}
        for piece in (piece for pieces in inputs.pieces.values() for piece in pieces):
            for column in piece.scan().select(pl.col(pl.String)).collect():
                respelt |= {
                    f"{name}.0": name for name in column.filter(column.is_in(wanted)).unique()
                }
        if respelt:
            inputs.rewrite(pl.col(pl.String).replace(respelt))
            inputs.log.guesses += (guess for guess, names in self._seen if names & respelt.keys())
