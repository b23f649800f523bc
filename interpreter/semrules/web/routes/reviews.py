"""These routes review the results of a run or a comparison."""

from __future__ import annotations

from semrules.web.routes.common import workspace_router

router = workspace_router()
