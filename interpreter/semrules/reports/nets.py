"""This module words a net payment. One that lacks figures is always called partial."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from semrules.messages.diagnostics import counted, with_and
from semrules.messages.layout import format_amount
from semrules.results.statement import NET, PartialNet, PartyStatement


def title(net: PartialNet) -> str:
    return f"Partial net: {' + '.join(net.of)}"


def _lacks(net: PartialNet, besides: Collection[str] = ()) -> str:
    gaps = (f"{counted(count, 'figure')} of {name}" for name, count in net.gaps.items())
    return with_and([*(name for name in net.without if name not in besides), *gaps])


def left_out(net: PartialNet) -> str:
    return f"It leaves out {_lacks(net)}."


def remark(net: PartialNet, shared: Collection[str]) -> str:
    """Mark a row of a table of nets. What all its partial nets are without is `shared`."""
    lacks = _lacks(net, shared)
    return f"partial, {'also ' * bool(shared)}without {lacks}" if lacks else "partial"


def introduction(partial: int, count: int, shared: Sequence[str]) -> str:
    """Introduce a table of `count` nets, if some are `partial`."""
    if not partial:
        return ""
    which = "Each net" if partial == count else "A net that is marked so"
    without = f", and leaves out {with_and(shared)}" if shared else ""
    return f"{which} is partial: it adds up only the figures that are known{without}."


def partial_nets(statement: PartyStatement) -> str:
    """Lead a statement with each partial net, or in a comparison with its change."""
    sentences = []
    for line in statement.lines:
        if net := line.partial:
            amount, is_compared = net.amounts[-1], len(net.amounts) > 1
            figure = f"{format_amount(amount, signed=is_compared)} {line.unit}"
            way = "a gain" if amount > 0 else "a loss"
            way = way if is_compared else f"paid {'to' if amount > 0 else 'by'} {statement.party}"
            sentences.append(
                f"Its partial net, the sum of {with_and(net.of)}, "
                f"{'changes by' if is_compared else 'is'} {figure}{f', {way}' if amount else ''}. "
                f"That leaves out what is not known: {_lacks(net)}."
            )
    return " ".join(sentences)


def amount_due(statement: PartyStatement) -> str:
    """Lead a resettlement statement with what is due in each currency."""
    sentences = []
    for line in (line for line in statement.lines if line.name == NET):
        due = line.partial.amounts[-1] if line.partial else line.amounts[-1].total
        who = f"{'to' if due and due > 0 else 'from'} {statement.party}"
        outcome = f"{format_amount(abs(due))} {line.unit} is due {who}" if due else "nothing is due"
        if line.partial:
            sentences.append(
                f"On the partial net, the sum of {with_and(line.partial.of)}, {outcome}. Cannot tell "
                f"all that is due in {line.unit}, as that leaves out {_lacks(line.partial)}."
            )
        elif due is None:
            sentences.append(f"Cannot tell what is due in {line.unit}, as no figure is known.")
        else:
            sentences.append(
                f"{outcome[0].upper()}{outcome[1:]}{'' if due else f' in {line.unit}'}."
            )
    return " ".join(sentences)
