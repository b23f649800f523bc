"""This module checks that all the pages of an API's reply are there, in whichever files."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from attrs import frozen

from semrules.book.publisher import Publisher
from semrules.messages.catalog import reading as notices
from semrules.messages.diagnostics import Diagnostic, Place, counted, listed
from semrules.messages.message import Message


@frozen
class ReplyPage:
    """`pages` and `total` are the stated size of the whole reply. `content` has each row's hash."""

    file: str
    number: int
    pages: int
    total: int | None
    content: tuple[int, ...]


def page_of(
    file: str, reply: Mapping[str, Any], rows: Sequence[Mapping[str, Any]], publisher: Publisher
) -> ReplyPage | None:
    """Return None unless the reply counts its rows or pages. Its numbers come as text."""
    paging = reply.get(publisher.paging_field, reply)
    stated = {
        _normalized(key): int(found[1])
        for key, text in (paging.items() if isinstance(paging, dict) else ())
        if (found := re.fullmatch(r"([0-9]{1,15})(\.0*)?", str(text)))
    }
    counts = publisher.row_count_field, publisher.page_count_field
    keys = map(_normalized, (*counts, publisher.size_field, publisher.page_field))
    total, pages, size, number = map(stated.get, keys)
    if total is None and pages is None:
        return None
    pages = pages or (-(-total // size) if total and size else 1)
    return ReplyPage(file, number or 1, pages, total, tuple(hash(repr(row)) for row in rows))


def _normalized(key: str) -> str:
    return key.replace("_", "").lower()


def absent_pages(pages: Sequence[ReplyPage], publisher: Publisher) -> Iterator[Diagnostic]:
    """Check the pages of one report. Replies of one size look alike, so their pages are counted."""
    hint = f"Add the other pages to the data, or ask for a larger {publisher.size_parameter}."
    hint += " Part of a reply is not read."
    replies: dict[tuple[int, int | None], dict[tuple[int, object], ReplyPage]] = {}
    for page in pages:
        reply = replies.setdefault((page.pages, page.total), {})
        reply.setdefault((page.number, page.content), page)
    for (count, total), distinct in replies.items():
        found = list(distinct.values())
        copies = Counter(page.number for page in found)
        sets, rows = max(copies.values()), sum(len(page.content) for page in found)
        whole = sorted(number for number, n in copies.items() if n == sets and number <= count)
        places = tuple(Place(file) for file in dict.fromkeys(page.file for page in found))[:5]
        which = "this reply" if sets == 1 else f"one of these {sets:,} replies"
        if absent := _gaps(whole, count):
            verb = "page {} is" if count - len(whole) == 1 else "pages {} are"
            message = f"{which} has {count:,} pages, and {verb.format(listed(absent))} absent"
            yield Diagnostic("incomplete", message, places, hint)
        elif total is not None and rows < sets * total:
            message = f"{which} states {counted(total, 'row')}, and lacks {sets * total - rows:,}"
            yield Diagnostic("incomplete", message, places, hint)


def overlaps(pages: Sequence[ReplyPage]) -> Iterator[Message]:
    """Warn if two pages share a row. Unstable paging may have dropped another, or rows may be equal."""
    first: dict[tuple[int | None, int], ReplyPage] = {}
    for page in pages:
        for row in page.content:
            other = first.setdefault((page.total, row), page)
            if other.number != page.number and other.pages == page.pages:
                files = list(dict.fromkeys([other.file, page.file]))
                yield notices.PAGES_OVERLAP(first=other.number, second=page.number, files=files)
                return


def _gaps(present: Sequence[int], last: int) -> list[str]:
    gaps: list[str] = []
    for before, after in pairwise([0, *present, last + 1]):
        absent = range(before + 1, after)
        gaps += map(str, absent) if len(absent) < 4 else [f"{absent[0]} to {absent[-1]}"]
    return gaps
