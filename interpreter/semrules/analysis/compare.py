"""`semrules compare`: the same data under the rulebook as it stands and under other rules."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal, Unpack, overload

from semrules.analysis.comparison.result import Comparison
from semrules.analysis.comparison.sides import compare_timelines
from semrules.analysis.readings.measure import ReadingPlan, measure_readings
from semrules.analysis.readings.result import Readings
from semrules.analysis.run import check_out
from semrules.book.build import baseline_timeline, select_rules, timeline
from semrules.book.selection import PathLike, RuleOptions
from semrules.book.timeline import Timeline, merge_timelines
from semrules.data.cells.conventions import stated_conventions
from semrules.data.matching.heading_map import MapOption
from semrules.data.reader import Data, Progress, no_progress
from semrules.data.writing.folders import atomic_folder
from semrules.data.writing.tables import FORMATS
from semrules.messages.diagnostics import fail
from semrules.runs.days import Day, read_days
from semrules.runs.job import Job, check_choice, make_plan, read_job


class _Options(RuleOptions, total=False):
    out: PathLike | None
    format: str
    workbook: bool
    given: str | Iterable[str]
    timezone: str | None
    decimal: str | None
    map: MapOption
    from_: Day
    to: Day
    progress: Progress


@overload
def compare(
    data: Data, *, readings: Literal[False] = False, **options: Unpack[_Options]
) -> Comparison: ...
@overload
def compare(data: Data, *, readings: Literal[True], **options: Unpack[_Options]) -> Readings: ...
@overload
def compare(
    data: Data, *, readings: bool, **options: Unpack[_Options]
) -> Comparison | Readings: ...
def compare(
    data: Data,
    *,
    out: PathLike | None = None,
    format: str = "csv",
    workbook: bool = False,
    readings: bool = False,
    given: str | Iterable[str] = (),
    timezone: str | None = None,
    decimal: str | None = None,
    map: MapOption = None,
    from_: Day = None,
    to: Day = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Comparison | Readings:
    """The rule options describe the alternative. With `out`, both runs and a report are written.

    With `readings` they describe the baseline, and the alternatives are those that the rulebook
    states: each other reading, and each assumed date at its bounds.
    """
    asked, days = select_rules(rules), read_days(from_, to)
    check_choice(format, ["csv"] if readings else FORMATS, "--format")
    if not readings and not asked.selection.steps:
        hint = "Give --with, --without, --set, --rules-on or --known-at; or else --readings."
        fail("usage", "there is no alternative to compare with", hint=hint)
    check_out(out, workbook=workbook)

    def job_for(*timelines: Timeline) -> Job:
        plan = make_plan(merge_timelines(timelines), given)
        stated, sealed = (
            stated_conventions(timezone, decimal, map),
            out is not None and not readings,
        )
        return read_job(data, plan, stated, days, progress, hashed=sealed)

    if readings:
        study = ReadingPlan(asked)
        target = None if out is None else Path(out)
        return measure_readings(
            job_for(*study.timelines.values()), study, target, workbook, progress
        )
    base = baseline_timeline(asked.book)
    steps = {
        label: asked if selection == asked.selection else timeline(asked.book, selection)
        for label, selection in asked.selection.steps.items()
    }
    job = job_for(base, *steps.values())
    if out is None:
        return compare_timelines(job, base, steps, None, progress=progress)
    with atomic_folder(Path(out), job.inputs.files) as folder:
        return compare_timelines(job, base, steps, folder, Path(out), format, workbook, progress)
