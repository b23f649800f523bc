"""The names in a publisher's files and API come from the rulebook."""

import json
import re

import pytest

import semrules
from semrules.book.files.loader import open_rulebook
from semrules.book.publisher import publisher_of
from stand_in import StandIn
from support import edit, refusal, write

OTHER = """publisher:
  name: Gridco
  note: Gridco keeps a year.
  dataset_field: Series
  published_field: Issued
  rows_fields: [records]
  error_field: problem
  paging_field: meta
  page_field: at
  size_field: each
  page_count_field: sheets
  row_count_field: found
  list_file_field: File
  list_day_field: Day
  page_parameter: p
  size_parameter: limit
  sort_parameter: sort
  fixed_parameters: {direction: up}
  range_filter: "{first}..{last}"
"""


def declare(rulebook, section):
    path = rulebook / "rulebook.yaml"
    text, count = re.subn(r"(?m)^publisher:\n(  .*\n)+", section, path.read_text("utf-8"))
    assert count == 1
    write(path, text)


def row(value, time="12:00"):
    return {"StartTime": f"2024-01-18T{time}:00", "ResourceName": "A", "MeteredMW": value}


def publish_twice(dataset, published):
    for name, day, value in (("a", 25, 2), ("b", 19, 1)):
        cells = " ".join(f'{field}="{cell}"' for field, cell in row(value).items())
        head = f'{dataset}="PUB_DailyMeterDataD1" {published}="2024-01-{day}T09:00:00"'
        write(f"data/{name}.xml", f"<O {head}><R {cells}/></O>")


def page(number, rows, pages=2):
    meta = {"at": number, "sheets": pages, "found": pages * len(rows)}
    return json.dumps({"meta": meta, "records": rows})


def metered(rulebook, data="data"):
    return semrules.run(data, rulebook=rulebook)["unit_periods"]["metered"].to_list()


def test_xml_is_read_by_the_declared_names_and_no_others(rulebook):
    declare(rulebook, OTHER)
    publish_twice("Series", "Issued")
    assert metered(rulebook) == [2]
    publish_twice("DatasetName", "PublishTime")
    assert "as 2 and 1" in refusal(metered, rulebook)


def test_pages_of_json_are_read_by_the_declared_names(rulebook):
    declare(rulebook, OTHER)
    write("data/1.json", page(1, [row(1)]))
    fault = refusal(metered, rulebook)
    assert "page 2 is absent" in fault and "a larger limit" in fault
    write("data/2.json", page(2, [row(2, "12:30")]))
    assert metered(rulebook) == [1, 2]


def test_a_fetch_asks_by_the_declared_names(rulebook, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("semrules.analysis.fetch.client.FIRST_PAUSE", 0.001)
    declare(rulebook, OTHER)
    queries = []

    def answer(path, query):
        queries.append(query)
        listed = {"File": "a.xml", "Issued": "2024-01-19T09:00:00"}
        return 200, page(1, [listed if "Day" in query else row(7)], 1).encode(), {}

    with StandIn() as server:
        options = {"from_": "2024-01-18", "url": server.url, "rulebook": rulebook}
        server.meddle = answer
        assert semrules.fetch("BM-086", out="data", **options).ok
        server.meddle = lambda *_: (200, b'{"problem": "Busy"}', {})
        assert "the server says: Busy" in str(semrules.fetch("BM-086", out="more", **options))
    paging = {"direction": "up", "p": "1", "limit": "5000"}
    assert queries == [
        {"DPuG_ID": "BM-086", "Day": "2024-01-17..2024-01-19", "sort": "Issued", **paging},
        {"StartTime": "2024-01-17T23:00:00..2024-01-18T22:59:59", "sort": "StartTime", **paging},
    ]
    assert metered(rulebook) == [7]


@pytest.mark.parametrize(
    ("section", "title", "name"),
    [("", "The Irish", "SEMO"), ("", "Our", ""), ("publisher: {name: Gridco}\n", "Our", "Gridco")],
)
def test_undeclared_names_are_those_of_release_0_2(rulebook, section, title, name):
    declare(rulebook, section)
    edit(rulebook / "rulebook.yaml", "title: The Irish", f"title: {title}")
    publish_twice("DatasetName", "PublishTime")
    assert metered(rulebook) == [2]
    assert publisher_of(open_rulebook(rulebook)).name == name


def test_a_range_filter_needs_both_bounds(rulebook):
    declare(rulebook, 'publisher: {range_filter: ">={first}"}\n')
    assert "It needs {first} and then {last}" in refusal(open_rulebook, rulebook)
