"""`semrules.calculator` prepares the rules for some results, and returns a function that computes them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from os import PathLike
from typing import Any, Unpack, cast

import polars as pl
from attrs import evolve

from semrules.analysis.calculator.few_rows import FewRows
from semrules.analysis.calculator.forms import Rows, in_the_form_of, is_rows
from semrules.analysis.calculator.many_rows import calculate_columns
from semrules.book.selection import RuleOptions, as_list, check_names
from semrules.data.formats.frames import frame_sheet
from semrules.data.reader import Data
from semrules.language.tree import Ref
from semrules.messages.diagnostics import fail
from semrules.runs.collector import collect
from semrules.runs.job import Job, make_plan
from semrules.runs.request import RunOptions, open_request


class CalculatorOptions(RuleOptions, total=False):
    """These keyword arguments choose the rules, and say how to read the data, as they do for `run`."""

    given: str | Iterable[str]
    timezone: str | None


class Calculation(dict[str, Any]):
    """This maps each table to its keys and the results that were asked for.

    `problems` has a row for each result that is missing: table, keys, name and reason. Any other
    empty cell does not apply.
    """

    def __init__(self, tables: Mapping[str, Any], problems: Any, job: Callable[[], Job]) -> None:
        super().__init__(tables)
        self.problems, self._job = problems, job

    @cached_property
    def warnings(self) -> list[str]:
        """Return what `run` would warn of, and assume, for this data. It is worked out on demand."""
        summary = collect(self._job(), None).summary()
        return list(map(str, [*summary.cautions, *summary.warnings, *summary.notes]))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy, or a pickle, holds the warnings in place of the data that they come from."""
        state = {"warnings": self.warnings}
        return Calculation, (dict(self), self.problems, None), state


class Calculator:
    """A calculator keeps nothing of one call's data for the next, and threads may share it."""

    def __init__(self, names: Iterable[str], options: RunOptions) -> None:
        self._request, self._rules = open_request(options)
        self._wanted: tuple[Ref, ...] = tuple(dict.fromkeys(map(self._rules.find, names)))
        self._few_rows = FewRows(make_plan(self._rules, self._request.given), self._wanted)

    def __call__(self, tables: Mapping[str, Data]) -> Calculation:
        """Compute the results. Each table comes back in the form, and the order, that it was given in."""
        if not isinstance(tables, Mapping) or not tables:
            hint = 'Give, for example, {"TABLE": frame}, or {"TABLE": [{"NAME": value}]}.'
            fail("usage", "a calculator takes a mapping from tables to their rows", hint=hint)
        if answer := self._few_rows.calculate(tables):
            kept: dict[str, Rows] = {name: list(map(dict, rows)) for name, rows in tables.items()}
            return Calculation(*answer, partial(self._job, kept))
        tables = {
            name: list(rows) if isinstance(rows, Iterator) else rows
            for name, rows in tables.items()
        }
        job = self._job(tables)
        frames, problems = calculate_columns(job)
        self._few_rows.learn_columns(tables, job.inputs)
        first = next(iter(tables.values()))
        results = {
            name: in_the_form_of(tables.get(name, first), rows) for name, rows in frames.items()
        }
        return Calculation(results, in_the_form_of(first, problems), lambda: job)

    def _job(self, tables: Mapping[str, Data]) -> Job:
        data, wanted = {}, {ref.table for ref in self._wanted}
        for name, rows in tables.items():
            if not is_rows(rows) and isinstance(rows, str | PathLike | Mapping | list | tuple):
                hint = "Put even a single row in a list. For files, use run."
                fail("usage", f"{name} must be a frame or a list of dicts", hint=hint)
            if not is_rows(rows):
                data[name] = rows
            elif rows:
                data[name] = frame_sheet(list(rows), str(name))
            elif name in wanted:  # any other empty list is no table, as for a run
                key = self._rules.book.tables[name].key
                data[name] = pl.DataFrame(schema=dict.fromkeys(map(str, key), pl.String))
        return evolve(self._request.read(data, self._rules), only=self._wanted, cuts={})

    def __repr__(self) -> str:
        return f"<calculator of {', '.join(map(str, self._wanted))}>"


def calculator(names: str | Iterable[str], **options: Unpack[CalculatorOptions]) -> Calculator:
    """Prepare the rules once, and return a function that computes the results called `names`.

    That function takes a mapping from tables to frames, or to lists of dicts, and checks them as
    `run` does. It returns each table's keys and those results in the same form, exact and in their
    narrowest type. Its `problems` say why any is missing.
    """
    check_names(options, CalculatorOptions)
    if not (wanted := list(map(str, as_list(names)))):
        fail("usage", "a calculator needs the name of at least one result")
    return Calculator(wanted, cast(RunOptions, options))
