"""A run's summary, in words."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from semrules.book.model import UNVERIFIED_BASES
from semrules.messages import layout
from semrules.messages.diagnostics import counted, listed
from semrules.runs.days import days_text
from semrules.runs.summary import Summary

_COLUMN = re.compile(r"\w+\.\w+")
NOT_SEMO = "This is not SEMO's settlement system."
PROBLEMS_SHOWN, NOTES_SHOWN = 6, 20


def rules_text(rules: str, modifications: Sequence[str]) -> str:
    used = f" Modifications used: {listed(modifications, 20)}." if modifications else ""
    return f"Rules: {rules}.{used}"


def data_text(files: Sequence[str]) -> str:
    names = (PurePath(name.replace("\\", "/")).name for name in files)
    return f"Data: {counted(len(files), 'file')}: {listed(names, 6)}."


def summary_lines(summary: Summary) -> list[list[str]]:
    rows = [
        (table, f"{about['rows']:,}", listed(about["results"], 10))
        for table, about in summary["tables"].items()
    ]
    return [
        [
            *layout.wrapped(rules_text(summary["rules"], summary["modifications"])),
            *layout.wrapped(days_text(summary["days"])),
            *layout.table(["table", "rows", "results"], rows),
        ],
        layout.labelled("CAUTION", summary["cautions"]),
        [line for text in asides(summary) for line in layout.wrapped(text)],
        _problems(summary),
        _findings(summary),
        grounds_lines(summary["rests_on"]),
        remarks(summary),
    ]


def asides(summary: Summary) -> list[str]:
    """What was taken from the data, what differs from it, and what it does not cover."""
    given = [
        f"{t}.{n} ({count:,})"
        for t, about in summary["tables"].items()
        for n, count in about["given"].items()
    ]
    taken = f"Taken from the data, not computed: {listed(given)}." if given else ""
    return list(filter(None, [taken, differing_text(summary), _left_out(summary["left_out"])]))


def differing_text(summary: Summary) -> str:
    """Empty where the supplied results agree with the computed ones."""
    counts = summary["differ_from_supplied"]
    if not counts:
        return ""
    columns = listed(f"{name} ({count:,})" for name, count in counts.items())
    return (
        f"The data supplies another value for {counted(sum(counts.values()), 'computed cell')}: "
        f"{columns}. The computed values are used; `semrules reconcile` lists the differences."
    )


def remarks(summary: Mapping[str, Any]) -> list[str]:
    notes, more = list(summary["notes"][:NOTES_SHOWN]), len(summary["notes"]) - NOTES_SHOWN
    notes += [f"{more:,} more notes are in --json."] if more > 0 else []
    return layout.labelled("warning", summary["warnings"]) + layout.labelled("note", notes)


def _left_out(left_out: Mapping[str, str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for column, reason in left_out.items():
        by_reason.setdefault(reason, []).append(column.partition(".")[2])
    lines = (f"{listed(dict.fromkeys(names))} ({reason})" for reason, names in by_reason.items())
    return f"Left out: {'; '.join(lines)}." if by_reason else ""


def _problems(summary: Summary) -> list[str]:
    by_reason: dict[str, dict[str, int]] = {}
    for problem in summary["problems"]:
        by_reason.setdefault(problem["reason"], {})[problem["column"]] = problem["cells"]
    lines = [f"Missing: {counted(summary['missing_cells'], 'cell')}, listed in problems.csv"]
    for reason, cells in sorted(by_reason.items(), key=lambda item: -sum(item[1].values()))[
        :PROBLEMS_SHOWN
    ]:
        lines += layout.wrapped(f"{sum(cells.values()):,} in {listed(cells, 4)}: {reason}", "  ")
    return lines if by_reason else []


def _findings(summary: Summary) -> list[str]:
    lines = [f"Findings: {summary['finding_count']:,}, listed in findings.csv"]
    for one in summary["findings"]:
        lines += layout.wrapped(f"{one['message']} [{one['clause']}]", "  ")
    return lines if summary["finding_count"] else []


def grounds_lines(rests_on: Sequence[Mapping[str, Any]]) -> list[str]:
    lines = [line for text in grounds_text(rests_on) for line in layout.wrapped(text, "  ")]
    return ["What is not checked against a source:", *lines] if rests_on else []


def grounds_text(rests_on: Sequence[Mapping[str, Any]]) -> list[str]:
    texts = []
    for basis in UNVERIFIED_BASES:
        entries = [entry for entry in rests_on if entry["basis"] == basis]
        results = dict.fromkeys(
            name.partition(".")[2] for entry in entries for name in entry["results"]
        )
        what = f" ({listed((entry['what'] for entry in entries), 6)})" if basis == "assumed" else ""
        if entries:
            texts.append(f"{basis}{what}: {listed(results, 12)}")
    # A rule's assumed case is taken because of a gap in this very data, so it is spelt out.
    for entry in rests_on:
        if entry["basis"] == "assumed" and _COLUMN.fullmatch(entry["what"]):
            texts.append(f"  {entry['what']}: {entry['note']}")
    return texts
