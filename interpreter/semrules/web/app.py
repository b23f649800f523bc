"""Puts the workbench together."""

from __future__ import annotations

from collections.abc import Iterable

from fastapi import FastAPI, Request
from fastapi.encoders import jsonable_encoder
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response

from semrules import __version__
from semrules.book.build import chosen
from semrules.book.model import Rulebook
from semrules.book.selection import PathLike, several
from semrules.messages.diagnostics import SemrulesError
from semrules.pages.render import render
from semrules.web import api, pages
from semrules.web.guard import Guard
from semrules.web.workspace import Workspace, open_runs


def create_app(
    runs: PathLike | Iterable[PathLike] = (), rulebook: Rulebook | PathLike | None = None
) -> FastAPI:
    rules = chosen({"rulebook": rulebook})
    # FastAPI's own pages of documentation load from a CDN, so only the description is served.
    app = FastAPI(title="semrules", version=__version__, docs_url=None, redoc_url=None)
    app.state.workspace = Workspace(rules, open_runs(several(runs), rules))
    app.include_router(api.router)
    app.include_router(pages.router)
    app.add_middleware(Guard)
    app.add_exception_handler(SemrulesError, _on_error)
    app.add_exception_handler(RequestValidationError, _on_bad_request)
    return app


def _on_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, SemrulesError)
    status = {"name": 404, "row": 404, "replaced": 409}.get(error.diagnostics[0].code, 400)
    if request.url.path.startswith("/api/"):
        return JSONResponse(
            {"ok": False, "errors": [one.to_json() for one in error.diagnostics]}, status
        )
    return HTMLResponse(
        render("web/error.html", workspace=request.app.state.workspace, error=error), status
    )


def _on_bad_request(_: Request, error: Exception) -> Response:
    """FastAPI's own answer echoes the input, and fails where that is not JSON, as NaN is not."""
    assert isinstance(error, RequestValidationError)
    detail = []
    for fault in error.errors():
        try:
            JSONResponse(whole := jsonable_encoder(fault))
        except (ValueError, RecursionError):
            whole = {key: fault[key] for key in ("type", "loc", "msg")} | {"input": None}
        detail.append(whole)
    return JSONResponse({"detail": detail}, 422)
