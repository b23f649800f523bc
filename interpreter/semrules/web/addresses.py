"""This module builds the workbench's URLs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

from attrs import frozen

from semrules.tracing.trace import Trace

RUN_PREFIX = "~"  # starts a workspace run's name, and separates a comparison from its side


def address(*path: str, query: Mapping[str, Any] | None = None) -> str:
    given = {name: value for name, value in (query or {}).items() if value not in (None, "")}
    suffix = f"?{urlencode(given, safe=':')}" if given else ""
    return "/" + "/".join(quote(part, safe="") for part in path) + suffix


def page_of(path: str) -> str:
    """Return the URL of a run or a comparison in the workspace, from its path `runs/NAME`."""
    return address("workspace", "runs", RUN_PREFIX + path.removeprefix("runs/"))


@frozen
class Links:
    """This class builds the URLs to which a trace in one run links."""

    run: str

    def trace(self, name: str, keys: Mapping[str, Any]) -> str:
        return address("runs", self.run, "trace", name, query=keys)

    def cell(self, step: Trace) -> str:
        return self.trace(f"{step.table}.{step.name}", step.keys)

    def figures(self, clause: str, column: str = "") -> str:
        """Return the address of the figures in which a clause took part, or those of one column."""
        return address("runs", self.run, "reach", query={"clause": clause, "of": column})

    def row(self, step: Trace) -> str:
        return address("runs", self.run, "inputs", step.table, query=step.keys)

    def rule(self, step: Trace) -> str:
        query = {"on": (step.rule or {}).get("on"), "run": self.run}
        name = f"{step.table}.{step.name}" if step.table else step.name.partition("(")[0].strip()
        return address("rules", name, query=query)
