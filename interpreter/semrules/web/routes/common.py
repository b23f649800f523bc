"""The routes share these helpers, which read forms and build responses."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import parse_qsl, quote

from fastapi import APIRouter, Depends, Request
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.datastructures import MultiDict

from semrules.book.presentation import presentation_of
from semrules.messages.diagnostics import Place, fail
from semrules.pages.render import render
from semrules.render.html import render_fragment
from semrules.reports import common, effects, run
from semrules.web.addresses import Links, address, page_of
from semrules.web.archives import zipped
from semrules.web.tasks.reports import stored_report
from semrules.web.tasks.task import Task
from semrules.web.workbench import Visit, VisitDep
from semrules.web.workspace.uploads import LARGEST_UPLOAD

_REPORTS = {"common": common, "effects": effects, "run": run}  # for the templates


class FormFields(MultiDict):
    def text(self, name: str) -> str:
        return str(self.get(name, "")).strip()


async def _fields(request: Request) -> FormFields:
    body = (await request.body()).decode(errors="replace")
    return FormFields(parse_qsl(body, keep_blank_values=True))


Form = Annotated[FormFields, Depends(_fields)]


def _unlocked(visit: VisitDep) -> object:
    return visit.workspace


def workspace_router() -> APIRouter:
    """Return a router that checks the secret before it reads anything else of a request."""
    return APIRouter(
        prefix="/workspace", dependencies=[Depends(_unlocked)], include_in_schema=False
    )


def size_text(size: int) -> str:
    for unit, scale in (("GB", 10**9), ("MB", 10**6), ("kB", 10**3)):
        if size >= scale:
            return f"{size / scale:,.1f}".removesuffix(".0") + f" {unit}"
    return f"{size} bytes"


def page(name: str, visit: Visit, /, status: int = 200, **values: Any) -> HTMLResponse:
    shared = {
        "visit": visit,
        "address": address,
        "page_of": page_of,
        "links_of": Links,
        "blocks": lambda *blocks: render_fragment(blocks),
        "reports": _REPORTS,
        "stored_report": stored_report,
        "disclaimer": presentation_of(visit.rules.book).disclaimer,
        "size_text": size_text,
        "largest_upload": LARGEST_UPLOAD,
    }
    return HTMLResponse(render(f"web/{name}.html", **shared | values), status)


def redirect(to: str) -> Response:
    """Answer a form with the URL that the page's script is to open."""
    return JSONResponse({"go": to})


def start_task(
    visit: Visit, task: Task, given: Path | None = None, texts: Mapping[str, str] | None = None
) -> Response:
    """Start a task, and answer the form with its URL, which the page then polls."""
    started = visit.workspace.tasks.start(task, given, texts)
    return JSONResponse({"task": address("workspace", "tasks", started.id)})


def start_writing(visit: Visit, task: Task, preferred: str, **options: Any) -> Response:
    """Start a task whose command, with these options, writes a new folder under `runs`."""
    assert task.command
    with visit.workspace.folder.lock:
        task.makes = visit.workspace.tasks.name_for_run(preferred)
        task.command = task.command.adding(out=task.makes, **options)
        return start_task(visit, task)


def download(path: Path, name: str = "") -> Response:
    """Send a file as an attachment, since a page in a received folder could hold anything."""
    if path.is_symlink() or not path.is_file():
        fail("name", "there is no such file", Place(path.name), hint="Make it again.")
    return FileResponse(path, filename=name or path.name, media_type="application/octet-stream")


def download_zipped(folder: Path) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(folder.name, safe='')}.zip"
    return StreamingResponse(
        zipped(folder), media_type="application/zip", headers={"Content-Disposition": disposition}
    )
