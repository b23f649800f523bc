"""This module reads lists of records: XML with a row in each element's attributes, and JSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn
from xml.parsers import expat

from attrs import frozen

from semrules.book.publisher import Publisher
from semrules.data.files.pagination import ReplyPage, page_of
from semrules.data.files.safe_json import load_json
from semrules.data.files.sources import Source
from semrules.data.formats.decoding import marked_encoding, not_utf8
from semrules.data.formats.sheet import Unread
from semrules.data.guesses import ReadingLog
from semrules.messages.diagnostics import Place, fail

DEEPEST_XML = 30


@frozen
class Records:
    """Rows are kept as Python objects, so that thousands of small files can become one frame."""

    file: str
    name: str
    rows: Sequence[dict[str, Any]]
    lines: Sequence[int]
    dataset: str = ""
    published: str = ""
    page: ReplyPage | None = None
    kept: Sequence[bool] = ()  # for each row, if some are not to be read


def read_xml(source: Source, publisher: Publisher, log: ReadingLog) -> Iterator[Records]:
    parser, depth = expat.ParserCreate(), 0
    head: dict[str, str] = {}
    rows: list[dict[str, str]] = []
    lines: list[int] = []

    def refuse(message: str) -> NoReturn:
        hint = "Reports have none."
        fail("xml", message, Place(source.name, parser.CurrentLineNumber), hint=hint)

    def start(_: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth == 1:
            head.update(attributes)
        elif attributes:
            rows.append(attributes)
            lines.append(parser.CurrentLineNumber)
        if depth > DEEPEST_XML:
            refuse(f"elements nested over {DEEPEST_XML} deep are refused")

    def end(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = lambda *_: refuse("a DOCTYPE, and so any entity, is refused")
    try:
        parser.Parse(text_of(source, log), True)
    except expat.ExpatError as error:
        message = f"this is not valid XML: {expat.ErrorString(error.code)}"
        fail("xml", message, Place(source.name, error.lineno), hint="Fetch the report again.")
    yield Records(source.name, source.stem, rows, lines, *_metadata(head, publisher))


def read_json(source: Source, publisher: Publisher, log: ReadingLog) -> Iterator[Records | Unread]:
    """Read a list of records, bare or under one of `rows_fields`, or a list of such pages.

    A list that holds no record at all is JSON of another kind, and is no error.
    """
    try:
        text = text_of(source, log)
        document = load_json(text, parse_float=str, parse_int=str, parse_constant=str)
        if "\\ud" in text.lower():  # half of a surrogate pair raises UnicodeError, a ValueError
            json.dumps(document, ensure_ascii=False).encode()
    except ValueError as error:
        place = Place(source.name, getattr(error, "lineno", 0))
        cause = re.sub(r"( starting)? at$", "", str(getattr(error, "msg", error)))
        fail("json", f"this is not valid JSON: {cause}", place, hint="Save it again.")
    pages = document if isinstance(document, list) else []
    paged = pages and all(_rows(page, publisher) is not None for page in pages)
    first = 1
    for page in pages if paged else [document]:
        rows = page if isinstance(page, list) else _rows(page, publisher) or []
        if rows and not any(isinstance(row, dict) for row in rows):
            yield Unread(source.name, "it is JSON of another kind, whose rows are not objects")
            continue
        for number, row in enumerate(rows, first):
            if not isinstance(row, dict):
                message = "each row must be an object"
                fail("json", message, Place(source.name, number), hint="See the docs on data.")
            row.update({k: str(v).lower() for k, v in row.items() if not isinstance(v, str | None)})
        head = page if isinstance(page, dict) else {}
        lines, paging = range(first, first + len(rows)), page_of(source.name, head, rows, publisher)
        yield Records(source.name, source.stem, rows, lines, *_metadata(head, publisher), paging)
        first += len(rows)


def _metadata(head: dict[str, Any], publisher: Publisher) -> tuple[str, str]:
    dataset, published = head.get(publisher.dataset_field), head.get(publisher.published_field)
    return str(dataset or ""), str(published or "")


def _rows(page: Any, publisher: Publisher) -> list[Any] | None:
    keys = publisher.rows_fields if isinstance(page, dict) else ()
    found = next((page[key] for key in keys if key in page), None)
    return found if isinstance(found, list) else None


def text_of(source: Source, log: ReadingLog) -> str:
    content = source.read()
    try:
        return content.decode(marked_encoding(content) or "utf-8")
    except UnicodeError:
        log.guesses.append(not_utf8(source))
        try:
            return content.decode("cp1252")
        except UnicodeError:
            message = "these bytes are not text"
            fail("encoding", message, Place(source.name), hint="Save it as UTF-8.")
