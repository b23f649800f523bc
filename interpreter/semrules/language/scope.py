"""A scope holds the names that a formula may use."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import frozen

from semrules.language.calendar import Calendar
from semrules.language.types import Type
from semrules.language.units import Units


@frozen
class TableShape:
    key: tuple[str, ...]
    columns: Mapping[str, Type]
    computed: frozenset[str]
    links: Mapping[str, str]  # a link's name, and the parent table


@frozen
class LookupShape:
    key: Mapping[str, Type]
    columns: Mapping[str, Type]


@frozen
class Scope:
    tables: Mapping[str, TableShape]
    parameters: Mapping[str, Type]
    lookups: Mapping[str, LookupShape]
    units: Units
    calendar: Calendar
