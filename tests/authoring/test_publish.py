"""`publish` writes the code as it stands on a day."""

import json
from pathlib import Path

import docx
import pytest
from docx.oxml.ns import qn
from lxml import html

import semrules
from semrules.authoring.publication.chapters import clause_order
from support import edit, refusal, write
from tariff import SOURCED, modify, rule, tariff, write_json


@pytest.fixture(autouse=True)
def _code():
    """On 1 April, M doubles the cost, adds a fee and repeals net. P is pending, and L comes later."""
    tariff(
        readings={
            "net": rule("used - sent", cite="Terms 10.1"),
            "cost": rule("used * RATE", "EUR", cite="Terms 9.2", title="The <b>cost</b>"),
            "gross": rule("used + sent", cite="Terms appendix A", basis="reconstructed"),
        }
    )
    doubled = {"readings.cost": {"formula": "2 * used * RATE", "basis": "sourced"}}
    fee = {"readings.fee": rule("sent * RATE", "EUR", cite="Terms 9.10")}
    events = [{"raised": "2030-01-10"}, {"decision": "2030-03-01"}]
    modify(replace=doubled, add=fee, repeal=["readings.net"], events=events)
    modify("L", "2031-01-01", replace={"readings.cost": {"formula": "0 EUR", **SOURCED}})
    for name, status in (("P", "deferred"), ("R", "rejected")):
        text = {"modification": name, "title": "A proposal", "status": status}
        write_json(f"tariff/modifications/{name}.yaml", text | {"replace": doubled})


def publish(out="site", **options):
    return semrules.publish(out=out, rulebook="tariff", **{"on": "2030-06-01"} | options)


def page(name):
    return html.fromstring(Path("site", name).read_text("utf-8"))


def provision(name, part="part-Terms.html"):
    """Return the elements from a rule's heading up to the next one's."""
    elements = []
    for element in page(part).get_element_by_id(name).itersiblings():
        if element.tag == "h2":
            break
        elements.append(element)
    return elements


def words(elements):
    return " ".join(" ".join(element.text_content() for element in elements).split())


def test_clauses_sort_by_number_with_appendices_last():
    clauses = ["paragraph 9", "paragraph 10", "paragraph 10a", "paragraph 11 to 12"]
    clauses += ["chapter E", "E.3.4.2", "F.2", "F.18.6.4", "appendix A", ""]
    assert sorted({*clauses}, key=clause_order) == clauses


def test_rules_come_in_clause_order_and_keep_their_place_when_amended():
    publish()
    headings = [h.get("id") for h in page("part-Terms.html").iter("h2")]
    assert headings == ["readings.cost", "readings.fee", "readings.gross", "RATE"]
    assert "Not in force" in words(provision("readings.net", "part-Not-in-force-on-this-day.html"))


def test_a_rule_says_who_set_it_what_it_was_and_what_would_change_it():
    publish()
    said = words(provision("readings.cost"))
    assert said.startswith(
        "As set by M, from day 2030-04-01 (date sourced). cost = 2 \xd7 used \xd7 RATE."
    )
    assert "Would be changed by: P (deferred)" in said and "Not adopted: R (rejected)" in said
    earlier, later = said.partition("Earlier texts")[2].split("Later texts")
    assert "cost = used \xd7 RATE." in earlier and "From day 2031-01-01" in later
    assert "Terms appendix A reconstructed" in words(provision("readings.gross"))


def test_the_day_before_a_change_has_the_old_text():
    publish(on="2030-03-31")
    assert words(provision("readings.cost")).startswith(
        "As in the base rules, with no start date. cost = used"
    )
    assert page("part-Terms.html").xpath("//*[@id='readings.fee']") == []


def test_changes_since_a_day_are_marked_and_listed():
    assert publish(from_="2030-03-31").changes == ("readings.net", "readings.cost", "readings.fee")

    def marks(name, tag):
        return words(
            mark for e in provision(name) if "provision" in e.classes for mark in e.iter(tag)
        )

    assert (marks("readings.cost", "ins"), marks("readings.cost", "del")) == ("2 \xd7", "")
    assert marks("readings.net", "del") == "net = used \N{MINUS SIGN} sent."
    assert marks("readings.fee", "ins") == "fee = sent \xd7 RATE."
    assert not [
        mark for element in provision("readings.gross") for mark in element.iter("ins", "del")
    ]


def test_every_link_leads_to_something_within_the_folder_and_text_is_escaped():
    publish(from_="2030-01-01")
    pages = {path.name: page(path.name) for path in Path("site").glob("*.html")}
    links = [(name, a.get("href")) for name, tree in pages.items() for a in tree.iter("a")]
    assert ("part-Terms.html", "glossary.html#term-readings.used") in links
    for _, href in links:
        file, _, anchor = href.partition("#")
        assert not anchor or pages[file].get_element_by_id(anchor) is not None
        assert file in pages
    assert "The <b>cost</b>" in pages["part-Terms.html"].text_content()


def test_the_register_has_each_status_and_date():
    publish()
    rows = [[c.text_content() for c in row] for row in page("modifications.html").find(".//table")]
    assert rows[1] == [
        "M",
        "A change",
        "Approved",
        "2030-01-10",
        "2030-03-01",
        "2030-04-01 sourced",
    ]
    assert [row[2] for row in rows[2:]] == ["Approved", "Deferred", "Rejected"]


def test_the_digest_is_that_of_the_rules_that_a_run_used():
    publish()
    semrules.run("readings.csv", rulebook="tariff", out="run")
    digests = json.loads(Path("run/run.json").read_text())["rule_sets"]
    assert [digest in page("index.html").text_content() for digest in digests] == [
        False,
        True,
        False,
    ]


def test_the_word_document_has_tracked_changes_and_links_that_lead_to_bookmarks():
    publish("code.docx", from_="2030-03-31")
    body = docx.Document("code.docx").element.body
    bookmarks = [node.get(qn("w:name")) for node in body.iter(qn("w:bookmarkStart"))]
    anchors = {node.get(qn("w:anchor")) for node in body.iter(qn("w:hyperlink"))}
    assert len(anchors) > 8 and anchors <= {*bookmarks} and len({*bookmarks}) == len(bookmarks)
    removed = "".join(node.text for node in body.iter(qn("w:delText")))
    assert removed.startswith("net = used \N{MINUS SIGN} sent.")


def test_a_proposal_that_no_longer_fits_is_said_not_to():
    edit("tariff/modifications/R.yaml", "2 * used", "2 * net")
    publish()
    assert "it does not fit these rules" in page("modification-R.html").text_content()


def test_nobodys_folder_is_written_over_but_an_earlier_site_is():
    write("theirs/notes.txt", "Ours.")
    assert "not one of ours" in refusal(publish, "theirs")
    assert publish(on="2020-01-01").rules == 5 and publish().rules == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"from_": "2030-06-02"}, "is after the day to publish"),
        ({"out": "code.pdf"}, "ends in .docx"),
        ({"rules_on": "2030-01-01"}, "Use --on"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, message):
    assert message in refusal(publish, **options)
