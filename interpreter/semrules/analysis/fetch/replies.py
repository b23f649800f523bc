"""This module parses a server's replies, and rejects any body that is not the data requested."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from semrules.analysis.fetch.client import Client, FetchError, Reply, TransientError
from semrules.book.publisher import Publisher
from semrules.book.reports import Address, Report
from semrules.data.files.fetched import time_in
from semrules.data.files.pagination import ReplyPage
from semrules.data.files.safe_json import load_json
from semrules.data.files.sources import Source
from semrules.data.formats.blocks import START_BYTES, read_blocks, report_of_blocks
from semrules.data.formats.records import Records, read_json, read_xml
from semrules.data.formats.sheet import Unread
from semrules.data.guesses import ReadingLog
from semrules.messages.diagnostics import SemrulesError, listed

PAGE_SIZE = 5000  # rows that are asked for; the reply's own figures rule
MOST_PAGES = 2000
_PASSES = 3  # through a reply whose pages do not add up, as when rows are added meanwhile


class PageReply(NamedTuple):
    reply: Reply
    page: ReplyPage
    rows: Sequence[Mapping[str, Any]]


class FileReply(NamedTuple):
    """A listed file also has the `first` of its times, and its `kind` among the files of a day."""

    reply: Reply
    published: str
    first: datetime | None = None
    kind: str = ""


def _records(
    reply: Reply,
    publisher: Publisher,
    read: Callable[[Source, Publisher, ReadingLog], Iterator[Records | Unread]],
) -> Records | None:
    try:
        found = next(read(_as_source(reply), publisher, ReadingLog()), None)
    except SemrulesError:
        return None
    return found if isinstance(found, Records) else None


def _as_source(reply: Reply) -> Source:
    return Source("the reply", partial(io.BytesIO, reply.body), len(reply.body))


def _error_in(reply: Reply, publisher: Publisher) -> str | None:
    """Return an error that came as JSON under HTTP 200. An empty one means "not found"."""
    key = publisher.error_field
    if reply.body.lstrip().startswith(b"{") and f'"{key}"'.encode() in reply.body[:200]:
        with suppress(ValueError):
            document = load_json(reply.body.decode())
            if document.keys().isdisjoint(publisher.rows_fields):
                return str(document.get(key) or "")[:200]
    return None


def _not_data(reply: Reply, publisher: Publisher, wanted: str) -> TransientError:
    if error := _error_in(reply, publisher):
        return TransientError(f"the server says: {error}")
    start = " ".join(reply.body[:60].decode(errors="replace").split())
    return TransientError(
        f"the reply is not {wanted}: it " + (f"starts {start}" if start else "is empty")
    )


def read_file(report: Report, address: Address, period: datetime, reply: Reply) -> FileReply | None:
    """Return None if the file is absent, or not yet ready."""
    if _error_in(reply, address.publisher) == "":
        return None
    records = _records(reply, address.publisher, read_xml)
    if not records or not (records.dataset == report.dataset if report.dataset else records.rows):
        raise _not_data(reply, address.publisher, report.name)
    if any(time_in(text) != period for text in {row.get(address.by) for row in records.rows}):
        raise FetchError("a file holds rows of another period than its name says")
    return FileReply(reply, records.published)


def read_listed_file(report: Report, address: Address, reply: Reply) -> FileReply | None:
    """Return None if the file is absent, is not yet ready, or has no rows."""
    publisher = address.publisher
    if _error_in(reply, publisher) == "":
        return None
    if not (
        found := report_of_blocks(reply.body[:START_BYTES].decode("utf-8-sig", "replace"), [report])
    ):
        raise _not_data(reply, publisher, report.name)
    try:
        sheet = read_blocks(_as_source(reply), *found, publisher.published_field, ReadingLog())
    except SemrulesError as error:
        fault = error.diagnostics[0]
        raise TransientError(
            f"line {fault.places[0].line} of a file is wrong: {fault.message}"
        ) from None
    (rows,) = sheet.batches
    if rows.is_empty():
        return None
    cells = {name: rows[str(position)] for position, name in enumerate(sheet.header)}
    if not (first := min(filter(None, map(time_in, cells[address.by].unique())), default=None)):
        raise FetchError(f"a file has {cells[address.by][0][:40]} for its {address.by}")
    published = cells[publisher.published_field][0] if publisher.published_field in cells else ""
    return FileReply(reply, published, first, cells[address.one_for_each][0] or "")


def _read_page(publisher: Publisher, reply: Reply) -> PageReply:
    records = _records(reply, publisher, read_json)
    if not records or not records.page or records.page.total is None:
        raise _not_data(reply, publisher, "a page of rows")
    return PageReply(reply, records.page, records.rows)


def page_of_rows(
    client: Client, publisher: Publisher, url: str, query: Mapping[str, str], number: int
) -> PageReply:
    paging = {publisher.page_parameter: number, publisher.size_parameter: PAGE_SIZE}
    if not (found := client.get(url, {**query, **paging}, partial(_read_page, publisher))):
        raise FetchError("the server answers 404 Not Found")
    return found


def pages_of(
    client: Client,
    publisher: Publisher,
    url: str,
    query: Mapping[str, str],
    first_page: PageReply | None = None,
) -> list[PageReply]:
    """Fetch every page of a reply, and check that the pages agree on its size and add up to it.

    A `first_page` that is to hand is not asked for again, unless the pages do not add up.
    """
    get_page = partial(page_of_rows, client, publisher, url, query)
    to_hand = [first_page] if first_page else []

    def one_pass() -> list[PageReply]:
        pages = [first := to_hand.pop() if to_hand else get_page(1)]
        size = first.page.pages, first.page.total
        if first.page.pages > MOST_PAGES:
            raise FetchError(f"a day's reply has more than {MOST_PAGES:,} pages")
        for number in range(2, first.page.pages + 1):
            pages.append(last := get_page(number))
            if (last.page.pages, last.page.total) != size:
                raise TransientError("the size of a reply changes from page to page")
            if last.page.number != number:
                raise TransientError(f"the server gives page {last.page.number} for page {number}")
        if (count := sum(len(page.rows) for page in pages)) != first.page.total:
            raise TransientError(
                f"a reply states {first.page.total:,} rows, but its pages hold {count:,}"
            )
        return pages

    return client.retrying(_PASSES, one_pass)


def share_a_row(pages: Sequence[PageReply]) -> bool:
    """Detect unstable paging: where rows tie in the sort, a server may repeat some and drop others."""
    distinct = [set(page.page.content) for page in pages]
    return sum(map(len, distinct)) > len(set().union(*distinct))


def check_fields(report: Report, pages: Sequence[PageReply]) -> None:
    for rows in (page.rows for page in pages if page.rows):
        present = {name for row in rows for name in row}
        if absent := [name for name in report.key_fields if name not in present]:
            raise FetchError(f"the rows are not those of {report.name}: they lack {listed(absent)}")
