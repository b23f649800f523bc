"""`semrules compare` sets the same data under two sets of rules, or two runs, side by side."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, Unpack, overload

from semrules.analysis.comparison.against import check_same_rows, opposing_rules
from semrules.analysis.comparison.result import Comparison
from semrules.analysis.comparison.sides import compare_timelines
from semrules.analysis.readings.measure import ReadingPlan, measure_readings
from semrules.analysis.readings.result import Readings
from semrules.analysis.reruns.command import Destination, compare_with_run, is_a_run
from semrules.analysis.run import check_out
from semrules.book.build import baseline_timeline, timeline
from semrules.book.selection import PathLike, check_names
from semrules.book.timeline import merge_timelines
from semrules.data.reader import Data, Progress, no_progress
from semrules.data.writing.folders import atomic_folder
from semrules.data.writing.tables import FORMATS
from semrules.messages.diagnostics import fail
from semrules.runs.job import check_choice
from semrules.runs.request import RunOptions, open_request
from semrules.runs.result import Run


class _CompareOptions(RunOptions, total=False):
    out: PathLike | None
    format: str
    workbook: bool
    against: PathLike | Run | None
    progress: Progress


@overload
def compare(
    data: Data = None, *, readings: Literal[False] = False, **options: Unpack[_CompareOptions]
) -> Comparison: ...
@overload
def compare(
    data: Data = None, *, readings: Literal[True], **options: Unpack[_CompareOptions]
) -> Readings: ...
@overload
def compare(
    data: Data = None, *, readings: bool, **options: Unpack[_CompareOptions]
) -> Comparison | Readings: ...
def compare(
    data: Data = None,
    *,
    out: PathLike | None = None,
    format: str = "csv",
    workbook: bool = False,
    readings: bool = False,
    against: PathLike | Run | None = None,
    progress: Progress = no_progress,
    **options: Unpack[RunOptions],
) -> Comparison | Readings:
    """The rule options describe the alternative. With `out`, both runs and a report are written.

    The baseline is the rules in force, unless `against` names a modification, another rulebook or
    a run. Against a run, `data` may be a later run, and with no data the options are a what-if.

    With `readings` they describe the baseline, and the alternatives are those that the rulebook
    states: each other reading, and each assumed date at its bounds.
    """
    check_choice(format, ["csv"] if readings else FORMATS, "--format")
    if readings and against:
        fail("usage", "--readings and --against do not go together", hint="Give one of them.")
    check_out(out, workbook=workbook)
    target = None if out is None else Path(out)
    if isinstance(against, Run) or (against and is_a_run(against)):
        check_names(options, RunOptions)
        destination = Destination(target, format, workbook)
        return compare_with_run(data, against, options, destination, progress)
    request, chosen = open_request(options)
    if data is None or (isinstance(data, tuple | list) and not data):
        hint = "Name the data first; or for a what-if on a run, give --against RUN."
        problem = f"{against} is not a run folder, and" if against else "there is no run, and"
        fail("usage", f"{problem} there is no data to compare", hint=hint)
    if not (readings or against or chosen.selection.steps):
        hint = "Give --with, --without, --set, --rules-on, --known-at or --against; or --readings."
        if request.revised:
            hint = (
                "To see what a revision does, run the data, and give --against RUN --revised FILE."
            )
        fail("usage", "there is no alternative to compare with", hint=hint)
    if readings:
        plan = ReadingPlan(chosen)
        job = request.read(data, merge_timelines(list(plan.timelines.values())), progress)
        return measure_readings(job, plan, target, workbook, progress)
    if against:
        baseline, chosen = opposing_rules(chosen, against)
        steps = {chosen.selection.name: chosen}
        merged = merge_timelines([chosen, baseline])
    else:
        baseline = baseline_timeline(chosen.book)
        steps = {
            step: chosen if selection == chosen.selection else timeline(chosen.book, selection)
            for step, selection in chosen.selection.steps.items()
        }
        merged = merge_timelines([baseline, *steps.values()])
    job = request.read(data, merged, progress, hashed=out is not None)
    check_same_rows(job, baseline, chosen)
    if target is None:
        return compare_timelines(job, baseline, steps, None, progress=progress)
    with atomic_folder(target, job.inputs.files) as folder:
        return compare_timelines(job, baseline, steps, folder, target, format, workbook, progress)
