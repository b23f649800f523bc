"""This module chooses the day that a command is about."""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta

from semrules.book.amend import column_edits, split_ref
from semrules.book.model import Modification, Rulebook, Window
from semrules.book.selection import as_text
from semrules.book.timeline import Timeline
from semrules.language.literals import read_moment


def day_or_today(book: Rulebook, given: date | str | None, option: str = "--on") -> date:
    if given:
        return read_moment(as_text(given, option))
    return datetime.now(UTC).astimezone(book.calendar.zone).date()


def day_in_force(book: Rulebook, window: Window | None) -> date:
    """Return today, or the window's nearest day if it has ended or is yet to start."""
    today = day_or_today(book, None)
    if window and window.end and window.end.day <= today:
        return window.end.day - timedelta(1)
    return window.start.day if window and window.start and window.start.day > today else today


def day_of_change(rules: Timeline, modification: Modification, on: date | str | None) -> date:
    """Return `on` or today; but with no `on`, if the amended rules have ended, their last day."""
    calendar, day = rules.book.calendar, day_or_today(rules.book, on)
    columns = (rules.columns.get(split_ref(edit.target)) for edit in column_edits(modification))
    ends = [column.window.end.day if column.window.end else None for column in columns if column]
    if not on and ends and all(end and end <= day for end in ends):
        return max(filter(None, ends)) - timedelta(1)
    return calendar.day_of(day, calendar.day) if isinstance(day, datetime) else day
