"""Rule files as editors save them, and as strangers might write them."""

import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from semrules.book.build import timeline
from semrules.book.selection import Addition, Selection
from support import ROOT, draft, refusal, write

TEXT = """\
modification: Mod_X
title: Caf\xe9 rules
status: draft
note: NO
effective: {instant: 2024-01-01 23:00, basis: sourced}
replace:
  unit_periods.FSS:
    cite: TSC-B 3.10
    basis: sourced
    formula: 0 if PCQCOB < period.PIMB else 1
"""
FORMS = {
    "a byte-order mark": TEXT.encode("utf-8-sig"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "UTF-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": TEXT.encode("cp1252"),
    "curly quotes": TEXT.replace("Caf\xe9 rules", "\u201cCaf\xe9 rules\u201d").encode(),
    "no-break spaces in a formula": TEXT.replace("0 if", "0\xa0if").encode(),
    "a document marker": f"---\n{TEXT}...\n".encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_means_what_the_clean_file_means(form):
    found = semrules.diff(write("m.yaml", FORMS[form]))
    assert found.title == "Mod_X: Caf\xe9 rules"
    assert found.changes[0].after == ("0 if PCQCOB < period.PIMB else 1",)
    assert "2024-01-01T23:00:00Z" in found.context
    assert semrules.show("FSS", with_="m.yaml").facts["lines"][0]["cite"] == "TSC-B 3.10"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT + "x: !!python/object/apply:os.getcwd []\n", "YAML tags are not allowed"),
        (TEXT + "---\n" + TEXT, "one document"),
        (TEXT + "x: &a [*a]\n", "there is no anchor a"),
        (TEXT.replace("Caf", "\x07"), "control character"),
        ("", "the file is empty"),
        ("- a list\n", "must be a mapping"),
        (TEXT.replace("period.PIMB", "\u201cx\u201d"), "LEFT DOUBLE QUOTATION MARK"),
    ],
)
def test_what_is_not_a_rule_file_is_refused(text, words):
    assert words in refusal(semrules.diff, write("m.yaml", text))


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_a_rulebook_cannot_reach_outside_its_folder(rulebook, tmp_path):
    (rulebook / "extra.yaml").symlink_to(write(tmp_path / "private.yaml", "secret: 1\n"))
    message = refusal(semrules.load, rulebook)
    assert "may not lead out" in message
    assert "secret" not in message


def test_an_example_cannot_name_a_file():
    write("other.yaml", TEXT.replace("Mod_X", "Other"))
    example = "examples:\n  - {name: x, with: [other.yaml], data: {}, expect: {actions: x}}\n"
    report = semrules.test(with_=write("m.yaml", TEXT + example))
    assert "there is no modification called other.yaml" in str(report.failed["x"][0])


def mangled(text):
    edits = st.tuples(
        st.integers(0, len(text)),
        st.integers(0, 12),
        st.text("{}[]():,-*&!|>#'\"=. \n\t0aé%@", max_size=3),
    )

    def apply(changes):
        result = text
        for start, length, inserted in changes:
            result = result[:start] + inserted + result[start + length :]
        return result

    return st.lists(edits, min_size=1, max_size=3).map(apply)


@settings(max_examples=300)
@given(mangled((ROOT / "rulebook/modifications/Mod_01_20.yaml").read_text("utf-8")))
def test_a_mangled_modification_loads_or_is_refused_with_a_place(text):
    try:
        assert timeline(semrules.load(), Selection((Addition("m.yaml", text),))).requested
    except semrules.SemrulesError as error:
        assert all(fault.places for fault in error.diagnostics)
        assert str(error)


DRAFT = "modification: M\ntitle: t\nstatus: draft\nset:\n  QPAR: {value: 5, basis: sourced}\n"


@pytest.mark.parametrize(
    ("content", "words", "place"),
    [
        (DRAFT.replace("n: M", "n:\xa0M").encode(), "no-break space", "1:14"),
        (DRAFT.replace("  QPAR", "\xa0\xa0QPAR").encode(), "no-break space", "5:1"),
        (DRAFT.replace("QPAR: ", "QPAR:\u202f").encode(), "no-break space", "5:8"),
        (DRAFT.replace(": t", ": \xc9ire X").encode().replace(b"X", b"\xe9"), "stray byte", "2:13"),
    ],
)
def test_an_unseen_character_is_named_at_its_place(content, words, place):
    message = refusal(semrules.diff, write("m.yaml", content))
    assert words in message
    assert f"m.yaml:{place}\n" in message


def test_a_no_break_space_within_text_is_only_text():
    assert semrules.check(with_=write("m.yaml", DRAFT.replace(": t", ": 5\xa0MWh"))).ok


@pytest.mark.parametrize("day", ["2024-01-01", "2024-10-05", "01/10/2024"])
def test_a_date_in_a_formula_is_named_as_one(day):
    assert f"{day} is a date" in refusal(semrules.diff, draft(f"1 if period > {day} else 0"))
