"""This module adds the values that a reader may change: data cells, parameters and lookup tables."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from attrs import evolve

from semrules.audit.live.context import BuilderProtocol
from semrules.audit.live.paper import InputRow, RowBlock
from semrules.audit.live.terms import (
    MISSING,
    Term,
    call,
    can_be_written,
    literal,
    one_of,
    rounded_for_test,
)
from semrules.book.amend import row_name
from semrules.book.model import Column, LookupTable, ParameterDefinition
from semrules.book.ruleset import RuleSet
from semrules.columns.values import Absent, Value, format_value
from semrules.engine.plan import Cell
from semrules.language.tree import Lookup
from semrules.language.types import Type
from semrules.tracing.trace import Tracer


class InputCells:
    """This enters each input once. Emptied, or of the wrong type, an input is missing and never
    zero.
    """

    def __init__(self, builder: BuilderProtocol, tracer: Tracer) -> None:
        self.builder, self.tracer = builder, tracer
        self._terms: dict[object, Term] = {}
        self._lookups: dict[object, tuple[RowBlock, list[Term]]] = {}

    def _of_data(
        self, cell: Cell, column: Column, value: Value | None, supplied: str | None
    ) -> InputRow:
        ref, tracer = cell.column, self.tracer
        return InputRow(
            name=ref.name,
            title=column.title,
            table=ref.table,
            keys=tracer.formatted_keys(ref.table, cell.row),
            unit=column.unit,
            type=column.type,
            root=str(ref),
            value=value,
            source=tracer.source(ref.table, cell.row, supplied),
            time=self.builder.time(ref.table, cell.row),
        )

    def cell(
        self,
        cell: Cell,
        column: Column,
        value: Value | None,
        default: Term | None = None,
        remark: str = "",
        is_needed: bool = False,
    ) -> Term:
        name = cell.column.name
        entry = self._of_data(cell, column, value, None if value is None else name)
        if value is None:
            has_column = name in self.tracer.job.inputs.columns.get(cell.column.table, ())
            entry.source = entry.source if has_column else None
            remark = "empty in the data" if has_column else "not in the data"
            remark += "; its default is used" if default and not default.is_always_missing else ""
        entry.remark, entry.is_needed = remark, is_needed
        options = None if column.type.choices is None else frozenset[Value](column.type.choices)
        if column.type_name == "flag":
            options = frozenset([Decimal(0), Decimal(1)])
        return self._add_input(entry, column, default, options)

    def parameter(self, name: str, rules: RuleSet) -> Term:
        parameter = rules.parameters[name]
        in_force = parameter.at(rules.instant)
        if (name, in_force) not in self._terms:
            entry = InputRow(
                name=name,
                title=parameter.title,
                unit=parameter.unit,
                type=parameter.type,
                root=name,
                value=in_force.value if in_force else None,
            )
            entry.remark = "a parameter" if in_force else "a parameter, with no value at this time"
            entry.origin, entry.modification = (
                (in_force.origin, in_force.modification) if in_force else (None, None)
            )
            self._terms[name, in_force] = evolve(
                self._add_input(entry, parameter), value=rules.value(name)
            )
        return self._terms[name, in_force]

    def _add_input(
        self,
        entry: InputRow,
        bounds: Column | ParameterDefinition | None = None,
        default: Term | None = None,
        options: frozenset[Value] | None = None,
    ) -> Term:
        self.builder.model.enter(entry)
        typed, kind = entry.typed, entry.type.kind
        value: Any = MISSING if entry.value is None else entry.value
        entered = Term(f'{typed}&""' if kind == "text" else typed, value, options=options)
        text = entered.text
        if tests := self._tests(entry.type, bounds, Term(typed, value), whole=True):
            text = f"IF({call('AND', tests) if tests[1:] else tests[0]},{text},{MISSING})"
        if kind == "text":
            text = f"IF(ISBLANK({typed}),{default.formula if default else MISSING},{text})"
        else:
            # LibreOffice keeps a truth as 1 or 0, and may take it for a number.
            is_typed = (
                f"OR(ISLOGICAL({typed}),ISNUMBER({typed}))"
                if kind == "boolean"
                else f"ISNUMBER({typed})"
            )
            text = f"IF({typed},TRUE,FALSE)" if kind == "boolean" else text
            otherwise = (
                f"IF(ISBLANK({typed}),{default.formula},{MISSING})"
                if default and not default.is_always_missing
                else MISSING
            )
            text = f"IF({is_typed},{text},{otherwise})"
        entry.formula = text
        return one_of(entry.token, value, [entered, *filter(None, [default])])

    def admits(self, column: Column, term: Term) -> Term:
        """Return the test of whether a result is within its bounds or choices."""
        value = term.value if isinstance(term.value, Absent) else column.admits(term.value)
        tests = self._tests(column.type, column, term, whole=False)
        return Term(call("AND", tests or ["TRUE"]), value, may_be_uncovered=term.may_be_uncovered)

    def _tests(
        self, kind: Type, bounds: Column | ParameterDefinition | None, term: Term, *, whole: bool
    ) -> list[str]:
        if kind.choices and all(map(can_be_written, kind.choices)) and len(kind.choices) < 50:
            return [
                call(
                    "OR",
                    (
                        f"EXACT({term.text},{literal(choice).text})"
                        for choice in sorted(kind.choices)
                    ),
                )
            ]
        limits = (
            {">=": bounds.low, "<=": bounds.high, ">": getattr(bounds, "above", None)}
            if bounds
            else {}
        )
        (number,) = rounded_for_test([term]) if limits else [""]
        tests = [
            f"{number}{sign}{format_value(limit)}"
            for sign, limit in limits.items()
            if limit is not None
        ]
        return [*tests, f"{term.text}=INT({term.text})"] if whole and kind.whole else tests

    def lookup(self, node: Lookup, keys: Sequence[Term], rules: RuleSet, value: Value) -> Term:
        """Return a lookup's term. The whole table is included, so that a changed key finds its row."""
        table, algebra = rules.lookups[node.name], self.builder.algebra
        if not table.rows:
            return algebra.strict(
                value,
                keys,
                lambda *_: literal(False) if node.column is None else Term(MISSING, value),
            )
        block, cells = self._table(node, table)

        def found(*usable: Term) -> Term:
            tests = (
                f"EXACT({block.cells(index)},{key.text})"
                if kind.kind == "text"
                else "({}={})".format(
                    *rounded_for_test([evolve(key, text=block.cells(index), is_exact=True), key])
                )
                for index, (key, kind) in enumerate(zip(usable, table.key.values(), strict=True))
            )
            place = f"SUMPRODUCT({'*'.join(tests)}*{block.cells(len(usable))})"
            if node.column is None:
                return Term(f"({place}>0)", value)
            values = block.cells(len(usable) + 1)
            return one_of(
                f"INDEX({values},MATCH({place},{block.cells(len(usable))},0))", value, cells
            )

        return algebra.strict(value, keys, found).with_guards_inlined

    def _table(self, node: Lookup, table: LookupTable) -> tuple[RowBlock, list[Term]]:
        cache_key = (
            node.name,
            node.column,
            tuple((key, *row.cells.values()) for key, row in table.rows.items()),
        )
        if cache_key not in self._lookups:
            names = [row_name(node.name, key) for key in table.rows]
            block = self.builder.model.block(f"{node.name}: {table.title}", names)
            for index, (name, kind) in enumerate(table.key.items()):
                block.add(name, kind, [(key[index],) for key in table.rows])
            block.add("Number", None, [(Decimal(number + 1),) for number in range(len(names))])
            cells = []
            for name, row in zip(names, table.rows.values(), strict=True) if node.column else ():
                column = str(node.column)
                if (cell_key := (name, column, row.cells[column])) not in self._terms:
                    entry = InputRow(
                        name=f"{name}.{column}",
                        title=table.title,
                        type=table.columns[column],
                        root=node.name,
                        value=row.cells[column],
                    )
                    entry.origin, entry.modification, entry.remark = (
                        row.origin,
                        row.modification,
                        "of a lookup table",
                    )
                    self._terms[cell_key] = self._add_input(entry)
                cells.append(self._terms[cell_key])
            if node.column:
                block.put(node.column, table.columns[node.column], cells)
            self._lookups[cache_key] = block, cells
        return self._lookups[cache_key]
