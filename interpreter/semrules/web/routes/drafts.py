"""These routes create, edit, save and delete the drafts in the workspace."""

from __future__ import annotations

from fastapi.responses import JSONResponse, Response
from pydantic import BaseModel

from semrules.authoring.draft import draft_text, empty_draft_text
from semrules.book.files.yamlfile import read_text
from semrules.messages.diagnostics import Place, fail
from semrules.web.addresses import address
from semrules.web.completion import vocabulary
from semrules.web.queries import amendable
from semrules.web.routes.api import ValidText
from semrules.web.routes.common import (
    Form,
    download,
    page,
    redirect,
    workspace_router,
)
from semrules.web.routes.draft_results import results_of
from semrules.web.workbench import VisitDep
from semrules.web.workspace.drafts import LARGEST_DRAFT, EditorSave, path_of, revision_of

router = workspace_router()


class SaveRequest(BaseModel):
    text: ValidText
    editor: ValidText
    number: int
    base: ValidText


def _page_of(name: str) -> str:
    return address("workspace", "drafts", name)


@router.get("/drafts")
def drafts(visit: VisitDep) -> Response:
    names = amendable(visit.rules)
    return page("drafts", visit, drafts=visit.workspace.drafts.names(), names=names)


@router.post("/drafts")
def create(visit: VisitDep, form: Form) -> Response:
    drafts, amend, name = visit.workspace.drafts, form.text("amend"), form.text("id")
    with visit.workspace.folder.lock:
        if name and name.lower() in map(str.lower, drafts.names()):
            fail("file", f"there is a draft {name} already", hint="Choose another name.")
        name = name or drafts.free_name(f"Draft_{amend.rpartition('.')[2]}")
        if amend or "may_be_empty" not in form:
            text = draft_text(visit.rules, name, list(filter(None, [amend])))
        else:
            text = empty_draft_text(visit.rules.book, name)
        return redirect(_page_of(drafts.create(name, text)))


@router.post("/draft-file")
def create_from_file(visit: VisitDep, form: Form) -> Response:
    with visit.workspace.uploads.taking(form.text("batch")) as (file, *others):
        if others:
            fail("usage", "open one draft at a time")
        if file.stat().st_size > LARGEST_DRAFT:
            fail("limit", f"the editor takes up to {LARGEST_DRAFT:,} bytes", Place(file.name))
        return redirect(
            _page_of(visit.workspace.drafts.create(file.stem, read_text(file, file.name)))
        )


@router.get("/drafts/{name}")
def editor(visit: VisitDep, name: str) -> Response:
    text = visit.workspace.drafts.text(name)
    return page(
        "draft",
        visit,
        name=name,
        path=path_of(name),
        text=text,
        revision=revision_of(text),
        vocabulary=vocabulary(visit.rules),
        results=results_of(visit, name),
        largest=LARGEST_DRAFT,
    )


@router.put("/drafts/{name}")
def save(visit: VisitDep, name: str, save: SaveRequest) -> Response:
    edit = EditorSave(save.editor, save.number, save.base)
    return JSONResponse({"revision": visit.workspace.drafts.save(name, save.text, edit)})


@router.get("/drafts/{name}/file")
def as_file(visit: VisitDep, name: str) -> Response:
    visit.workspace.drafts.text(name)
    return download(visit.workspace.folder.root / path_of(name))


@router.post("/drafts/{name}/delete")
def delete(visit: VisitDep, name: str) -> Response:
    visit.workspace.tasks.forget(lambda task: task.subject == path_of(name))
    visit.workspace.drafts.delete(name)
    return redirect(address("workspace", "drafts"))
