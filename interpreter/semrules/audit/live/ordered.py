"""This module writes an ordered function as a block that sorts a group's rows and works down them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import Any

from attrs import define, evolve, field

from semrules.audit.live import orders
from semrules.audit.live.context import BuilderProtocol
from semrules.audit.live.paper import RowBlock
from semrules.audit.live.terms import MISSING, NA, Term, literal, one_of
from semrules.columns.values import NOT_APPLICABLE, Value, format_value, highest_priority_absence
from semrules.engine.reference.context import Location, RowTest
from semrules.language.functions import ORDERED_FUNCTIONS
from semrules.language.functions.sequences import State
from semrules.language.tree import Ordered
from semrules.messages.layout import format_row

_ZERO = literal(Decimal(0))
_HISTORY = "too long a history to include"
RowKey = tuple[Value, ...]


class OrderedScan:
    """A scan gives each row's answer in turn. `keep` puts a term in the row's line, under a
    heading.
    """

    def __init__(self, builder: BuilderProtocol, node: Ordered, state: State, what: str) -> None:
        self.builder, self.node, self.state, self.what = builder, node, state, what
        self.last: Term | None = None
        self.used: dict[tuple[int, Value], Term] = {}

    def _brought_forward(self, label: str, value: Value) -> Term:
        what = f"{label}, in {self.what}"
        return self.builder.constant(what, value, self.node.type, f"brought forward: {_HISTORY}")

    def _so_far(self, label: str) -> Term | None:
        if self.last is None and self.state:
            self.last = self._brought_forward(label, self.state[0][0])
        return self.last

    def rank(self, _: Sequence[Term], keep: Keep) -> Term:
        return self.running_sum([literal(Decimal(1))], keep)

    def running_sum(self, terms: Sequence[Term], keep: Keep) -> Term:
        before = self._so_far("The total of earlier rows")
        self.last = keep(
            "So far", self.builder.apply("+", before, terms[0]) if before else terms[0]
        )
        return self.last

    def previous(self, terms: Sequence[Term], keep: Keep) -> Term:
        answer = keep("The one before", self._so_far("The row before") or literal(NOT_APPLICABLE))
        self.last = terms[0]
        return answer

    def within_limits(self, terms: Sequence[Term], keep: Keep) -> Term:
        """Cut a row's amount to its limits. Each window is taken to stay as it is in the run."""
        apply, choice = self.builder.apply, self.builder.algebra.choice
        amount, windows, rooms = terms[0], list(enumerate(term.value for term in terms[2::2])), []
        for window, limit, text in zip(
            windows, terms[1::2], self.node.arguments[1::2], strict=True
        ):
            self.used[window] = used = keep(f"Used of {text.text}", self._used(window, text.text))
            left = apply("max", apply("-", limit.unguarded, used), _ZERO)
            rooms.append(choice(apply("applies", limit), left, amount.unguarded))
        cut = choice(
            apply(">", amount, _ZERO), apply("min", amount.unguarded, *rooms), amount.unguarded
        )
        answer = keep("Within limits", cut)
        drawn = choice(apply("applies", answer), apply("max", answer.unguarded, _ZERO), _ZERO)
        drawn = keep("Drawn", drawn)
        for window in windows:
            self.used[window] = apply("+", self.used[window], drawn)
        return answer

    def _used(self, window: tuple[int, Value], limit: str) -> Term:
        if window in self.used:
            return self.used[window]
        spent = [r[-1] for r in self.state if r[0] == window[0] and r[1:-1] in ((), (window[1],))]
        if not spent:
            return _ZERO
        gap = highest_priority_absence(spent)
        return self._brought_forward(
            f"What is used of {limit} from {format_value(window[1])}",
            spent[0] if gap is None else gap,
        )


Keep = Callable[[str, Term], Term]
SCANS = {
    name: getattr(OrderedScan, name)
    for name in ("rank", "running_sum", "previous", "within_limits")
}


@define
class _Group:
    """These are the rows of a group, by key, as one slice finds them.

    Where no input can change their order, `in_order` has their keys in it, and `places` the place of
    each. Both are empty if the order is unknown.
    """

    rows: dict[RowKey, Location]
    in_order: list[RowKey] = field(factory=list)
    places: dict[RowKey, int] | None = None
    is_begun: bool = False


class OrderedBuilder:
    """This builds ordered functions. A group is found and sorted once, for all of its rows."""

    def __init__(self, builder: BuilderProtocol) -> None:
        self.builder = builder
        self._answers: dict[object, dict[object, Term]] = {}
        self._groups: dict[object, _Group] = {}

    def term(self, node: Ordered, here: Location) -> Term:
        builder = self.builder
        per = builder.values(node.per, here)
        answers = self._answers.setdefault((id(node), here.version, per), {})
        if (row_key := builder.key(here.table, here.row)) not in answers:
            group = self._group(node, here, per)
            builder.assume_unchanged(
                builder.dependencies.rows(here.table), f"Which rows {here.table} has"
            )
            builder.assume_unchanged(
                builder.dependencies.of(node.per, here.table), f"The groups of {node.text}"
            )
            if not builder.dependencies.of(node.by, here.table):
                by_row = self._in_a_fixed_order(node, here, group, per)
            elif len(group.rows) > orders.MAX_ROWS:
                return builder.as_constant(node, here, f"it puts {len(group.rows):,} rows in order")
            elif node.arguments[2:]:
                return self._limits_in_a_changing_order(node, here, group, per)
            else:
                by_row = self._in_a_changing_order(node, here, list(group.rows.values()))
            for row, answer in by_row.items():
                answers.setdefault(builder.key(here.table, row), answer)
        return evolve(answers[row_key], value=builder.values([node], here)[0])

    def _group(self, node: Ordered, here: Location, per: tuple[Value, ...]) -> _Group:
        """Return a row's group. The row stands in it as `here`, though another slice has it too."""
        builder, row_key = self.builder, self.builder.key(here.table, here.row)
        name = (id(node), here.version, per, builder.evaluator.locate(here.row)[0])
        if name not in self._groups:
            tests = [RowTest(term, "==", value) for term, value in zip(node.per, per, strict=True)]
            found = builder.evaluator.candidates(here, node, tests)
            self._groups[name] = _Group(
                {builder.key(here.table, row): here._replace(row=row) for row in found}
            )
        group = self._groups[name]
        if row_key not in group.rows:
            return _Group(group.rows | {row_key: here})
        group.rows[row_key] = here
        return group

    def _place(self, node: Ordered, here: Location, group: _Group) -> int | None:
        """Return a row's place in a fixed order, from 0, or None if it has no known place."""
        if group.places is None:
            keyed: list[tuple[Any, RowKey]] = [
                (self.builder.values(node.by, member), key) for key, member in group.rows.items()
            ]
            keyed = [pair for pair in keyed if NOT_APPLICABLE not in pair[0]]
            has_gap = any(highest_priority_absence(by) is not None for by, _ in keyed)
            if not has_gap and len(dict(keyed)) == len(keyed):
                group.in_order = [key for _, key in sorted(keyed, key=lambda pair: pair[0])]
            group.places = {key: place for place, key in enumerate(group.in_order)}
        return group.places.get(self.builder.key(here.table, here.row))

    def _in_a_fixed_order(
        self, node: Ordered, here: Location, group: _Group, per: tuple[Value, ...]
    ) -> dict[int, Term]:
        """Lay out the rows up to this one. The early rows of a long history are brought forward.

        If a later row is then asked for, all the rows of its time are laid out with it, so that a
        large group does not get a block for each row.
        """
        builder, function = self.builder, ORDERED_FUNCTIONS[node.function]
        if (place := self._place(node, here, group)) is None:
            return {here.row: literal(builder.values([node], here)[0])}
        if node.function == "previous" and place:
            return {
                here.row: builder.term(node.arguments[0], group.rows[group.in_order[place - 1]])
            }
        rows = [group.rows[key] for key in group.in_order[: place + 1]]
        if group.is_begun and not node.arguments[2:]:
            time = builder.time(here.table, here.row)
            later = (group.rows[key] for key in group.in_order[place + 1 :])
            rows += takewhile(lambda row: builder.time(row.table, row.row) == time, later)
        group.is_begun = True
        arguments = [builder.values(node.arguments, row) for row in rows]
        if any(highest_priority_absence(row[2::2]) is not None for row in arguments):
            return {here.row: builder.as_constant(node, here, "a window of it has no value")}
        state, what = self._carried(node, here, per, arguments), builder.title(node, here)
        times = [builder.time(here.table, row.row) for row in rows]
        recent = builder.history_start(here.table, [row.row for row in rows])
        # Only rows at the start can be left out.
        start = next(
            (at for at, time in enumerate(times) if not (recent and time and time < recent)), 0
        )
        if start:
            state = function.reference(arguments[:start], state)[1]
        if state:
            builder.assume_unchanged(
                builder.dependencies.of(node.arguments, here.table),
                f"The earlier rows of {what}",
                times[start],
            )
        rows = rows[start:]
        block = builder.model.block(what, [builder.label(here.table, row.row) for row in rows])
        terms = self._arguments(block, node, rows)
        for term in (term for row in terms for term in row[2::2]):
            builder.assume_value(term, f"The windows of {what}")
        answers = _add_scan_columns(block, OrderedScan(builder, node, state, what), terms)
        return {member.row: answer for member, answer in zip(rows, answers, strict=True)}

    def _carried(
        self,
        node: Ordered,
        here: Location,
        per: tuple[Value, ...],
        arguments: Sequence[Sequence[Value]],
    ) -> State:
        builder = self.builder
        if ORDERED_FUNCTIONS[node.function].looks_back(arguments):
            return builder.evaluator.states_before(here, node).get(per, ())
        if not builder.evaluator.sees_all(here, node):
            limits = builder.dependencies.of(node.arguments[1::2], here.table)
            builder.assume_unchanged(
                limits, f"That no limit applies, in {builder.title(node, here)}"
            )
        return ()

    def _arguments(
        self, block: RowBlock, node: Ordered, rows: Sequence[Location]
    ) -> list[list[Term]]:
        columns = [
            block.put(
                argument.text, argument.type, [self.builder.term(argument, here) for here in rows]
            )[1]
            for argument in node.arguments
        ]
        return [[column[row] for column in columns] for row in range(len(rows))]

    def _limits_in_a_changing_order(
        self, node: Ordered, here: Location, group: _Group, per: tuple[Value, ...]
    ) -> Term:
        what = f"The order of {self.builder.title(node, here)}"
        self.builder.assume_unchanged(self.builder.dependencies.of(node.by, here.table), what)
        return self._in_a_fixed_order(node, here, group, per)[here.row]

    def _in_a_changing_order(
        self, node: Ordered, here: Location, rows: Sequence[Location]
    ) -> dict[int, Term]:
        """Lay out the rows as they come and again in order, from where each takes its answer."""
        values = self.builder.values(node.per, here)
        group = {
            term.text: format_value(value) for term, value in zip(node.per, values, strict=True)
        }
        builder, what = self.builder, f"{node.text}, for {format_row(group)}"
        block = builder.model.block(what, [builder.label(here.table, row.row) for row in rows])
        order = orders.put_in_order(builder, block, node.by, rows, [None] * len(rows))
        places, count = block.cells(order.place), f"SUM({block.cells(order.takes_part)})"
        answer = Term("{}", Decimal(0))
        if node.arguments:
            (argument,) = node.arguments
            column, terms = block.put(
                argument.text, argument.type, [builder.term(argument, row) for row in rows]
            )
            numbers = block.add(
                "In order: place", None, [(Decimal(row + 1),) for row in range(len(rows))]
            )
            gates = [f"{block.cell(numbers, row)}>{count}" for row in range(len(rows))]
            found = [
                f"INDEX({block.cells(column)},MATCH({block.cell(numbers, row)},{places},0))"
                for row in range(len(rows))
            ]
            any_value = one_of("", Decimal(0), terms)
            cells = [f'IF({gate},"",{text})' for gate, text in zip(gates, found, strict=True)]
            in_order = block.add(f"In order: {argument.text}", argument.type, cells)
            lines = [[any_value.at(block.cell(in_order, row))] for row in range(len(rows))]
            scanned = _add_scan_columns(block, OrderedScan(builder, node, (), what), lines, gates)
            answer = one_of(
                f"INDEX({block.cells(len(block.columns) - 1)},{{}})", Decimal(0), scanned
            )
        may_be_uncovered = any(term.may_be_uncovered for term in order.terms)
        answers = {}
        for row, member in enumerate(rows):
            text = answer.text.replace("{}", block.cell(order.place, row))
            if order.may_tie:
                text = f"IF(SUM({places})<>{count}*({count}+1)/2,{MISSING},{text})"
            may_stand_out = any(term.may_be_na for term in order.terms[row :: len(rows)])
            if may_stand_out:
                text = f"IF({block.cell(order.takes_part, row)}=0,{NA},{text})"
            result = one_of(text, Decimal(0), [answer])
            answers[member.row] = evolve(
                result,
                may_be_na=result.may_be_na or may_stand_out,
                may_be_uncovered=result.may_be_uncovered or may_be_uncovered,
                options=None,
            )
        return answers


def _add_scan_columns(
    block: RowBlock, scan: OrderedScan, lines: Sequence[Sequence[Term]], gates: Sequence[str] = ()
) -> list[Term]:
    """Add the columns that a function works down. A line whose gate is true stays empty."""
    first, answers = len(block.columns), []
    for row, terms in enumerate(lines):
        column = first

        def keep(heading: str, term: Term, row: int = row) -> Term:
            nonlocal column
            if not row:
                block.add(heading, scan.node.type, [])
            block.columns[column][2].append(
                f'IF({gates[row]},"",{term.formula})' if gates else term.formula
            )
            column += 1
            return term.at(block.cell(column - 1, row))

        answers.append(SCANS[scan.node.function](scan, terms, keep))
    return answers
