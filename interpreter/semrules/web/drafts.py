"""A draft from the editor: its errors, its redline and its effect. It never touches the disk."""

from __future__ import annotations

from typing import Annotated, Any

from attrs import evolve, frozen
from pydantic import AfterValidator, BaseModel

from semrules.analysis.comparison.totals import summarise
from semrules.analysis.sweep.measure import measure
from semrules.authoring.diff import diff_modification
from semrules.authoring.sides import with_and_without
from semrules.book.build import timeline
from semrules.book.selection import Addition
from semrules.book.timeline import spanning
from semrules.messages.diagnostics import Diagnostic, SemrulesError
from semrules.pages.redline import Diff
from semrules.runs.job import under
from semrules.web.workspace import Workspace

# JSON can hold half of a surrogate pair, which no answer could then be written with.
_Whole = Annotated[str, AfterValidator(lambda text: text.encode(errors="replace").decode())]


class DraftRequest(BaseModel):
    """The text of a modification; and, for its effect, the name of an open run."""

    text: _Whole
    run: _Whole | None = None


@frozen
class Appraisal:
    errors: tuple[Diagnostic, ...] = ()
    diff: Diff | None = None
    effect: dict[str, Any] | None = None

    def to_json(self) -> dict[str, Any]:
        errors = [one.to_json() for one in self.errors]
        return {
            "ok": not errors,
            "errors": errors,
            "diff": self.diff and self.diff.to_json(),
            "effect": self.effect,
        }


def appraise(workspace: Workspace, request: DraftRequest, *, with_effect: bool = True) -> Appraisal:
    rules = workspace.rules_of(request.run)
    # A copy of the memo, so that what is worked out for each keystroke is let go afterwards.
    rules = evolve(rules, book=evolve(rules.book, memo=dict(rules.book.memo)))
    draft = Addition("draft.yaml", request.text.replace("\r\n", "\n"))
    try:
        diff, effect = diff_modification(rules, draft), None
        if request.run and with_effect:
            job, amended = workspace.run(request.run).job, with_and_without(rules, draft)[2]
            base = (
                timeline(amended.book, rules.selection)
                if amended.book.brought.entries
                else job.timeline
            )
            effects, _ = measure(under(job, base), under(job, amended), job.window)
            effect = summarise(
                effects,
                amended.book,
                spanning([rules, amended]).columns,
                ["the draft"],
                job.inputs.unread,
            )
    except SemrulesError as error:
        return Appraisal(error.diagnostics)
    return Appraisal((), diff, effect)
