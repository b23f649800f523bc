"""This module finds which cases, definitions and lookup rows the examples' figures depend on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from semrules.book.amend import row_name
from semrules.book.build import timeline
from semrules.book.derived import join_ref
from semrules.book.model import Definition
from semrules.book.selection import Addition, Selection
from semrules.book.timeline import Timeline
from semrules.engine.plan import Cell
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.language.tree import Lookup
from semrules.language.written import filter_uses, uses_of


class Coverage:
    def __init__(self) -> None:
        self._reached: set[tuple[str, str | None, int | None]] = set()

    def add(self, reference: ReferenceEvaluator, cells: Iterable[Cell]) -> None:
        queue, seen = list(cells), set()
        for cell in queue:
            if cell in seen:
                continue
            seen.add(cell)
            derived = reference.derive(cell)
            if not derived.steps:
                continue
            column = reference.plan.timeline.rulesets[derived.epoch].columns[cell.column]
            self._reached.add((str(cell.column), column.modification, derived.case))
            table = reference.plan.book.tables[cell.column.table]
            if table.join:  # the row itself rests on what its join reads
                version = reference.plan.versions(join_ref(table))[-1]
                row = reference.parent(table.name, cell.row, table.join.first.name, version)
                queue += [Cell(join_ref(table), row)] if isinstance(row, int) else []
            for step in (part for whole in derived.steps for part in whole.walk(rows=True)):
                queue += [step.cell] if step.cell else []
                for use in (*uses_of(step.node), *filter_uses(step.node)):
                    self._reached.add((use.name, Definition.of(use).modification, None))
                if isinstance(step.node, Lookup) and step.lookup and (found := step.lookup[1]):
                    name = row_name(step.node.name, step.lookup[0])
                    self._reached.add((name, found.modification, None))

    def gaps(self, selected: Timeline) -> Iterator[dict[str, str]]:
        """Yield what no example reaches, in every version: past, present and proposed."""
        book = selected.book
        proposals = [mod for mod in book.modifications.values() if mod.is_pending]
        timelines = [
            selected,
            *(timeline(book, Selection((Addition(mod.id),))) for mod in proposals),
        ]
        seen = set(self._reached)
        for rules in (rules for each in timelines for rules in each.rulesets):
            for ref, column in rules.columns.items():
                cases = column.cases if column.role in ("rule", "check") else ()
                for index, case in enumerate(cases):
                    if (item := (str(ref), column.modification, index)) not in seen:
                        seen.add(item)
                        otherwise = " otherwise" if index else ""
                        which = f" when {' '.join(case.when.split())}" if case.when else otherwise
                        place = (case.when or case.then).place
                        yield {"what": f"{ref}{which}", "where": str(place)}
            for name, definition in rules.definitions.items():
                if (entry := (name, definition.modification, None)) not in seen:
                    seen.add(entry)
                    yield {"what": definition.usage, "where": str(definition.label.place)}
            for name, lookup in rules.lookups.items():
                for key, row in lookup.rows.items():
                    if (entry := (row_name(name, key), row.modification, None)) not in seen:
                        seen.add(entry)
                        where = row.modification or lookup.label.place.file
                        yield {"what": entry[0], "where": where}
