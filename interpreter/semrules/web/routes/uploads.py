"""These routes receive files. Each is the body of its own request, and goes straight to disk."""

from __future__ import annotations

from contextlib import suppress

from fastapi import Request
from fastapi.responses import JSONResponse, Response
from starlette.requests import ClientDisconnect

from semrules.messages.diagnostics import SemrulesError
from semrules.web.addresses import address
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


@router.delete("/uploads/{batch}")
def drop(visit: VisitDep, batch: str) -> Response:
    visit.workspace.uploads.drop(batch)
    return Response(status_code=204)
