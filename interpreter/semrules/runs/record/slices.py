"""This module stores where a sealed run was cut, and the states carried over each cut."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Any

from semrules.columns.values import format_value
from semrules.engine.access import States
from semrules.engine.slicing.carry import (
    Carrier,
    decode_value,
    encode_value,
    states_from_json,
    states_to_json,
)
from semrules.engine.slicing.partition import Cuts
from semrules.engine.slicing.store import SliceStore

SLICES = "record/slices.json"
SLICES_VERSION = 1


def slices_to_json(store: SliceStore) -> dict[str, Any]:
    carried: dict[str, dict[str, Any]] = {}
    for (carrier, time), states in store.states().items():
        carried.setdefault(carrier.name, {})[format_value(time)] = states_to_json(states)
    cuts = {
        table: list(map(encode_value, values)) for table, values in store.partition.cuts().items()
    }
    return {"version": SLICES_VERSION, "cuts": cuts, "carried": carried}


class StoredSlices:
    """This class holds the stored cuts and states. `guard` turns damage into a clear error."""

    def __init__(
        self, content: Mapping[str, Any], guard: Callable[[], AbstractContextManager[None]]
    ) -> None:
        self.guard = guard
        self.cuts: Cuts = {
            table: list(map(decode_value, cuts)) for table, cuts in content["cuts"].items()
        }
        self.carried = {name: dict(by_time) for name, by_time in content["carried"].items()}

    def states(self, carrier: Carrier, time: datetime) -> States | None:
        stored = self.carried.get(carrier.name, {}).get(format_value(time))
        with self.guard():
            return None if stored is None else states_from_json(stored, carrier)
