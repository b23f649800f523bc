"""`semrules tables` lists the inputs to supply, and the results that come back."""

from __future__ import annotations

from typing import Any, Unpack

from attrs import frozen

from semrules.book.build import select_rules
from semrules.book.model import Column
from semrules.book.reports import reports_of
from semrules.book.selection import RuleOptions, suggested_command
from semrules.book.timeline import Timeline
from semrules.messages import layout
from semrules.messages.diagnostics import listed
from semrules.pages.changes import join_words


@frozen
class TableGuide:
    tables: dict[str, dict[str, Any]]
    detailed: bool
    _next_command: str

    def to_json(self) -> dict[str, Any]:
        return {"tables": self.tables}

    def __str__(self) -> str:
        parts = [(_detail if self.detailed else _outline)(*table) for table in self.tables.items()]
        return layout.sections(
            *parts, ([f"For one table in full: {self._next_command}"] if not self.detailed else [])
        )


def tables(table: str | None = None, **rules: Unpack[RuleOptions]) -> TableGuide:
    """Describe the keys, inputs and results of one table, or of all."""
    timeline = select_rules(rules)
    names = list(timeline.book.tables) if table is None else [timeline.book.table(table).name]
    return TableGuide(
        {name: describe_table(timeline, name) for name in names},
        bool(table),
        suggested_command(timeline.book, "tables", "TABLE"),
    )


def describe_table(timeline: Timeline, name: str) -> dict[str, Any]:
    table, columns = timeline.book.tables[name], timeline.columns_of(name)
    return {
        "title": table.title,
        "note": table.note,
        "key": table.required_key,
        "derived": join_words(table) if table.join else None,
        "inputs": [
            _column(column) for column in columns if column.role == "input" and not column.working
        ],
        "results": [_column(column) for column in columns if column.is_result],
        "checks": [_column(column) for column in columns if column.role == "check"],
        "reports": [
            r.name
            for r in reports_of(timeline)
            if any(s.column.ref.table == name for s in (*r.sources, *r.mentions))
        ],
    }


def _column(column: Column) -> dict[str, Any]:
    default = column.cases[0].then if column.has_default else None
    return {
        "name": column.ref.name,
        "title": column.title,
        "type": column.type_name,
        "unit": column.unit,
        "choices": sorted(column.type.choices or ()),
        "default": default and " ".join(default.split()),
        "note": column.note,
    }


def _outline(name: str, table: dict[str, Any]) -> list[str]:
    def names(columns: list[dict[str, Any]]) -> str:
        others = (c for c in columns if c["name"] not in table["key"])
        return listed((c["name"] + (f" ({c['unit']})" if c["unit"] else "") for c in others), 99)

    facts = {
        "key": listed(table["key"]),
        "rows": table["derived"],
        "inputs": names(table["inputs"]),
        "results": names(table["results"]),
        "reports": listed(table["reports"]),
    }
    lines = (
        layout.wrapped(f"{label + ':':9}{text}", "  ", " " * 9)
        for label, text in facts.items()
        if text
    )
    return [
        f"{name}: {table['title']}",
        *(line for lines_of_fact in lines for line in lines_of_fact),
    ]


def _detail(name: str, table: dict[str, Any]) -> list[str]:
    lines = [f"{name}: {table['title']}", *layout.wrapped(table["note"], "  ", "")]
    if table["derived"]:
        lines += layout.wrapped(
            f"Give no file for it. Its rows are derived: {table['derived']}.", "  ", ""
        )
    for section in ("inputs", "results", "checks"):
        rows = [
            (
                column["name"] + (" (key)" if column["name"] in table["key"] else ""),
                column["unit"] or " | ".join(column["choices"]) or column["type"],
                column["title"] + (f"; default {column['default']}" if column["default"] else ""),
            )
            for column in table[section]
        ]
        lines += ["", f"{section}:", *layout.table(["", "", ""], rows)] if rows else []
        for column in table[section]:
            if column["note"]:
                lines += layout.wrapped(f"{column['name']}: {column['note']}", "  ")
    if table["reports"]:
        lines += ["", f"Read from the reports {listed(table['reports'])}."]
    return lines
