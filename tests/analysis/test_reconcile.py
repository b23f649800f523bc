import pytest

import semrules
from settlement import NOON, settlement_data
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


def invoiced(*amounts):
    """Each unit's CIMB is 222.9227, which is 100.1 x 2.227."""
    units = "ABCD"[: len(amounts)]
    settlement_data("data", {NOON: "100.1"}, {(unit, NOON): ("2.227", 0) for unit in units})
    lines = (f"{unit},{NOON},{amount}" for unit, amount in zip(units, amounts, strict=True))
    return ["data", write("invoice.csv", "\n".join(["unit,period,CIMB", *lines]))]


def test_a_payment_is_compared_to_the_cent_and_mismatches_come_largest_first():
    data = invoiced("222.92", "222.93", "222.923", "322.92")
    result = semrules.reconcile(data)
    assert result.mismatches.select("party", "difference").rows() == [
        ("D", "-99.9973"),
        ("B", "-0.0073"),
    ]
    by_party = result.summary["by_party"]
    assert [(row["party"], row["of"], row["difference"], row["gross"]) for row in by_party] == [
        ("D", "payments", "-99.9973", "99.9973"),
        ("B", "payments", "-0.0073", "0.0073"),
    ]
    assert semrules.run(data).summary["differ_from_supplied"] == {"unit_periods.CIMB": 2}


@pytest.mark.parametrize(
    ("tolerance", "mismatches"),
    [(0.0773, 0), ("0.0772", 1), (0, 2), ({"CIMB": 1}, 0), (["1", "CIMB=0.01"], 1)],
)
def test_a_tolerance_takes_the_place_of_the_cent_and_the_verdict_says_so(tolerance, mismatches):
    result = semrules.reconcile(invoiced("222.92", "223"), tolerance=tolerance)
    assert result.mismatches.height == mismatches
    assert "the tolerance that was given" in str(result).splitlines()[0]


@pytest.mark.parametrize("tolerance", ["-1", "much", "CIMBB=1", "wrong_incentive=1"])
def test_a_wrong_tolerance_is_refused(tolerance):
    assert cli("reconcile", *invoiced("1"), "--tolerance", tolerance, status=2).stderr
