"""What the parts of the builder know of the whole."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Protocol

from semrules.audit.live.paper import Paper
from semrules.audit.live.roots import Roots
from semrules.audit.live.terms import Algebra, Term
from semrules.columns.values import Value
from semrules.engine.reference.context import Location
from semrules.engine.reference.evaluator import Reference
from semrules.language.tree import Node
from semrules.language.types import Type


class Building(Protocol):
    """`Builder`, which says what each of these does."""

    paper: Paper
    algebra: Algebra
    roots: Roots
    reference: Reference
    history: int

    def term(self, node: Node, here: Location) -> Term: ...
    def apply(self, name: str, *terms: Term, of_text: bool = False) -> Term: ...
    def constant(self, what: str, value: Value, kind: Type, why: str) -> Term: ...
    def hold(self, term: Term, what: str) -> None: ...
    def watch(self, roots: Iterable[str], what: str, before: datetime | None = None) -> None: ...
    def left_out(self, node: Node, here: Location, why: str) -> Term: ...
    def label(self, table: str, row: int, beside: Location | None = None) -> str: ...
    def title(self, node: Node, here: Location) -> str: ...
    def time(self, table: str, row: int) -> datetime | None: ...
    def values(self, nodes: Sequence[Node], here: Location) -> tuple[Value, ...]: ...
