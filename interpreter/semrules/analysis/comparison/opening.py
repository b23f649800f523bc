"""The few plain sentences with which a comparison's report opens."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from semrules.book.amend import split_ref
from semrules.book.structure import clock
from semrules.book.timeline import Timeline
from semrules.columns.values import plain
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import figure


def opening(summary: Mapping[str, Any], base: Timeline, other: Timeline) -> list[str]:
    """What changed, in how many periods, who gains and pays most, and what could not be told."""
    said = [
        _what(base, other),
        _how_far(summary, base, other),
        _who(summary, other),
        _untold(summary),
    ]
    return list(filter(None, said))


def _what(base: Timeline, other: Timeline) -> str:
    ours, theirs = other.selection, base.selection
    titles = {one.id: f"{one.id} ({one.title})" for one in other.known}
    parts = []
    if ours.known_at != theirs.known_at:
        parts.append(f"uses only what had been decided by {ours.known_at}")
    if ours.rules_on and ours.rules_on != theirs.rules_on:
        parts.append(f"uses the rules of {plain(ours.rules_on)} throughout")
    parts += (f"leaves out {titles[name]}" for name in ours.without if name not in theirs.without)
    for addition, one in zip(ours.additions, other.asked, strict=True):
        start = f" from {plain(addition.start)}" if addition.start else ""
        parts += [f"applies {titles[one.id]}{start}"] * (addition not in theirs.additions)
    parts += (
        f"sets {name} to {value}"
        for name, value in ours.values
        if (name, value) not in theirs.values
    )
    return f"The alternative {with_and(parts) or 'has the same rules'}."


def _how_far(summary: Mapping[str, Any], base: Timeline, other: Timeline) -> str:
    moved = {name: _moved(counts) for name, counts in summary["columns"].items()}
    if not any(moved.values()):
        doubts = (
            "cannot_tell",
            "cautions",
            "lost_because",
            "missing_on_both_sides",
            "not_computed",
        )
        said = (
            "No change shows, but that does not settle it"
            if any(map(summary.get, doubts))
            else "No figure changes"
        )
        gained = sum(counts["gained"] for counts in summary["columns"].values())
        return said + f"; {gained:,} that had no value now have one" * bool(gained) + "."
    columns, book = base.columns | other.columns, other.book
    prices = [
        (summary["columns"][total["column"]], total)
        for total in summary["totals"]
        if total["how"] == "mean" and moved.get(total["column"])
    ]
    if prices:
        counts, total = min(prices, key=lambda pair: pair[0]["rows"])
        ref = split_ref(total["column"])
        share = _share(_moved(counts), counts["rows"], ref.table)
        said = f"{columns[ref].title} ({ref.name}) changes in {share}"
        if total["change"] is None or counts["lost"] or counts["gained"]:
            return f"{said}."
        before, after = figure(total["before"]), figure(total["after"])
        move = f"goes from {before} to {after}" if before != after else f"stays at about {before}"
        return f"{said}, and its mean {move} {total['unit']}".rstrip() + "."
    # Of each table, the result that moves in the most rows; one that has a total, if any does.
    names = sorted(filter(moved.get, moved), key=lambda name: moved[name])
    summed = [name for name in names if columns[split_ref(name)].summary]
    most = {split_ref(name).table: name for name in summed or names}
    shares = [
        f"{split_ref(name).name} in {_share(moved[name], summary['rows'][table]['rows'], table)}"
        for table, name in sorted(most.items(), key=lambda pair: not clock(book, pair[0]))
    ]
    return f"It changes {with_and(shares)}."


def _moved(counts: Mapping[str, int]) -> int:
    """The cells that have a value on both sides, and not the same one."""
    return counts["changed"] - counts["lost"] - counts["gained"]


def _share(count: int, rows: int, table: str) -> str:
    return f"{count:,} of {rows:,} {table.replace('_', ' ')}"


def _who(summary: Mapping[str, Any], other: Timeline) -> str:
    known = [row for row in summary["by_party"] if row["change"] is not None]
    unknown = len(summary["by_party"]) - len(known)
    if not summary["by_party"]:
        return "The data gives no payments, so it does not show who gains or pays."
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
    gain, lose = (len(summary[side]) for side in ("winners", "losers"))
    better = f"{gain:,} parties are" if gain > 1 else "1 party is" if gain else "no party is"
    tally = f"{better} better off, and {f'{lose:,}' if lose else 'none'} worse off"
    return f"{scope}{with_and(ends)}; {tally}."


def _most(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """`rows` run from the largest gain to the largest loss."""
    for row, sign, verb in ((rows[0], 1, "gain"), (rows[-1], -1, "pay")):
        if sign * (change := Decimal(row["change"])) > 0:
            others = sum(Decimal(one["change"]) == change for one in rows) - 1
            who = f"and {counted(others, 'other')} {verb}" if others else f"{verb}s"
            each = " each" * bool(others)
            yield f"{row['party']} {who} most ({figure(abs(change))} {row['unit']}{each})"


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
