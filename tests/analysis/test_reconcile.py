import pytest

import semrules
from support import STACK, cli, rows, write


def with_tags(*tags):
    header, *lines = STACK.splitlines()
    return write(
        "actions.csv",
        "\n".join([f"{header},TNIV", *(f"{a},{b}" for a, b in zip(lines, tags, strict=True))]),
    )


@pytest.mark.parametrize(
    ("published", "agrees"),
    [("0.667", True), ("0.666", False), ("0.666666666667", True), ("0.6667", False)],
)
def test_a_figure_is_compared_at_its_published_precision(published, agrees):
    assert semrules.reconcile(with_tags(0, 0, 1, published, 0)).ok == agrees


def test_each_mismatch_is_listed_with_its_line():
    said = cli("reconcile", with_tags(0, 1, 1, "", 0), "--out", "out", status=1).stdout
    assert "1 of 4 figures differ" in said
    (mismatch,) = rows("out/mismatches.csv")
    assert (mismatch["computed"], mismatch["published"], mismatch["file"], mismatch["line"]) == (
        "0",
        "1",
        "actions.csv",
        "3",
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [("actions.csv", STACK), ("pricing_periods.csv", "period,PIMB\n2024-01-18 12:00,5\n")],
)
def test_comparing_nothing_is_no_success(name, text):
    assert "Nothing was compared" in cli("reconcile", write(name, text), status=1).stdout


def test_the_first_line_says_what_was_not_compared():
    write("actions.csv", STACK)
    prices = "2024-01-18T12:00:00Z,16,62\n2024-01-18T12:05:00Z,3,70\n"
    write("pricing_periods.csv", f"period,QNIV,PIMB\n{prices}")
    found = semrules.reconcile(".")
    first = "2 figures match, and 2 more could not be compared (2 in pricing_periods)."
    assert (str(found).splitlines()[0], found.summary["not_compared"]) == (first, 2)
