"""Which cases and lookup rows the expected figures of the examples rest on."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from semrules.book.amend import row_name
from semrules.book.build import timeline
from semrules.book.derived import join_ref
from semrules.book.selection import Addition, Selection
from semrules.book.timeline import Timeline
from semrules.engine.plan import Cell
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.language.tree import Lookup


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
                if isinstance(step.node, Lookup) and step.lookup and (found := step.lookup[1]):
                    self._reached.add(
                        (row_name(step.node.name, step.lookup[0]), found.modification, None)
                    )

    def gaps(self, asked: Timeline) -> Iterator[dict[str, str]]:
        """Over every version of every rule: past, present and proposed."""
        book = asked.book
        proposals = [
            one for one in book.modifications.values() if one.status in ("draft", "proposed")
        ]
        timelines = [asked, *(timeline(book, Selection((Addition(one.id),))) for one in proposals)]
        told = set(self._reached)
        for rules in (rules for one in timelines for rules in one.rulesets):
            for ref, column in rules.columns.items():
                for index, case in enumerate(
                    column.cases if column.role in ("rule", "check") else ()
                ):
                    if (item := (str(ref), column.modification, index)) not in told:
                        told.add(item)
                        which = (
                            f" when {' '.join(case.when.split())}"
                            if case.when
                            else (" otherwise" if index else "")
                        )
                        yield {
                            "what": f"{ref}{which}",
                            "where": str((case.when or case.then).place),
                        }
            for name, lookup in rules.lookups.items():
                for key, row in lookup.rows.items():
                    if (entry := (row_name(name, key), row.modification, None)) not in told:
                        told.add(entry)
                        yield {
                            "what": entry[0],
                            "where": row.modification or lookup.label.place.file,
                        }
