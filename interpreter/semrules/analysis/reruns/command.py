"""This module decides what the other side is, when `compare --against` names a run."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from operator import eq
from pathlib import Path
from typing import NamedTuple

from attrs import evolve

from semrules.analysis.comparison.against import check_same_rows
from semrules.analysis.comparison.result import Comparison
from semrules.analysis.comparison.sides import compare_timelines
from semrules.analysis.reruns.two_runs import compare_runs, described
from semrules.analysis.reruns.what_if import laid_over, parse_what_if
from semrules.book.build import timeline
from semrules.book.files.loader import open_rulebook
from semrules.book.timeline import Timeline
from semrules.data.files.manifest import SIGNATURE, read_manifest
from semrules.data.reader import Data, Progress, read_revisions
from semrules.data.writing.documents import check_not_sealed
from semrules.data.writing.folders import atomic_folder
from semrules.messages.catalog import reruns as messages
from semrules.messages.diagnostics import Place, fail, with_and
from semrules.messages.message import Message
from semrules.runs.collector import collect
from semrules.runs.days import Days, read_days
from semrules.runs.job import Job, check_given, make_plan, with_rules
from semrules.runs.record.handle import MANIFEST, SIDES, Record
from semrules.runs.record.seal import seal, storing_inputs
from semrules.runs.request import RunOptions, open_request
from semrules.runs.result import Run


class Destination(NamedTuple):
    """This says where and how a comparison is written. With no `folder`, nothing is."""

    folder: Path | None
    format: str
    workbook: bool


def is_a_run(given: object) -> bool:
    """Tell whether something is a run, or a folder that is meant as one."""
    if isinstance(given, str | os.PathLike):
        manifest = read_manifest(Path(given))
        return bool(manifest and manifest.kind in ("run", "compare"))
    return isinstance(given, Run)


def compare_with_run(
    data: Data, against: Data, options: RunOptions, out: Destination, progress: Progress
) -> Comparison:
    """Compare a run with a later one, with a run of other data, or else with a what-if on itself."""
    earlier = _opened(against)
    items = list(data) if isinstance(data, list | tuple) else [] if data is None else [data]
    if out.folder:
        check_not_sealed(out.folder.parent)
    if len(items) == 1 and is_a_run(items[0]):
        unused = [name for name in options if name not in ("from_", "to")]
        _refuse(options, unused, "two runs are each compared under their own data and rules")
        days = read_days(options.get("from_"), options.get("to"))
        return _compare(earlier, _opened(items[0]), days, out, progress)
    if not items:
        return _what_if(earlier, options, out, progress)
    request, rules = open_request(options)
    job = evolve(request, days=Days()).read(data, rules, progress, hashed=bool(out.folder))
    return _compare(earlier, job, request.days, out, progress)


def _opened(given: Data) -> Run:
    """Open a run. Not every table of it will be read, so an edited one would otherwise go unseen."""
    if isinstance(given, Run):
        return given
    record = Record.open(Path(given))
    with ThreadPoolExecutor(1) as pool:  # the files are hashed while the rules are read
        checked = pool.submit(record.check_all_intact)
        try:
            return Run._open(record)
        finally:
            checked.result()


def _refuse(options: RunOptions, names: Sequence[str], why: str) -> None:
    values: dict[str, object] = dict(options)
    given = [name for name in names if values.get(name) is not None and not _is_empty(values[name])]
    if flags := [f"--{name.rstrip('_').replace('_', '-')}" for name in given]:
        fail("usage", f"{with_and(flags)} cannot be given here: {why}", hint="Leave that out.")


def _is_empty(value: object) -> bool:
    return isinstance(value, tuple | list | dict) and not value


def _what_if(run: Run, options: RunOptions, out: Destination, progress: Progress) -> Comparison:
    job, record = run._job.alone_within(Days()), run._record
    book = open_rulebook(options["rulebook"]) if options.get("rulebook") else job.timeline.book
    own = job.timeline
    request = parse_what_if(own, book, options)
    if not request.revised:
        _refuse(options, ["given", "timezone", "decimal", "map"], "no data is read")
    if not (request.selection.steps or request.revised or options.get("rulebook")):
        hint = "Name a later run first; or give --with, --without, --set or --revised."
        fail("usage", "there is nothing to compare that run with", Place("--against"), hint=hint)
    chosen = laid_over(own, book, request.selection)
    if record and not job.inputs.originals:
        job.inputs.originals, job.inputs.map = record.originals(), record.map_file()
    job = evolve(job, cuts=None, recorded=None, only=())
    if request.revised:
        inputs = read_revisions(job.inputs, request.revised, chosen, request.conventions, progress)
        later = with_rules(evolve(job, inputs=inputs), chosen)
        given = later.plan.given | make_plan(chosen, request.given).given
        later = evolve(later, plan=evolve(later.plan, given=given))
        check_given(later.plan, inputs)
        return _compare(run, later, request.days, out, progress)
    job = evolve(job, days=request.days or job.days)
    baseline, steps = job.timeline, dict[Message, Timeline]()
    if options.get("rulebook"):
        check_same_rows(job, baseline, chosen)
        steps[messages.THE_RULEBOOK()] = timeline(chosen.book, own.selection)
    else:
        baseline = timeline(chosen.book, own.selection)
    for step, selection in request.selection.steps.items():
        steps[step] = laid_over(own, chosen.book, selection)
    tables_added = (side.book.schema_additions.additions for side in (own, baseline))
    has_own_rows = not options.get("rulebook") and eq(*tables_added)
    with atomic_folder(out.folder, _folders([run])) if out.folder else nullcontext() as folder:
        return compare_timelines(
            job,
            baseline,
            steps,
            folder,
            out.folder,
            out.format,
            out.workbook,
            progress,
            described(run, _names(run)[0]),
            record if has_own_rows else None,
        )


def _compare(
    earlier: Run, later: Run | Job, days: Days, out: Destination, progress: Progress
) -> Comparison:
    sources = [*_folders([earlier, later]), *(later.inputs.files if isinstance(later, Job) else ())]
    names = _names(earlier, later)
    with atomic_folder(out.folder, sources) if out.folder else nullcontext() as folder:
        runs, kept = [], []
        for side, name in zip((earlier, later), SIDES, strict=True):
            run = _as_run(side, folder and folder / name, out.format, progress)
            runs.append(run)
            kept.append(run._moved_to(out.folder / name) if out.folder else run)
        result = compare_runs(runs, names, days, folder, out.folder, out.workbook, progress)
    return evolve(result, baseline=kept[0], alternative=kept[1])


def _as_run(side: Run | Job, folder: Path | None, format: str, progress: Progress) -> Run:
    """Return a side as a run, and put it into `folder`: a copy if it is sealed, or else sealed anew."""
    if isinstance(side, Run) and (side._record or not folder):
        if side._record and folder:
            _copy(side._record, folder)
        return side
    job = side._job if isinstance(side, Run) else side
    with storing_inputs(job.inputs, folder) if folder else nullcontext():
        collector = collect(job, folder, format, progress)
    summary = collector.summary()
    return Run._of(collector, summary, seal(collector, summary, folder) if folder else None)


def _copy(record: Record, folder: Path) -> None:
    for name in (MANIFEST, *record.manifest["files"]):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with record.using(name) as path:
            shutil.copyfile(path, folder / name)
    if record.path(SIGNATURE).exists():
        shutil.copyfile(record.path(SIGNATURE), folder / SIGNATURE)


def _folders(sides: Sequence[Run | Job]) -> list[str]:
    return [str(side.folder) for side in sides if isinstance(side, Run) and side.folder]


def _names(*sides: Run | Job) -> list[str]:
    """Name each run by its folder, and by the one above too if that is needed to tell them apart."""
    paths = [s.folder.resolve() if isinstance(s, Run) and s.folder else None for s in sides]
    depth = 2 if len({path and path.name for path in paths}) < len(paths) else 1
    return ["/".join(path.parts[-depth:]) if path else "" for path in paths]
