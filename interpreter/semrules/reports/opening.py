"""This module writes the few plain sentences with which a comparison's report opens."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from semrules.book.amend import split_ref
from semrules.book.conflicts import overrides
from semrules.book.parties import NO_OWNER, uncounted_amounts
from semrules.book.presentation import presentation_of
from semrules.book.structure import time_key
from semrules.book.timeline import Timeline
from semrules.columns.values import format_value
from semrules.language.tree import Ref
from semrules.messages.catalog.runs import OF_RULEBOOK
from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import format_amount
from semrules.render.document import Label
from semrules.reports import reruns
from semrules.reports.common import plain_name
from semrules.results.comparison import CellCounts, ComparisonSummary, EffectSummary, PartyChange

MOST_NAMED = 3  # results in one sentence


def opening(summary: EffectSummary, baseline: Timeline, alternative: Timeline) -> list[str]:
    """Return four parts: the change, what it moves, who gains and pays, and what is unknown."""
    sides = _Sides(summary, baseline, alternative)
    if isinstance(summary, ComparisonSummary) and summary.runs:
        moves = [
            sides.what_moves(),
            reruns.rows_of_one_run(summary),
            reruns.causes(summary, sides.payments),
        ]
        return [
            reruns.what_differs(summary.runs, baseline, alternative),
            " ".join(filter(None, moves)),
            sides.who_gains(),
            reruns.what_is_unknown(summary),
        ]
    return [
        _what_is_changed(summary, baseline, alternative),
        sides.what_moves(),
        sides.who_gains(),
        _what_is_unknown(summary),
    ]


def _what_is_changed(summary: EffectSummary, baseline: Timeline, alternative: Timeline) -> str:
    new, old = alternative.selection, baseline.selection
    titles, titles_of_baseline = (
        {known.id: f"{known.reference} ({known.title})" for known in side.known}
        for side in (alternative, baseline)
    )
    parts = []
    if new.known_at != old.known_at:
        parts.append(f"uses only what had been decided by {new.known_at}")
    if new.rules_on and new.rules_on != old.rules_on:
        parts.append(f"uses the rules of {format_value(new.rules_on)} throughout")
    parts += (f"leaves out {titles[name]}" for name in new.without if name not in old.without)
    for addition, modification in zip(new.additions, alternative.requested, strict=True):
        start = f" from {format_value(addition.start)}" if addition.start else ""
        if addition not in old.additions:
            parts.append(f"applies {titles[modification.id]}{start}")
    parts += (
        f"sets {name} to {value}" for name, value in new.values if (name, value) not in old.values
    )
    in_vain = overrides(alternative.book, new, alternative.requested, alternative.rulesets)
    rivals = [
        titles_of_baseline[mod.id] + (f" from {format_value(added.start)}" if added.start else "")
        for added, mod in zip(old.additions, baseline.requested, strict=True)
        if added not in new.additions
    ]
    if isinstance(summary, ComparisonSummary) and OF_RULEBOOK.matches(summary.baseline):
        return f"The baseline is {summary.baseline}. The alternative is {summary.alternative}."
    run = summary.what_if_on if isinstance(summary, ComparisonSummary) else None
    subject = f"On the run {run.name}, the alternative" if run and run.name else "The alternative"
    unchanged = "has the rules in force" if rivals else "has the same rules"
    unchanged = "leaves that out" if run and rivals else unchanged
    sentences = [
        *[f"The baseline applies {with_and(rivals)}"] * bool(rivals),
        f"{subject} {with_and(parts) or unchanged}",
        *(override.notice.statement for override in in_vain),
    ]
    return " ".join(f"{sentence}." for sentence in sentences)


class _Sides:
    """`moved` counts each column's cells that have a value on both sides, and not the same one."""

    def __init__(self, summary: EffectSummary, baseline: Timeline, alternative: Timeline) -> None:
        self.summary, self.book = summary, alternative.book
        self.columns = {
            str(ref): column for ref, column in (baseline.columns | alternative.columns).items()
        }
        self.payments = {name for name, c in self.columns.items() if c.summary == "payment"}
        self.before, self.after = _results_of(baseline), _results_of(alternative)
        if isinstance(summary, ComparisonSummary) and summary.runs:
            # Two runs may differ in a great many results, so those that have totals stand for all.
            named = [n for n in summary.columns if self.columns[n].summary] or summary.columns
            self.before, self.after = (
                [name for name in side if name in named] for side in (self.before, self.after)
            )
        amounts = uncounted_amounts(alternative)
        self.uncounted = [c.ref.name for c in amounts if c.ref not in baseline.columns]
        self.steps = [
            {str(ref) for ref, column in side.columns.items() if column.working}
            for side in (baseline, alternative)
        ]
        self.moved = {
            name: cells.with_another_value
            for name, cells in summary.columns.items()
            if cells.with_another_value
        }

    def _label(self, name: str | Ref) -> Label:
        """Label a result within a sentence, where an article that starts its title is lower case."""
        title = self.columns[str(name)].title
        return Label(str(name), re.sub(r"^(The|An?) ", lambda article: article[0].lower(), title))

    def _share(self, name: str | Ref, count: int) -> str:
        table = str(name).partition(".")[0]
        return f"{count:,} of {self.summary.rows[table].rows:,} {plain_name(table)}"

    def what_moves(self) -> str:
        summary, presence = self.summary, list(self._gains_and_losses_of_value())
        only_loses = sum(summary.lost_because.values()) == summary.changed_cells and {
            *self.before
        } <= {*self.after}
        if self.moved:
            return " ".join([self._price_move() or self._other_moves(), *presence])
        if summary.only_on_one_side:
            shared = f"In the rows that both runs have, no {'other ' * bool(presence)}value moves."
            return " ".join([*presence, shared])
        other = "" if only_loses else "other "
        is_in_doubt = summary.cannot_tell or summary.cautions or summary.gap_notices
        none = (
            f"No {other}change shows, but that does not rule one out."
            if is_in_doubt
            else f"No {other}figure changes."
        )
        return " ".join([none, *presence] if only_loses else [*presence, none])

    def _price_move(self) -> str:
        """Describe the first of the rulebook's prices that moves, if any does."""
        totals = {total.column: total for total in self.summary.totals if total.how == "mean"}
        name = next(
            (n for n in presentation_of(self.book).prices if n in self.moved and n in totals), None
        )
        if not name:
            return ""
        total, cells = totals[name], self.summary.columns[name]
        price = Label(name, self.columns[name].title)
        sentence = f"{price} changes in {self._share(name, self.moved[name])}"
        if total.change is None or cells.lost or cells.gained:
            return f"{sentence}."
        before, after = format_amount(total.before), format_amount(total.after)
        move = f"goes from {before} to {after}" if before != after else f"stays at about {before}"
        return f"{sentence}, and its mean {move} {total.unit}".rstrip() + "."

    def _other_moves(self) -> str:
        """Name, of each table, the result that moves in most rows; one with a total, if any has."""
        names = sorted(self.moved, key=self.moved.__getitem__)
        totalled = [name for name in names if self.columns[name].summary]
        most = {split_ref(name).table: name for name in totalled or names}
        tables = sorted(most, key=lambda table: not time_key(self.book, table))
        shares = [
            f"{self._label(most[t])} in {self._share(most[t], self.moved[most[t]])}" for t in tables
        ]
        return f"It changes {with_and(shares)}."

    def _gains_and_losses_of_value(self) -> Iterator[str]:
        """Describe the results that only one side has, and the cells that gain or lose a value."""
        if added := [
            f"{self._label(name)}, {self._values_of_new_result(name)}"
            for name in self.after
            if name not in self.before
        ]:
            yield f"It adds {'; and '.join(added)}."
        if removed := [
            f"{self._label(name)}{' as a result' if name in self.steps[1] else ''}"
            for name in self.before
            if name not in self.after
        ]:
            yield f"It removes {with_and(removed)}."
        sentences: Mapping[str, Callable[[CellCounts], int]] = {
            "It gives a value, where there was none, to {}.": lambda cells: cells.gained,
            "It takes away the value of {}.": lambda cells: cells.lost,
            "It switches between missing and not applicable for {}.": lambda cells: (
                cells.changed - cells.lost - cells.gained - cells.with_another_value
            ),
        }
        for sentence, count in sentences.items():
            found = [
                f"{self._label(name)} in {self._share(name, count(cells))}"
                for name, cells in self.summary.columns.items()
                if name in self.before and name in self.after and count(cells)
                if split_ref(name).table not in self.summary.only_on_one_side
            ]
            more = (
                [counted(len(found) - MOST_NAMED, "more result")] if len(found) > MOST_NAMED else []
            )
            if found:
                yield sentence.format(with_and([*found[:MOST_NAMED], *more]))

    def _values_of_new_result(self, name: str) -> str:
        if name in self.steps[0]:
            return "which the baseline has only as a working step"
        if not (gained := self.summary.columns.get(name, CellCounts()).gained):
            return "for which this data shows no value"
        words = f"with a value in {self._share(name, gained)}"
        total = next((total for total in self.summary.totals if total.column == name), None)
        if total and total.how == "sum" and total.after is not None and not total.left_out:
            words += f" and a total of {format_amount(total.after)} {total.unit}".rstrip()
        return words

    def who_gains(self) -> str:
        if not self.uncounted:
            return self._net_changes()
        verb = "is" if len(self.uncounted) == 1 else "are"
        left_out = (
            f"{with_and(self.uncounted)} {verb} not totalled as a payment, so no net includes"
        )
        return f"{left_out} {'it' if verb == 'is' else 'them'}. {self._net_changes()}"

    def _net_changes(self) -> str:
        summary, payments = self.summary, self.payments
        known = [row for row in summary.by_party if row.change is not None]
        if not summary.by_party:
            which = " that both sides have" if payments & summary.columns.keys() else ""
            return f"The data gives no payments{which}, so it does not show who gains or pays."
        if not known:
            return "Who gains or pays is unknown."
        is_partial = (
            len(known) < len(summary.by_party)
            or any(row.left_out for row in known)
            or payments & summary.not_computed.keys()
        )
        scope = "Of the payments that could be computed, " if is_partial else ""
        extremes = list(_extremes(known))
        owners = [row for row in summary.by_owner if row.change and row.party != NO_OWNER]
        companies = f" Among their owners, {with_and(list(_extremes(owners)))}." if owners else ""
        if not extremes:
            verb = "is seen to change" if scope or summary.cautions else "changes"
            return f"{scope}{'no' if scope else 'No'} party's net payment {verb}.{companies}"
        gain, lose = len(set(summary.winners)), len(set(summary.losers))
        better = f"{gain:,} parties are" if gain > 1 else "1 party is" if gain else "no party is"
        worse = f"{lose:,}" if lose else "none"
        return (
            f"{scope}{with_and(extremes)}; {better} better off, and {worse} worse off.{companies}"
        )


def _results_of(rules: Timeline) -> list[str]:
    return [
        str(ref)
        for ref, column in rules.columns.items()
        if column.is_result_or_check and ref not in rules.idle
    ]


def _extremes(rows: Sequence[PartyChange]) -> Iterator[str]:
    """`rows` run from the largest gain to the largest loss."""
    for unit in dict.fromkeys(row.unit for row in rows):
        yield from _extremes_in_one_currency([row for row in rows if row.unit == unit])


def _extremes_in_one_currency(rows: Sequence[PartyChange]) -> Iterator[str]:
    for row, sign, verb in ((rows[0], 1, "gain"), (rows[-1], -1, "pay")):
        if row.change and sign * row.change > 0:
            others = sum(other.change == row.change for other in rows) - 1
            who = f"and {counted(others, 'other')} {verb}" if others else f"{verb}s"
            amount = f"{format_amount(abs(row.change))} {row.unit}{' each' if others else ''}"
            yield f"{row.party} {who} most ({amount})"


def _what_is_unknown(summary: EffectSummary) -> str:
    counts = {
        "resting on supplied values that cannot be recomputed": summary.cannot_tell,
        "left without a value by the alternative": sum(summary.lost_because.values()),
        "with no value on either side": sum(summary.missing_on_both_sides.values()),
    }
    parts = [f"{counted(count, 'figure')} {words}" for words, count in counts.items() if count]
    if names := [split_ref(name).name for name in summary.not_computed]:
        parts.append(f"what the data does not give ({', '.join(dict.fromkeys(names))})")
    advice = "read the cautions" if len(summary.cautions) > 1 else "read the caution"
    if parts:
        return f"The effect is unknown for {with_and(parts)}{f'; {advice}' if summary.cautions else ''}."
    if summary.cautions:
        return f"This data may not show all that the change does: {advice}."
    return "Every figure of this data that the change could reach was compared."
