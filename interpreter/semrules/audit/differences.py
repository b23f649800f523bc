"""This module classifies, sorts and counts the differences that `verify` finds."""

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


def size_of_change(found: object, wanted: object) -> Decimal:
    """Return how far a number moved, taking anything that is not a finite number as zero."""
    a, b = (x if isinstance(x, Decimal) and x.is_finite() else Decimal(0) for x in (found, wanted))
    return abs(EXACT.subtract(a, b))


def top_changes(file: str, cells: Iterable[ChangedCell], counts: Counter[str]) -> list[Difference]:
    """List the largest changes, including the largest of each group, and then count the rest.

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
    """Sort changed values first, with the largest at the top, and changed spellings last."""

    def sort_key(difference: Difference) -> tuple[int, bool, Decimal]:
        rank = list(_NOUNS).index(difference.get("kind", OTHER))
        return rank, "count" in difference, -Decimal(difference.get("size", 0))

    return sorted(differences, key=sort_key)


def tally(differences: Sequence[Difference]) -> dict[str, int]:
    """Count the differences of each kind, including those that are reported only as a count."""
    counts: Counter[str] = Counter()
    for difference in in_order(differences):
        counts[difference.get("kind", OTHER)] += int(difference.get("count", 1))
    return dict(counts)


def tally_in_words(differences: Sequence[Difference]) -> str:
    counts = tally(differences)
    if list(counts) == [OTHER]:
        return counted(counts[OTHER], "difference")
    return with_and([counted(n, _NOUNS[kind]) for kind, n in counts.items()])
