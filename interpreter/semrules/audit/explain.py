"""`semrules explain` traces a figure, or lists the results in which a clause took part."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from attrs import evolve, frozen

from semrules.audit.reach import ClauseReach, reach_of_clause
from semrules.book.selection import PathLike
from semrules.columns.series import broadcast
from semrules.data.files.manifest import read_manifest
from semrules.data.reader import Progress, no_progress
from semrules.data.writing.documents import check_document
from semrules.language.tree import Ref
from semrules.messages import layout
from semrules.messages.diagnostics import Place, SemrulesError, fail
from semrules.messages.layout import format_row
from semrules.runs.cautions.influence import Influence
from semrules.runs.cautions.undecided import Undecided
from semrules.runs.job import Job
from semrules.runs.record.handle import Record, open_records
from semrules.runs.result import Run
from semrules.tracing.divergence import Divergence, divergence
from semrules.tracing.explorer import ROWS_IN_PAGE, ROWS_IN_TEXT, Explorer, side_by_side
from semrules.tracing.outline import outline
from semrules.tracing.text import how_to_open, is_closed, tree_lines
from semrules.tracing.trace import Trace


@frozen(eq=False)
class Explanation:
    """This is a figure's trace. Its text follows a few rows; `trace` and JSON follow many more."""

    _explorer: Explorer
    _name: str
    _row: Mapping[str, Any]
    _rows: int | None
    _depth: int | None
    _text_trace: Trace
    _folder: str | None
    files_written: str = ""

    @property
    def value(self) -> str | None:
        return self._text_trace.value

    @property
    def trace(self) -> Trace:
        return self._explorer.trace(self._name, self._row, self._rows or ROWS_IN_PAGE, self._depth)

    def to_json(self) -> dict[str, Any]:
        return self.trace.to_json()

    def to_text(self, *, details: bool = False) -> str:
        """Print the steps that decided the figure, or with `details` the whole trace.

        If `explain` was given `depth` or `rows`, the text has all that they ask for.
        """
        is_whole = details or self._depth is not None or self._rows is not None
        trace = self._text_trace if is_whole else outline(self._text_trace)
        closed = [step for step in trace.by_level()[1:] if is_closed(step)]
        footer = how_to_open(closed, self._folder, is_whole)
        return layout.sections(tree_lines(trace), footer, layout.wrapped(self.files_written))

    def __str__(self) -> str:
        return self.to_text()


def explain(
    run: Run | PathLike,
    name: str | None = None,
    *,
    row: Mapping[str, Any] | None = None,
    clause: str | None = None,
    depth: int | None = None,
    rows: int | None = None,
    html: PathLike | None = None,
    xlsx: PathLike | None = None,
    progress: Progress = no_progress,
) -> Explanation | Divergence | ClauseReach:
    """Trace the figure `name` in the `row` with these keys; or list where a `clause` took part.

    Given a folder from `compare`, it sets the figure's two traces side by side. `xlsx` is a
    workbook to write, whose formulas work the figure out again, and `progress` follows the work on it.
    """
    if bool(name) == bool(clause and clause.strip()):
        fail(
            "usage",
            "name one figure, or one clause",
            hint="Give TABLE.NAME --row KEY=VALUE, or --clause CITE.",
        )
    records = [run._record] if isinstance(run, Run) else open_records(Path(run))
    jobs = [run._job] if isinstance(run, Run) else [record.job() for record in records if record]
    provenance = _provenance(records, jobs)
    folder = None if isinstance(run, Run) else str(run)
    if isinstance(run, Run) and run._record:
        folder = str(run._record.folder)
    if xlsx is not None:
        _check_workbook(Path(xlsx), name, records)
    result: Explanation | Divergence | ClauseReach
    if not name:
        result = reach_of_clause(jobs[-1], str(clause))
    elif len(jobs) == 2:
        sides, manifest = list(map(Explorer, jobs)), read_manifest(Path(str(folder)))
        are_runs = bool(manifest and manifest.is_of_two_runs)
        result = explain_change(sides, name, row or {}, rows, depth, are_two_runs=are_runs)
        result = evolve(result, folder=folder, is_whole=depth is not None or rows is not None)
    else:
        explorer = Explorer(jobs[0])
        text_trace = explorer.trace(name, row or {}, rows or ROWS_IN_TEXT, depth)
        result = Explanation(explorer, name, row or {}, rows, depth, text_trace, folder)
        if xlsx is not None:
            from semrules.audit.live.workbook import build, write_live

            model, figure = build(*explorer.tracer(name, row or {}), rows, depth, progress)
            written = write_live(Path(xlsx), model, figure, provenance, progress)
            result = evolve(result, files_written=written)
    if html is not None:
        _write_html(Path(html), result, provenance)
    return result


def explain_change(
    sides: Sequence[Explorer],
    name: str,
    row: Mapping[str, Any],
    rows: int | None = None,
    depth: int | None = None,
    *,
    are_two_runs: bool = False,
) -> Divergence:
    """Trace a figure of a comparison under its baseline and its alternative.

    Each of two runs has figures of its own, so there a change is never in doubt.
    """
    base, other = sides
    ref = _find([base.job, other.job], name)
    traces = side_by_side(sides, ref, row, rows or ROWS_IN_PAGE, depth)
    return evolve(
        divergence(*traces),
        cannot_tell=not are_two_runs and _cannot_tell(base.job, other, ref, row),
    )


def _find(jobs: Sequence[Job], name: str) -> Ref:
    """Look a name up in the baseline, and failing that in the alternative."""
    with suppress(SemrulesError):
        return jobs[0].timeline.find(name)
    return jobs[1].timeline.find(name)


def _cannot_tell(base: Job, other: Explorer, ref: Ref, row: Mapping[str, Any]) -> bool:
    if ref not in other.job.timeline.columns:
        return False
    engine, index = other.find(ref.table, row, ref)
    cells = Undecided(engine, Influence(base.plan, engine.plan)).cells(ref)
    return bool(broadcast(cells, engine.rows.height(ref.table))[index])


def _provenance(records: Sequence[Record | None], jobs: Sequence[Job]) -> list[str]:
    lines = []
    for record, job in zip(records, jobs, strict=True):
        sealed = "The run was not written to a folder, so it has no digest."
        if record:
            sealed = f"Run {record.folder.resolve().name}, digest {record.digest}."
        lines.append(f"Rules: {job.timeline.selection}. {sealed}")
    return lines


def _check_workbook(path: Path, name: str | None, records: Sequence[Record | None]) -> None:
    from semrules.audit.live.workbook import KIND

    if not name:
        fail(
            "usage",
            "a workbook is of one figure",
            Place("--xlsx"),
            hint="Give TABLE.NAME, not --clause.",
        )
    if len(records) > 1:
        hint = f"Name one side: {' or '.join(str(record.folder) for record in records if record)}"
        fail(
            "usage",
            "a workbook is of one run, and a comparison has two",
            Place("--xlsx"),
            hint=hint,
        )
    check_document(path, KIND, ".xlsx")


def _write_html(
    path: Path, result: Explanation | Divergence | ClauseReach, provenance: Sequence[str]
) -> None:
    from semrules.pages.render import write_page

    values: dict[str, Any]
    if isinstance(result, Explanation):
        trace = result.trace
        values = {
            "trace": trace,
            "title": f"{trace.name} = {trace.shown}, {format_row(trace.keys)}",
        }
    elif isinstance(result, Divergence):
        values = {"fork": result, "title": result.title}
    else:
        values = {"reach": result, "title": result.clause}
    write_page(path, "explain.html", provenance=provenance, **values)
