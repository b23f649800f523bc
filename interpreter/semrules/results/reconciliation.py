"""These types describe how computed figures compare with published ones."""

from __future__ import annotations

from decimal import Decimal

from attrs import field, frozen

from semrules.messages.message import Message
from semrules.results.run import Notices

PAYMENTS = "payments"


@frozen
class MatchCounts:
    published: int = 0
    compared: int = 0
    matched: int = 0
    differ: int = 0

    @property
    def not_compared(self) -> int:
        return self.published - self.compared


@frozen
class PartyMismatches:
    """A party's mismatches `of` one result, or of all its `PAYMENTS` in one currency.

    `difference` is the computed less the published total, for a result that can be summed. `gross`
    adds the mismatches without their signs, so that two which cancel still show.
    """

    party: str
    of: str
    unit: str
    mismatches: int
    difference: Decimal | None
    gross: Decimal | None


@frozen(kw_only=True)
class ReconciliationSummary(Notices):
    """`not_compared_because` lists, for each reason, the columns that it goes for.

    `tolerances` says how far a figure may be from the published one. The user chose those of the
    columns in `chosen_tolerances`, and the rulebook states the rest.
    """

    rules: Message
    rulebook: str
    compared: int
    not_compared: int
    not_compared_because: dict[Message, list[str]]
    columns: dict[str, MatchCounts]
    titles: dict[str, str]
    tolerances: dict[str, str] = field(factory=dict)
    chosen_tolerances: list[str] = field(factory=list)
    by_party: list[PartyMismatches] = field(factory=list)
