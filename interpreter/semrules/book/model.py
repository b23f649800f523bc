"""These classes hold what a rulebook's files declare, before any formula is checked."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from attrs import evolve, field, frozen

from semrules.book.citations import documents_in
from semrules.columns.values import Value, format_value
from semrules.language.calendar import EARLIEST, LATEST, Calendar
from semrules.language.canonical import fingerprint_of_text
from semrules.language.joining import RowJoin
from semrules.language.scope import DefinedFormula
from semrules.language.tree import Ref, Use
from semrules.language.types import Type
from semrules.language.units import Units
from semrules.messages.diagnostics import Diagnostic, Place, fail, suggest
from semrules.messages.source import Block, SourceFile, Text

UNVERIFIED_BASES = ("proposed", "interpreted", "reconstructed", "assumed")
Role = Literal["input", "rule", "check", "structure"]


def bounds_text(low: Decimal | None, high: Decimal | None, above: Decimal | None = None) -> str:
    limits = {"above": above, "at least": low, "at most": high}
    parts = (
        f"{words} {format_value(limit)}" for words, limit in limits.items() if limit is not None
    )
    return " and ".join(parts)


@frozen
class Provenance:
    """This says where a provision comes from, and how well it is known."""

    cite: str
    basis: str
    note: str = ""

    def to_json(self) -> dict[str, Any]:
        return {"cite": self.cite, "basis": self.basis, "note": self.note}


@frozen
class Moment:
    """This is when something starts or ends. `earliest` and `latest` bound an assumed date."""

    instant: datetime
    day: date
    span: str | None  # the kind of day, or None where an instant was given
    origin: Provenance
    earliest: date | None = None
    latest: date | None = None

    def __str__(self) -> str:
        return str(self.day) if self.span else format_value(self.instant)

    @property
    def words(self) -> str:
        """Return the date with its kind of day, as in "trading day 2024-01-31"."""
        return f"{(self.span or 'the instant').replace('_', ' ')} {self}"

    @property
    def bounds(self) -> str:
        if self.earliest and self.latest:
            return f"between {self.earliest} and {self.latest}"
        if self.earliest or self.latest:
            return f"{self.earliest} or later" if self.earliest else f"{self.latest} or earlier"
        return "no bounds known"


@frozen
class Window:
    """This is the time during which a provision is in force. An edge of None is unbounded."""

    start: Moment | None = None
    end: Moment | None = None

    @property
    def edges(self) -> list[Moment]:
        return [edge for edge in (self.start, self.end) if edge]

    def holds(self, instant: datetime) -> bool:
        start = self.start.instant if self.start else EARLIEST
        return start <= instant < (self.end.instant if self.end else LATEST)


@frozen
class Case:
    when: Text | None
    then: Text
    origin: Provenance | None
    is_implied: bool = False  # it says that the rule does not apply, and comes from `applies_when`


@frozen(eq=False)
class Definition(DefinedFormula):
    """A definition is a defined term: a formula that rules use by name, with arguments."""

    title: str
    origin: Provenance
    wording: str = ""
    modification: str | None = None

    @staticmethod
    def of(use: Use) -> Definition:
        assert isinstance(use.definition, Definition)
        return use.definition

    @property
    def text(self) -> str:
        return f"{self.usage} = {' '.join(self.formula.split())}"

    @property
    def fingerprint(self) -> str:
        return fingerprint_of_text(self.text)


@frozen(eq=False)
class Column:
    """A column is an input, rule or check. An input's one case, if it has one, is its default."""

    ref: Ref
    label: Text  # its name, where it is declared
    role: Role
    title: str
    type: Type
    unit: str = ""
    cases: tuple[Case, ...] = ()
    applies_when: Text | None = None  # as written; `cases` already has its effect
    origin: Provenance | None = None
    note: str = ""
    window: Window = Window()
    modification: str | None = None
    low: Decimal | None = None
    high: Decimal | None = None
    typical: tuple[Decimal, ...] = ()
    grid: Text | None = None
    working: bool = False
    published_places: int | None = None
    published_within: Decimal | None = None
    summary: str | None = None
    message: Text | None = None
    size: Text | None = None  # the formula for how large a check's finding is
    set_to: Value | None = None  # the value that --set gives an input, whatever the data says
    warn: bool = False
    caveat: str = ""
    wording: str = ""  # the official text, which nothing checks
    worded_by: str | None = None  # a modification that changed only that text
    inherited: bool = False  # a key of a derived table
    join: RowJoin | None = None  # for the hidden column that makes such a table's rows

    @property
    def written_cases(self) -> tuple[Case, ...]:
        """Return the cases as their author wrote them, without the effect of `applies_when`."""
        cases = tuple(case for case in self.cases if not case.is_implied)
        return cases if cases[1:] else tuple(evolve(case, when=None) for case in cases)

    @property
    def is_result(self) -> bool:
        return self.role == "rule" and not self.working

    @property
    def is_result_or_check(self) -> bool:
        return self.role in ("rule", "check") and not self.working

    @property
    def is_summed(self) -> bool:
        return self.summary in ("sum", "payment")

    @property
    def has_default(self) -> bool:
        return self.role == "input" and bool(self.cases)

    @property
    def is_read_from_data(self) -> bool:
        """Tell whether this is an input that `--set` has not overridden."""
        return self.role == "input" and self.set_to is None

    @property
    def is_optional(self) -> bool:
        """Tell whether this is an input that does not apply unless the data gives it."""
        return self.role == "input" and [case.then for case in self.cases] == ["not_applicable"]

    @property
    def is_minor(self) -> bool:
        """Tell whether this is a working step, an optional input, or an inherited key."""
        return self.working or self.is_optional or self.inherited

    def allows(self, number: Decimal) -> bool:
        low, high, whole = self.low, self.high, not self.type.whole or number == int(number)
        return whole and (low is None or number >= low) and (high is None or number <= high)

    @property
    def domain(self) -> str:
        """Describe the bounds or choices, if any. Runs seal this text, so it must not change."""
        if self.type.choices is not None:
            return f"one of {', '.join(sorted(self.type.choices))}"
        return "0 or 1" if self.type_name == "flag" else bounds_text(self.low, self.high)

    def admits(self, value: Value) -> bool:
        """Tell whether a value is within the bounds or choices. An absent one always is."""
        if isinstance(value, str) and self.type.choices is not None:
            return value in self.type.choices
        return not isinstance(value, Decimal) or self.allows(value)

    @property
    def type_name(self) -> str:
        if self.type.whole:
            return "flag" if (self.low, self.high) == (Decimal(0), Decimal(1)) else "integer"
        return self.type.kind


@frozen
class Link:
    table: Text
    key: Block
    orphans: str

    @property
    def adds_rows(self) -> bool:
        return self.orphans.startswith("add_parent")


@frozen
class LineKey:
    """The data may leave this key column out. The inputs in `told_apart_by` then distinguish rows.

    `if_empty` gives, for some of those inputs, the value that an empty cell counts as.
    """

    name: str
    told_apart_by: tuple[str, ...]
    if_empty: Mapping[str, Text] = field(eq=False)


@frozen(eq=False)
class Table:
    """A derived table has `rows` as written, and once its sources are known, their `join`."""

    name: str
    label: Text
    title: str
    note: str
    key: tuple[str, ...]
    dated_by: Text | None
    links: Mapping[str, Link]
    window: Window
    party: Text | None
    may_be_absent: bool
    line_key: LineKey | None = None
    rows: Block | None = None
    join: RowJoin | None = None
    subscripts: Mapping[str, str] = field(factory=dict)  # what each letter stands for
    owner: Text | None = None  # the column that names the company to which the party belongs

    @property
    def required_key(self) -> list[str]:
        """Return the key columns that the data must give."""
        return [name for name in self.key if not self.line_key or name != self.line_key.name]


@frozen
class ParameterValue:
    value: Value
    origin: Provenance
    start: datetime = EARLIEST
    end: datetime = LATEST
    modification: str | None = None


@frozen(eq=False)
class ParameterDefinition:
    label: Text
    title: str
    type: Type
    unit: str
    values: tuple[ParameterValue, ...]
    low: Decimal | None = None
    high: Decimal | None = None
    above: Decimal | None = None
    not_above: Text | None = None  # another parameter
    stands_for: Block | None = None  # a quantity, and the rules in which this replaces it once set

    def at(self, instant: datetime) -> ParameterValue | None:
        return next((value for value in self.values if value.start <= instant < value.end), None)


@frozen
class LookupRow:
    cells: Mapping[str, Value]
    origin: Provenance
    modification: str | None = None


@frozen(eq=False)
class LookupTable:
    label: Text
    title: str
    key: Mapping[str, Type]
    columns: Mapping[str, Type]
    rows: Mapping[tuple[Value, ...], LookupRow]


@frozen
class Event:
    """An event is a dated step in a modification's life, such as a meeting or the decision."""

    kind: str
    day: date
    origin: Provenance


@frozen
class Correction:
    """A correction says that something was recorded wrongly until `day`, or else from the start.

    It is about the `modification`, the rules or values that are `names`, or those as it sets them.
    Each of its `changes` is a key with what it was and what it is now, as text. One that
    corrects a base rule from another file has, in `overtaken_by`, those known to replace that text.
    """

    modification: str | None
    names: tuple[str, ...]
    day: date | None
    why: str
    changes: tuple[tuple[str, str, str], ...]
    place: Place
    overtaken_by: tuple[str, ...] | None = None


@frozen(eq=False)
class Modification:
    """`changes` is the file itself: what an entry means depends on the rules that it meets."""

    id: str
    title: str
    status: str
    effective: Moment | None
    decided: date | None
    changes: Block
    version: str = ""
    events: tuple[Event, ...] = ()

    @property
    def reference(self) -> str:
        """Return the id with its version, as a code's own papers give it."""
        return f"{self.id} v{self.version}" if self.version else self.id

    @property
    def is_abandoned(self) -> bool:
        return self.status in ("rejected", "withdrawn")

    @property
    def is_pending(self) -> bool:
        """Tell whether it may yet be approved."""
        return self.status != "approved" and not self.is_abandoned

    @property
    def label(self) -> Text:
        label: Text = self.changes["modification"]
        return label

    def start(self, undated: datetime) -> datetime:
        return self.effective.instant if self.effective else undated

    @property
    def supersedes(self) -> list[Text]:
        return list(self.changes.get("supersedes", []))

    @property
    def reading_of(self) -> str:
        """Return the modification or document that this reads another way, or "" if none."""
        return str(self.changes.get("reading_of", ""))

    @property
    def added_structure(self) -> frozenset[str]:
        """Return the tables that this adds, and the links that it adds to others, as TABLE.LINK."""
        return frozenset(
            map(str, (*self.changes.get("tables", ()), *self.changes.get("links", ())))
        )


@frozen(eq=False)
class View:
    title: str
    table: str
    kind: str
    settings: Block


@frozen(eq=False)
class SchemaAdditions:
    """This records the tables and links that modifications add: see `book/schema_additions.py`.

    `entries` has each table and link as written, and `columns` the entry that each column came
    with. `prerequisites` has, as written, the new inputs and rules that those entries read.
    `additions` has the name and the file's text of each unapproved modification that added any.
    """

    entries: dict[str, Block] = field(factory=dict)
    columns: dict[Ref, str] = field(factory=dict)
    prerequisites: dict[Ref, Block] = field(factory=dict)
    additions: list[tuple[str, str | None]] = field(factory=list)


@frozen(eq=False)
class Rulebook:
    """This is a loaded rulebook.

    `files` holds each file's text by its path within the folder, and for an extension the files of
    the rulebook beneath it too: see `book/files/layers.py`. `sources` has the files that count, by
    their paths within their own rulebook. `versions` has every modification that states a version,
    under a name such as `ID@v1`, and `modifications` has the latest of each.
    """

    title: str
    folder: str
    files: Mapping[str, str] = field(repr=False)
    calendar: Calendar
    units: Units
    root: Block = field(repr=False)
    citable: frozenset[str]
    is_shipped: bool = False
    is_stored: bool = False  # in a sealed run, so that it has no folder for a user to name
    sources: Mapping[str, SourceFile] = field(factory=dict, repr=False)
    corrections: list[Correction] = field(factory=list, repr=False)
    versions: dict[str, Modification] = field(factory=dict, repr=False)
    tables: dict[str, Table] = field(factory=dict, repr=False)
    columns: dict[Ref, Column] = field(factory=dict, repr=False)
    parameters: dict[str, ParameterDefinition] = field(factory=dict, repr=False)
    lookups: dict[str, LookupTable] = field(factory=dict, repr=False)
    definitions: dict[str, Definition] = field(factory=dict, repr=False)
    views: dict[str, View] = field(factory=dict, repr=False)
    modifications: dict[str, Modification] = field(factory=dict, repr=False)
    schema_additions: SchemaAdditions = field(factory=SchemaAdditions, repr=False)
    reports: list[Block] = field(factory=list, repr=False)
    examples: list[Block] = field(factory=list, repr=False)
    claims: list[tuple[Text, Text, Block]] = field(factory=list, repr=False)  # table, name, entry
    faults: list[Diagnostic] = field(factory=list, repr=False)  # any stops it from being used
    warnings: list[Diagnostic] = field(factory=list, repr=False)  # about how its files are written
    memo: dict[Any, Any] = field(factory=dict, repr=False)  # work that its dates have in common

    def table(self, name: str, *places: Place) -> Table:
        """Return the table that a user named, or fail at `places`."""
        if name not in self.tables:
            message = f"there is no table {name}"
            fail("name", message, *places, hint=suggest(name, self.tables), unknown=name)
        return self.tables[name]

    def path_of(self, document: Block) -> str:
        """Return the path of a document's file within its own rulebook."""
        name = document.start.file.name
        return next((path for path, file in self.sources.items() if file.name == name), "")

    def is_own(self, file_name: str) -> bool:
        """Tell whether a file is in this rulebook's folder, and not in a rulebook that it extends."""
        path = file_name.removeprefix(f"{self.folder}/")
        return path != file_name and path in self.files

    @property
    def document_titles(self) -> dict[str, str]:
        """Return the title of each document of the register, on one line."""
        return {
            str(name): " ".join((entry["title"] if isinstance(entry, Block) else entry).split())
            for name, entry in self.root["documents"].items()
        }

    def urls(self, cite: str) -> dict[str, str]:
        """Return the URL of each cited document, where the register has one."""
        register = self.root["documents"]
        entries = ((name, register.get(name)) for name in documents_in(cite))
        return {n: str(doc["url"]) for n, doc in entries if isinstance(doc, Block) and "url" in doc}

    @property
    def stacks(self) -> dict[str, View]:
        return {name: view for name, view in self.views.items() if view.kind == "stack"}

    def __repr__(self) -> str:
        return f"Rulebook({self.title!r}, from {self.folder})"
