"""This module assembles the workbench's FastAPI application."""

from __future__ import annotations

import mimetypes
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.encoders import jsonable_encoder
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from platformdirs import user_data_path

from semrules import __version__
from semrules.book.build import select_rules
from semrules.book.files.loader import open_rulebook
from semrules.book.model import Rulebook
from semrules.book.selection import PathLike, as_list
from semrules.messages.diagnostics import SemrulesError
from semrules.web.access import Access
from semrules.web.faults import fault_json
from semrules.web.guard import Guard
from semrules.web.open_runs import open_runs
from semrules.web.routes import (
    api,
    comparisons,
    data,
    draft_forms,
    draft_results,
    drafts,
    home,
    listings,
    publication,
    reviews,
    rules,
    run_actions,
    studies,
    tasks,
    uploads,
    verification,
)
from semrules.web.routes import runs as run_pages
from semrules.web.routes.common import page
from semrules.web.workbench import Workbench, Workspace, visit_of

_ROUTES = (
    *(api, home, rules, publication, tasks),
    *(uploads, data, studies),
    *(listings, run_pages, run_actions, comparisons, reviews, verification),
    *(drafts, draft_forms, draft_results),
)
_STATUS = {"locked": 403, "name": 404, "row": 404, "replaced": 409, "write": 507}


def workspace_folder(given: PathLike | None) -> Path:
    return user_data_path("semrules", appauthor=False) if given is None else Path(given)


def create_app(
    runs: PathLike | Iterable[PathLike] = (),
    rulebook: Rulebook | PathLike | None = None,
    workspace: PathLike | None = None,
) -> FastAPI:
    served = select_rules({"rulebook": rulebook})
    is_shipped = rulebook is None or served.book is open_rulebook(None)
    folder = None if is_shipped else str(Path(served.book.folder).resolve())
    opened = open_runs(as_list(runs), served)
    workbench = Workbench(
        served, folder, opened, Workspace(workspace_folder(workspace), folder), Access()
    )

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        workbench.workspace.close()

    # FastAPI's own pages of documentation load from a CDN, so only the description is served.
    app = FastAPI(
        title="semrules", version=__version__, docs_url=None, redoc_url=None, lifespan=lifespan
    )
    app.state.workbench = workbench
    for module in _ROUTES:
        app.include_router(module.router)
    mimetypes.add_type("text/javascript", ".js")  # Windows may have been told otherwise
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app.add_middleware(Guard)
    app.add_exception_handler(SemrulesError, _on_error)
    app.add_exception_handler(RequestValidationError, _on_bad_request)
    return app


def _on_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, SemrulesError)
    status = _STATUS.get(error.diagnostics[0].code, 400)
    if request.url.path.startswith("/api/"):
        errors = [fault.to_json() for fault in error.diagnostics]
        return JSONResponse({"ok": False, "errors": errors}, status)
    # A script puts the answer into the page that it is on.
    template = "faults" if "x-part" in request.headers else "error"
    faults = list(map(fault_json, error.diagnostics))
    return page(template, visit_of(request), status, faults=faults)


def _on_bad_request(_: Request, error: Exception) -> Response:
    """Answer as FastAPI does, but leave out any input that JSON cannot hold, such as NaN."""
    assert isinstance(error, RequestValidationError)
    detail = []
    for fault in error.errors():
        try:
            JSONResponse(whole := jsonable_encoder(fault))
        except (ValueError, RecursionError):
            whole = {key: fault[key] for key in ("type", "loc", "msg")} | {"input": None}
        detail.append(whole)
    return JSONResponse({"detail": detail}, 422)
