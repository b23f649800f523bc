"""A draft from an editor: its errors, its redline and its effect. It never touches the disk."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from attrs import evolve, frozen

from semrules.analysis.comparison.driver import Side, measure
from semrules.analysis.comparison.totals import summarise
from semrules.authoring.claims import check_claims
from semrules.authoring.diff import diff_modification
from semrules.authoring.sides import with_and_without
from semrules.book.build import timeline
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline, merge_timelines
from semrules.data.reader import Progress, no_progress
from semrules.messages.catalog.runs import WITH
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, SemrulesError
from semrules.pages.redline import Diff
from semrules.results.comparison import EffectSummary
from semrules.results.serialization import to_json
from semrules.runs.job import Job, with_rules


@frozen
class Appraisal:
    errors: tuple[Diagnostic, ...] = ()
    diff: Diff | None = None
    effect: EffectSummary | None = None

    def to_json(self) -> dict[str, Any]:
        errors = [one.to_json() for one in self.errors]
        return {
            "ok": not errors,
            "errors": errors,
            "diff": self.diff and self.diff.to_json(),
            "effect": self.effect and to_json(self.effect),
        }


def appraise(rules: Timeline, draft: Addition, job: Job | None = None) -> Appraisal:
    """With `job`, which `rules` are those of, it has the effect too."""
    rules = _scratch_copy(rules)
    try:
        diff = diff_modification(rules, draft)
        return Appraisal((), diff, effect_on(job, rules, draft) if job else None)
    except SemrulesError as error:
        return Appraisal(error.diagnostics)


def _scratch_copy(rules: Timeline) -> Timeline:
    """With a copy of the memo, so that what is worked out for each keystroke is let go afterwards."""
    return evolve(rules, book=evolve(rules.book, memo=dict(rules.book.memo)))


def check_draft(rules: Timeline, draft: Addition) -> tuple[Appraisal, Sequence[Diagnostic]]:
    """Its redline, and all that is to be marked in its text: its claims are read too."""
    rules, faults = _scratch_copy(rules), DiagnosticCollector()
    diff: Diff | None = None
    warnings: Sequence[Diagnostic] = ()
    with faults.gathering():
        diff, amended = diff_modification(rules, draft), with_and_without(rules, draft)[2]
        warnings = amended.warnings
        check_claims(amended, faults)
    return Appraisal(tuple(faults.found), diff), [*faults.found, *warnings]


def effect_on(
    job: Job, rules: Timeline, draft: Addition, progress: Progress = no_progress
) -> EffectSummary:
    """The summary of a comparison of a run's own `rules` with them and the draft."""
    amended = with_and_without(rules, draft)[2]
    base = (
        timeline(amended.book, rules.selection)
        if amended.book.schema_additions.entries
        else job.timeline
    )
    (effects,) = measure(with_rules(job, base), [Side([with_rules(job, amended).plan])], progress)
    both = merge_timelines([amended, rules])
    return summarise(effects, both, [WITH(modification=draft)], amended, job.inputs.unread)
