"""This module words a trace: the phrases that the terminal and pages share, and the terminal's
tree.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from attrs import evolve

from semrules.data.formats.sheet import UNNAMED
from semrules.messages.diagnostics import counted, printable
from semrules.messages.layout import format_instants, format_row, shell_command
from semrules.tracing.trace import StepId, Trace

MAX_LINES = 55  # of a trace that is printed with no --details, --depth or --rows
CLOSED = "[+]"
REASONED_KINDS = ("computed", "default", "definition", "filter")  # shown with their formulas
_OBVIOUS = re.compile(r"(not )?(true|false|missing)")
_DENIAL = re.compile(r"not ([\w.]+|\w+\([^()]*\))")
_COMPOUND = re.compile(r"^not | (and|or|if) ")
_BY_ROW = re.compile(r"\.(parquet|json)$|^<|\]$")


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
    """Return the official wording and links that the rulebook gives beside a citation."""
    parts = [f"official wording: {' '.join(wording.split())}"] if wording else []
    return parts + [f"{name}: {url}" for name, url in urls.items()]


def remarks(trace: Trace, explained: str = "above") -> str:
    """Return what follows a step's value on its line."""
    parts = []
    if trace.kind == "given":
        parts.append(f"given, not computed ({trace.reason})")
    elif trace.reason:
        parts.append(trace.reason)
    if trace.kind == "carried":
        parts.append(trace.note)
    if trace.kind == "default":
        parts.append("by default")
    if trace.source:
        parts.append(place(trace.source))
    if trace.kind == "set":
        parts.append("set with --set")
    if trace.replaced:
        earlier = ", and of ".join(f"{old['value']} ({place(old)})" for old in trace.replaced)
        parts.append(f"{'' if trace.kind == 'set' else 'revised, '}in place of {earlier}")
    if trace.kind == "limit":
        window = format_instants(trace.window)
        parts.append(f"{trace.worked}, in the window {window}".removeprefix(", "))
    if trace.kind == "subtotal":
        parts.append("--rows lists more")
    if trace.kind == "aggregate" and (trace.note or trace.worked):
        parts.append(": ".join(filter(None, [trace.note, trace.worked])))
    elif trace.kind == "aggregate":
        parts.append(f"over {counted(trace.rows_used, 'row')}")
        parts += (
            [f"{trace.rows_passed_over:,} left out by the filter"] if trace.rows_passed_over else []
        )
    if trace.kind in ("parameter", "lookup"):
        parts.append(authority(trace) or "no such row")
    if trace.decided:
        parts.append("decides it")
    if trace.repeated and has_details(trace):
        parts.append(f"explained {explained}")
    return "; ".join(parts)


class Reason(NamedTuple):
    """A condition or a formula, the words before and after it, and its values put in."""

    lead: str
    text: str
    tail: str
    worked: str

    def __str__(self) -> str:
        return " ".join(filter(None, [self.lead, self.text, self.tail])) + _aside(self.worked)


def reasoning(trace: Trace) -> Iterator[Reason]:
    """Yield the conditions that were tried, and then the formula that was used."""
    for name, value in trace.arguments.items():
        yield Reason("with", f"{name} = {value}", "", "")
    for case in trace.cases:
        when, worked = case["when"], "" if _OBVIOUS.fullmatch(case["worked"]) else case["worked"]
        if case["holds"] != "false":
            lead = "since" if case["holds"] == "true" else "cannot tell whether"
            yield Reason(lead, when, "", worked)
        elif denied := _DENIAL.fullmatch(when):
            yield Reason("since", denied[1], "", worked)
        else:
            yield Reason("", f"({when})" if _COMPOUND.search(when) else when, "is false", worked)
    if trace.formula and (
        trace.cases or trace.formula.strip('"') not in (trace.value, trace.absent)
    ):
        worked = "" if trace.worked == f'"{trace.value}"' else trace.worked
        yield Reason("=", trace.formula, "", worked)


def has_details(trace: Trace) -> bool:
    """Return whether opening a step would show more than its own line."""
    if trace.kind == "aggregate" and trace.name.startswith("count("):
        return any(child.children or child.kind == "filter" for child in trace.children)
    return bool(trace.children or any(reasoning(trace)) or (trace.formula and trace.cite))


def is_closed(trace: Trace) -> bool:
    """Return whether a step is cut, unless it is a constant default, which hides nothing."""
    return trace.cut and (trace.kind != "default" or has_details(trace))


def origin_words(trace: Trace) -> str:
    """Return the line of a filter, of a join, or of one of the two rows that it joined."""
    if trace.kind == "filter":
        return f"the filter uses {trace.name} ({trace.title})"
    if trace.kind == "source":
        return f"{trace.name}: the row of {trace.table} for {format_row(trace.keys)}"
    where = f", where {trace.formula}" if trace.formula else ""
    return f"this row of {trace.table} joins two{where}"


def tree_lines(root: Trace) -> list[str]:
    """Draw a trace for the terminal. A symbol has its title where it first appears."""
    corner, fork, stem = _strokes(getattr(sys.stdout, "encoding", None) or "utf-8")
    titled: set[tuple[str, str]] = set()
    explained: set[StepId] = set()

    def draw(step: Trace, name: str, known: Mapping[str, str], reason_above: str) -> Iterator[str]:
        where = format_row(step.keys, known)
        if step.kind in ("join", "source", "filter"):
            parts = [origin_words(step)]
        elif step.kind == "row":
            parts = [f"{where or 'this row'}: {step.shown}{_aside(step.worked)}"]
        else:
            is_new = (step.table, name) not in titled
            titled.add((step.table, name))
            has_title = is_new and step.title.lower() not in ("", name.replace("_", " ").lower())
            parts = [f"{name} = {step.shown}" + (f" ({step.title})" if has_title else ""), where]
        if is_closed(step) and step is not root:
            parts[0] = f"{CLOSED} {parts[0]}"
        passes_it_on = step.reason == reason_above and step.children and step.kind != "given"
        line_step = evolve(step, reason="") if passes_it_on else step
        parts.append(remarks(line_step, "above" if step.id in explained else "below"))
        yield "    ".join(filter(None, parts))
        is_open = step is root or not (step.cut or step.repeated)
        if is_open and step.kind in REASONED_KINDS:
            explained.add(step.id)
            yield from (f"  {reason}" for reason in reasoning(step))
            if step.cite:
                yield f"  {authority(step)}"
                yield from (f"  {line}" for line in official_lines(step.wording, step.urls))
        if step.kind == "aggregate" and not has_details(step):
            return
        implied = {**known, **step.keys}
        if step.kind == "aggregate":  # A key that tells its rows apart is given for each of them.
            implied = {
                key: value
                for key, value in implied.items()
                if all(child.keys.get(key, value) == value for child in step.children)
            }
        branches = [
            list(draw(child, _short_name(child, step), implied, step.reason))
            for child in step.children
        ]
        if step.rows_not_listed and step.children:
            branches.append(
                [f"and {counted(step.rows_not_listed, 'more row')} (--rows shows more)"]
            )
        for branch in branches:
            last = branch is branches[-1]
            yield f"  {corner if last else fork} {branch[0]}"
            yield from (f"  {' ' if last else stem}{line}" for line in branch[1:])

    return list(map(printable, draw(root, root.name, {}, "")))


def _short_name(step: Trace, parent: Trace) -> str:
    """Write an aggregate as `sum(...)`, if the formula above it has just one such call."""
    call = step.name.partition("(")[0] + "("
    formulas = " ".join(reason.text for reason in reasoning(parent))
    is_clear = step.kind == "aggregate" and step.name in formulas and formulas.count(call) == 1
    return f"{call}...)" if is_clear else step.name


def how_to_open(closed: Sequence[Trace], run: str | None, details: bool) -> list[str]:
    """Say how to see the `closed` steps, with a command for the nearest that decided the figure.

    `run` is the run's folder. A run that has none can be explained only from Python.
    """
    if not closed:
        return []
    lines = [f"{CLOSED} marks a step that is not opened."]
    if cells := [step for step in closed if step.kind in ("computed", "default")]:
        step = min(cells, key=lambda cell: (cell.incidental, cell.is_aggregated))
        name = f"{step.table}.{step.name}"
        row = {key: value for key, value in step.keys.items() if value != UNNAMED}
        command = f"semrules.explain(run, {name!r}, row={row})"
        if run is not None:
            keys = [f"{key}={value}" for key, value in row.items()]
            command = shell_command("explain", run, name, *(["--row", *keys] if keys else []))
        lines = [f"{lines[0]} To open one, explain it by name:", printable(f"  {command}")]
    whole = "" if details else "--details prints the whole trace. "
    return [
        *lines,
        f"{whole}--depth N follows N levels, and --rows N follows N rows of an aggregate.",
    ]


@cache
def _strokes(encoding: str) -> tuple[str, str, str]:
    """Return the tree's lines, in ASCII if need be, as when Windows sends output to a file."""
    try:
        "└├─│".encode(encoding)
    except (UnicodeError, LookupError):
        return "`-", "|-", "|"
    return "└─", "├─", "│"


def anchor(trace: Trace) -> str:
    return re.sub(r"[^\w.-]+", "-", "-".join([trace.table, trace.name, *trace.keys.values()]))


def _aside(text: str) -> str:
    return f"    ({text})" if text else ""
