"""The rules at an instant are the base rules, then each modification in order, then `--set`."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from operator import is_

from attrs import evolve

from semrules.book.amend import Declarations, added_names, all_edits, amend, read_once, split_ref
from semrules.book.checking import check_declarations
from semrules.book.model import (
    Column,
    Modification,
    Rulebook,
)
from semrules.book.ruleset import RuleSet, idle_columns, tables_with
from semrules.book.selection import Selection
from semrules.book.settings import set_parameters, with_set_inputs
from semrules.columns.values import format_value
from semrules.language.calendar import EARLIEST, LATEST
from semrules.messages.diagnostics import Diagnostic, DiagnosticCollector, Place, fail, suggest
from semrules.messages.source import Text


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
    amender, checked = _Amender(book), book.memo.get("latest checked")
    for instant, applied in zip(instants, _in_effect(ordered, requested, instants), strict=True):
        declared, errors = amender.declarations(applied)
        last = instant == instants[-1]
        of_settings = faults if last else DiagnosticCollector()  # a name may be new on a later date
        declared = with_set_inputs(book, selection, declared, of_settings)
        checked = check_declarations(book, _substituted(book, declared, set_names), checked)
        declared, rules = checked.declared, checked.rules
        # An undated proposal need only fit the latest rules. Where it does not fit earlier ones,
        # the rules that it breaks have no value on those dates.
        lenient = not last and bool(applied) and not applied[-1].effective
        for fault in (*errors, *checked.faults):
            if fault not in reported and (
                not lenient or fault.code in ("cycle", "limit", "structure")
            ):
                reported.append(fault)
                faults.extend([_with_context(book, fault, applied)])
        parameters = declared.parameters | set_parameters(selection, declared, of_settings)
        tables, idle = (tables_with(book, declared.all_additions), idle_columns(book, declared))
        ruleset = RuleSet(
            instant, applied, declared.columns, rules, parameters, declared.lookups,
            declared.definitions, tables, idle,
        )  # fmt: skip
        with faults.gathering():
            _check_parameter_order(ruleset, selection)
        yield ruleset
    if selection == Selection():
        book.memo["latest checked"] = checked  # which other timelines can start from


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
    ordered: Sequence[Modification], requested: Sequence[Modification], instants: Sequence[datetime]
) -> Iterator[tuple[Modification, ...]]:
    """Yield those in effect at each instant. Any that have no date come last in `ordered`.

    One that is superseded before it starts never starts, unless it was requested.
    """

    def start(new: Modification, applied: list[Modification], superseded: set[str]) -> None:
        if new.supersedes:
            applied[:] = [old for old in applied if old.id not in new.supersedes]
        if new.id not in superseded or new in requested:
            applied.append(new)
        superseded.update(new.supersedes)

    waiting = deque(modification for modification in ordered if modification.effective)
    undated = ordered[len(waiting) :]
    dated, ended = list[Modification](), set[str]()
    for instant in instants:
        while waiting and waiting[0].start(EARLIEST) <= instant:
            start(waiting.popleft(), dated, ended)
        in_effect, all_ended = list(dated), set(ended)
        for modification in undated:
            start(modification, in_effect, all_ended)
        yield tuple(in_effect)


class _Amender:
    """This class applies lists of modifications, and reuses its work on how the last list began."""

    def __init__(self, book: Rulebook) -> None:
        base = Declarations(book.columns, book.parameters, book.lookups, book.definitions)
        self._book, self._applied = book, tuple[Modification, ...]()
        self._stages: list[tuple[Declarations, tuple[Diagnostic, ...]]] = [(base, ())]

    def declarations(
        self, applied: tuple[Modification, ...]
    ) -> tuple[Declarations, tuple[Diagnostic, ...]]:
        shared = [*map(is_, applied, self._applied), False].index(False)
        del self._stages[shared + 1 :]
        for modification in applied[shared:]:
            (declared, found), faults = self._stages[-1], DiagnosticCollector()
            declared = amend(self._book, declared, modification, faults)
            self._stages.append((declared, (*found, *faults.found)))
        self._applied = applied
        return self._stages[-1]


def _substituted(book: Rulebook, declared: Declarations, set_names: frozenset[str]) -> Declarations:
    """Put each parameter that has been set in place of the literal quantity that it stands for."""
    for name, parameter in declared.parameters.items():
        if (literal := parameter.stands_for) and (
            name in set_names or any(value.modification for value in parameter.values)
        ):
            columns = dict(declared.columns)
            for ref in map(split_ref, literal["in"]):
                if (old := columns.get(ref)) and not old.modification:
                    rewrite = partial(_with_name, old, literal["quantity"], name)
                    columns[ref] = read_once(book, literal, (name, old), rewrite)
            declared = evolve(declared, columns=columns)
    return declared


def _with_name(column: Column, quantity: str, name: str) -> Column:
    pattern = re.compile(rf"(?<![\w.]){re.escape(quantity)}(?![\w*/^])")

    def rewrite(text: Text) -> Text:
        return text.with_value(pattern.sub(name, text))

    cases = (evolve(c, when=c.when and rewrite(c.when), then=rewrite(c.then)) for c in column.cases)
    return evolve(column, cases=tuple(cases))


def _with_context(book: Rulebook, fault: Diagnostic, applied: Sequence[Modification]) -> Diagnostic:
    """Add to a fault what causes it: a repeal, a modification that is left out, or a date."""
    for modification in applied:
        for target in (edit.target for edit in all_edits(modification) if edit.verb == "repeal"):
            if fault.unknown == target and target.place not in fault.places:
                message = f"{fault.message} once {modification.id} repeals it"
                hint = "Replace or repeal this rule too."
                return Diagnostic("dangling", message, (*fault.places, target.place), hint)
    files = {place.file for place in fault.places}
    for later in (mod for mod in applied if mod.label.file.name in files):
        preceding = {mod.id for mod in applied[: applied.index(later)]}
        for needed in (mod for mod in book.modifications.values() if mod.id not in preceding):
            is_earlier = needed.status == "approved" and needed.start(LATEST) < later.start(LATEST)
            if is_earlier and later.effective and fault.unknown in added_names(book, needed):
                hint = (
                    f"{later.id} builds on {needed.id}, which adds it but is not in effect before "
                    f"it here. Keep {needed.id} at its own date, or leave {later.id} out too."
                )
                return evolve(fault, hint=hint)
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
    texts = (file.content for file in book.sources.values() if file.name in broken)
    return any(declares.search(text) for text in texts)
