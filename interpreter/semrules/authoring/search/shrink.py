"""This module cuts a case down to a few rows of round numbers that still show the difference."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from semrules.authoring.search.cases import without_orphans
from semrules.authoring.search.required_inputs import RequiredInputs
from semrules.authoring.search.times import Case
from semrules.book.model import Rulebook
from semrules.language.tree import Ref

MAX_TRIES = 400
MANY_ROWS = 40  # more are a whole window, of which only the ends could go


def shrink(
    book: Rulebook, required: RequiredInputs, case: Case, shows: Callable[[Case], bool]
) -> Case:
    tried: set[str] = set()
    while len(tried) < MAX_TRIES:
        for change, smaller in _simpler_cases(book, required, case):
            if change not in tried:
                tried.add(change)
                if shows(smaller):
                    case = smaller
                    tried = {label for label in tried if not label.startswith("drop")} | {
                        f"step {len(tried)}"
                    }
                    break
        else:
            break
    return case


def _simpler_cases(
    book: Rulebook, required: RequiredInputs, case: Case
) -> Iterator[tuple[str, Case]]:
    for table, rows in case.items():
        halves = [rows[: len(rows) // 2], rows[len(rows) // 2 :]] if len(rows) > 3 else []
        singles = rows if len(rows) <= MANY_ROWS else [*rows[:2], *rows[-2:]]
        for index, kept in enumerate(
            [*halves, *([r for r in rows if r is not row] for row in singles)]
        ):
            if (
                kept
                or book.tables[table].may_be_absent
                or table not in required.repeated
                or _is_parent(book, case, table)
            ):
                yield f"drop {table} {index}", without_orphans(book, case | {table: kept})
    cells = [
        (Ref(table, name), row) for table, rows in case.items() for row in rows for name in row
    ]
    numbers = [(ref, row) for ref, row in cells if isinstance(row[ref.name], Decimal)]
    for ref, row in cells:
        if row[ref.name] is not None and ref not in required.watched and required.has_default(ref):
            yield f"blank {ref} {row}", _with_cells_changed(case, [(ref, row)], lambda _: None)
    for size in sorted({abs(row[ref.name]) for ref, row in numbers}, reverse=True):
        # Equal numbers move together, so that a tie survives.
        alike = [
            (ref, row)
            for ref, row in numbers
            if abs(row[ref.name]) == size and not required.supplied[ref].type.whole
        ]
        for rounder in _rounder_numbers(size) if alike else ():
            for group in [alike, *([cell] for cell in alike if len(alike) > 1)]:
                if all(
                    required.supplied[ref].allows(rounder.copy_sign(row[ref.name]))
                    for ref, row in group
                ):
                    changed = _with_cells_changed(case, group, rounder.copy_sign)
                    if _keys_differ(book, changed):
                        yield f"round {size} {rounder} {[str(ref) for ref, _ in group]}", changed


def _is_parent(book: Rulebook, case: Case, table: str) -> bool:
    """Return whether the table can get its rows from its children."""
    links = (link for child in case for link in book.tables[child].links.values())
    return any(link.table == table and link.orphans == "add_parent" for link in links)


def _rounder_numbers(size: Decimal) -> list[Decimal]:
    """Return numbers near `size` with fewer significant digits, the roundest first."""
    digits = len(size.normalize().as_tuple().digits)
    found = [Decimal(n) for n in (10, 100, 1)] if size and (digits > 1 or size < 1) else []
    for kept in range(1, min(digits, 4)):
        step = Decimal(1).scaleb(size.adjusted() - kept + 1)
        found += [size // step * step, (size // step + 1) * step]
    return sorted(
        dict.fromkeys(found),
        key=lambda n: (len(n.normalize().as_tuple().digits), n < 1, abs(n - size)),
    )


def _with_cells_changed(
    case: Case, cells: list[tuple[Ref, dict[str, Any]]], change: Callable[[Any], Any]
) -> Case:
    return {
        table: [
            row | {ref.name: change(row[ref.name]) for ref, target in cells if target is row}
            for row in rows
        ]
        for table, rows in case.items()
    }


def _keys_differ(book: Rulebook, case: Case) -> bool:
    keys = {
        table: {tuple(row[name] for name in book.tables[table].key) for row in rows}
        for table, rows in case.items()
    }
    return all(len(keys[table]) == len(rows) for table, rows in case.items())
