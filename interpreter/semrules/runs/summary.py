"""A run's summary: the one type that is printed, stored, served and verified."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypedDict, cast


class TableSummary(TypedDict):
    rows: int
    results: list[str]
    given: dict[str, int]


class Summary(TypedDict):
    """`verify` goes through these keys, so one that is added here is checked."""

    rules: str
    modifications: list[str]
    days: dict[str, Any] | None
    tables: dict[str, TableSummary]
    left_out: dict[str, str]
    missing_cells: int
    problems: list[dict[str, Any]]
    differ_from_supplied: dict[str, int]
    finding_count: int
    findings: list[dict[str, str]]
    rests_on: list[dict[str, Any]]
    cautions: list[str]
    warnings: list[str]
    notes: list[str]
    guesses: list[dict[str, str]]


KEYS = tuple(Summary.__annotations__)
NOT_IN_0_1: dict[str, Any] = {
    "days": None,
    "differ_from_supplied": {},
    "cautions": [],
    "guesses": [],
}


def stored_summary(manifest: Mapping[str, Any]) -> Summary:
    """Raises KeyError if a part is absent that every release has written."""
    whole = {**NOT_IN_0_1, **manifest}
    return cast(Summary, {key: whole[key] for key in KEYS})
