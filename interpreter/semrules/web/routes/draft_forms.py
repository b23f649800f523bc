"""These routes edit a draft through forms, for an author who does not write YAML."""

from __future__ import annotations

from semrules.web.routes.common import workspace_router

router = workspace_router()
