"""`semrules check` finds every fault of a rulebook, on every date, at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Unpack

from attrs import evolve, frozen

from semrules.authoring.claims import check_claims
from semrules.authoring.days import day_or_today
from semrules.authoring.lapses import lapses
from semrules.book.amend import split_ref
from semrules.book.build import baseline_timeline, before_each_correction, timeline
from semrules.book.examples import Example, examples_of
from semrules.book.files.folder import NoRulebook
from semrules.book.files.loader import open_rulebook
from semrules.book.model import Modification, Rulebook
from semrules.book.parties import uncounted_amounts
from semrules.book.presentation import presentation_of
from semrules.book.reports import report_sets_of
from semrules.book.ruleset import RuleSet
from semrules.book.selection import Addition, PathLike, RuleOptions, Selection, select
from semrules.book.staleness import stale_drafts, unchanged_wordings
from semrules.book.timeline import Timeline
from semrules.language.tree import Ref
from semrules.messages.diagnostics import (
    Diagnostic,
    DiagnosticCollector,
    SemrulesError,
    counted,
    suggest,
)

_REPLACED = frozenset(
    ("formula", "cases", "require", "applies_when", "wording", "values", "default")
)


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
        with faults.gathering():
            warnings += _changes_beneath(book)
        base = baseline_timeline(book)
    except NoRulebook:
        raise
    except SemrulesError as error:
        return CheckReport((*faults.found, *error.diagnostics), tuple(warnings), {})
    selection = select(book, rules)
    _check_reports_and_drafts(base, faults)
    with faults.gathering():
        selected = timeline(book, selection)
        warnings += check_selection(selected, faults)
        warnings += _doubtful_corrections(base)
        asked = {mod.id for mod in selected.requested}
        others = (mod for mod in _to_check(book) if mod.id not in asked)
        warnings += (evolve(w, severity="warning") for w in unchanged_wordings(base, others))
        examples = examples_of(selected, warnings)
        roles = [column.role for column in selected.columns.values()]
        counts = {
            "tables": len(selected.book.tables),
            "rules": roles.count("rule"),
            "checks": roles.count("check"),
            "modifications": len(selected.known),
            "examples": len(examples),
        }
    return CheckReport(tuple(faults.found), tuple(warnings), counts)


def check_selection(selected: Timeline, faults: DiagnosticCollector) -> list[Diagnostic]:
    """Check what building the rules leaves unchecked, and return the warnings.

    That is the claims, and the examples and proposal of each modification that was asked for.
    """
    warnings = [warning for warning in selected.warnings if warning.code != "conflict"]
    faults.extend(evolve(one, severity="error") for one in selected.warnings if one not in warnings)
    with faults.gathering():
        check_claims(selected, faults)
    for mod in selected.requested:
        warnings += _sections_outside_the_form(selected.book, mod)
        warnings += _amounts_in_no_net(selected, mod)
        for block in mod.changes.get("examples", ()):
            from semrules.authoring.examples import check_example  # which `load` need not wait for

            faults.extend(check_example(Example(block, mod.id), selected))
    return [*warnings, *lapses(selected)]


def _amounts_in_no_net(selected: Timeline, mod: Modification) -> Iterator[Diagnostic]:
    for column in uncounted_amounts(selected):
        if str(column.ref) in mod.changes.get("add", ()):
            message = f"{column.ref.name} is not totalled as a payment, so it is in no party's net"
            hint = "If it is money to or from the party, total it as a payment (summary: payment)."
            yield Diagnostic("slip", message, (column.label.place,), hint, "warning")


def _sections_outside_the_form(book: Rulebook, mod: Modification) -> Iterator[Diagnostic]:
    """A proposal may have sections of its own, so a misspelt one can only be warned of."""
    form = presentation_of(book).proposal_form
    for name in (name for name in mod.changes.get("proposal", ()) if name not in form):
        message = f"the proposal form has no section {name}, so its text would come after the form"
        yield Diagnostic("key", message, (name.place,), suggest(name, form), "warning")


def _changes_beneath(book: Rulebook) -> list[Diagnostic]:
    """Only an extension waits for the modules that compare two rulebooks to be imported."""
    if "extends" not in book.root:
        return []
    from semrules.authoring.checked_against import changes_beneath

    return changes_beneath(book)


def _doubtful_corrections(base: Timeline) -> Iterator[Diagnostic]:
    """Warn of a correction that is dated in the future, or that misses the text now in force."""
    today, latest = day_or_today(base.book, None), base.rulesets[-1]
    for fix in base.book.corrections:
        if fix.day and fix.day > today:
            message = (
                f"this correction is dated {fix.day}, which is yet to come, but it applies now"
            )
            yield Diagnostic(
                "date", message, (fix.place,), "Give the day on which it was made.", "warning"
            )
        if fix.overtaken_by is None or _REPLACED.isdisjoint(key for key, _, _ in fix.changes):
            continue
        for name in fix.names:
            parameter = latest.parameters.get(name)
            value = parameter and parameter.at(latest.instant)
            text = value or latest.definitions.get(name) or latest.columns.get(split_ref(name))
            if text and (by := text.modification) and by not in fix.overtaken_by:
                message = f"this corrects the base text of {name}, which {by} replaces"
                hint = (
                    f"To correct that text, put this under {by}. If the earlier one is meant, add "
                    f"overtaken_by: [{by}]."
                )
                yield Diagnostic("overridden", message, (fix.place,), hint, "warning")


def _to_check(book: Rulebook) -> list[Modification]:
    """An extension's own changes may overtake a proposal beneath it, which its user cannot edit."""
    return [
        mod
        for mod in book.modifications.values()
        if mod.status == "approved" or (mod.is_pending and book.is_own(mod.label.file.name))
    ]


def _check_reports_and_drafts(base: Timeline, faults: DiagnosticCollector) -> None:
    book = base.book
    with faults.gathering():
        report_sets_of(base)
    live = _to_check(book)
    faults.extend(stale_drafts(base, live, explicit=False))
    for mod in (mod for mod in live if mod.is_pending):
        with faults.gathering():
            selection = Selection((Addition(mod.id),))
            latest = timeline(book, evolve(selection, rules_on=base.starts[-1])).rulesets[0]
            if _may_break_earlier_rules(mod, latest, base):
                timeline(book, selection)
    for selection in before_each_correction(book):
        with faults.gathering():
            timeline(book, selection)


def _may_break_earlier_rules(mod: Modification, latest: RuleSet, base: Timeline) -> bool:
    """Return whether a proposal that fits the latest rules must be tried on every earlier date too.

    On those dates it may leave a rule without a value. It may not make a rule depend on itself,
    put two parameters out of order, or make an undated table change over time.
    """
    ordered = {
        name
        for key, one in latest.parameters.items()
        if one.not_above
        for name in (key, one.not_above)
    }
    changed = [rule for rule in latest.rules.values() if rule.column.modification == mod.id]
    if (
        "definitions" in mod.changes
        or mod.supersedes
        or mod.added_structure
        or any(
            not table.dated_by
            for table in latest.tables.values()
            if table.name not in base.rulesets[0].tables
        )
        or not ordered.isdisjoint(mod.changes.get("set", ()))
        or any(rule.definitions for rule in changed)
    ):
        return True
    downstream, waiting = set[Ref](), [rule.column.ref for rule in changed]
    for ref in waiting:
        waiting += base.readers.get(ref, set()) - downstream
        downstream.update(base.readers.get(ref, ()))
    return any(not downstream.isdisjoint(rule.reads) for rule in changed)
