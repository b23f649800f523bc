"""This module makes small random cases from the tables' declarations and the formulas' numbers."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import product
from typing import Any

import polars as pl

from semrules.authoring.search.required_inputs import RequiredInputs
from semrules.authoring.search.times import Case, CaseTimes
from semrules.book.model import Column, Rulebook
from semrules.book.ruleset import RuleSet
from semrules.book.structure import sort_key
from semrules.columns.values import Value
from semrules.columns.vectors import dtype_of
from semrules.language.tree import Constant, Ref
from semrules.language.units import HOURS

MAX_ROWS = 6
_NAME_SUFFIX = "~"  # ends generated names, until each case of a batch gets its own


class CaseMaker:
    """This draws a case's values from few candidates, so that ties and boundaries are common."""

    def __init__(
        self,
        book: Rulebook,
        sides: Sequence[RuleSet],
        required: RequiredInputs,
        day: date,
        rng: random.Random,
    ) -> None:
        self.book, self.required, self.day, self.rng = book, required, day, rng
        self.repeated = required.repeated
        self.start = book.calendar.noon(day)
        self.times = CaseTimes(book, sides, required.rules, self.start)
        constants = [
            node.value
            for rule in required.rules
            for node in rule.nodes
            if isinstance(node, Constant)
        ]
        self.literals = sorted(
            {value for value in constants if isinstance(value, Decimal)} | {Decimal(0)}
        )
        self.words = sorted(
            {value for value in constants if isinstance(value, str)} - set(book.calendar.spans)
        )
        self.bounds: dict[object, set[Decimal]] = {}
        self.lookup_keys: dict[str, set[Value]] = {}
        for rules in sides:
            for name in {
                name for rule in required.rules for name in rule.parameters
            } & rules.parameters.keys():
                if isinstance(value := rules.value(name), Decimal):
                    self.bounds.setdefault(rules.parameters[name].type.unit, set()).add(value)
            used = {name for rule in required.rules for name in rule.lookups}
            for lookup in (rules.lookups[name] for name in sorted(used & rules.lookups.keys())):
                for key in lookup.rows:
                    for name, part in zip(lookup.key, key, strict=True):
                        self.lookup_keys.setdefault(name, set()).add(part)
        keys = [
            required.supplied[Ref(table, name)]
            for table in required.tables
            for name in book.tables[table].key
        ]
        self.grid = max((self._minutes(column) for column in keys), default=0) or 30
        self._pools: dict[object, list[Any]] = {}

    def _minutes(self, column: Column) -> int:
        return self.book.calendar.spans[column.grid].minutes if column.grid else 0

    def case(self) -> Case:
        self._pools = {}
        case: Case = {}
        for table in sorted(self.required.tables):
            columns = [
                column for ref, column in self.required.supplied.items() if ref.table == table
            ]
            key = [self.required.supplied[Ref(table, name)] for name in self.book.tables[table].key]
            keys = list(product(*map(self._with_edges, key)))
            if table in self.repeated and self.rng.random() < 0.8:
                keys = self.rng.sample(keys, self.rng.randint(1, min(len(keys), MAX_ROWS)))
            case[table] = [
                dict(zip(self.book.tables[table].key, key_values, strict=True))
                | {c.ref.name: self._cell(c) for c in columns if c not in key}
                for key_values in keys
            ]
            for column in key:
                if column.ref in self.times.runs and self.rng.random() < 0.3:
                    case[table] = self._fill_window(case[table], column)
        return without_orphans(self.book, case)

    def _with_edges(self, column: Column) -> list[Any]:
        return list(
            dict.fromkeys([*self._key_pool(column), *sorted(self.times.edges.get(column.ref, ()))])
        )

    def _fill_window(self, rows: list[dict[str, Any]], time: Column) -> list[dict[str, Any]]:
        """Fill a whole window of time with copies of the first row."""
        name, key = time.ref.name, self.book.tables[time.ref.table].key
        copies = (rows[0] | {name: instant} for instant in sorted(self.times.runs[time.ref]))
        return list({tuple(row[k] for k in key): row for row in (*copies, *rows)}.values())

    def _key_pool(self, column: Column) -> list[Any]:
        """Return a key's values. Tables share them by the key's name, so that their rows match."""
        name = column.ref.name, column.grid, column.type.kind
        if name not in self._pools:
            tables = [t for t in self.required.tables if column.ref.name in self.book.tables[t].key]
            self._pools[name] = self._keys(column, all(table in self.repeated for table in tables))
        return self._pools[name]

    def _keys(self, column: Column, many: bool) -> list[Any]:
        count = 4 if many else self.rng.choice((1, 1, 1, 2))
        match column.type.kind:
            case "instant":
                step = self._minutes(column) or self.grid
                count = self.grid // step if step < self.grid else count
                return [self.start + timedelta(minutes=step * index) for index in range(count)]
            case "date":
                return [self.day]
            case "boolean":
                return [False, True]
            case "number" if column.type.whole:
                first = max(1, int(column.low or 1))
                if column.high is not None:  # it may number the periods of a day
                    first = min(first, int(column.high))
                    first = self.rng.choice((first, self.rng.randint(first, int(column.high))))
                return list(filter(column.allows, map(Decimal, range(first, first + count))))
            case "number":
                return sorted({self._number(column) for _ in range(count)})
        named = column.type.choices or self.lookup_keys.get(column.ref.name)
        if named:
            return self.rng.sample(sorted(map(str, named)), min(len(named), 2))
        wide = count if column.ref.name == self.book.tables[column.ref.table].key[-1] else 1
        return [f"{column.ref.name[0].upper()}{index + 1}{_NAME_SUFFIX}" for index in range(wide)]

    def _cell(self, column: Column) -> Any:
        rng = self.rng
        if self.required.has_default(column.ref):
            # Data mostly has a whole column or none of it, and a long table would never come out so.
            (blanks,) = self._pools.setdefault(column.ref, [rng.choice((0, 0.5, 1, 1))])
            if rng.random() < blanks:
                return None
        match column.type.kind:
            case "number":
                return self._number(column)
            case "boolean":
                return rng.random() < 0.5
            case "date":
                return self.day + timedelta(rng.choice(self._days()))
            case "instant":
                return self._instant(column)
        if column.type.choices:
            return rng.choice(sorted(column.type.choices))
        shared = (
            c
            for c in self.required.supplied.values()
            if c.ref.name == column.ref.name in self.book.tables[c.ref.table].key
        )
        key = next(shared, None)
        return rng.choice(
            self._key_pool(key)
            if key
            else [*self.words, f"{column.ref.name[0].upper()}1{_NAME_SUFFIX}"]
        )

    def _days(self) -> list[int]:
        spans = [
            int(bound)
            for bounds in self.bounds.values()
            for bound in sorted(bounds)
            if 1 < bound < 1000 and bound % 1 == 0
        ]
        # A day short of one and two years back, so that a first or second year ends on the day.
        month = self.day.replace(day=1)
        years = [(month.replace(year=month.year - back) - month).days + 1 for back in (1, 1, 2, 2)]
        return [0, 0, 0, -1, *years, *(days + nudge for days in sorted(spans) for nudge in (-1, 0))]

    def _instant(self, column: Column) -> datetime:
        if column.ref in self.times.open_ended and self.rng.random() < 0.5:
            return self.start + timedelta(minutes=self.grid * self.rng.choice((1, 2, 48)))
        if column.grid:
            return self.start + timedelta(
                minutes=self._minutes(column) * self.rng.choice((0, 0, 0, 1))
            )
        hours: Any = self.rng.choice([0, 0, 2, 24, *sorted(self.bounds.get(HOURS, ())) * 2])
        return self.start - timedelta(seconds=int(hours * 3600) + self.rng.choice((0, 0, 60, -60)))

    def _number(self, column: Column) -> Decimal:
        rng, unit = self.rng, column.type.unit
        if column.type_name == "flag":
            return Decimal(rng.random() < 0.7)
        palette = self._pools.setdefault(unit, [])
        low, high = column.typical or (column.low or Decimal(0), column.high or Decimal(100))
        for _ in range(20):
            draw = rng.random()
            if draw < 0.3 and palette:
                number = rng.choice(palette) * rng.choice((1, 1, 1, -1))
            elif draw < 0.5:
                bound = rng.choice([*self.literals, *sorted(self.bounds.get(unit, ())) * 2])
                number = (
                    bound + rng.choice((0, 0, 0, 1, -1)) * rng.choice((1, Decimal("0.01")))
                ) * rng.choice((1, 1, -1 if low < 0 else 1))
            else:
                step = Decimal(10) ** ((high - low).adjusted() - rng.choice((0, 1, 1, 1, 4)))
                number = (low + step * rng.randint(0, int((high - low) / step))).quantize(
                    Decimal("0.001")
                )
            if column.allows(number) and (number >= 0 or low < 0 or draw >= 0.3):
                palette.append(number)
                return Decimal(number)
        return column.low or Decimal(0)


def without_orphans(book: Rulebook, case: Case) -> Case:
    """Drop the rows that `run` would refuse for having no parent."""
    for table in case:
        for link in book.tables[table].links.values():
            if link.orphans == "error" and link.table in case:
                names = [name for name, formula in link.key.items() if formula == name]
                parents = {tuple(row[name] for name in names) for row in case[link.table]}
                case[table] = [
                    row for row in case[table] if tuple(row[name] for name in names) in parents
                ]
    return case


def frames_of(
    book: Rulebook, required: RequiredInputs, cases: Sequence[Case], weeks: int = 1
) -> dict[str, pl.DataFrame]:
    """Put cases into one set of tables. Each case gets names of its own, and `weeks` of its own."""
    frames = {}
    for table in sorted(required.tables):
        columns = {
            ref.name: column for ref, column in required.supplied.items() if ref.table == table
        }
        order = dict.fromkeys([*book.tables[table].key, *columns])
        rows: list[tuple[int, Mapping[str, Any]]] = [
            (n, row) for n, case in enumerate(cases) for row in case[table]
        ]
        series = (
            pl.Series(
                name,
                [_separated(book, row[name], n, weeks, columns[name]) for n, row in rows],
                dtype_of(columns[name].type),
            )
            for name in order
        )
        key = sort_key(book, table)  # two times that were apart may have moved into one month
        frames[table] = pl.DataFrame(list(series)).unique(key, keep="first").sort(key)
    return {table: frame for table, frame in frames.items() if frame.height}


def _separated(book: Rulebook, cell: Any, number: int, weeks: int, column: Column) -> Any:
    if isinstance(cell, date):
        moved = cell + timedelta(weeks=number * weeks)
        is_in_days = column.grid and not book.calendar.spans[column.grid].minutes
        return book.calendar.start_of(moved, str(column.grid)) if is_in_days else moved
    if isinstance(cell, str) and cell.endswith(_NAME_SUFFIX):
        return cell.removesuffix(_NAME_SUFFIX) + (f"_{number}" if number else "")
    return int(cell) if cell is not None and column.type.whole else cell
