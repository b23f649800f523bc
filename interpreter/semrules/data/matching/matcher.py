"""This module decides which tables a sheet feeds, and which of its columns is which."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from attrs import evolve, field, frozen

from semrules.book.model import Column, Table
from semrules.book.publisher import publisher_of
from semrules.book.reports import FieldSource, Report, reports_of
from semrules.book.timeline import Timeline
from semrules.data.formats.sheet import MOST_COLUMNS, PUBLISHED, Sheet
from semrules.data.formats.typed_cells import UNCALCULATED
from semrules.data.guesses import Guess, ReadingLog
from semrules.data.matching.heading_map import ColumnLocation, HeadingMap, MapEntry, MapFile
from semrules.data.matching.headings import (
    Headings,
    agrees,
    folded,
    is_currency,
    is_end,
    is_end_heading,
    is_length_heading,
    names_of,
    unit_spelling,
)
from semrules.language.tree import Ref
from semrules.language.types import INSTANT, INTEGER, Type
from semrules.language.units import currencies_in
from semrules.messages.catalog import reading as notices
from semrules.messages.catalog.reading import REPORT, UNIT
from semrules.messages.diagnostics import DiagnosticCollector, closest, fail, listed
from semrules.messages.source import Text

_ANY_INSTANT = Column(Ref("", PUBLISHED), Text.loose("", ""), "input", "", INSTANT)
_ANY_TEXT = evolve(_ANY_INSTANT, type=Type("text"))
_ANY_INTEGER = evolve(_ANY_INSTANT, type=INTEGER)


@frozen(eq=False)
class Feed:
    """A feed says how one column of a table is filled from a sheet.

    `label` is the file's heading, and `suffix` what that adds to the name. `end` is where a report
    says that the period ends, and `lengths` are the columns of a user's own file that seem to say
    when it ends or how long it lasts. `minutes` is where a report says how long a row lasts.
    """

    column: Column
    fields: tuple[int, ...]
    label: str
    suffix: str = ""
    start_of: str | None = None
    joined: bool = False
    end: Feed | None = None
    lengths: tuple[Feed, ...] = ()
    minutes: Feed | None = None


@frozen(eq=False)
class Match:
    tables: dict[str, list[Feed]]
    report: Report | None = None
    edition: tuple[int, ...] = ()
    published: Feed | None = None
    dates: tuple[Feed, ...] = ()  # evidence of the order of dates, and no more
    where: Mapping[int, str] = field(factory=dict)  # the values of the rows that are read
    mentions: Mapping[str, list[Feed]] = field(factory=dict)  # the tables that are fed in passing

    @property
    def name(self) -> str:
        return self.report.name if self.report else next(iter(self.tables))

    @property
    def feeds(self) -> list[Feed]:
        """Return every feed that is read, a key first."""
        feeds = [feed for group in self.tables.values() for feed in group]
        spans = (other for feed in feeds for other in (feed.end, feed.minutes))
        return [*feeds, *filter(None, [*spans, self.published])]

    @property
    def positions(self) -> set[int]:
        """Return the positions of the sheet's columns that are read."""
        return {at for feed in self.feeds for at in feed.fields}


def matcher_for(timeline: Timeline, map_file: MapFile | None = None) -> Matcher:
    if map_file:
        return Matcher(timeline, map_file)
    if Matcher not in timeline.memo:
        timeline.memo[Matcher] = Matcher(timeline)
    matcher: Matcher = timeline.memo[Matcher]
    return matcher


class Matcher:
    def __init__(self, timeline: Timeline, map_file: MapFile | None = None) -> None:
        self.tables = {name: spec for name, spec in timeline.book.tables.items() if not spec.join}
        self.derived = [name for name in timeline.book.tables if name not in self.tables]
        reports, self.publisher = reports_of(timeline), publisher_of(timeline.book)
        # A report in blocks has no headings, so its fields say nothing about any other file.
        self.block_reports = [report for report in reports if report.blocks]
        self.reports = [report for report in reports if not report.blocks]
        self._unread_reports = list(timeline.book.root.entries("unread_reports"))
        self.columns = {
            table: {c.ref.name: c for c in timeline.columns_of(table) if c.role != "check"}
            for table in self.tables
        }
        declared = (pair for columns in self.columns.values() for pair in columns.items())
        fields = {report.name: _fields(report) for report in self.reports}
        reported = (pair for group in fields.values() for pair in group.items())
        self.headings = Headings([*declared, *reported])
        self.fields = {
            report: {name: column or _ANY_TEXT for name, column in group.items()}
            for report, group in fields.items()
        }
        self.map = HeadingMap(map_file, self.columns | self.fields, self.headings)

    def score(self, row: Sequence[str]) -> int:
        cells = row[:MOST_COLUMNS]
        names = {self.headings.split(cell).name for cell in cells if not self.map.knows(cell)}
        return len(names & self.headings.known) + sum(map(self.map.knows, set(cells)))

    def is_table(self, name: str) -> bool:
        return folded(name) in map(folded, self.tables)

    def match(self, sheet: Sheet, log: ReadingLog) -> Match | str:
        """Return the match, or the reason why there is none."""
        if len(sheet.header) > MOST_COLUMNS:
            fail("limit", f"a table may have at most {MOST_COLUMNS:,} columns", sheet.place)
        self.map.refuse_cut_headings(sheet)
        names = [self.headings.split(heading).name for heading in sheet.header]
        if not any(names) and not any(map(self.map.knows, sheet.header)):
            return "it holds no table"
        tables = self.tables
        mapping = _Mapping(self.headings, self.publisher.published_field, sheet, log)
        if sheet.report:
            return mapping.as_report(sheet.report)
        keyed = [t for t in tables if not _absent(tables[t].required_key, names)]
        titles = [folded(title) for title in sheet.name.split("/")]
        if derived := [t for t in self.derived if folded(t) in titles]:
            return f"the rows of {derived[0]} are derived from other tables"
        called = self._tables_called(sheet.name)

        def as_table(table: str) -> Match:
            return mapping.as_table(tables[table], self.columns[table])

        if mapped := self._mapped_report(sheet, names):
            report, lines = mapped
            return evolve(mapping, placed=self.map.use(lines, sheet)).as_report(report)
        if entry := self._entry_for(sheet, names, called):
            if like := self.similar_report(sheet.header):
                log.warnings.append(
                    notices.REPORT_MAPPED_AS_TABLE(
                        file=sheet.file, report=like.name, table=entry.table
                    )
                )
            mapping = evolve(mapping, placed=self.map.use(entry, sheet))
            return as_table(entry.table)
        if called and called[0] in keyed:
            return as_table(called[0])
        for report in self.reports:
            by_name = report.dataset and report.dataset == sheet.dataset
            if by_name or not _absent(report.recognised_by, names):
                return mapping.as_report(report)
        fits = {t: len(set(map(folded, self.columns[t])) & set(names)) for t in tables}
        nearest = max(fits, key=lambda table: fits[table])
        near = self._near_reports(names, fits[nearest])
        if len(near) == 1 and _nearly_fits(near[0], names):
            return mapping.as_report(near[0], nearly=True)
        if called and not near:
            return as_table(called[0])
        ranks = {
            t: (fits[t], any(folded(t) in title for title in titles))
            for t in keyed
            if fits[t] > len(tables[t].required_key)
        }
        best = [table for table, rank in ranks.items() if rank == max(ranks.values())]
        if len(best) > 1:
            message = f"these columns fit several tables: {listed(best)}"
            fail("table", message, sheet.place, hint="Name the file or sheet after its table.")
        if best and fits[best[0]] >= fits[nearest]:
            return as_table(best[0])
        if not called and (other := self.unread_report(sheet)):
            return f"it is {other}, which the rulebook does not read"
        if near:
            why = "; or ".join(
                f"{r.name}, but lacks {listed(_absent([*r.recognised_by, *r.key_fields], names))}"
                for r in near
            )
            if called:
                message = f"this nearly fits {why}"
                fail("column", message, sheet.place, hint="Add what it lacks.", unknown=called[0])
            return f"it nearly fits {why}"
        if fits[nearest] > 2 and 2 * fits[nearest] > len(names):
            return as_table(nearest)  # which reports the key that it lacks
        return f"its columns ({listed(filter(None, sheet.header), 6)}) fit no table or report"

    def mapped_entry(self, name: str, header: Sequence[str]) -> MapEntry | None:
        """Return the entry of the map by which a sheet of this name and header would be read."""
        sheet = Sheet(name, name, header, 1, [])
        names = [self.headings.split(heading).name for heading in header]
        mapped = self._mapped_report(sheet, names)
        entry = mapped[1] if mapped else self._entry_for(sheet, names, self._tables_called(name))
        if entry:
            self.map.use(entry, sheet)
        return entry

    def _tables_called(self, name: str) -> list[str]:
        titles = [folded(title) for title in name.split("/")]
        return [table for table in self.tables if folded(table) in titles]

    def unread_report(self, sheet: Sheet) -> str | None:
        """Return what to call a published report that feeds no table, if the sheet is one."""
        if sheet.dataset and not any(report.dataset == sheet.dataset for report in self.reports):
            return f"the report {sheet.dataset[:100]}"
        filled = [heading.strip() for heading in sheet.header if heading.strip()]
        for report in self.block_reports:
            if len(filled) == 2 and filled[0] == report.recognised_by[0]:
                return f"{report.name} in another form than its published text"
        names = [self.headings.split(heading).name for heading in sheet.header]
        known = (str(title) for title, fields in self._unread_reports if not _absent(fields, names))
        return next(known, None)

    def similar_report(self, header: Sequence[str]) -> Report | None:
        """Return the report whose required fields, and most of whose fields, the header has."""
        names = [self.headings.split(heading).name for heading in header]
        return next((report for report in self.reports if _nearly_fits(report, names)), None)

    def _mapped_report(self, sheet: Sheet, names: Sequence[str]) -> tuple[Report, MapEntry] | None:
        """Return the report that the sheet is, once the map's headings are read as its fields."""
        entries = self.map.entries_for(sheet.header)
        for report in (r for r in self.reports if r.name in entries):
            found = entries[report.name].found_in(sheet.header)
            if found and not _absent(report.recognised_by, [*names, *map(folded, found)]):
                return report, entries[report.name]
        return None

    def _entry_for(
        self, sheet: Sheet, names: Sequence[str], called: Sequence[str]
    ) -> MapEntry | None:
        """Return the map's entry of the sheet's name, or else one that beats every unmapped match."""
        ranks = {}
        for entry in (
            e for e in self.map.entries_for(sheet.header).values() if e.table in self.tables
        ):
            table, found = entry.table, entry.found_in(sheet.header)
            mapped = {folded(name) for name in found}
            others = (name for at, name in enumerate(names) if [at] not in found.values())
            known = {*mapped, *others} & set(map(folded, self.columns[table]))
            if found and called[:1] == [table]:
                return entry
            key = self.tables[table].required_key
            if found and not _absent(key, known) and len(known) > len(key):
                ranks[entry] = len(known), len(found) == len(entry.lines)
        if not ranks or (called and not _absent(self.tables[called[0]].required_key, names)):
            return None
        top = max(ranks.values())
        unaided = [
            *(r.fields for r in self.reports if not _absent(r.recognised_by, names)),
            *(
                list(self.columns[t])
                for t, spec in self.tables.items()
                if not _absent(spec.required_key, names)
            ),
        ]
        if any((len(group) - len(_absent(group, names)), False) >= top for group in unaided):
            return None
        best, *others_as_good = (entry for entry, rank in ranks.items() if rank == top)
        if others_as_good:
            tables = listed(entry.table for entry in (best, *others_as_good))
            message = f"by the map, these columns fit several tables: {tables}"
            fail("table", message, sheet.place, hint="Name the file or sheet after its table.")
        return best

    def _near_reports(self, names: Collection[str], to_beat: int) -> list[Report]:
        """Return the reports with the most fields in `names`, if they have more than `to_beat`."""
        counts = {r: len(r.fields) - len(_absent(r.fields, names)) for r in self.reports}
        most = max([*counts.values(), to_beat + 1, 2])
        return [report for report, count in counts.items() if count == most]


def _fields(report: Report) -> dict[str, Column | None]:
    """Return a report's fields, each with a column that it alone feeds, if there is one."""
    fed = {s.fields[0]: s.column for s in (*report.mentions, *report.sources) if not s.joined}
    return {
        **dict.fromkeys([*report.fields, *report.mentioned]),
        **fed,
        **dict.fromkeys(report.lengths, _ANY_INTEGER),
        **dict.fromkeys([*report.ends, *report.dates], _ANY_INSTANT),
    }


def _absent(wanted: Sequence[str], names: Collection[str]) -> list[str]:
    return [name for name in dict.fromkeys(wanted) if not any(n in names for n in names_of(name))]


def _nearly_fits(report: Report, names: Collection[str]) -> bool:
    """Tell whether `names` has most of the report's fields, and all the required ones."""
    has_most = 2 * len(_absent(report.fields, names)) < len(report.fields)
    return has_most and not _absent(report.required_fields, names)


@frozen
class _Mapping:
    """This class finds columns among a sheet's headings. `placed` has those that the map finds."""

    headings: Headings
    published_field: str
    sheet: Sheet
    log: ReadingLog
    placed: Mapping[str, ColumnLocation] = field(factory=dict)

    def as_table(self, schema: Table, columns: Mapping[str, Column]) -> Match:
        table, key = schema.name, schema.required_key
        # No figure rests on an owner, so a heading that is only like it is no reason to refuse a file.
        likely = [
            name for name, column in columns.items() if not column.working and name != schema.owner
        ]
        found = self._positions(columns, key, likely)
        unused = (h.strip() for i, h in enumerate(self.sheet.header) if i not in found.values())
        if names := list(filter(None, unused)):
            self.log.notes.append(notices.COLUMNS_NOT_USED(table=table, headings=names))
        feeds = [self._feed(columns[name], index) for name, index in found.items()]
        spare = [index for index in range(len(self.sheet.header)) if index not in found.values()]
        timed = [feed for feed in feeds if feed.column.grid and feed.column.ref.name in key]
        return Match({table: [self._with_lengths(f, spare) if f in timed else f for f in feeds]})

    def _with_lengths(self, start: Feed, spare: Sequence[int]) -> Feed:
        kinds = ((_ANY_INSTANT, is_end_heading), (_ANY_TEXT, is_length_heading))
        lengths = (
            Feed(column, (index,), self.sheet.header[index].strip())
            for index in spare
            for column, test in kinds
            if test(self.sheet.header[index], start.label)
        )
        return evolve(start, lengths=tuple(lengths))

    def as_report(self, report: Report, *, nearly: bool = False) -> Match:
        wanted = _fields(report) | {self.published_field: _ANY_INSTANT}
        found = self._positions(wanted, report.key_fields, report.fields)
        extras = {
            name: self._feed(column, index)
            for name, index in found.items()
            if (column := wanted[name]) and column in (_ANY_INSTANT, _ANY_INTEGER)
        }
        tables = self._feeds(report.sources, found, extras)
        lacking = {
            s.column.ref.table for s in report.mentions if s.is_key and {*s.fields} - {*found}
        }
        whole = [source for source in report.mentions if source.column.ref.table not in lacking]
        if nearly:
            lacks = "; ".join(_missing_fields(report, found))
            self.log.guesses.append(Guess(REPORT, report.name, self.sheet.file, lacks))
        edition = tuple(found[name] for name in report.republished_by if name in found)
        dates = tuple(extras[name] for name in report.dates if name in extras)
        where = {found[name]: value for name, value in report.where.items()}
        published, mentions = extras.get(self.published_field), self._feeds(whole, found, extras)
        return Match(tables, report, edition, published, dates, where, mentions)

    def _feeds(
        self, sources: Sequence[FieldSource], found: Mapping[str, int], extras: Mapping[str, Feed]
    ) -> dict[str, list[Feed]]:
        """Return each table's feeds. `extras` are those of the fields that fill no column."""
        tables: dict[str, list[Feed]] = {}
        for source in sources:
            if all(name in found for name in source.fields):
                at = tuple(found[name] for name in source.fields)
                feed = Feed(source.column, at, source.column.ref.name, joined=True)
                if not source.joined:
                    feed = evolve(self._feed(source.column, at[0]), start_of=source.start_of)
                    feed = evolve(
                        feed, end=extras.get(source.end), minutes=extras.get(source.minutes)
                    )
                tables.setdefault(source.column.ref.table, []).append(feed)
        return tables

    def _positions(
        self, wanted: Mapping[str, Column | None], needed: Sequence[str], likely: Sequence[str]
    ) -> dict[str, int]:
        """Find each wanted name. A heading that is close to a `likely` one is treated as a typo."""
        sheet, faults = self.sheet, DiagnosticCollector()
        by_folded = {spelling: name for name in wanted for spelling in names_of(name)}
        offered = {name: list(location.positions) for name, location in self.placed.items()}
        taken = {index for indexes in offered.values() for index in indexes}
        unknown = []
        for index, heading in enumerate(sheet.header):
            start = self.headings.split(heading).name
            if index in taken or by_folded.get(start) in self.placed:
                continue
            if heading == UNCALCULATED:
                self.log.warnings.append(
                    notices.UNCALCULATED_HEADING(
                        file=sheet.file, cell=sheet.locate(index, sheet.header_line)
                    )
                )
            elif name := heading if heading in wanted else by_folded.get(start):
                offered.setdefault(name, []).append(index)
            elif start not in self.headings.known:
                unknown.append(heading)
        found = {}
        for name, indexes in offered.items():
            found[name], *others = self._preferred(indexes, wanted[name])
            for index in others:
                message = f"columns {found[name] + 1} and {index + 1} are both {name}"
                faults.add("column", message, sheet.place, hint="Remove or rename one.")
        absent = {name for name in (*needed, *likely) if name not in found}
        for heading in unknown:
            if near := closest(heading.strip(), absent, 0.66 if len(heading) < 5 else 0.8):
                if self.placed:
                    self.log.warnings.append(
                        notices.HEADING_NOT_MAPPED(
                            file=sheet.file, heading=heading.strip(), column=near
                        )
                    )
                    continue
                absent.remove(near)
                hint = f"Did you mean {near}? If it is something else, give it a less similar name."
                faults.add(
                    "column",
                    f"unknown column {heading.strip()}",
                    sheet.place,
                    hint=hint,
                    unknown=heading,
                )
        for name in needed:
            if name in absent:
                hint = f"The header has: {listed(filter(None, sheet.header), 12) or 'nothing'}."
                faults.add(
                    "column", f"the column {name} is missing", sheet.place, hint=hint, unknown=name
                )
        faults.raise_any()
        return found

    def _preferred(self, indexes: list[int], column: Column | None) -> list[int]:
        """Among repeats of a column, prefer those that are in its own unit or zone."""
        log = {i: self.headings.split(self.sheet.header[i]).suffix for i in indexes}
        if not column or len(indexes) == 1:
            return indexes
        return [index for index in indexes if agrees(log[index], column)] or indexes

    def _feed(self, column: Column, index: int) -> Feed:
        sheet, label = self.sheet, self.sheet.header[index].strip()
        here = {name: at for name, at in self.placed.items() if index in at.positions}
        mapped = column.ref.name if column.ref.name in here else next(iter(here), "")  # or a field
        placed = here.get(mapped)
        _, suffix, bracketed = placed.heading if placed else self.headings.split(label)
        fix = "mend the heading"
        if placed:
            fix = f"if the heading is wrong, write {mapped} ({column.unit}) in the map"
        if column.grid and is_end(suffix):
            message = f"the column {label} gives a period's end, but {column.ref} is its start"
            fail("column", message, sheet.place, hint="Give the start of each period.")
        if suffix and column.type.kind == "number":
            # A unit that names no currency may be in whichever one its row names.
            open_currency = is_currency(suffix) and not (bracketed or currencies_in(column.unit))
            if agrees(suffix, column):
                origin = "the map" if placed and placed.from_map else f"the heading {label}"
                self.log.guesses.append(Guess(UNIT, column.unit, sheet.file, f"{origin} says so"))
            elif column.unit and not open_currency:
                message = f"the column {label} is in {suffix}, but {column.ref} is in {column.unit}"
                fail("unit", message, sheet.place, hint=f"Convert the values, or {fix}.")
            elif is_currency(suffix) or unit_spelling(suffix) == "percent":
                self.log.warnings.append(
                    notices.UNIT_NOT_CONVERTED(
                        file=sheet.file,
                        heading=label,
                        stated=suffix,
                        unit=column.unit,
                        by_format=False,
                    )
                )
        return Feed(column, (index,), label, suffix)


def _missing_fields(report: Report, found: Collection[str]) -> Iterator[str]:
    for source in report.sources:
        if (name := source.fields[0]) not in found:
            then = "has its default" if source.column.cases else "is not supplied"
            plain = source.column.role == "input"
            yield f"no {name}" + (f", so {source.column.ref.name} {then}" if plain else "")
