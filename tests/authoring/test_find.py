"""Searching the rules, and the caution on a rule whose text rests on an assumed date."""

from datetime import date

import pytest

import semrules
from semrules.authoring.find import search, search_modifications, search_other_days
from semrules.authoring.words import query_words
from semrules.book.build import select_rules
from support import edit, refusal

DAY = date(2024, 1, 18)


@pytest.mark.parametrize(
    ("typed", "text", "is_found"),
    [
        ("exemption", "0 means exempt", True),
        ("exempt", "the exemptions", True),
        ("quantities", "Quantity", True),
        ("capped", "Market Price Cap", True),
        ("pricing", "the price", True),
        ("availability", "is available", True),
        ("non performance", "Non-Performance", True),
        ("the unit's “cost”?", "costs of a unit", True),
        ("loss", "it may lose", False),
        ("rate", "ratio", False),
        ("A.2", "A.2.1", True),
        ("A.2", "A.27", False),
    ],
)
def test_words_match_whatever_their_ending_and_punctuation(typed, text, is_found):
    assert all(word.pattern.search(text) for word in query_words(typed)) == is_found


@pytest.mark.parametrize(
    ("query", "first", "why"),
    [
        ("exemption", "unit_periods.FSS", "Its title"),
        ("Marginal Energy Action Price (PMEA)", "pricing_periods.PMEA", "Its title"),
        ("pmea", "pricing_periods.PMEA", "Its name"),
        ("DIFFCS", "unit_periods.QDIFFCSS", "Part of its name"),
        ("manifest error notices", "pricing_periods.PMEA", "Its note: A manifest error notice"),
        ("exempt available, in-merit units", "unit_periods.FSS", "It was changed by: Mod_04_23"),
    ],
)
def test_the_best_match_comes_first_and_says_why(query, first, why):
    best = search(select_rules({}), DAY, query)[0]
    assert best.name == first
    assert best.why.startswith(why)


def test_official_wording_is_searched(rulebook):
    edit(
        rulebook / "capacity/system_service.yaml",
        "  QDIFFCSS:\n",
        "  QDIFFCSS:\n    wording: The Operator shall reckon it forthwith.\n",
    )
    (match,) = semrules.show("reckoning", rulebook=rulebook).facts["matches"]
    assert match["why"] == "Its official wording: The Operator shall reckon it forthwith."


def test_what_is_not_in_force_is_found_on_another_day_or_in_a_modification():
    rules, before_the_market = select_rules({}), date(2018, 1, 1)
    assert search(rules, before_the_market, "QDIFFCSS") == []
    result, day = search_other_days(rules, before_the_market, "QDIFFCSS")[0]
    assert (result.name, day) == ("unit_periods.QDIFFCSS", date(2018, 10, 1))
    assert search_modifications(rules, "bring the back up price")[0].name == "Mod_06_19"
    assert "unit_periods.QDIFFCSS with --on 2018-10-01" in refusal(
        semrules.show, "system service difference", on=before_the_market
    )


# Mod_12_22 is taken to start on 2022-12-01, and is known to start from 2022-01-01 to 2023-04-05.
@pytest.mark.parametrize(
    ("day", "ending"),
    [
        ("2021-12-31", None),
        ("2022-01-01", "without it."),
        ("2022-12-01", "with it."),
        ("2023-04-05", "with it."),
        ("2023-04-06", None),
    ],
)
def test_a_rule_within_a_modifications_unknown_window_says_so_first(day, ending):
    shown = semrules.show("FSS", on=day)
    third_line = str(shown).splitlines()[2]
    assert len(shown.facts["cautions"]) == bool(ending)
    assert third_line.endswith(ending) if ending else third_line == ""
    assert semrules.show("QPAR", on=day).facts["cautions"] == []


def test_a_date_that_the_user_chose_is_in_no_doubt():
    shown = semrules.show("FSS", on="2022-06-01", with_="Mod_12_22@2022-03-01")
    assert shown.facts["cautions"] == []
