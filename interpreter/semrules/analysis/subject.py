"""`statement` and `review` are given a run or a comparison, as a folder or as a result."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from attrs import frozen

from semrules.analysis.comparison.result import Comparison
from semrules.book.selection import PathLike
from semrules.book.timeline import Timeline, merge_timelines
from semrules.compat.comparisons import stored_comparison
from semrules.data.files.manifest import read_manifest
from semrules.messages.diagnostics import Place
from semrules.results.comparison import ComparisonSummary
from semrules.runs.days import Days
from semrules.runs.job import Job
from semrules.runs.record.handle import open_records, translate_errors
from semrules.runs.result import Run


@frozen(eq=False, slots=False)
class Subject:
    """This is one run, or the baseline and the alternative of a `comparison`."""

    runs: Sequence[Run]
    comparison: ComparisonSummary | None
    folder: Path | None

    @property
    def is_of_two_runs(self) -> bool:
        """Tell whether the sides have their own data, and so may have different rows."""
        return bool(self.comparison and self.comparison.runs)

    @property
    def jobs(self) -> list[Job]:
        """Return each side's job. Two runs may have been compared on only some of their days."""
        days = self.comparison and self.comparison.days
        kept = Days(days.from_, days.to) if days else Days()
        return [run._job.alone_within(kept) for run in self.runs]

    @cached_property
    def rules(self) -> Timeline:
        """Return rules that know every side's columns. Of two runs, the later one's prevail."""
        timelines = [run._job.timeline for run in self.runs]
        return merge_timelines(timelines[::-1] if self.is_of_two_runs else timelines)


def open_subject(given: PathLike | Run | Comparison) -> Subject:
    if isinstance(given, Run):
        return Subject([given], None, given.folder)
    if isinstance(given, Comparison):
        return Subject([given.baseline, given.alternative], given._summary, given.folder)
    folder = Path(given)
    runs, manifest = list(map(Run._open, open_records(folder))), read_manifest(folder)
    with translate_errors(Place(str(folder / "compare.json"))):
        comparison = stored_comparison(manifest.content) if manifest and runs[1:] else None
    return Subject(runs, comparison, folder)
