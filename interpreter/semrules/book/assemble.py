"""The rules at an instant are the base rules, then each modification in order, then `--set`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from functools import lru_cache

from attrs import evolve

from semrules.book.amend import Declarations, all_edits, amend, split_ref
from semrules.book.files.entries import read_setting
from semrules.book.model import (
    Column,
    Modification,
    ParameterDefinition,
    ParameterValue,
    Provenance,
    Rulebook,
)
from semrules.book.rules import Rule
from semrules.book.ruleset import RuleSet, check_declarations, idle_columns, tables_with
from semrules.book.selection import Selection
from semrules.columns.values import format_value
from semrules.language.calendar import EARLIEST
from semrules.language.tree import Ref
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, Place, fail, suggest
from semrules.messages.source import Text

Checked = tuple[Declarations, dict[Ref, Rule], list[Diagnostic]]


def rules_at(
    book: Rulebook,
    selection: Selection,
    ordered: Sequence[Modification],
    requested: Sequence[Modification],
    instants: Sequence[datetime],
    faults: DiagnosticCollector,
) -> Iterator[RuleSet]:
    set_names = frozenset(name for name, _ in selection.values)
    reported: list[Diagnostic] = []
    for instant in instants:
        applied = _in_effect(ordered, requested, instant)
        declared, rules, errors = _check(book, applied, set_names)
        last = instant == instants[-1]
        # An undated proposal need only fit the latest rules. Where it does not fit earlier ones,
        # the rules that it breaks have no value on those dates.
        lenient = not last and any(not modification.effective for modification in applied)
        for fault in errors:
            if fault not in reported and (
                not lenient or fault.code in ("cycle", "limit", "structure")
            ):
                reported.append(fault)
                faults.extend([_with_context(fault, applied)])
        parameters = declared.parameters | _overridden_parameters(
            selection, declared, faults if last else DiagnosticCollector()
        )
        tables, idle = (tables_with(book, declared.all_additions), idle_columns(book, declared))
        ruleset = RuleSet(
            instant, applied, declared.columns, rules, parameters, declared.lookups,
            declared.definitions, tables, idle,
        )  # fmt: skip
        with faults.gathering():
            _check_parameter_order(ruleset, selection)
        yield ruleset


def _check_parameter_order(rules: RuleSet, selection: Selection) -> None:
    for name, parameter in rules.parameters.items():
        if (other := parameter.not_above) is None:
            continue
        peers = [n for n, other in rules.parameters.items() if other.type == parameter.type]
        if other not in peers:
            message = f"there is no parameter {other} of the same type and unit as {name}"
            fail("name", message, other.place, hint=suggest(other, peers))
        low, high = rules.value(name), rules.value(other)
        if isinstance(low, Decimal) and isinstance(high, Decimal) and low > high:
            set_places = [Place(f"--set {n}") for n, _ in selection.values if n in (name, other)]
            message = (
                f"{name} is {format_value(low)}, which is above {other}, at {format_value(high)}"
            )
            fail("range", message, *set_places or [other.place], hint="Change one of them.")


def _in_effect(
    ordered: Sequence[Modification], requested: Sequence[Modification], instant: datetime
) -> tuple[Modification, ...]:
    """Return those in effect. One superseded before it starts never starts, unless requested."""
    applied: list[Modification] = []
    superseded: set[str] = set()
    for modification in ordered:
        if modification.start(undated=EARLIEST) <= instant:
            applied = [old for old in applied if old.id not in modification.supersedes]
            if modification.id not in superseded or modification in requested:
                applied.append(modification)
            superseded.update(modification.supersedes)
    return tuple(applied)


@lru_cache(maxsize=64)
def _check(book: Rulebook, applied: tuple[Modification, ...], set_names: frozenset[str]) -> Checked:
    """The result is shared by every timeline with these modifications, whatever values it sets."""
    faults = DiagnosticCollector()
    declared = Declarations(book.columns, book.parameters, book.lookups, book.definitions)
    for modification in applied:
        declared = amend(book, declared, modification, faults)
    for name, parameter in declared.parameters.items():
        if name in set_names or any(value.modification for value in parameter.values):
            declared = evolve(declared, columns=_substitute(name, parameter, declared.columns))
    return declared, check_declarations(book, declared, faults), faults.found


def _substitute(
    name: str, parameter: ParameterDefinition, columns: dict[Ref, Column]
) -> dict[Ref, Column]:
    """Put a parameter that has been set in place of the literal quantity that it stands for."""
    if not parameter.stands_for:
        return columns
    quantity = re.compile(rf"(?<![\w.]){re.escape(parameter.stands_for['quantity'])}(?![\w*/^])")

    def rewrite(text: Text) -> Text:
        return text.with_value(quantity.sub(name, text))

    columns = dict(columns)
    for ref in map(split_ref, parameter.stands_for["in"]):
        if (old := columns.get(ref)) and not old.modification:
            cases = (
                evolve(c, when=c.when and rewrite(c.when), then=rewrite(c.then)) for c in old.cases
            )
            columns[ref] = evolve(old, cases=tuple(cases))
    return columns


def _overridden_parameters(
    selection: Selection, declared: Declarations, faults: DiagnosticCollector
) -> dict[str, ParameterDefinition]:
    values = {}
    for name, text in selection.values:
        with faults.gathering():
            if name not in declared.parameters:
                hint = suggest(name, declared.parameters)
                fail(
                    "name", f"there is no parameter {name}", Place("--set"), hint=hint, unknown=name
                )
            old = declared.parameters[name]
            value = read_setting(old, Text.loose(text, f"--set {name}"))
            values[name] = evolve(
                old, values=(ParameterValue(value, Provenance("--set", "chosen")),)
            )
    return values


def _with_context(fault: Diagnostic, applied: Sequence[Modification]) -> Diagnostic:
    """Add to a fault the repeal, or the date, that causes it."""
    for modification in applied:
        for target in (edit.target for edit in all_edits(modification) if edit.verb == "repeal"):
            if fault.unknown == target:
                message = f"{fault.message} once {modification.id} repeals it"
                hint = "Replace or repeal this rule too."
                return Diagnostic("dangling", message, (*fault.places, target.place), hint)
    if applied and (start := applied[-1].effective):
        hint = f"{fault.hint} This is in the rules from {start} ({applied[-1].id})."
        return evolve(fault, hint=hint.strip())
    return fault


def is_secondary_fault(book: Rulebook, fault: Diagnostic) -> bool:
    """Return whether a name is unknown only because its declaration could not be read."""
    if not fault.unknown:
        return False
    broken = {place.file for error in book.faults if error.code != "name" for place in error.places}
    declares = re.compile(rf"\b{re.escape(fault.unknown.rpartition('.')[2])}\s*:")
    texts = (text for path, text in book.files.items() if f"{book.folder}/{path}" in broken)
    return any(declares.search(text) for text in texts)
