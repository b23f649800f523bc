"""A trace in words: the phrases that the terminal and the pages share, and the terminal's tree."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from semrules.messages.diagnostics import counted, printable
from semrules.tracing.trace import Trace

_INSTANT = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00|(:[\d.]+))Z")
_OBVIOUS = re.compile(r"(not )?(true|false|missing)")
_DENIAL = re.compile(r"not ([\w.]+|\w+\([^()]*\))")
_BY_ROW = re.compile(r"\.(parquet|json)$|^<|\]$")


def format_row(keys: Mapping[str, str], known: Mapping[str, str] | None = None) -> str:
    """A row's keys, less those that are `known` from the step above."""
    fresh = {
        name: value for name, value in keys.items() if value and (known or {}).get(name) != value
    }
    return ", ".join(
        _INSTANT.sub(r"\1 \2\3 UTC", value) if _INSTANT.fullmatch(value) else f"{name} {value}"
        for name, value in fresh.items()
    )


def place(source: Mapping[str, Any]) -> str:
    word = "row" if _BY_ROW.search(source["file"]) else "line"
    return f"{source['file']} {word} {source['line']}"


def authority(trace: Trace) -> str:
    text = f"{trace.cite} ({trace.basis})" if trace.cite else ""
    if change := trace.modification:
        since = f"from {change['effective']}" if change["effective"] else "for all dates, as asked"
        text += f"{', ' if text else ''}as set by {change['id']} {since}"
        text += " (date assumed)" if change["basis"] == "assumed" else ""
    return text


def official_lines(wording: str, urls: Mapping[str, str]) -> list[str]:
    """What the rulebook's keeper has put beside a citation."""
    said = [f"official wording: {' '.join(wording.split())}"] if wording else []
    return said + [f"{name}: {url}" for name, url in urls.items()]


def remarks(trace: Trace) -> str:
    """What follows a step's value on its line."""
    said = []
    if trace.kind == "given":
        said.append(f"given, not computed ({trace.reason})")
    elif trace.reason:
        said.append(trace.reason)
    if trace.kind == "carried":
        said.append(trace.note)
    if trace.kind == "default":
        said.append("by default")
    if trace.source:
        said.append(place(trace.source))
    if trace.kind == "limit":
        window = _INSTANT.sub(r"\1 \2\3 UTC", trace.window)
        said.append(f"{trace.worked}, in the window {window}".removeprefix(", "))
    if trace.kind == "subtotal":
        said.append("--rows lists more")
    if trace.kind == "aggregate" and (trace.note or trace.worked):
        said.append(": ".join(filter(None, [trace.note, trace.worked])))
    elif trace.kind == "aggregate":
        said.append(f"over {counted(trace.rows_used, 'row')}")
        said += (
            [f"{trace.rows_passed_over:,} left out by the filter"] if trace.rows_passed_over else []
        )
    if trace.kind in ("parameter", "lookup"):
        said.append(authority(trace) or "no such row")
    said += (["decides it"] if trace.decided else []) + (
        ["explained above"] if trace.repeated and trace.formula != trace.value else []
    )
    return "; ".join(said)


def reasoning(trace: Trace) -> Iterator[tuple[str, str, str]]:
    """The conditions that were tried and the formula used: a lead word, the text, its working."""
    for case in trace.cases:
        lead = {"true": "since", "false": "not so:"}.get(case["holds"], "cannot tell whether")
        denied = _DENIAL.fullmatch(case["when"]) if case["holds"] == "false" else None
        lead, when = ("since", denied[1]) if denied else (lead, case["when"])
        yield lead, when, "" if _OBVIOUS.fullmatch(case["worked"]) else case["worked"]
    if trace.formula and (trace.cases or trace.formula not in (trace.value, trace.absent)):
        yield "=", trace.formula, trace.worked


def origin_words(trace: Trace) -> str:
    """The line of a join, or of one of the two rows that it joined."""
    if trace.kind == "source":
        return f"{trace.name}: the row of {trace.table} for {format_row(trace.keys)}"
    where = f", where {trace.formula}" if trace.formula else ""
    return f"this row of {trace.table} joins two{where}"


def tree_lines(trace: Trace, known: Mapping[str, str] | None = None) -> Iterator[str]:
    where = format_row(trace.keys, known)
    if trace.kind in ("join", "source"):
        yield printable("    ".join(filter(None, [origin_words(trace), remarks(trace)])))
    elif trace.kind == "row":
        head = f"{where or 'this row'}: {trace.shown}{_aside(trace.worked)}"
        yield printable("    ".join(filter(None, [head, remarks(trace)])))
    else:
        yield printable(
            "    ".join(filter(None, [f"{trace.name} = {trace.shown}", where, remarks(trace)]))
        )
    if (
        trace.kind in ("computed", "default")
        and not trace.repeated
        and not (trace.cut and known is not None)
    ):
        for lead, text, worked in reasoning(trace):
            yield printable(f"  {lead} {text}{_aside(worked)}")
        if trace.cite:
            yield printable(f"  {authority(trace)}")
            for text in (
                f"as drafting: {trace.drafting}",
                *official_lines(trace.wording, trace.urls),
            ):
                yield printable(f"  {text}")
    if trace.name.startswith("count(") and not any(child.children for child in trace.children):
        return
    branches = [
        list(tree_lines(child, {**(known or {}), **trace.keys})) for child in trace.children
    ]
    if trace.rows_not_listed and trace.children:
        branches.append([f"and {counted(trace.rows_not_listed, 'more row')} (--rows shows more)"])
    corner, fork, stem = _strokes(getattr(sys.stdout, "encoding", None) or "utf-8")
    for branch in branches:
        last = branch is branches[-1]
        yield f"  {corner if last else fork} {branch[0]}"
        yield from (f"  {' ' if last else stem}{line}" for line in branch[1:])


@cache
def _strokes(encoding: str) -> tuple[str, str, str]:
    """Output that Windows sends to a file is in a code page with no lines to draw with."""
    try:
        "└├─│".encode(encoding)
    except (UnicodeError, LookupError):
        return "`-", "|-", "|"
    return "└─", "├─", "│"


def anchor(trace: Trace) -> str:
    return re.sub(r"[^\w.-]+", "-", "-".join([trace.table, trace.name, *trace.keys.values()]))


def _aside(text: str) -> str:
    return f"    ({text})" if text else ""
