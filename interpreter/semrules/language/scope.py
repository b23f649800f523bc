"""A scope holds the names that a formula may use."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import field, frozen

from semrules.language.calendar import Calendar
from semrules.language.types import Type
from semrules.language.units import Units
from semrules.messages.source import Text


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


@frozen(eq=False)
class DefinedFormula:
    """This is what the checker knows of a definition. `label` is its name, where it is declared."""

    label: Text
    arguments: tuple[Text, ...]
    formula: Text

    @property
    def usage(self) -> str:
        return f"{self.label}({', '.join(self.arguments)})"


@frozen
class Scope:
    """`of_later_definitions` has the scope of each definition that sees more tables or links."""

    tables: Mapping[str, TableShape]
    parameters: Mapping[str, Type]
    lookups: Mapping[str, LookupShape]
    units: Units
    calendar: Calendar
    definitions: Mapping[str, DefinedFormula] = field(factory=dict)
    of_later_definitions: Mapping[str, Scope] = field(factory=dict)
