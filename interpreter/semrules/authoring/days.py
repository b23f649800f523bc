"""The day that a command is about."""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta

from semrules.book.model import Rulebook, Window
from semrules.book.selection import as_text
from semrules.language.literals import read_moment


def day_or_today(book: Rulebook, given: date | str | None, option: str = "--on") -> date:
    return (
        read_moment(as_text(given, option))
        if given
        else datetime.now(UTC).astimezone(book.calendar.zone).date()
    )


def day_in_force(book: Rulebook, window: Window | None) -> date:
    """Today; but for rules that have ended, their last day, and for those yet to start, their first."""
    today = day_or_today(book, None)
    if window and window.end and window.end.day <= today:
        return window.end.day - timedelta(1)
    return window.start.day if window and window.start and window.start.day > today else today
