"""A command's result, as plain data that a page can show long after.

A report has a `headline`, a `verdict` (yes, no, or open where it is neither), `blocks` to show under
them, and all that the command `printed`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from semrules.authoring.search.shown import outcome_lines, table_rows, where_they_disagree
from semrules.messages.diagnostics import counted, listed
from semrules.tracing.trace import Trace
from semrules.web.faults import fault_json
from semrules.web.tasks.task import Task

Block = dict[str, Any]
Report = dict[str, Any]
_VERDICTS = {"proved": "yes", "refuted": "no", "unknown": "open"}


def report_of(task: Task, result: Any) -> Report:
    if task.kind == "reach":
        return dict(result.to_json())
    if task.kind == "compare":
        summary = result.summary
        return _report("", " ".join(summary["opening"]), _each("alert", summary["cautions"]))
    if task.kind == "run":
        return {}
    return _REPORTS[task.kind](result) | {"printed": str(result)}


def _report(verdict: str, headline: str, *blocks: Iterable[Block]) -> Report:
    return {
        "verdict": verdict,
        "headline": headline,
        "blocks": [b for some in blocks for b in some],
    }


def _each(kind: str, texts: Iterable[str]) -> list[Block]:
    return [{"kind": kind, "text": text.strip()} for text in texts if text.strip()]


def _table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Block]:
    return [{"kind": "table", "text": title, "header": header, "rows": rows}] if rows else []


def _yes_or_no(result: Any) -> str:
    return "yes" if result.ok else "no"


def _verification(result: Any) -> Report:
    first, *rest = str(result).splitlines()
    return _report(_yes_or_no(result), first, _each("text", rest))


def _fetch(result: Any) -> Report:
    absent = sum(map(len, result.absent.values()))
    headline = "Fetched, but not all is published." if absent else "Fetched. No period is absent."
    if not result.ok:
        headline = "Not all was fetched. What came is kept."
    verdict = "open" if result.ok and absent else _yes_or_no(result)
    return _report(verdict, headline, _each("code", [str(result)]))


def _reconciliation(result: Any) -> Report:
    first, _, rest = str(result).partition("\n")
    return _report(_yes_or_no(result), first, _each("code", [rest]))


def _statement(result: Any) -> Report:
    return _report("", "The statement is ready.", _each("alert", result.summary["cautions"]))


def _workbook(result: Any) -> Report:
    about = str(result).rpartition("\n\n")[2]
    return _report("", "The live workbook is ready.", _each("text", [about]))


def _proposal(result: Any) -> Report:
    gaps = f"Marked as gaps, for you to write under proposal: {listed(result.gaps, 9)}."
    return _report(
        "open" if result.warnings else "",
        "The proposal is ready.",
        _each("alert", result.warnings),
        _each("text", [gaps] if result.gaps else []),
    )


def _examples(result: Any) -> Report:
    own = [name for names in result.own.values() for name in names]
    headline = f"{counted(len(result.passed), 'example')} passed, {len(result.failed)} failed."
    blocks = _table(
        "Its own examples",
        ["Example", "Outcome"],
        [[name, "failed" if name in result.failed else "passed"] for name in own],
    ) or _each("text", ["The draft has no examples of its own."])
    for name, faults in result.failed.items():
        lead = "It changes an older example" if name in result.changed else "Failed"
        shown = list(map(fault_json, faults[:3]))
        more = f" (the first 3 of {len(faults)} cells)" if len(faults) > 3 else ""
        blocks.append({"kind": "faults", "text": f"{lead}: {name}{more}", "faults": shown})
    only_older = result.failed and set(result.failed) <= set(result.changed)
    warnings = _each("alert", (one.message for one in result.warnings))
    return _report("open" if only_older else _yes_or_no(result), headline, warnings, blocks)


def _case(
    tables: Mapping[str, pl.DataFrame], sides: Sequence[str], outcomes: Sequence[Trace]
) -> Iterator[Block]:
    for name, frame in tables.items():
        rows = table_rows(frame)
        title = name if len(rows) == frame.height else f"{name}: the ends of {frame.height:,} rows"
        yield from _table(title, frame.columns, rows) or _each("text", [f"{name} has no rows."])
    for side, trace in zip(sides, outcomes, strict=False):
        text, *account = outcome_lines(side, trace)
        yield {"kind": "outcome", "text": text, "lines": [line.lstrip() for line in account]}


def _disagreement(case: Any) -> tuple[str, list[Block]]:
    """Of a witness, or of the example of a proof."""
    heading, origin = where_they_disagree(case.outcomes)
    return heading, [*_case(case.tables, case.sides, case.outcomes), *_each("code", [origin])]


def _witness(result: Any) -> Report:
    if not result.found:
        return _report("open", str(result).partition("\n")[0], _each("alert", result.warnings))
    headline, blocks = _disagreement(result)
    return _report("", headline, _each("alert", result.warnings), blocks)


def _proof(result: Any) -> Report:
    warnings = _each("alert", result.warnings)
    if not result.claims:
        return _report(_VERDICTS[result.verdict], result.headline, warnings, _grounds(result))
    rows = [[one.claim.title, one.verdict_in_brief] for one in result.claims]
    blocks = _table("Claims", ["Claim", "Verdict"], rows) + _each("text", result.notes)
    for one in (one for one in result.claims if not one.ok):
        blocks += [*_each("alert", [f"{one.claim.title}. {one.headline}"]), *_grounds(one)]
    blocks += _each("text", ["What each proof covers is in the command's own words, below."])
    return _report(_VERDICTS[result.verdict], f"{result.statement}.", warnings, blocks)


def _grounds(proof: Any) -> Iterator[Block]:
    yield from _each("text", [proof.why])
    if proof.covers:
        yield {"kind": "list", "text": "It covers:", "lines": proof.covers.all_limits()}
    for case in proof.examples:
        if case.headline:
            lead = f"{case.headline}, given these rows:"
            blocks = [*_case(case.tables, case.sides, case.outcomes), *_each("text", case.working)]
        else:
            lead, blocks = _disagreement(case)
        yield from (*_each("text", [lead]), *blocks, *_each("text", case.remarks()))
    yield from _each("text", proof.notes)


_REPORTS: dict[str, Callable[[Any], Report]] = {
    "verify": _verification,
    "fetch": _fetch,
    "reconcile": _reconciliation,
    "statement": _statement,
    "workbook": _workbook,
    "propose": _proposal,
    "test": _examples,
    "witness": _witness,
    "prove": _proof,
}
