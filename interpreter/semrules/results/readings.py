"""These types describe how far the rulebook's other readings and assumed dates move each total."""

from __future__ import annotations

from attrs import frozen

from semrules.messages.message import Message
from semrules.results.comparison import AmountChange, PartyChange
from semrules.results.run import Notices


@frozen(kw_only=True)
class ReadingMove(AmountChange):
    """A total that an alternative moves, or may. `changed` counts the cells that it changes."""

    alternative: str
    if_applied: str | None
    column: str
    how: str | None
    changed: int


@frozen(kw_only=True)
class ReadingOutcome:
    """What one alternative does. `kind` is "reading" or "date".

    `if_applied` names the modification that it is a reading of, where the chosen rules lack that.
    `doubts` say what could not be compared, and `is_tested` whether it reaches any of the data.
    """

    name: str
    kind: str
    title: str
    if_applied: str | None
    rules: Message
    changed_cells: int
    cannot_tell: int
    by_party: list[PartyChange]
    doubts: list[Message]
    is_tested: bool


@frozen(kw_only=True)
class ReadingsSummary(Notices):
    """`moves` run from the largest to the smallest, and those that are unknown come last."""

    rules: Message
    rulebook: str
    alternatives: list[ReadingOutcome]
    moves: list[ReadingMove]
    titles: dict[str, str]
