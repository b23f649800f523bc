"""The day that a command is about."""

from __future__ import annotations

from datetime import UTC, date, datetime

from semrules.book.model import Rulebook
from semrules.book.selection import as_text
from semrules.language.literals import read_moment


def day_or_today(book: Rulebook, given: date | str | None, option: str = "--on") -> date:
    return (
        read_moment(as_text(given, option))
        if given
        else datetime.now(UTC).astimezone(book.calendar.zone).date()
    )
