"""The total of a series names the first period at which it is highest."""

from datetime import UTC, datetime

import polars as pl
import pytest

from semrules.columns.vectors import Vector
from semrules.runs.totals import PartialTotal


@pytest.mark.parametrize("is_known_as_sorted", [False, True])
@pytest.mark.parametrize("hours", [(1, 2, 3), (1, 3, 2)])
def test_of_equal_peaks_the_earliest_is_named(hours, is_known_as_sorted):
    values = pl.Series([5, 9, 9])
    times = pl.Series([datetime(2024, 1, 18, hour, tzinfo=UTC) for hour in hours])
    total = PartialTotal.of(Vector(values.set_sorted() if is_known_as_sorted else values), times)
    assert total.peak == (9, datetime(2024, 1, 18, 2, tzinfo=UTC))
