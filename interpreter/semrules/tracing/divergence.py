"""Why one figure changed: two traces side by side, cut to where they part."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from itertools import zip_longest
from textwrap import wrap
from typing import Any

from attrs import evolve, frozen

from semrules.messages import layout
from semrules.tracing.text import authority, format_row, reasoning, remarks
from semrules.tracing.trace import Trace

MOST_BRANCHES = 2
_COLUMN = 44
Identity = tuple[str, str, tuple[str, ...]]


@frozen
class Divergence:
    """One step on both sides. `parts` marks a step that differs of itself, not by what it reads.

    `cannot_tell` says that the alternative's figure rests on supplied values that the change could reach.
    """

    before: Trace
    after: Trace
    parts: bool = False
    children: tuple[Divergence, ...] = ()
    more: int = 0
    cannot_tell: bool = False

    def rows(
        self, level: int = 0, known: Mapping[str, str] | None = None
    ) -> Iterator[tuple[int, str, Divergence]]:
        step = self.after
        name = "" if step.kind == "row" else step.name
        others = f"({self.more} more below it differ)" if self.more else ""
        yield level, " ".join(filter(None, [name, format_row(step.keys, known), others])), self
        for child in self.children:
            yield from child.rows(level + 1, {**(known or {}), **step.keys})

    @staticmethod
    def account(step: Trace) -> list[str]:
        lines = [
            f"{lead} {text}" + (f"  ({worked})" if worked else "")
            for lead, text, worked in reasoning(step)
        ]
        return [*lines, authority(step) or remarks(step)]

    def to_json(self) -> dict[str, Any]:
        before, after = (evolve(step, children=[]).to_json() for step in (self.before, self.after))
        return {
            "before": before,
            "after": after,
            "parts": self.parts,
            "cannot_tell": self.cannot_tell,
            "children": [c.to_json() for c in self.children],
        }

    def __str__(self) -> str:
        rows: list[tuple[str, ...]] = []
        for level, label, fork in self.rows():
            labels = wrap(
                label,
                _COLUMN + 10,
                initial_indent=" " * level,
                subsequent_indent=" " * (level + 4),
            )
            labels += [" " * level + "^ they part here"] if fork.parts else []
            sides = (
                [
                    layout.CANNOT_TELL if fork.cannot_tell and step is fork.after else step.shown,
                    *(
                        piece
                        for line in self.account(step) * fork.parts
                        for piece in wrap(line, _COLUMN, subsequent_indent="    ")
                    ),
                ]
                for step in (fork.before, fork.after)
            )
            rows += zip_longest(labels, *sides, fillvalue="")
        table = layout.table(["", "baseline", "alternative"], rows, "")
        return layout.sections(table, layout.wrapped(self.verdict))

    @property
    def title(self) -> str:
        name, row = self.after.name, format_row(self.after.keys)
        return f"{name} on both sides, {row}" if self.verdict else f"Why {name} changed, {row}"

    @property
    def verdict(self) -> str:
        if self.cannot_tell:
            return (
                "Cannot tell: the alternative's figure is a supplied value that the change could "
                "reach, or rests on one."
            )
        same = self.before.shown == self.after.shown
        return "The figure is the same on both sides." if same else ""


def divergence(before: Trace, after: Trace) -> Divergence:
    told = [
        {_identity(step): step for step in side.walk() if not step.repeated and not step.cut}
        for side in (before, after)
    ]
    seen: set[Identity] = set()

    def fork(old: Trace, new: Trace) -> Divergence:
        if old.table:
            old, new = (
                side.get(_identity(one), one) if one.repeated else one
                for side, one in zip(told, (old, new), strict=True)
            )
            if old.kind != "row":
                seen.add(_identity(old))
        theirs = {_identity(child): child for child in new.children}
        pairs = [(c, theirs[_identity(c)]) for c in old.children if _identity(c) in theirs]
        differing = sorted(
            (pair for pair in pairs if pair[0].shown != pair[1].shown), key=_interest
        )
        rewritten = old.kind != new.kind or old.modification != new.modification
        children = []
        for pair in differing[:MOST_BRANCHES]:
            children.append(Divergence(*pair) if _identity(pair[0]) in seen else fork(*pair))
        followed = not (old.cut or _is_dead_end(old) or old.kind == "used")
        parts = old.shown != new.shown and (rewritten or not differing) and followed
        return Divergence(old, new, parts, tuple(children), len(differing) - len(children))

    return fork(before, after)


def _identity(step: Trace) -> Identity:
    return step.table, step.name, tuple(step.keys.values())


def _is_dead_end(step: Trace) -> bool:
    """Whether a step stands for other rows that the trace does not follow."""
    return step.kind in ("row", "carried", "subtotal") and not step.children


def _interest(pair: tuple[Trace, Trace]) -> tuple[bool, Decimal]:
    """Steps that can be followed come first, and among them the larger moves."""
    dead_end = _is_dead_end(pair[0])
    try:
        return dead_end, -abs(Decimal(pair[0].value or "") - Decimal(pair[1].value or ""))
    except InvalidOperation:
        return dead_end, Decimal("-Infinity")
