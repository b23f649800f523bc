"""This module defines what `prove` returns, and its text."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl
from attrs import field, frozen

from semrules.authoring.proof.days import RulePeriod, merge_adjacent, rules_in_words
from semrules.authoring.search.display import (
    case_json,
    disagreement,
    outcome_lines,
    table_lines,
    written_lines,
)
from semrules.book.claims import Claim
from semrules.book.model import Rulebook
from semrules.columns.values import format_value
from semrules.messages import layout
from semrules.messages.diagnostics import listed, with_and
from semrules.tracing.trace import Trace

if TYPE_CHECKING:  # importing it needs z3, and a proposal has results even without z3
    from semrules.authoring.proof.coverage import ProofCoverage

_ALL = 99


@frozen(eq=False)
class ReplayedExample:
    """The reference evaluator has confirmed these rows. `outcomes` are figures of the row in
    question.

    With a `headline`, they are the figures that it depends on. With none, they are one result on
    each of `sides`.
    """

    on: date
    tables: dict[str, pl.DataFrame]
    sides: Sequence[str]
    outcomes: Sequence[Trace]
    headline: str = ""
    working: Sequence[str] = ()
    supplied: Sequence[str] = ()
    needs_rules_on: bool = False
    only_by_rounding: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "on": format_value(self.on),
            **case_json(self.sides, self.outcomes, self.tables),
            "supplied": list(self.supplied),
            "needs_rules_on": self.needs_rules_on,
            "only_by_rounding": self.only_by_rounding,
        }

    def sections(self) -> list[list[str]]:
        if self.headline:
            parts = [
                layout.wrapped(f"{self.headline}, given these rows:"),
                *(table_lines(name, frame) for name, frame in self.tables.items()),
                [line for text in self.working for line in layout.wrapped(text)],
                *map(outcome_lines, self.sides, self.outcomes),
            ]
        else:
            parts = disagreement(self.sides, self.outcomes, self.tables)
        return [*parts, [line for text in self.remarks() for line in layout.wrapped(text)]]

    def remarks(self) -> Iterator[str]:
        if self.supplied:
            yield f"These results are supplied here, not derived: {listed(self.supplied, _ALL)}."
        if self.only_by_rounding:
            yield "This comes only from rounding products to 12 places. Without that, it is proved."
        if self.needs_rules_on:
            option = f"--rules-on {format_value(self.on)}"
            yield f"These rows lie at a time with other rules, so run them with {option}."


@frozen(eq=False)
class Proof:
    """A proof gives the verdict on `statement`, whose opposite is `denial`.

    An unknown verdict has a `cause`, and says `why`.
    """

    verdict: str
    statement: str
    periods: Sequence[RulePeriod]
    cause: str = ""
    why: str = ""
    covers: ProofCoverage | None = None
    examples: Sequence[ReplayedExample] = ()
    results: Sequence[str] = ()
    on_purpose: Sequence[tuple[str, str]] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    denial: str = ""
    claim: Claim | None = None
    claims: Sequence[Proof] = field(factory=tuple)
    folder: Path | None = None
    rulebook: Rulebook | None = None  # for the commands that the text suggests

    @property
    def ok(self) -> bool:
        return self.verdict == "proved"

    @property
    def days(self) -> list[date]:
        """These are the days that were tried, one for each set of rules."""
        return [period.day for period in self.periods]

    @property
    def example(self) -> ReplayedExample | None:
        """This is the example that `--out` writes: the first that refutes anything, or else the
        first.
        """
        proofs = sorted((self, *self.claims), key=lambda proof: proof.verdict != "refuted")
        return next((example for proof in proofs for example in proof.examples), None)

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        return self.example.tables if self.example else {}

    @property
    def outcomes(self) -> Sequence[Trace]:
        return self.example.outcomes if self.example else ()

    def to_json(self) -> dict[str, Any]:
        claim, first = self.claim, self.example.to_json() if self.example else {}
        return {
            "verdict": self.verdict,
            **({"name": claim.name, "title": claim.title, "cite": claim.cite} if claim else {}),
            **({"modification": claim.owner and claim.owner.id} if claim else {}),
            "statement": self.statement,
            "on": [format_value(day) for day in self.days],
            "dates": [period.to_json() for period in merge_adjacent(self.periods)],
            "cause": self.cause or None,
            "why": self.why or None,
            "covers": self.covers and self.covers.to_json(),
            "results": list(self.results),
            "tables": first.get("tables", {}),
            "outcomes": first.get("outcomes", []),
            "examples": [example.to_json() for example in self.examples],
            "missing_on_purpose": [{"rule": rule, "reason": why} for rule, why in self.on_purpose],
            "claims": [claim.to_json() for claim in self.claims],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
            "out": self.folder and str(self.folder),
        }

    @property
    def verdict_in_brief(self) -> str:
        """This is the verdict, with any limit that must stand beside the word "proved"."""
        limit = with_and(self.covers.brief) if self.ok and self.covers else ""
        return f"proved for {limit}" if limit else self.verdict

    @property
    def dates(self) -> str:
        return f"This is under the {rules_in_words(self.periods)}." if self.periods else ""

    @property
    def headline(self) -> str:
        statement = {"refuted": self.denial, "unknown": f"whether {self.statement}"}.get(
            self.verdict, self.statement
        )
        limits = self.covers.conditions if self.ok and self.covers else ""
        verdict = f"Proved for {limits}" if limits else self.verdict.capitalize()
        return f"{verdict}: {statement}. {self.dates}".rstrip()

    def _sections(self) -> list[list[str]]:
        purposes = layout.table(["", ""], self.on_purpose)
        return [
            [*layout.wrapped(self.headline), *layout.wrapped(self.why)],
            self.covers.lines() if self.covers else [],
            *(part for example in self.examples for part in example.sections()),
            ["Missing on purpose:", *purposes] if purposes else [],
            layout.labelled("note", self.notes),
        ]

    def _claim_lines(self) -> list[str]:
        assert self.claim
        owner = f"{self.claim.owner.id}: " if self.claim.owner else ""
        verdict = (
            self.verdict if self.verdict_in_brief == self.verdict else f"{self.verdict_in_brief}:"
        )
        lines = layout.wrapped(
            f"{verdict:8} {owner}{self.claim.title} ({self.claim.cite})", "", " " * 9
        )
        if not self.ok:
            body = layout.sections(*self._sections())
            return [*lines, *(f"{'':9}{line}".rstrip() for line in body.splitlines())]
        limits = self.covers.limits() if self.covers else ["an example was found"]
        details = [self.statement, "; ".join([rules_in_words(self.periods), *limits]), *self.notes]
        return lines + [line for text in details for line in layout.wrapped(text, " " * 9)]

    def __str__(self) -> str:
        failing_first = sorted(
            self.claims, key=lambda proof: (proof.ok, proof.verdict != "refuted")
        )
        cases = sum(len(proof.examples) for proof in (self, *self.claims))
        return layout.sections(
            *(
                [[f"{self.statement}.", *layout.labelled("note", self.notes)]]
                if self.claims
                else self._sections()
            ),
            *(proof._claim_lines() for proof in failing_first),
            layout.labelled("warning", self.warnings),
            written_lines(self.folder, self.rulebook, is_one_of_several=cases > 1),
        )


def verdict_of(verdicts: Iterable[str]) -> str:
    """Combine verdicts: one refutation refutes the whole, and a proof needs them all proved."""
    found = set(verdicts)
    return next((verdict for verdict in ("refuted", "unknown") if verdict in found), "proved")
