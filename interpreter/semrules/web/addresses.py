"""How the workbench's addresses are spelt."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, urlencode

from attrs import frozen

from semrules.tracing.trace import Trace

KEPT = "~"  # starts the name of a run in the workspace, and parts a comparison from its side


def address(*path: str, query: Mapping[str, Any] | None = None) -> str:
    given = {name: value for name, value in (query or {}).items() if value not in (None, "")}
    return (
        "/"
        + "/".join(quote(part, safe="") for part in path)
        + (f"?{urlencode(given, safe=':')}" if given else "")
    )


def page_of(path: str) -> str:
    """The page of a run or a comparison in the workspace, from its path `runs/NAME`."""
    return address("workspace", "runs", KEPT + path.removeprefix("runs/"))


@frozen
class Links:
    """The addresses that a trace in one run leads to."""

    run: str

    def trace(self, name: str, keys: Mapping[str, Any]) -> str:
        return address("runs", self.run, "trace", name, query=keys)

    def cell(self, step: Trace) -> str:
        return self.trace(f"{step.table}.{step.name}", step.keys)

    def row(self, step: Trace) -> str:
        return address("runs", self.run, "inputs", step.table, query=step.keys)

    def rule(self, step: Trace) -> str:
        return address(
            "rules",
            f"{step.table}.{step.name}",
            query={"on": (step.rule or {}).get("on"), "run": self.run},
        )
