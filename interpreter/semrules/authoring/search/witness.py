"""`semrules witness` finds a few rows on which two sets of rules disagree, with no market data."""

from __future__ import annotations

import random
from datetime import date
from pathlib import Path
from typing import Any, Unpack

import polars as pl
from attrs import frozen

from semrules.authoring.days import day_of_change
from semrules.authoring.search.display import (
    case_json,
    disagreement,
    write_case,
    written_lines,
)
from semrules.authoring.search.other_times import named_days
from semrules.authoring.search.searcher import WitnessSearch
from semrules.authoring.sides import named_modification, sides_of
from semrules.book.build import select_rules
from semrules.book.model import Rulebook
from semrules.book.selection import PathLike, RuleOptions, suggested_command
from semrules.messages import layout
from semrules.messages.diagnostics import counted
from semrules.tracing.trace import Trace


@frozen(eq=False)
class Witness:
    """A witness has a case as input `tables`, and the figure's trace on each side as `outcomes`."""

    sides: tuple[str, ...]
    on: date
    tried: int
    tables: dict[str, pl.DataFrame]
    outcomes: tuple[Trace, ...]
    warnings: tuple[str, ...]
    folder: Path | None = None
    rulebook: Rulebook | None = None  # for the commands that the text suggests

    @property
    def found(self) -> bool:
        return bool(self.outcomes)

    def to_json(self) -> dict[str, Any]:
        return {
            "found": self.found,
            "on": str(self.on),
            "cases_tried": self.tried,
            **case_json(self.sides, self.outcomes, self.tables),
            "warnings": list(self.warnings),
            "out": self.folder and str(self.folder),
        }

    @property
    def nothing_found(self) -> str:
        if not self.tried:
            return f"No difference found in 0 cases: no result of {self.on} is touched."
        return f"No difference found in {counted(self.tried, 'case')}. That is not proof that there is none."

    def __str__(self) -> str:
        warnings = layout.labelled("warning", self.warnings)
        if not self.outcomes:
            advice = f" Try `{suggested_command(self.rulebook, 'prove')}`." if self.tried else ""
            return layout.sections(layout.wrapped(self.nothing_found + advice), warnings)
        return layout.sections(
            *disagreement(self.sides, self.outcomes, self.tables),
            warnings,
            written_lines(self.folder, self.rulebook),
        )


def witness(
    modification: PathLike,
    *,
    against: PathLike | None = None,
    on: date | str | None = None,
    out: PathLike | None = None,
    seed: int = 0,
    cases: int = 5000,
    **rules: Unpack[RuleOptions],
) -> Witness:
    """Search for inputs on which the rules with `modification` differ from those without it.

    With `against`, the other side has that modification in its place.
    """
    base = select_rules(rules)
    sides = sides_of(base, named_modification(base, modification), against)
    (with_it, without), labels, warnings = sides.timelines, sides.labels, sides.warnings
    assert sides.modification
    day = day_of_change(with_it, sides.modification, on or base.selection.rules_on)
    days, tried = [day], 0
    if not (on or base.selection.rules_on):
        days += named_days([side.on(day) for side in (with_it, without)])
    for day in days:
        search = WitnessSearch((with_it, without), day, random.Random(seed))
        tables, outcomes = search.run(max(1, cases // len(days)))
        tried += search.tried
        if outcomes:
            break
    else:
        day = days[0]
    if out is not None and outcomes:
        write_case(Path(out), "witness", tables, {"sides": labels, "on": str(day)})
    return Witness(
        labels,
        day,
        tried,
        tables,
        outcomes,
        warnings,
        Path(out) if out and outcomes else None,
        with_it.book,
    )
