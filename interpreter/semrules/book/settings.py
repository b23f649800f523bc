"""`--set` gives a parameter, or an input in every row, one value for all dates."""

from __future__ import annotations

from functools import partial

from attrs import evolve

from semrules.book.amend import Declarations, read_once
from semrules.book.files.entries import read_bounded, read_setting
from semrules.book.fixed import check_is_a_value
from semrules.book.model import (
    Case,
    Column,
    ParameterDefinition,
    ParameterValue,
    Provenance,
    Rulebook,
)
from semrules.book.selection import Selection
from semrules.language.tree import Ref
from semrules.messages.diagnostics import DiagnosticCollector, Place, fail, suggest
from semrules.messages.source import Text

_CHOSEN = Provenance("--set", "chosen")


def set_parameters(
    selection: Selection, declared: Declarations, faults: DiagnosticCollector
) -> dict[str, ParameterDefinition]:
    """Return the parameters that are set, with their new values."""
    parameters = {}
    for name, text in selection.values:
        if old := declared.parameters.get(name):
            with faults.gathering():
                value = read_setting(old, Text.loose(text, f"--set {name}"))
                parameters[name] = evolve(old, values=(ParameterValue(value, _CHOSEN),))
    return parameters


def with_set_inputs(
    book: Rulebook, selection: Selection, declared: Declarations, faults: DiagnosticCollector
) -> Declarations:
    """Return the declarations in which each name that is not a parameter's sets an input."""
    chosen: dict[Ref, Column] = {}
    for name, text in selection.values:
        if name not in declared.parameters:
            with faults.gathering():
                old = _input_named(book, declared, name)
                if old.ref in chosen:
                    fail("usage", f"{old.ref} is set twice", Place("--set"), hint="Name it once.")
                written = Text.loose(text, f"--set {name}")
                chosen[old.ref] = read_once(book, old, text, partial(_with_value, old, written))
    return evolve(declared, columns=declared.columns | chosen) if chosen else declared


def _with_value(column: Column, text: Text) -> Column:
    value = read_bounded(text, column.type, column.low, column.high)
    return evolve(column, cases=(Case(None, text, _CHOSEN),), set_to=value)


def _input_named(book: Rulebook, declared: Declarations, name: str) -> Column:
    columns = [column for ref, column in declared.columns.items() if name in (str(ref), ref.name)]
    inputs, place = [column for column in columns if column.role == "input"], Place("--set")
    if not columns:
        names = (ref.name for ref, column in declared.columns.items() if column.role == "input")
        hint = suggest(name, [*declared.parameters, *names])
        message = f"there is no parameter {name}, and no input of that name"
        fail("name", message, place, hint=hint, unknown=name)
    if not inputs:
        hint = "Set what it is computed from, or replace its formula in a draft."
        fail("name", f"{name} is a result, so it cannot be set", place, hint=hint, unknown=name)
    if len(inputs) > 1 or any(column.is_result for column in columns):
        hint = f"Write {' or '.join(str(column.ref) for column in inputs)}."
        fail("name", f"several tables have a column {name}", place, hint=hint, unknown=name)
    check_is_a_value(book, book.memo["baseline"].rulesets[-1].rules, inputs[0].ref, "set", place)
    return inputs[0]
