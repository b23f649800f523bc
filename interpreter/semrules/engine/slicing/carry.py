"""This module handles the state that an ordered function passes from one slice to the next.

A running total, for example, passes on its sum so far. A run stores these states as JSON.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from semrules.book.rules import Rule
from semrules.book.structure import time_key
from semrules.columns.values import NOT_APPLICABLE, Absent, Value, format_value, missing, uncovered
from semrules.engine.access import States
from semrules.engine.plan import FormulaVersion, Plan
from semrules.engine.slicing.families import Families
from semrules.language.canonical import canonical, digest
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.rising import rises_with
from semrules.language.tree import Ordered, Ref
from semrules.messages.catalog import reasons
from semrules.messages.message import Message


class Carrier(NamedTuple):
    """A carrier is a call of an ordered function, in one rule version, that passes on state."""

    table: str
    node: Ordered
    version: FormulaVersion

    @property
    def column(self) -> Ref:
        assert isinstance(self.version.rule, Rule)
        return self.version.rule.column.ref

    @property
    def name(self) -> str:
        """Return a name that changes with the function's text, parameters or lookup tables."""
        values = [
            f"{name}={format_value(value)}"
            for name, value in sorted(self.version.parameters.items())
        ]
        for name, lookup in sorted(self.version.lookups.items()):
            rows = ((*key, *row.cells.values()) for key, row in lookup.rows.items())
            values += [name, *(",".join(map(format_value, row)) for row in rows)]
        return f"{self.table} {digest(' '.join([canonical(self.node), *values]))[:16]}"


def carriers(plan: Plan, families: Families) -> Iterator[Carrier]:
    """Yield every call, in any version of any rule, whose state passes between slices."""
    for ref in plan.timeline.columns:
        for version in dict.fromkeys(plan.versions(ref)) if ref.table in families.timed else ():
            for node in version.rule.nodes if isinstance(version.rule, Rule) else ():
                if isinstance(node, Ordered) and families.is_carried(ref.table, node):
                    yield Carrier(ref.table, node, version)


def prune_states(plan: Plan, carrier: Carrier, states: States) -> States:
    """Drop the state that no later slice can need.

    If rows are grouped by their week, only the latest week can go on. The same holds for the
    windows of `within_limits`, which are the periods that its limits apply to.
    """
    node, time = carrier.node, time_key(plan.book, carrier.table)
    groups: list[Any] = list(states)
    for index, term in enumerate(node.per):
        if groups and rises_with(term, time):
            last = max(group[index] for group in groups)
            groups = [group for group in groups if group[index] == last]
    rising = [rises_with(argument, time) for argument in node.arguments]
    trim_state = ORDERED_FUNCTIONS[node.function].trim_state
    return {group: trim_state(states[group], rising) for group in groups if states[group]}


def states_to_json(states: States, *, with_sentences: bool = False) -> list[Any]:
    encode = partial(encode_value, with_sentences=with_sentences)
    return sorted(
        [list(map(encode, group)), [list(map(encode, row)) for row in state]]
        for group, state in states.items()
    )


def states_from_json(groups: list[Any], carrier: Carrier) -> States:
    """Decode a carrier's states. Raise as `decode_value` does if they cannot be its states."""
    states = {
        tuple(map(decode_value, group)): tuple(tuple(map(decode_value, row)) for row in state)
        for group, state in groups
    }
    is_state = ORDERED_FUNCTIONS[carrier.node.function].is_state
    if not all(
        len(group) == len(carrier.node.per) and is_state(state) for group, state in states.items()
    ):
        raise ValueError("this is no state of its function")
    return states


def encode_value(value: Value | int, *, with_sentences: bool = False) -> str:
    """Return a value as text that starts with its kind.

    With `with_sentences`, a reason is written as its sentence, as releases before 0.3 wrote it.
    """
    if isinstance(value, Absent):
        if value is NOT_APPLICABLE:
            return "not_applicable not applicable"
        if with_sentences:
            return f"{value.cause.name.lower()} {value.reason}"
        return f"reason {json.dumps([value.cause.name, value.message.to_json(with_text=False)])}"
    return f"{_KINDS[type(value)]} {format_value(value)}"


def decode_value(text: str) -> Any:
    """Reverse `encode_value`. Raise KeyError, ValueError or ArithmeticError for other text."""
    kind, _, value = text.partition(" ")
    return _READERS[kind](value)


def _decode_reason(text: str) -> Absent:
    cause, message = json.loads(text)
    return {"MISSING": missing, "UNCOVERED": uncovered}[cause](Message.from_json(message))


_KINDS = {
    Decimal: "number",
    int: "whole",
    bool: "truth",
    str: "text",
    datetime: "instant",
    date: "date",
}
_READERS: dict[str, Any] = {
    "number": Decimal,
    "whole": int,
    "truth": {"true": True, "false": False}.__getitem__,
    "text": str,
    "instant": datetime.fromisoformat,
    "date": date.fromisoformat,
    "not_applicable": lambda _: NOT_APPLICABLE,
    "missing": lambda sentence: missing(reasons.STATED(text=sentence)),
    "uncovered": lambda sentence: uncovered(reasons.STATED(text=sentence)),
    "reason": _decode_reason,
}
