"""This module reads what provisions and modifications share: citations, dates, types, columns."""

from __future__ import annotations

import keyword
import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from attrs import evolve, frozen

from semrules.book.model import (
    Case,
    Column,
    Definition,
    LookupRow,
    LookupTable,
    Moment,
    ParameterDefinition,
    Provenance,
    Role,
    Window,
    bounds_text,
)
from semrules.columns.values import PLACES, Value
from semrules.language.calendar import Calendar
from semrules.language.checker import KEYWORDS
from semrules.language.definitions import RESERVED_NAMES
from semrules.language.literals import read_date, read_instant, read_value
from semrules.language.tree import Ref
from semrules.language.types import BOOLEAN, INTEGER, NUMBER, Type
from semrules.language.units import PURE, Units
from semrules.messages.diagnostics import DiagnosticCollector, fail, listed, suggest
from semrules.messages.source import Block, Text

_ORIGIN_KEYS = ("cite", "basis", "note")
_NUMERIC_KEYS = (
    "unit",
    "min",
    "max",
    "above",
    "not_above",
    "typical",
    "published_places",
    "published_within",
    "summary",
)
_FLAG = {"low": Decimal(0), "high": Decimal(1)}


def check_name(name: Text) -> str:
    if keyword.iskeyword(name) or name in KEYWORDS:
        message = f"{name} is a word of the formula language"
        fail("name", message, name.place, hint="Choose another name.")
    return str(name)


def read_number(text: Text) -> Decimal:
    number = read_value(text, NUMBER)
    assert isinstance(number, Decimal)
    return number


def read_bounded(
    text: Text,
    kind: Type,
    low: Decimal | None = None,
    high: Decimal | None = None,
    above: Decimal | None = None,
) -> Value:
    value = read_value(text, kind)
    if isinstance(value, Decimal) and (
        (low is not None and value < low)
        or (high is not None and value > high)
        or (above is not None and value <= above)
    ):
        fail("range", f"{text} is out of range", text.place, hint=range_hint(low, high, above))
    return value


def read_setting(parameter: ParameterDefinition, text: Text) -> Value:
    """Read a parameter's value, and check its type and bounds."""
    return read_bounded(text, parameter.type, parameter.low, parameter.high, parameter.above)


def range_hint(low: Decimal | None, high: Decimal | None, above: Decimal | None = None) -> str:
    return f"It must be {bounds_text(low, high, above)}."


def read_limits(block: Block) -> dict[str, Any]:
    if block.get("type") == "flag":
        return dict(_FLAG)
    names = {"low": "min", "high": "max", "above": "above"}
    return {field: read_number(block[key]) for field, key in names.items() if key in block}


@frozen
class EntryReader:
    """`modification` is the one whose file is being read; it is then the default citation."""

    calendar: Calendar
    units: Units
    citable: frozenset[str]
    modification: str | None = None

    def origin(self, block: Block, inherited: Provenance | None = None) -> Provenance:
        cite = block.get("cite", inherited.cite if inherited else self.modification or "")
        if isinstance(cite, Text):
            self.check_citation(cite)
        if inherited and "basis" not in block:
            note = _one_line(block.get("note", inherited.note))
            return Provenance(str(cite), inherited.basis, note)
        basis = block["basis"]
        if basis in ("interpreted", "assumed") and not block.get("note"):
            what = "which reading was taken, and why" if basis == "interpreted" else "what is known"
            message = f"what is {basis} needs a note"
            fail("basis", message, basis.place, hint=f"Add a note: that says {what}.")
        return Provenance(str(cite), str(basis), _one_line(block.get("note", "")))

    def check_citation(self, cite: Text) -> None:
        start = 0
        for part in cite.split(";"):
            document = (part.split() or [""])[0].rstrip(",")
            if document not in self.citable and document != self.modification:
                at = cite.index(document, start)
                message = f"'{document}' is not a document of the register, or a modification"
                place = cite.part(at, at + len(document))
                fail("citation", message, place, hint=suggest(document, self.citable))
            start += len(part) + 1

    def moment(self, block: Block) -> Moment:
        days = [name for name, span in self.calendar.spans.items() if span.length == "day"]
        kinds = [key for key in block if key not in (*_ORIGIN_KEYS, "earliest", "latest")]
        for kind in kinds:
            if kind not in (*days, "instant"):
                hint = suggest(kind, [*days, "instant"])
                fail("key", f"unknown key {kind}", block.key(kind).place, hint=hint)
        if len(kinds) != 1:
            hint = f"Give exactly one of {listed([*days, 'instant'])}."
            fail("date", "this needs one date", block.start.place, hint=hint)
        span, written = str(kinds[0]), block[kinds[0]]
        when = read_instant(written) if span == "instant" else read_date(written)
        moment = moment_at(self.calendar, when, span, self.origin(block))
        earliest, latest = (
            read_date(block[k]) if k in block else None for k in ("earliest", "latest")
        )
        if not (earliest or date.min) <= moment.day <= (latest or date.max):
            hint = "Mend the date, or its earliest and latest."
            fail("date", "the date lies outside its own bounds", written.place, hint=hint)
        return evolve(moment, earliest=earliest, latest=latest)

    def window(self, block: Block) -> Window:
        window = Window(*(self.moment(block[k]) if k in block else None for k in ("from", "until")))
        if window.start and window.end and window.start.instant >= window.end.instant:
            message = "this ends before it starts"
            fail("date", message, block.key("until").place, hint="Swap the dates.")
        return window

    def type(self, block: Block) -> Type:
        name = block.get("type", "text" if "choices" in block else "number")
        numeric = name in ("number", "integer", "flag")
        for key in (*_NUMERIC_KEYS, "choices"):
            if key in block and (name != "text" if key == "choices" else not numeric):
                message = f"{key} does not go with the type {name}"
                fail("type", message, block.key(key).place, hint="Remove it, or change the type.")
        if numeric:
            unit = self.units.read(block["unit"]) if "unit" in block else PURE
            return Type("number", unit, whole=name != "number")
        choices = frozenset(map(str, block["choices"])) if "choices" in block else None
        kind: Any = str(name)
        return Type(kind, choices=choices)

    def parameter(self, name: Text, block: Block) -> ParameterDefinition:
        """Read a parameter's declaration, without its values."""
        title, unit = str(block["title"]), str(block.get("unit", ""))
        limits = read_limits(block) | {"not_above": block.get("not_above")}
        return ParameterDefinition(name, title, self.type(block), unit, (), **limits)

    def definition(self, name: Text, block: Block, old: Definition | None = None) -> Definition:
        """Read a definition. One that replaces `old` keeps its title and arguments, unless given."""
        if check_name(name) in RESERVED_NAMES:
            message = f"{name} is a function of the formula language"
            fail("name", message, name.place, hint="Choose another name.")
        if "title" not in block and not old:
            fail("key", f"{name} has no title", name.place, hint="Add title: to it.")
        arguments = tuple(block.get("arguments", old.arguments if old else ()))
        for position, argument in enumerate(arguments):
            if check_name(argument) in arguments[:position]:
                message = f"{name} has two arguments called {argument}"
                fail("duplicate", message, argument.place, hint="Rename one.")
        title = _one_line(block.get("title", old.title if old else ""))
        origin, wording = self.origin(block), str(block.get("wording", "")).strip()
        return Definition(
            name, arguments, block["formula"], title, origin, wording, self.modification
        )

    def column(self, ref: Ref, label: Text, role: Role, block: Block, window: Window) -> Column:
        if "title" not in block:
            fail("key", f"{ref} has no title", label.place, hint="Add title: to it.")
        kind = BOOLEAN if role == "check" else self.type(block)
        blank = Column(ref, label, role, "", kind, str(block.get("unit", "")), window=window)
        return self.amended(blank, label, block)

    def amended(self, old: Column, label: Text, block: Block) -> Column:
        """Return `old` with its logic replaced, along with any setting that `block` gives."""
        changes: dict[str, Any] = read_limits(block)
        changes |= {key: _one_line(block[key]) for key in ("title", "summary") if key in block}
        changes |= {"size": None} if "message" in block else {}  # it went with the old sentence
        changes |= {key: block[key] for key in ("grid", "message", "size") if key in block}
        changes |= {key: block[key] == "true" for key in ("working", "warn") if key in block}
        if "typical" in block:
            changes["typical"] = tuple(sorted(map(read_number, block["typical"])))
        if "published_places" in block:
            places: Any = read_bounded(
                block["published_places"], INTEGER, Decimal(0), Decimal(PLACES)
            )
            changes |= {"published_places": int(places), "published_within": None}
        if "published_within" in block:
            changes["published_within"] = read_bounded(
                block["published_within"], NUMBER, Decimal(0)
            )
        if old.role == "input":
            changes["note"] = _one_line(block.get("note", ""))
            changes["cases"] = (Case(None, block["default"], None),) if "default" in block else ()
        else:
            changes["wording"] = str(block.get("wording", "")).strip()  # never the old rule's
            changes["worded_by"] = None
            changes["origin"] = origin = self.origin(block)
            changes["applies_when"] = condition = block.get("applies_when")
            changes["cases"] = _conditional(
                self._cases(old, label, block, origin), condition, origin
            )
        column = evolve(old, label=label, modification=self.modification, **changes)
        self._check_settings(column, block)
        return evolve(column, type=self._same_type(old, block))

    def _same_type(self, old: Column, block: Block) -> Type:
        """A column keeps its type and unit for good, since its table must hold every date."""
        written = Block({k: block[k] for k in ("type", "unit", "choices") if k in block})
        if not written:
            return old.type
        written.setdefault("type", old.type_name)
        new = self.type(written)
        if "unit" not in written:
            new = evolve(new, unit=old.type.unit)
        if evolve(new, choices=None) != evolve(old.type, choices=None):
            message = f"a modification cannot change the type or unit of {old.ref}"
            place = block.key("unit" if "unit" in block else next(iter(written))).place
            fail("type", message, place, old.label.place, hint="Add a rule with a new name.")
        return new if "choices" in block else old.type

    def _check_settings(self, column: Column, block: Block) -> None:
        if column.grid and (
            column.grid not in self.calendar.spans or column.type.kind != "instant"
        ):
            message = "a grid is a span of the calendar, for a column of instants"
            fail("name", message, column.grid.place, hint=suggest(column.grid, self.calendar.spans))
        rate = column.type.unit and any(power < 0 for _, power in column.type.unit.powers)
        if rate and block.get("summary", "mean") != "mean":
            message = f"{column.ref} is in {column.unit}, and a rate cannot be summed"
            fail("unit", message, block["summary"].place, hint="Write summary: mean.")
        if column.warn and column.role != "check":
            message = f"{column.ref} is not a check, so it cannot warn"
            fail("key", message, block.key("warn").place, hint="Remove warn: from it.")
        if column.size and column.role != "check":
            message = f"{column.ref} is not a check, so it has no size"
            fail("key", message, column.size.place, hint="Remove size: from it.")
        if column.role == "check" and not column.message:
            message = f"{column.ref} has no message"
            fail("key", message, column.label.place, hint="Add message: to it.")

    def _cases(
        self, old: Column, label: Text, block: Block, origin: Provenance
    ) -> tuple[Case, ...]:
        allowed = ["require"] if old.role == "check" else ["formula", "cases"]
        found = [key for key in ("formula", "cases", "require") if key in block]
        if len(found) != 1 or found[0] not in allowed:
            places = [block.key(key).place for key in found] or [label.place]
            message = f"{old.ref} needs exactly one of: {listed(allowed)}"
            fail("key", message, *places, hint=f"Give it {' or '.join(allowed)}, and no other.")
        if found != ["cases"]:
            return (Case(None, block[found[0]], origin),)
        cases, faults = [], DiagnosticCollector()
        for case in block["cases"]:
            last = case is block["cases"][-1]
            with faults.gathering():
                if set(case) - set(_ORIGIN_KEYS) != ({"otherwise"} if last else {"when", "then"}):
                    message = (
                        "the last case must be otherwise" if last else "a case needs when and then"
                    )
                    hint = "Write each case as when: and then:, and end with otherwise: alone."
                    fail("cases", message, case.start.place, hint=hint)
                then = case["otherwise" if last else "then"]
                cases.append(Case(case.get("when"), then, self.origin(case, origin)))
        faults.raise_any()
        return tuple(cases)

    def lookup_key(self, lookup: LookupTable, block: Block) -> tuple[Value, ...]:
        return tuple(_cells(block, lookup.key).values())

    def lookup_row(self, lookup: LookupTable, block: Block) -> LookupRow:
        known = [*lookup.key, *lookup.columns, *_ORIGIN_KEYS]
        for key in block:
            if key not in known:
                fail("key", f"unknown key {key}", block.key(key).place, hint=suggest(key, known))
        origin = self.origin(block)
        if not origin.cite:
            fail("key", "this row has no cite", block.start.place, hint="Add cite: to it.")
        return LookupRow(_cells(block, lookup.columns), origin, self.modification)


def _conditional(
    cases: tuple[Case, ...], condition: Text | None, origin: Provenance
) -> tuple[Case, ...]:
    """Add the case in which a rule does not apply, as an author would have written it."""
    if condition is None:
        return cases
    absent = condition.with_value("not_applicable")
    if denial := re.fullmatch(r"(not\s+)[\w.]+\s*", condition):
        return (Case(condition.edited([(*denial.span(1), "")]), absent, origin, True), *cases)
    if len(cases) == 1:
        return evolve(cases[0], when=condition), Case(None, absent, origin, True)
    end = len(condition.rstrip())
    is_simple = re.fullmatch(r"[\w.]+(\([^()]*\))?\s*", condition)
    denied = condition.edited([(0, 0, "not ")] if is_simple else [(0, 0, "not ("), (end, end, ")")])
    return (Case(denied, absent, origin, True), *cases)


def moment_at(calendar: Calendar, when: date, span: str | None, origin: Provenance) -> Moment:
    if isinstance(when, datetime):
        return Moment(when, calendar.day_of(when, calendar.day), None, origin)
    span = span or calendar.day
    return Moment(calendar.start_of(when, span), when, span, origin)


def _cells(block: Block, columns: Mapping[str, Type]) -> dict[str, Value]:
    for name in columns:
        if name not in block:
            fail("key", f"this row has no {name}", block.start.place, hint=f"Add {name}: to it.")
    return {name: read_value(block[name], kind) for name, kind in columns.items()}


def _one_line(text: str) -> str:
    return " ".join(text.split())
