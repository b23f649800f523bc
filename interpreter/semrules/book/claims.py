"""A claim is what a provision or a modification says is true of the rules, for `prove` to test."""

from __future__ import annotations

from datetime import date

from attrs import frozen

from semrules.book.amend import split_ref
from semrules.book.files.entries import EntryReader
from semrules.book.model import Modification, Rulebook
from semrules.book.timeline import Timeline
from semrules.language.literals import read_moment
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed
from semrules.messages.source import Block, Text

KINDS = ("require", "possible", "unless")


@frozen(eq=False)
class Claim:
    """`kind` is `require` (never false), `possible` (true of some data) or `unless`.

    An `unless` formula says where results may differ. `owner` is the modification that claims it.
    """

    kind: str
    table: Text
    formula: Text
    name: str = ""
    title: str = ""
    cite: str = ""
    owner: Modification | None = None
    against: Text | None = None
    on: date | None = None


def claims_of(timeline: Timeline) -> list[Claim]:
    """Return the claims of the provisions, and of the timeline's `live` modifications."""
    book, faults, claims = timeline.book, DiagnosticCollector(), []
    entries: list[tuple[Text, Text, Block, Modification | None]] = [
        (*entry, None) for entry in book.claims
    ]
    for modification in timeline.live:
        for target, block in modification.changes.entries("claims"):
            table, name = map(target.with_value, split_ref(target))
            entries.append((table, name, block, modification))
    for entry in entries:
        with faults.gathering():
            claims.append(_claim(book, *entry))
    faults.raise_any()
    return claims


def _claim(
    book: Rulebook, table: Text, name: Text, block: Block, owner: Modification | None
) -> Claim:
    if not owner and (misplaced := [key for key in ("unless", "against") if key in block]):
        message = f"only the claim of a modification can have {misplaced[0]}"
        fail("key", message, block.key(misplaced[0]).place, hint="Move the claim, or use require.")
    allowed = KINDS if owner else KINDS[:2]
    kinds = [kind for kind in allowed if kind in block]
    if len(kinds) != 1:
        places = [block.key(kind).place for kind in kinds] or [name.place]
        message = f"the claim {name} needs exactly one of: {listed(allowed)}"
        hint = "Give it one formula, and make any other a claim of its own."
        fail("key", message, *places, hint=hint)
    EntryReader(
        book.calendar, book.units, book.citable, owner.id if owner else None
    ).check_citation(block["cite"])
    return Claim(
        kinds[0],
        table,
        block[kinds[0]],
        f"{table}.{name}",
        " ".join(block["title"].split()),
        str(block["cite"]),
        owner,
        block.get("against"),
        read_moment(block["on"]) if "on" in block else None,
    )
