"""`semrules run`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from semrules.book.build import chosen
from semrules.book.selection import PathLike, RuleOptions, several
from semrules.data.cells.conventions import stated_conventions
from semrules.data.reader import Data, Progress, no_progress, read_data
from semrules.data.writing.folders import check_replaceable, whole_folder
from semrules.data.writing.tables import FORMATS
from semrules.runs.collector import collect
from semrules.runs.job import ENGINES, Job, check_given, make_plan, one_of
from semrules.runs.record.seal import seal, storing_inputs
from semrules.runs.result import Run


def run(
    data: Data,
    *,
    out: PathLike | None = None,
    format: str = "csv",
    only: str | Iterable[str] = (),
    given: str | Iterable[str] = (),
    strict: bool = False,
    engine: str = "columnar",
    timezone: str | None = None,
    decimal: str | None = None,
    progress: Progress = no_progress,
    **rules: Unpack[RuleOptions],
) -> Run:
    """Compute all that the data covers, each row under the rules of its own time.

    `data` is a path, a frame, a list of these, or a mapping from table names to them. With `out`,
    a sealed run folder is written. With `strict`, a missing cell makes the result's `ok` false.
    """
    timeline = chosen(rules)
    one_of(format, FORMATS, "--format")
    one_of(engine, ENGINES, "--engine")
    plan, wanted = make_plan(timeline, given), tuple(map(timeline.find, several(only)))
    if out is not None:
        check_replaceable(Path(out))
    inputs = read_data(data, timeline, stated_conventions(timezone, decimal), progress)
    check_given(plan, inputs)
    job = Job(plan, inputs, wanted, engine)
    if out is None:
        collector = collect(job, None, format, progress)
        return Run(collector, collector.summary(), None, strict=strict)
    with whole_folder(Path(out), inputs.files) as folder:
        with storing_inputs(inputs, folder):
            collector = collect(job, folder, format, progress)
        summary = collector.summary()
        record = seal(collector, summary, Path(out))
    return Run(collector, summary, record, strict=strict)
