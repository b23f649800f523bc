"""`semrules check` finds every fault of a rulebook, on every date, at once."""

from __future__ import annotations

from typing import Any, Unpack

from attrs import evolve, frozen

from semrules.authoring.claims import check_claims
from semrules.authoring.lapses import lapses
from semrules.book.build import baseline_timeline, timeline
from semrules.book.conflicts import stale_drafts
from semrules.book.examples import examples_of
from semrules.book.files.loader import NoRulebook, open_rulebook
from semrules.book.model import Rulebook
from semrules.book.reports import reports_of
from semrules.book.selection import Addition, PathLike, RuleOptions, Selection, select
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, SemrulesError, counted


@frozen
class CheckReport:
    errors: tuple[Diagnostic, ...]
    warnings: tuple[Diagnostic, ...]
    counts: dict[str, int]

    @property
    def ok(self) -> bool:
        return not self.errors

    def to_json(self) -> dict[str, Any]:
        errors = [error.to_json() for error in self.errors]
        warnings = [warning.to_json() for warning in self.warnings]
        return {"ok": self.ok, "errors": errors, "warnings": warnings, **self.counts}

    def __str__(self) -> str:
        verdict = f"{counted(len(self.errors), 'error')}."
        if self.ok:
            sizes = ", ".join(
                counted(count, name.removesuffix("s")) for name, count in self.counts.items()
            )
            verdict = f"No errors on any date: {sizes}."
        return "\n\n".join([*map(str, (*self.errors, *self.warnings)), verdict])


def load(rulebook: PathLike | None = None) -> Rulebook:
    """Load and check a rulebook once, to pass as `rulebook=` to many calls."""
    book = open_rulebook(rulebook)
    baseline_timeline(book)
    return book


def check(**rules: Unpack[RuleOptions]) -> CheckReport:
    """Check the rulebook on every date, each open proposal in it, and any `with_` on top of it."""
    faults, counts = DiagnosticCollector(), {}
    warnings: list[Diagnostic] = []
    try:
        book = open_rulebook(rules.get("rulebook"))
        base = baseline_timeline(book)
    except NoRulebook:
        raise
    except SemrulesError as error:
        return CheckReport(error.diagnostics, (), {})
    selection = select(book, rules)
    _check_reports_and_drafts(base, faults)
    with faults.gathering():
        selected = timeline(book, selection)
        for warning in selected.warnings:
            if warning.code == "conflict":
                faults.extend([evolve(warning, severity="error")])
            else:
                warnings.append(warning)
        warnings += lapses(selected)
        examples = examples_of(selected, warnings)
        check_claims(selected, faults)
        roles = [column.role for column in selected.columns.values()]
        counts = {
            "tables": len(selected.book.tables),
            "rules": roles.count("rule"),
            "checks": roles.count("check"),
            "modifications": len(selected.known),
            "examples": len(examples),
        }
    return CheckReport(tuple(faults.found), tuple(warnings), counts)


def _check_reports_and_drafts(base: Timeline, faults: DiagnosticCollector) -> None:
    book = base.book
    with faults.gathering():
        reports_of(base)
    live = [
        mod for mod in book.modifications.values() if mod.status not in ("rejected", "withdrawn")
    ]
    faults.extend(stale_drafts(base, live, explicit=False))
    for mod in live:
        if mod.status != "approved":
            with faults.gathering():
                timeline(book, Selection((Addition(mod.id),)))
