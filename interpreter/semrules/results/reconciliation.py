"""These types describe how computed figures compare with published ones."""

from __future__ import annotations

from attrs import field, frozen

from semrules.messages.message import Message
from semrules.results.run import Notices


@frozen
class MatchCounts:
    published: int = 0
    compared: int = 0
    matched: int = 0
    differ: int = 0

    @property
    def not_compared(self) -> int:
        return self.published - self.compared


@frozen(kw_only=True)
class ReconciliationSummary(Notices):
    """`not_compared_because` lists, for each reason, the columns that it goes for.

    `tolerances` says how far a figure may be from the published one, where the rulebook allows that.
    """

    rules: Message
    rulebook: str
    compared: int
    not_compared: int
    not_compared_because: dict[Message, list[str]]
    columns: dict[str, MatchCounts]
    titles: dict[str, str]
    tolerances: dict[str, str] = field(factory=dict)
