"""Decides which tables a sheet feeds, and which of its columns is which."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from attrs import frozen

from semrules.book.model import Column
from semrules.book.reports import Report, reports_of
from semrules.book.timeline import Timeline
from semrules.data.sheet import MOST_COLUMNS, Sheet
from semrules.language.diagnostics import Faults, closest, fail, listed

CURRENCIES = {"\N{EURO SIGN}": "EUR", "\N{POUND SIGN}": "GBP", "$": "USD"}
_REMARK = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]\s*")


@frozen(eq=False)
class Feed:
    """How one column of a table is filled from a sheet. `remark` is what its header adds."""

    column: Column
    fields: tuple[int, ...]
    label: str
    remark: str = ""
    start_of: str | None = None
    joined: bool = False


@frozen(eq=False)
class Match:
    tables: dict[str, list[Feed]]
    report: Report | None = None
    edition: tuple[int, ...] = ()
    published: int | None = None
    unused: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", name).lower()


def _unit_spelling(unit: str) -> str:
    for sign, code in CURRENCIES.items():
        unit = unit.replace(sign, code)
    return folded(re.sub(r"(?i)^\s*in\b|\bper\b|(?<=eur)os?", "", unit))


def matcher_for(timeline: Timeline) -> Matcher:
    if Matcher not in timeline.memo:
        timeline.memo[Matcher] = Matcher(timeline)
    matcher: Matcher = timeline.memo[Matcher]
    return matcher


class Matcher:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline, self.reports = timeline, reports_of(timeline)
        self.columns = {
            table: [c for c in timeline.columns_of(table) if c.role != "check"]
            for table in timeline.book.tables
        }
        names = [column.ref.name for columns in self.columns.values() for column in columns]
        self._known = {
            folded(name) for name in (*names, *(f for r in self.reports for f in r.fields))
        }
        units = {_unit_spelling(column.unit) for column in timeline.columns.values() if column.unit}
        self._units = sorted({*units, "utc"}, key=len, reverse=True)

    def _split(self, heading: str) -> tuple[str, str]:
        """A heading's name, and the unit or remark after it."""
        heading = heading[:200]
        if remark := _REMARK.fullmatch(heading):
            return folded(remark[1]), remark[2].strip()
        if folded(heading) not in self._known:
            for gap in re.finditer(r"[\s_,]+", heading):
                name, rest = folded(heading[: gap.start()]), heading[gap.end() :]
                if name in self._known and _unit_spelling(rest) in self._units:
                    return name, rest
        return folded(heading), ""

    def score(self, row: Sequence[str]) -> int:
        return len({self._split(cell)[0] for cell in row[:MOST_COLUMNS]} & self._known)

    def match(self, sheet: Sheet) -> Match | str:
        """The match, or why there is none."""
        if len(sheet.header) > MOST_COLUMNS:
            fail("limit", f"a table may have at most {MOST_COLUMNS:,} columns", sheet.place)
        names = [self._split(heading)[0] for heading in sheet.header]
        if not any(names):
            return "it holds no table"
        tables = self.timeline.book.tables
        keyed = [t for t in tables if {folded(key) for key in tables[t].required_key} <= set(names)]
        titles = [folded(title) for title in sheet.name.split("/")]
        called = [t for t in tables if folded(t) in titles]
        if called and called[0] in keyed:
            return self._as_table(sheet, called[0])
        for report in self.reports:
            by_name = report.dataset and report.dataset == sheet.dataset
            if by_name or {folded(field) for field in report.recognised_by} <= set(names):
                return self._as_report(sheet, report)
        if called:
            return self._as_table(sheet, called[0])
        fits = {t: len({folded(c.ref.name) for c in self.columns[t]} & set(names)) for t in tables}
        ranks = {
            t: (fits[t], any(folded(t) in title for title in titles))
            for t in keyed
            if fits[t] > len(tables[t].required_key)
        }
        best = [table for table, rank in ranks.items() if rank == max(ranks.values())]
        if len(best) > 1:
            message = f"these columns fit several tables: {listed(best)}"
            fail("table", message, sheet.place, hint="Name the file or sheet after its table.")
        nearest = max(fits, key=lambda table: fits[table])
        if best and fits[best[0]] >= fits[nearest]:
            return self._as_table(sheet, best[0])
        if fits[nearest] > 2 and 2 * fits[nearest] > len(names):
            return self._as_table(sheet, nearest)  # which reports the key that it lacks
        return f"its columns ({listed(filter(None, sheet.header), 6)}) fit no table or report"

    def _positions(
        self, sheet: Sheet, wanted: Sequence[str], needed: Sequence[str], likely: Sequence[str]
    ) -> dict[str, int]:
        """Where each wanted name is. A heading that is near a `likely` one is taken for a slip."""
        faults, spelt = Faults(), {folded(name): name for name in wanted}
        found: dict[str, int] = {}
        strangers = []
        for index, heading in enumerate(sheet.header):
            name = heading if heading in wanted else spelt.get(self._split(heading)[0])
            if name in found:
                message = f"columns {found[name] + 1} and {index + 1} are both {name}"
                faults.add("column", message, sheet.place, hint="Remove or rename one.")
            elif name:
                found[name] = index
            elif self._split(heading)[0] not in self._known:
                strangers.append(heading)
        absent = {name for name in (*needed, *likely) if name not in found}
        for heading in strangers:
            if near := closest(heading.strip(), absent, 0.66 if len(heading) < 5 else 0.8):
                absent.remove(near)
                hint = f"Did you mean {near}? If it is something else, give it a less similar name."
                faults.add("column", f"unknown column {heading.strip()}", sheet.place, hint=hint)
        for name in needed:
            if name in absent:
                hint = f"The header has: {listed(filter(None, sheet.header), 12) or 'nothing'}."
                faults.add("column", f"the column {name} is missing", sheet.place, hint=hint)
        faults.raise_any()
        return found

    def _feed(self, sheet: Sheet, column: Column, index: int, start_of: str | None = None) -> Feed:
        heading = sheet.header[index].strip()
        remark = self._split(heading)[1]
        if remark and column.unit and _unit_spelling(remark) != _unit_spelling(column.unit):
            message = f"the column {heading} is in {remark}, but {column.ref} is in {column.unit}"
            fail("unit", message, sheet.place, hint="Convert the values, or mend the heading.")
        return Feed(column, (index,), heading, remark, start_of)

    def _as_table(self, sheet: Sheet, table: str) -> Match:
        columns = {column.ref.name: column for column in self.columns[table]}
        likely = [name for name, column in columns.items() if not column.working]
        found = self._positions(
            sheet, list(columns), self.timeline.book.tables[table].required_key, likely
        )
        feeds = [self._feed(sheet, columns[name], index) for name, index in found.items()]
        unused = (
            h.strip() for i, h in enumerate(sheet.header) if i not in found.values() and h.strip()
        )
        return Match({table: feeds}, unused=tuple(unused))

    def _as_report(self, sheet: Sheet, report: Report) -> Match:
        found = self._positions(
            sheet, [*report.fields, "PublishTime"], report.key_fields, report.fields
        )
        tables: dict[str, list[Feed]] = {}
        for source in report.sources:
            if all(field in found for field in source.fields):
                at = tuple(found[field] for field in source.fields)
                feed = Feed(source.column, at, source.column.ref.name, joined=True)
                if not source.joined:
                    feed = self._feed(sheet, source.column, at[0], source.start_of)
                tables.setdefault(source.column.ref.table, []).append(feed)
        edition = tuple(found[field] for field in report.republished_by if field in found)
        return Match(tables, report, edition, found.get("PublishTime"))
