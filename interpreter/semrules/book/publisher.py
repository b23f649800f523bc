"""This module reads who publishes a rulebook's reports, and the names that their API uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from attrs import frozen

from semrules.book.files.yamlfile import parse_yaml, read_text
from semrules.book.model import Rulebook
from semrules.book.presentation import declared
from semrules.messages.source import Block


@frozen(eq=False)
class Publisher:
    """This is the `publisher:` section of a rulebook. `schemas/rulebook.json` describes each key."""

    dataset_field: str
    published_field: str
    rows_fields: Sequence[str]
    error_field: str
    paging_field: str
    page_field: str
    size_field: str
    page_count_field: str
    row_count_field: str
    list_file_field: str
    list_day_field: str
    page_parameter: str
    size_parameter: str
    sort_parameter: str
    fixed_parameters: Mapping[str, str]
    range_filter: str
    name: str = ""
    note: str = ""

    def range_query(self, field: str, first: str, last: str, sort_field: str) -> dict[str, str]:
        """Return the query for the rows whose `field` is from `first` to `last`, inclusive."""
        bounds = self.range_filter.replace("{first}", first).replace("{last}", last)
        return {field: bounds, self.sort_parameter: sort_field, **self.fixed_parameters}


def publisher_of(book: Rulebook) -> Publisher:
    """A name that the rulebook does not declare is the one that release 0.2 had built in."""
    return Publisher(**(_names_in_0_2() | declared(book, "publisher")))


@cache
def _names_in_0_2() -> Block:
    path = Path(__file__).with_name("publisher_0_2.yaml")
    return parse_yaml(read_text(path, path.name), path.name)
