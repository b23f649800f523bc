"""These routes receive files. Each is the body of its own request, and goes straight to disk."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from fastapi import Request
from fastapi.responses import JSONResponse, Response
from starlette.requests import ClientDisconnect

from semrules.data.writing.swap import discard
from semrules.messages.diagnostics import SemrulesError
from semrules.web.addresses import address
from semrules.web.archives import zipped
from semrules.web.routes.common import workspace_router
from semrules.web.workbench import VisitDep

router = workspace_router()


@router.post("/uploads")
def begin(visit: VisitDep) -> Response:
    batch = visit.workspace.uploads.begin()
    return JSONResponse({"batch": batch, "address": address("workspace", "uploads", batch)})


@router.put("/uploads/{batch}")
async def upload(visit: VisitDep, request: Request, batch: str, name: str) -> Response:
    body, size = request.stream(), int(request.headers.get("content-length", 0))
    with suppress(ClientDisconnect):
        try:
            await visit.workspace.uploads.receive(batch, name, size, body)
        except SemrulesError:
            async for _ in body:  # a browser that is still sending would not read the answer
                pass
            raise
    return Response(status_code=204)


@router.post("/uploads/{batch}/zip")
def zip_folders(visit: VisitDep, batch: str) -> Response:
    """Replace each folder of a batch with its zip, for a form that takes only zips."""
    workspace = visit.workspace
    folders = [path for path in workspace.uploads.folder_of(batch).iterdir() if path.is_dir()]
    for folder in folders:
        with workspace.folder.writing("uploads"), Path(f"{folder}.zip").open("wb") as file:
            file.writelines(zipped(folder))
        discard(folder)
    return Response(status_code=204)


@router.delete("/uploads/{batch}")
def drop(visit: VisitDep, batch: str) -> Response:
    visit.workspace.uploads.drop(batch)
    return Response(status_code=204)
