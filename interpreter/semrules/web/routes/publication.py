"""These routes publish the consolidated code."""

from __future__ import annotations

from semrules.web.routes.common import workspace_router

router = workspace_router()
