"""This module says why a figure changed, by setting two traces side by side up to where they part."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation
from itertools import zip_longest
from textwrap import wrap
from typing import Any

from attrs import evolve, frozen

from semrules.messages import layout
from semrules.messages.layout import format_row
from semrules.tracing.text import CLOSED, MAX_LINES, authority, how_to_open, reasoning, remarks
from semrules.tracing.trace import StepId, Trace

MAX_BRANCHES = 2
_COLUMN_WIDTH = 44


@frozen
class Divergence:
    """This is one step on both sides. It `parts` if it differs of itself, not by what it reads.

    `cannot_tell` says that the alternative's figure depends on supplied values that the change
    could reach.
    """

    before: Trace
    after: Trace
    parts: bool = False
    children: tuple[Divergence, ...] = ()
    more: int = 0
    cannot_tell: bool = False
    folder: str | None = None  # of the comparison, for the command that opens a step
    is_whole: bool = False  # the reader chose the depth or the rows, so the text is not cut down
    is_closed: bool = False  # the text leaves out what lies beneath it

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
        reasons = (str(reason).replace("    (", "  (") for reason in reasoning(step))
        return [*reasons, authority(step) or remarks(step), *_filter_lines(step)]

    def to_json(self) -> dict[str, Any]:
        before, after = (evolve(step, children=[]).to_json() for step in (self.before, self.after))
        return {
            "before": before,
            "after": after,
            "parts": self.parts,
            "cannot_tell": self.cannot_tell,
            "children": [c.to_json() for c in self.children],
        }

    def to_text(self, *, details: bool = False) -> str:
        """Print the two sides. Without `details`, a long table follows only the largest moves."""
        root = self
        if not (details or self.is_whole):
            levels = max(level for level, _, _ in self.rows())
            while len(root._table()) > MAX_LINES and levels >= 0:
                root, levels = self._narrowed(levels), levels - 1
        closed = [fork.after for _, _, fork in root.rows() if fork.is_closed]
        footer = how_to_open(closed, self.folder, details=False)
        return layout.sections(root._table(), layout.wrapped(self.verdict), footer)

    def __str__(self) -> str:
        return self.to_text()

    def _narrowed(self, levels: int) -> Divergence:
        """Return a copy that follows only the first branch of each step more than `levels` down."""
        children = (
            child._narrowed(levels - 1)
            if levels > 0 or child is self.children[0] or not (child.children or child.parts)
            else Divergence(child.before, child.after, is_closed=True)
            for child in self.children
        )
        return evolve(self, children=tuple(children))

    def _table(self) -> list[str]:
        rows: list[tuple[str, ...]] = []
        for level, label, fork in self.rows():
            labels = wrap(
                f"{CLOSED} {label}" if fork.is_closed else label,
                _COLUMN_WIDTH + 10,
                initial_indent=" " * level,
                subsequent_indent=" " * (level + 4),
            )
            labels += [" " * level + "^ they part here"] if fork.parts else []
            sides = (
                [
                    layout.CANNOT_TELL if fork.cannot_tell and step is fork.after else step.shown,
                    *(
                        piece
                        for line in (self.account(step) if fork.parts else [])
                        for piece in wrap(line, _COLUMN_WIDTH, subsequent_indent="    ")
                    ),
                ]
                for step in (fork.before, fork.after)
            )
            rows += zip_longest(labels, *sides, fillvalue="")
        return layout.table(["", "baseline", "alternative"], rows, "")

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
    expanded = before.expanded_steps(), after.expanded_steps()
    seen: set[StepId] = set()

    def fork(old: Trace, new: Trace) -> Divergence:
        if old.table:
            old, new = (
                side.get(step.id, step) if step.repeated else step
                for side, step in zip(expanded, (old, new), strict=True)
            )
            if old.kind != "row":
                seen.add(old.id)
        new_children = {child.id: child for child in new.children}
        pairs = [(c, new_children[c.id]) for c in old.children if c.id in new_children]
        differing = sorted(
            (pair for pair in pairs if pair[0].shown != pair[1].shown), key=_branch_rank
        )
        rewritten = (
            old.kind != new.kind
            or old.modification != new.modification
            or _filter_lines(old) != _filter_lines(new)
        )
        children = []
        for pair in differing[:MAX_BRANCHES]:
            children.append(Divergence(*pair) if pair[0].id in seen else fork(*pair))
        followed = not (old.cut or _is_dead_end(old) or old.kind == "used")
        parts = old.shown != new.shown and (rewritten or not differing) and followed
        return Divergence(old, new, parts, tuple(children), len(differing) - len(children))

    return fork(before, after)


def _filter_lines(step: Trace) -> list[str]:
    """Describe the definitions by which an aggregate chose its rows, as they have no one value."""
    filters = (child for child in step.children if child.kind == "filter")
    return [line for f in filters for line in (f"where {f.name} = {f.formula}", authority(f))]


def _is_dead_end(step: Trace) -> bool:
    """Return whether a step stands for other rows that the trace does not follow."""
    return step.kind in ("row", "carried", "subtotal") and not step.children


def _branch_rank(pair: tuple[Trace, Trace]) -> tuple[bool, Decimal]:
    """Rank the steps that can be followed first, and among them the larger moves."""
    dead_end = _is_dead_end(pair[0])
    try:
        return dead_end, -abs(Decimal(pair[0].value or "") - Decimal(pair[1].value or ""))
    except InvalidOperation:
        return dead_end, Decimal("-Infinity")
