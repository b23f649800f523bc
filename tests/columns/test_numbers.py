"""Numbers are exact on each side of what 64 bits hold."""

from decimal import Decimal

import polars as pl
import pytest

import semrules
from random_rules import TIMES, as_if_large
from toy import toy

MOST = "9223372.036854775807"  # 2**63 - 1 at 12 places


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("formula", "x", "y", "expected"),
    [
        ("x + y", MOST, "0.000000000001", "9223372.036854775808"),
        ("x - y", f"-{MOST}", "0.000000000002", "-9223372.036854775809"),
        ("-x", "-9223372.036854775808", "0", "9223372.036854775808"),
        ("x * y", "3037000500", "3037000500", "9223372037000250000"),
        ("x * y", "0.000001", "0.000001", "0.000000000001"),
        ("x * y", "0.0000015", "0.000001", "0.000000000002"),
        ("x * y", "0.0000025", "0.000001", "0.000000000002"),
        ("max(x, y)", "9300000", "0.000000000001", "9300000"),
        ("x * y * x * y + x", "100000", "0.5", "2500100000"),
        ("sum(r.x for r in items if r.t == t)", MOST, "0", "18446744.073709551614"),
        ("running_sum(x, per=t, by=i)", "5000000000000000000", "0", "10000000000000000000"),
    ],
)
def test_the_edges_of_narrow_numbers(formula, x, y, expected, large):
    items = pl.DataFrame({"t": TIMES[0], "i": [1, 2], "x": x, "y": y})
    with as_if_large(large):
        found = semrules.run({"items": items}, rulebook=toy({"items.a": formula}))["items"]["a"]
    assert (found[1], found.dtype) == (Decimal(expected), pl.Decimal(38, 12))


def test_one_late_cell_with_more_places_is_not_cut_short():
    cells = ["2"] * 500 + ["2.000000001"]
    items = pl.DataFrame({"t": TIMES[0], "i": range(501), "x": cells})
    found = semrules.run({"items": items}, rulebook=toy({"items.a": "x * 0.5"}))["items"]["a"]
    assert found[-2:].to_list() == [1, Decimal("1.0000000005")]
