"""The summary of a run is printed, sealed, served and verified as this one type.

The names of the fields are the keys of the JSON, so they are released and must stay. A new field
needs a default, since the runs of earlier releases lack it.
"""

from __future__ import annotations

from datetime import date, datetime
from decimal import Decimal

from attrs import field, frozen

from semrules.data.guesses import Guess
from semrules.language.tree import Ref
from semrules.messages.message import Message

SUMMARY_VERSION = 3  # the runs of releases 0.1 and 0.2 have versions 1 and 2


@frozen
class Period:
    """The first and last days, by the rulebook's own kind of day, on which the results have rows."""

    first_day: date
    last_day: date


@frozen
class RequestedDays:
    """The days that were asked for, those of them that the data lacks, and what lies outside them."""

    from_: date | None
    to: date | None
    without_data: list[Message]
    rows_outside: dict[str, int] = field(factory=dict)
    findings_outside: int = 0


@frozen
class TableSummary:
    """`given` counts, for each result, the cells that were taken from the data and not computed."""

    rows: int
    results: list[str]
    given: dict[str, int]


@frozen
class Total:
    """The sum or the mean of a result, over the `cells` that have a value.

    `value` is None if no cell has one, or if only zeros stand beside `missing` cells that may hold
    the whole amount. A series in time also has its highest value, and the first time of that.
    """

    column: str
    how: str
    unit: str
    value: Decimal | None
    cells: int
    missing: int
    highest: Decimal | None = None
    highest_at: datetime | None = None


@frozen
class MissingCells:
    column: str
    reason: Message
    cells: int


@frozen
class Assumption:
    """A provision that is not checked against a source, with the results that may rest on it."""

    what: Message
    cite: str
    basis: str
    note: str
    results: list[str]


@frozen
class Revisions:
    """What the files that were given with `--revised` did.

    `changed` counts each column's cells that got another value or a first one, and `same` those
    that were given the value that they had. `new_rows` counts the keys that no other file has,
    and `withdrawn_rows` those that a revised edition of a report no longer has.
    """

    files: list[str]
    changed: dict[str, int]
    same: dict[str, int]
    new_rows: dict[str, int]
    withdrawn_rows: dict[str, int]


@frozen(kw_only=True)
class Notices:
    """What a result says beside its figures.

    A caution limits what the figures show, a warning is something to check, and a note is for
    information.
    """

    cautions: list[Message] = field(factory=list)
    warnings: list[Message] = field(factory=list)
    notes: list[Message] = field(factory=list)
    rests_on: list[Assumption] = field(factory=list)
    guesses: list[Guess] = field(factory=list)
    days: RequestedDays | None = None


@frozen(kw_only=True)
class RunSummary(Notices):
    """`left_out` has the results that the data does not cover, and `findings` the largest few."""

    rules: Message
    modifications: list[str]
    tables: dict[str, TableSummary]
    left_out: dict[str, Message]
    missing_cells: int
    problems: list[MissingCells]
    finding_count: int
    findings: list[dict[str, str | None]]
    differ_from_supplied: dict[str, int] = field(factory=dict)
    rulebook: str = ""
    period: Period | None = None
    totals: list[Total] | None = None
    revised: Revisions | None = None

    @property
    def results(self) -> list[Ref]:
        """Return the results that the run's tables hold."""
        return [
            Ref(name, result) for name, table in self.tables.items() for result in table.results
        ]
