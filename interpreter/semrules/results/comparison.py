"""These types describe what a change of rules or data does. Their fields are the keys of the JSON."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from attrs import astuple, field, frozen

from semrules.messages.catalog import comparisons
from semrules.messages.message import Message, MessageType
from semrules.results.run import Notices, Period

REVISED_FILE = "revised.csv"
REVISED_COLUMNS = ("table", "keys", "name", "before", "after", "file", "line")


@frozen(kw_only=True)
class AmountChange:
    """An amount under the baseline and under the alternative. None means that it is unknown.

    `left_out` counts the cells that are in neither amount because one side lacks them, and
    `cannot_tell` those that rest on supplied values which the change could reach.
    """

    unit: str
    before: Decimal | None
    after: Decimal | None
    change: Decimal | None
    left_out: int = 0
    cannot_tell: int = 0

    @property
    def size(self) -> Decimal:
        """How far the amount moves, for ordering. An unknown change counts as none."""
        return abs(self.change or Decimal(0))


@frozen(kw_only=True)
class TotalChange(AmountChange):
    column: str
    how: str
    cells: int


@frozen(kw_only=True)
class PartyChange(AmountChange):
    party: str


@frozen(kw_only=True)
class MonthChange(AmountChange):
    month: str


@frozen(kw_only=True)
class CellChange(AmountChange):
    column: str
    keys: dict[str, str]


@frozen
class RowCounts:
    rows: int
    changed: int
    cannot_tell: int = 0


@frozen
class CellCounts:
    """Of the `changed` cells, some lose a value, some gain one, and some move to another value.

    The rest switch between missing and not applicable. Releases before 0.3 did not count `moved`.
    """

    rows: int = 0
    changed: int = 0
    lost: int = 0
    gained: int = 0
    cannot_tell: int = 0
    moved: int | None = None

    @property
    def with_another_value(self) -> int:
        return self.changed - self.lost - self.gained if self.moved is None else self.moved


@frozen
class StepEffect:
    """`effects` has the change that one step makes to each total, after the steps before it."""

    change: Message
    effects: dict[str, Decimal | None]


@frozen
class GroupShares:
    """`share` is the percentage of all rows in the group, and `shares` that of each value in it."""

    group: str
    rows: int
    share: str
    shares: dict[str, str]


@frozen
class SharesView:
    title: str
    per: str
    values: list[str]
    baseline: list[GroupShares]
    alternative: list[GroupShares]


@frozen
class RowsOfOneSide:
    """These count a table's rows that only the baseline has, and that only the alternative has."""

    baseline: int
    alternative: int


@frozen
class InputChanges:
    """`cells` counts the input cells that differ in the rows that both runs have."""

    cells: int = 0
    rows_added: int = 0
    rows_removed: int = 0

    def plus(self, other: InputChanges) -> InputChanges:
        return InputChanges(*map(sum, zip(astuple(self), astuple(other), strict=True)))


@frozen
class RevisedInput:
    """An input cell that differs between two runs, and the moves that it lies `behind`."""

    column: str
    keys: dict[str, str]
    unit: str
    before: str | None
    after: str | None
    file: str
    line: int
    behind: list[dict[str, Any]] = field(factory=list)


@frozen
class ComparedRun:
    """A run that was never sealed has no digest, and no release as its `program`."""

    name: str
    digest: str | None
    program: str | None


@frozen
class ComparedRuns:
    """`data` has each table whose inputs differ between the two runs."""

    baseline: ComparedRun
    alternative: ComparedRun
    same_rules: bool
    data: dict[str, InputChanges]


@frozen(kw_only=True)
class EffectSummary(Notices):
    """The effect of one change. `titles` has the title of each column that is named here.

    A net adds up `payments_counted`. The data gives no figure of `payments_left_out`. `by_owner` has
    each company as a party, and is empty if the data names none.
    """

    changed_cells: int
    rows: dict[str, RowCounts]
    columns: dict[str, CellCounts]
    totals: list[TotalChange]
    steps: list[StepEffect]
    largest: list[CellChange]
    by_party: list[PartyChange]
    by_month: list[MonthChange]
    winners: list[str]
    losers: list[str]
    shares: list[SharesView]
    cannot_tell: int = 0
    lost_because: dict[Message, int] = field(factory=dict)
    missing_on_both_sides: dict[Message, int] = field(factory=dict)
    not_computed: dict[str, Message] = field(factory=dict)
    titles: dict[str, str] = field(factory=dict)
    only_on_one_side: dict[str, RowsOfOneSide] = field(factory=dict)
    by_owner: list[PartyChange] = field(factory=list)
    winning_owners: list[str] = field(factory=list)
    losing_owners: list[str] = field(factory=list)
    payments_counted: list[str] = field(factory=list)
    payments_left_out: list[str] = field(factory=list)

    @property
    def gap_notices(self) -> list[Message]:
        """These say which figures could not be compared for want of a value."""
        totals = [(name.partition(".")[2], reason) for name, reason in self.not_computed.items()]
        return [
            *_by_reason(comparisons.VALUES_LOST, self.lost_because),
            *_by_reason(comparisons.MISSING_ON_BOTH_SIDES, self.missing_on_both_sides),
            *([comparisons.TOTALS_NOT_COMPUTED(totals=totals)] if totals else []),
        ]


@frozen(kw_only=True)
class ComparisonSummary(EffectSummary):
    """`runs` is None unless two runs were compared, each with its own data.

    `what_if_on` is the run whose data and rules a what-if starts from.
    """

    baseline: Message
    alternative: Message
    rulebook: str = ""
    period: Period | None = None
    runs: ComparedRuns | None = None
    what_if_on: ComparedRun | None = None
    revised_inputs: list[RevisedInput] = field(factory=list)


def _by_reason(notice: MessageType, counts: dict[Message, int]) -> list[Message]:
    """The counts run from the commonest reason to the rarest."""
    if not counts:
        return []
    cells, reason = sum(counts.values()), next(iter(counts))
    return [notice(cells=cells, reason=reason, among_others=len(counts) > 1)]
