"""The few plain sentences with which a comparison's report opens."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from semrules.book.amend import split_ref
from semrules.book.conflicts import overrides
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.language.tree import Ref
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import format_amount

MOST_NAMED = 3  # results in one sentence


def opening(
    summary: Mapping[str, Any], moved: Mapping[Ref, int], base: Timeline, other: Timeline
) -> list[str]:
    """What changed, in how many periods, who gains and pays most, and what could not be told.

    `moved` counts each column's cells that have a value on both sides, and not the same one.
    """
    differing = {name: n for name in summary["columns"] if (n := moved.get(split_ref(name)))}
    how_far = _moves(summary, differing, base, other) if differing else ""
    presence = list(_comings_and_goings(summary, differing, base, other))
    if not how_far and _only_loses_values(summary, base, other):
        how_far = _no_move(summary, is_alone=True)
    elif not how_far:
        presence.append(_no_move(summary, is_alone=False))
    return [
        _what(base, other),
        " ".join(filter(None, [how_far, *presence])),
        _who(summary, other),
        _untold(summary),
    ]


def _what(base: Timeline, other: Timeline) -> str:
    ours, theirs = other.selection, base.selection
    titles = {one.id: f"{one.id} ({one.title})" for one in other.known}
    parts = []
    if ours.known_at != theirs.known_at:
        parts.append(f"uses only what had been decided by {ours.known_at}")
    if ours.rules_on and ours.rules_on != theirs.rules_on:
        parts.append(f"uses the rules of {format_value(ours.rules_on)} throughout")
    parts += (f"leaves out {titles[name]}" for name in ours.without if name not in theirs.without)
    for addition, one in zip(ours.additions, other.requested, strict=True):
        start = f" from {format_value(addition.start)}" if addition.start else ""
        if addition not in theirs.additions:
            parts.append(f"applies {titles[one.id]}{start}")
    parts += (
        f"sets {name} to {value}"
        for name, value in ours.values
        if (name, value) not in theirs.values
    )
    in_vain = (
        o.notice.statement for o in overrides(other.book, ours, other.requested, other.rulesets)
    )
    said = f"The alternative {with_and(parts) or 'has the same rules'}"
    return " ".join(f"{sentence}." for sentence in (said, *in_vain))


def _only_loses_values(summary: Mapping[str, Any], base: Timeline, other: Timeline) -> bool:
    """Whether every cell that differs is missing, so that it is unknown whether any figure changes."""
    lost: int = sum(summary["lost_because"].values())
    return (
        lost == int(summary["changed_cells"])
        and _results_of(base).keys() <= _results_of(other).keys()
    )


def _no_move(summary: Mapping[str, Any], *, is_alone: bool) -> str:
    """It `is_alone` unless other sentences tell of changes that are known."""
    doubts = ("cannot_tell", "cautions", "lost_because", "missing_on_both_sides", "not_computed")
    other = "" if is_alone else "other "
    if any(map(summary.get, doubts)):
        return f"No {other}change shows, but that does not settle it."
    return f"No {other}figure changes."


def _comings_and_goings(
    summary: Mapping[str, Any], moved: Mapping[str, int], base: Timeline, other: Timeline
) -> Iterator[str]:
    """The results that only one side has, and the cells of others that gain or lose a value."""
    before, after, columns = _results_of(base), _results_of(other), summary["columns"]
    added = [
        f"{other.columns[ref].title} ({ref.name}), {_values_of_a_new_result(summary, ref)}"
        for ref in after
        if ref not in before
    ]
    if added:
        yield f"It adds {'; and '.join(added)}."
    if removed := [ref.name for ref in before if ref not in after]:
        yield f"It removes {with_and(removed)}."
    shared = {name: ref for name in columns if (ref := split_ref(name)) in before and ref in after}

    def shares(count: Callable[[str], int]) -> str:
        found = [
            f"{ref.name} in {_share(count(name), columns[name]['rows'], ref.table)}"
            for name, ref in shared.items()
            if count(name)
        ]
        more = len(found) - MOST_NAMED
        return with_and(
            [*found[:MOST_NAMED], *([counted(more, "more result")] if more > 0 else [])]
        )

    def restated(name: str) -> int:
        counts: Mapping[str, int] = columns[name]
        return counts["changed"] - counts["lost"] - counts["gained"] - moved.get(name, 0)

    if gained := shares(lambda name: columns[name]["gained"]):
        yield f"It gives a value, where there was none, to {gained}."
    if lost := shares(lambda name: columns[name]["lost"]):
        yield f"It takes away the value of {lost}."
    if switched := shares(restated):
        yield f"It switches between missing and not applicable for {switched}."


def _results_of(rules: Timeline) -> dict[Ref, None]:
    shown = (ref for ref, c in rules.columns.items() if c.is_result_or_check)
    return dict.fromkeys(ref for ref in shown if ref not in rules.idle)


def _values_of_a_new_result(summary: Mapping[str, Any], ref: Ref) -> str:
    counts = summary["columns"].get(str(ref), {})
    if not counts.get("gained"):
        return "for which this data shows no value"
    said = f"with a value in {_share(counts['gained'], counts['rows'], ref.table)}"
    total = next((one for one in summary["totals"] if one["column"] == str(ref)), None)
    if total and total["how"] == "sum" and total["after"] is not None and not total["left_out"]:
        said += f" and a total of {format_amount(total['after'])} {total['unit']}".rstrip()
    return said


def _moves(
    summary: Mapping[str, Any], moved: Mapping[str, int], base: Timeline, other: Timeline
) -> str:
    columns, book = base.columns | other.columns, other.book
    prices = [
        (summary["columns"][total["column"]], total)
        for total in summary["totals"]
        if total["how"] == "mean" and moved.get(total["column"])
    ]
    if prices:
        counts, total = min(prices, key=lambda pair: pair[0]["rows"])
        ref = split_ref(total["column"])
        share = _share(moved[total["column"]], counts["rows"], ref.table)
        said = f"{columns[ref].title} ({ref.name}) changes in {share}"
        if total["change"] is None or counts["lost"] or counts["gained"]:
            return f"{said}."
        before, after = format_amount(total["before"]), format_amount(total["after"])
        move = f"goes from {before} to {after}" if before != after else f"stays at about {before}"
        return f"{said}, and its mean {move} {total['unit']}".rstrip() + "."
    # Of each table, the result that moves in the most rows; one that has a total, if any does.
    names = sorted(moved, key=lambda name: moved[name])
    summed = [name for name in names if columns[split_ref(name)].summary]
    most = {split_ref(name).table: name for name in summed or names}
    shares = [
        f"{split_ref(name).name} in {_share(moved[name], summary['rows'][table]['rows'], table)}"
        for table, name in sorted(most.items(), key=lambda pair: not time_key(book, pair[0]))
    ]
    return f"It changes {with_and(shares)}."


def _share(count: int, rows: int, table: str) -> str:
    return f"{count:,} of {rows:,} {table.replace('_', ' ')}"


def _who(summary: Mapping[str, Any], other: Timeline) -> str:
    known = [row for row in summary["by_party"] if row["change"] is not None]
    unknown = len(summary["by_party"]) - len(known)
    if not summary["by_party"]:
        which = " that both sides have" if _has_payments(summary, other) else ""
        return f"The data gives no payments{which}, so it does not show who gains or pays."
    if not known:
        return "There is no telling who gains or pays."
    lacking = (other.columns.get(split_ref(name)) for name in summary["not_computed"])
    partial = any(row["left_out"] for row in known) or any(
        c and c.summary == "payment" for c in lacking
    )
    scope = "Of the payments that could be computed, " * bool(unknown or partial)
    units = dict.fromkeys(row["unit"] for row in known)
    ends = [one for unit in units for one in _most([r for r in known if r["unit"] == unit])]
    if not ends:
        said = (
            "net payment is seen to change"
            if scope or summary["cautions"]
            else "net payment changes"
        )
        return f"{scope}{'no' if scope else 'No'} party's {said}."
    gain, lose = (len(set(summary[side])) for side in ("winners", "losers"))
    better = f"{gain:,} parties are" if gain > 1 else "1 party is" if gain else "no party is"
    tally = f"{better} better off, and {f'{lose:,}' if lose else 'none'} worse off"
    return f"{scope}{with_and(ends)}; {tally}."


def _has_payments(summary: Mapping[str, Any], other: Timeline) -> bool:
    columns = (other.columns.get(split_ref(name)) for name in summary["columns"])
    return any(column and column.summary == "payment" for column in columns)


def _most(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """`rows` run from the largest gain to the largest loss."""
    for row, sign, verb in ((rows[0], 1, "gain"), (rows[-1], -1, "pay")):
        if sign * (change := Decimal(row["change"])) > 0:
            others = sum(Decimal(one["change"]) == change for one in rows) - 1
            who = f"and {counted(others, 'other')} {verb}" if others else f"{verb}s"
            each = " each" * bool(others)
            yield f"{row['party']} {who} most ({format_amount(abs(change))} {row['unit']}{each})"


def _untold(summary: Mapping[str, Any]) -> str:
    lost, absent = (sum(summary[key].values()) for key in ("lost_because", "missing_on_both_sides"))
    counts = {
        "resting on supplied values that cannot be recomputed": summary["cannot_tell"],
        "left without a value by the alternative": lost,
        "with no value on either side": absent,
    }
    parts = [f"{counted(count, 'figure')} {words}" for words, count in counts.items() if count]
    if names := [split_ref(name).name for name in summary["not_computed"]]:
        parts.append(f"what the data does not give ({', '.join(dict.fromkeys(names))})")
    caution = "read the caution" + "s" * (len(summary["cautions"]) > 1)
    if parts:
        return (
            f"There is no telling for {with_and(parts)}"
            + f"; {caution}" * bool(summary["cautions"])
            + "."
        )
    if summary["cautions"]:
        return f"This data may not show all that the change does: {caution}."
    return "Every figure of this data that the change could reach was compared."
