"""This module reports what `semrules test` found."""

from __future__ import annotations

from typing import Any

from attrs import field, frozen

from semrules.messages import layout
from semrules.messages.diagnostics import Diagnostic, counted, listed, printable


@frozen
class TestReport:
    """`unreached` is None unless coverage was requested.

    `own` lists the examples of each modification given by `--with`. `changed` names the other
    examples that fail, but that pass without those modifications.
    """

    __test__ = False
    passed: tuple[str, ...]
    failed: dict[str, tuple[Diagnostic, ...]]
    unreached: tuple[dict[str, str], ...] | None
    warnings: tuple[Diagnostic, ...]
    own: dict[str, list[str]] = field(factory=dict)
    changed: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return bool(self.passed) and not self.failed

    def to_json(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "passed": list(self.passed),
            "failed": {
                name: [fault.to_json() for fault in faults] for name, faults in self.failed.items()
            },
            "own": self.own,
            "changed": list(self.changed),
            "unreached": self.unreached,
            "warnings": [warning.to_json() for warning in self.warnings],
        }

    def __str__(self) -> str:
        reported = {*self.changed, *(name for names in self.own.values() for name in names)}
        verdict = f"{counted(len(self.passed), 'example')} passed, {len(self.failed)} failed."
        return layout.sections(
            *([str(warning)] for warning in self.warnings),
            *(self._own(owner, names) for owner, names in self.own.items()),
            self._changed(),
            *(self._outcome(name) for name in self.failed if name not in reported),
            self._coverage(),
            [verdict],
        )

    def _outcome(self, name: str) -> list[str]:
        if name in self.failed:
            return [printable(f"FAILED {name}"), *map(str, self.failed[name])]
        return [printable(f"passed {name}")]

    def _own(self, owner: str, names: list[str]) -> list[str]:
        if not names:
            return [f"{owner} has no examples of its own."]
        lines = (
            line for name in names for text in self._outcome(name) for line in text.split("\n")
        )
        return [f"The examples of {owner}:", *(f"  {line}" for line in lines)]

    def _changed(self) -> list[str]:
        if not self.own:
            return []
        who = f"{listed(self.own)} change{'s' if len(self.own) == 1 else ''}"
        lines = [
            f"{who} {counted(len(self.changed), 'older example')}{':' if self.changed else '.'}"
        ]
        for name in self.changed:
            first, *rest = self.failed[name]
            more = f", and {len(rest)} more" if rest else ""
            where = "".join(f" ({place.file}:{place.line})" for place in first.places[:1])
            lines.append(printable(f"  {name}: {first.message}{more}{where}"))
        return lines

    def _coverage(self) -> list[str]:
        if self.unreached is None:
            return []
        if not self.unreached:
            return ["Every case, definition and lookup row is reached."]
        gaps = (f"  {gap['where']}  {gap['what']}" for gap in self.unreached)
        return ["No example reaches:", *gaps]
