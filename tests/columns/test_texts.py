"""Coded text sorts, ties and decodes as Python's own strings do."""

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from random_rules import as_if_large
from semrules.columns import texts

NAMES = st.sampled_from(["", "a", "B", "aa", "é", "10", "9", "\U0001f600", "\uffff"])
CELLS = st.one_of(
    st.lists(st.one_of(NAMES, st.none()), max_size=12),
    st.builds(
        lambda cycle, length: (cycle * 9)[:length], st.lists(NAMES, max_size=3), st.integers(0, 20)
    ),
    st.lists(NAMES, max_size=5).map(lambda names: [name for name in names for _ in range(3)]),
)


@given(CELLS, st.booleans())
def test_a_code_is_the_position_among_the_sorted_names(cells, large):
    with as_if_large(large):
        codes, names = texts.encode(pl.Series(cells, dtype=pl.String))
    expected = sorted(set(cells) - {None})
    assert names.to_list() == expected
    assert codes.to_list() == [None if cell is None else expected.index(cell) for cell in cells]
    assert texts.decode(codes, names).to_list() == cells


@given(st.lists(st.sets(NAMES).map(sorted), min_size=1, max_size=4), st.booleans())
def test_united_lists_keep_every_name_in_its_place(lists, large):
    with as_if_large(large):
        whole, positions = texts.united([pl.Series(names, dtype=pl.String) for names in lists])
    assert whole.to_list() == sorted(set().union(*lists))
    for names, found in zip(lists, positions, strict=True):
        assert (whole if found is None else whole.gather(found)).to_list() == names
