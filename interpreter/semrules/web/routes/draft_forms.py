"""These routes edit a draft through forms, for an author who does not write YAML.

None of them saves anything. Each is given the editor's text, and answers with a new text for it.
"""

from __future__ import annotations

from typing import Annotated, Any

from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel, Field

from semrules.authoring.editing.editor import YamlEditor
from semrules.book.selection import Addition
from semrules.messages.diagnostics import SemrulesError
from semrules.web.faults import fault_json
from semrules.web.forms import choices
from semrules.web.forms.entries import EntryForm, amend, open_draft
from semrules.web.forms.examples import UNCHECKED, add_witness, try_example
from semrules.web.forms.outline import locate, outline
from semrules.web.routes.api import ValidText
from semrules.web.routes.common import workspace_router
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.drafts import path_of

router = workspace_router()
_Texts = dict[ValidText, ValidText]
_Cases = list[dict[ValidText, ValidText | int | None]]
_Grids = dict[ValidText, Annotated[list[list[ValidText]], Field(min_length=1)]]


class FormRequest(BaseModel):
    """`kind` and `path` name a form. `changes` has the value of each field that was changed."""

    text: ValidText
    kind: ValidText = ""
    path: tuple[ValidText | int, ...] | None = None
    changes: dict[str, ValidText | _Texts | _Cases | _Grids] = {}
    target: ValidText = ""  # the name of something in the rulebook, to amend
    position: int = 0  # of an example, to try
    places: list[tuple[int, int, int]] = []

    def draft(self, name: str) -> YamlEditor:
        return open_draft(self.text, path_of(name))

    def form(self, visit: Visit, name: str) -> EntryForm:
        return EntryForm(visit.rules, self.draft(name), self.kind, self.path)


def _edited(draft: YamlEditor, **more: Any) -> Response:
    return JSONResponse({"text": draft.text, **more})


@router.post("/drafts/{name}/forms/outline")
def parts(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    """List the draft's parts, or give the fault that stops its text from being read as YAML."""
    try:
        return JSONResponse(outline(visit.rules, asked.draft(name)))
    except SemrulesError as error:
        return JSONResponse({"fault": fault_json(error.diagnostics[0])})


@router.post("/drafts/{name}/forms/open")
def open_form(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    return JSONResponse(asked.form(visit, name).to_json() | {"unchecked": UNCHECKED})


@router.post("/drafts/{name}/forms/write")
def write(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    form = asked.form(visit, name)
    path = form.write(asked.changes)
    return _edited(form.draft, path=path)


@router.post("/drafts/{name}/forms/remove")
def remove(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    form = asked.form(visit, name)
    form.remove()
    return _edited(form.draft)


@router.post("/drafts/{name}/forms/amendable")
def amendable(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    return JSONResponse(choices.amendable(visit.rules, asked.kind))


@router.post("/drafts/{name}/forms/amend")
def start_amending(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    draft = asked.draft(name)
    kind, path = amend(visit.rules, draft, asked.target)
    return _edited(draft, kind=kind, path=path)


@router.post("/drafts/{name}/forms/witness")
def start_from_witness(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    draft = asked.draft(name)
    path = add_witness(draft, visit.workspace.tasks, path_of(name))
    return _edited(draft, kind="example", path=path)


@router.post("/drafts/{name}/forms/try")
def example_faults(visit: VisitDep, name: str, asked: FormRequest) -> Response:
    faults = try_example(visit.rules, Addition(path_of(name), asked.text), asked.position)
    return JSONResponse(list(map(fault_json, faults)))


@router.post("/drafts/{name}/forms/locate")
def locate_faults(name: str, asked: FormRequest) -> Response:
    """Say which value lies at each place, given as a line, a column and a width."""
    draft = asked.draft(name)
    return JSONResponse([locate(draft, *place) for place in asked.places])
