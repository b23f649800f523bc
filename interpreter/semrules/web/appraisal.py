"""This module finds the errors, redline and effect of an editor's draft, without writing it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import evolve, frozen

from semrules.analysis.comparison.driver import Side, measure
from semrules.analysis.comparison.totals import summarise
from semrules.authoring.check import check_selection
from semrules.authoring.diff import diff_modification
from semrules.authoring.sides import with_and_without
from semrules.book.build import timeline
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline, merge_timelines
from semrules.messages.catalog.runs import WITH
from semrules.messages.diagnostics import (
    Diagnostic,
    DiagnosticCollector,
    SemrulesError,
    as_sentence,
)
from semrules.pages.redline import Diff
from semrules.reports.opening import opening
from semrules.results.comparison import EffectSummary
from semrules.results.serialization import to_json
from semrules.runs.job import Job, with_rules
from semrules.runs.record.handle import Record
from semrules.runs.record.recall import recalling


@frozen
class Appraisal:
    errors: tuple[Diagnostic, ...] = ()
    diff: Diff | None = None
    effect: EffectSummary | None = None
    warnings: tuple[Diagnostic, ...] = ()
    opening: Sequence[str] = ()  # the sentences that sum up the effect

    @property
    def faults(self) -> list[Diagnostic]:
        return [*self.errors, *self.warnings]

    def to_json(self) -> dict[str, Any]:
        errors = [error.to_json() for error in self.errors]
        return {
            "ok": not errors,
            "errors": errors,
            "warnings": [warning.to_json() for warning in self.warnings],
            "diff": self.diff and self.diff.to_json(),
            "effect": self.effect and to_json(self.effect),
        }


def appraise(
    rules: Timeline, draft: Addition, job: Job | None = None, record: Record | None = None
) -> Appraisal:
    """Check and diff a draft. Given a `job` under the same `rules`, also measure its effect."""
    found = check_draft(rules, draft)
    if found.errors or not job:
        return found
    try:
        rules = scratch_copy(rules)
        effect = effect_on(job, rules, draft, record=record)
        _, *sentences = opening(effect, rules, with_and_without(rules, draft)[2])
        return evolve(found, effect=effect, opening=sentences)
    except SemrulesError as error:
        return Appraisal(error.diagnostics)


def scratch_copy(rules: Timeline) -> Timeline:
    """Copy the rules' memo, so that what is cached for each keystroke is freed afterwards."""
    return evolve(rules, book=evolve(rules.book, memo=dict(rules.book.memo)))


def check_draft(rules: Timeline, draft: Addition) -> Appraisal:
    """Return a draft's redline, and every error and warning that `check` finds in it."""
    rules, faults = scratch_copy(rules), DiagnosticCollector()
    diff: Diff | None = None
    warnings: Sequence[Diagnostic] = ()
    with faults.gathering():
        diff = diff_modification(rules, draft)
        warnings = check_selection(with_and_without(rules, draft)[2], faults)
        sentences = dict.fromkeys([*diff.warnings, *map(as_sentence, warnings)])
        diff = evolve(diff, warnings=tuple(sentences))
    return Appraisal(tuple(faults.found), diff, warnings=tuple(warnings))


def effect_on(
    job: Job, rules: Timeline, draft: Addition, record: Record | None = None
) -> EffectSummary:
    """Summarise how a run's results change when the draft is added to its `rules`.

    What the draft does not reach is read from the run's `record`, if it has one.
    """
    amended = with_and_without(rules, draft)[2]
    adds_schema = amended.book.schema_additions.entries
    base = timeline(amended.book, rules.selection) if adds_schema else job.timeline
    baseline = recalling(with_rules(job, base), None if adds_schema else record)
    (effects,) = measure(baseline, [Side([with_rules(job, amended).plan])])
    both = merge_timelines([amended, rules])
    return summarise(effects, both, [WITH(modification=draft)], amended, job.inputs.unread)
