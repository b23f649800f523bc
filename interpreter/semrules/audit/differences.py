"""The differences that `verify` finds: their kinds, their order, and how they are counted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from semrules.columns.values import EXACT, format_value
from semrules.messages.diagnostics import counted, with_and

MOST_CELLS_NAMED = 10
Difference = dict[str, str]
VALUE, ABSENT, EXTRA, OTHER, SPELLING = "value", "absent", "extra", "other", "spelling"
_NOUNS = {
    VALUE: "changed value",
    ABSENT: "absent row",
    EXTRA: "extra row",
    OTHER: "other difference",
    SPELLING: "changed spelling",
}


class ChangedCell(NamedTuple):
    """`size` is how far a number has moved, and `group` the column or sheet that the cell is in."""

    group: str
    size: Decimal
    difference: Difference


def size_of_change(was: object, should: object) -> Decimal:
    """A number that has gone, or come, has moved by all of itself. Other changes have no size."""
    a, b = (
        one if isinstance(one, Decimal) and one.is_finite() else Decimal(0) for one in (was, should)
    )
    return abs(EXACT.subtract(a, b))


def largest_of(file: str, cells: Iterable[ChangedCell], counts: Counter[str]) -> list[Difference]:
    """The largest changes, with the largest of each group, and then a count of the rest.

    `counts` has all the changed cells of each group, of which `cells` need hold only the largest.
    """
    named: list[Difference] = []
    left = counts.copy()
    for cell in sorted(cells, key=lambda cell: -cell.size):
        if len(named) < MOST_CELLS_NAMED or left[cell.group] == counts[cell.group]:
            left[cell.group] -= 1
            named.append(cell.difference | {"kind": VALUE, "size": format_value(cell.size)})
    if rest := +left:
        groups = with_and([f"{count:,} in {group}" for group, count in rest.most_common()])
        message = f"{counted(rest.total(), 'more value')} changed, by no more than those: {groups}"
        named.append({"file": file, "message": message, "kind": VALUE, "count": str(rest.total())})
    return named


def in_order(differences: Iterable[Difference]) -> list[Difference]:
    """Changed values come first, the largest at the top, and mere spellings last."""

    def place(one: Difference) -> tuple[int, bool, Decimal]:
        return (
            list(_NOUNS).index(one.get("kind", OTHER)),
            "count" in one,
            -Decimal(one.get("size", 0)),
        )

    return sorted(differences, key=place)


def tally(differences: Sequence[Difference]) -> dict[str, int]:
    """How many there are of each kind, with those that are only counted."""
    counts: Counter[str] = Counter()
    for one in in_order(differences):
        counts[one.get("kind", OTHER)] += int(one.get("count", 1))
    return dict(counts)


def tally_in_words(differences: Sequence[Difference]) -> str:
    counts = tally(differences)
    if list(counts) == [OTHER]:
        return counted(counts[OTHER], "difference")
    return with_and([counted(n, _NOUNS[kind]) for kind, n in counts.items()])
