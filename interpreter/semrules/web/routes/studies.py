"""These routes start sweeps and comparisons of readings on a data set."""

from __future__ import annotations

from semrules.web.routes.common import workspace_router

router = workspace_router()
