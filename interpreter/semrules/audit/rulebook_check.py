"""This module compares the rulebook that a run stored with the one that this release ships."""

from __future__ import annotations

from typing import NamedTuple

from semrules.book.build import baseline_timeline
from semrules.book.files.folder import ROOT, kind_of
from semrules.book.files.loader import open_rulebook
from semrules.book.model import Rulebook
from semrules.messages.catalog.runs import ANOTHER_CODE, RULEBOOK_DIFFERS
from semrules.messages.message import Message
from semrules.pages.changes import changes_between
from semrules.pages.rulebook_diff import differing_files


class RulebookDifference(NamedTuple):
    """`rules` differ in meaning on some date, and `files` in any way. Both may be empty.

    `other_code` is the title of a rulebook that is no version of the shipped one.
    """

    rules: list[str]
    files: list[str]
    other_code: str = ""

    @property
    def cautions(self) -> list[Message]:
        if self.other_code:
            return [ANOTHER_CODE(title=self.other_code)]
        return [RULEBOOK_DIFFERS(rules=self.rules, files=self.files)] if self.files else []


def difference_from_shipped(book: Rulebook) -> RulebookDifference:
    shipped = open_rulebook(None)
    files = [path for path in differing_files(shipped, book) if kind_of(path) != "examples"]
    if not files:
        return RulebookDifference([], [])
    sides = baseline_timeline(shipped), baseline_timeline(book)
    starts = sorted({start for side in sides for start in side.starts}, reverse=True)
    changes = [
        change
        for start in starts
        for change in changes_between(sides[0].on(start), sides[1].on(start))
    ]
    # What both have, and have differently, says more than what only one has.
    changes.sort(key=lambda change: not (change.before and change.after))
    names = list(dict.fromkeys(change.name for change in changes))
    # A copy that was only given another title and other paths would still have the same tables.
    is_a_version = (
        book.title == sides[0].book.title
        or sides[0].book.tables.keys() <= book.tables.keys()
        or any(path in shipped.sources for path in book.sources if path != ROOT)
    )
    return RulebookDifference(names, files, "" if is_a_version else book.title)
