"""What every summary warns of: doubtful dates, windows that lack periods, and checks that warn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from semrules.book.build import modification_of
from semrules.book.conflicts import OVERRIDDEN
from semrules.book.files.comments import CUT_TEXT
from semrules.book.lints import LINT
from semrules.book.timeline import Timeline
from semrules.language.tree import Ref
from semrules.messages.diagnostics import as_sentence, counted
from semrules.runs.assumptions import Usage

_CODES_SINCE_0_3 = (CUT_TEXT, OVERRIDDEN)
_STARTS_EARLY = (
    "reaches back before the data starts, and holds only what the data has. "
    "Earlier rows of {} would fill it."
)
_HAS_A_GAP = "takes in periods for which {} has no row, and holds only what the data has."


def run_warnings(timeline: Timeline, usage: Usage) -> list[str]:
    return [
        *_dates_set_aside(timeline),
        *_doubtful_dates(timeline, usage),
        *_of_windows(usage, usage.windows.counts(), _STARTS_EARLY),
        *_of_windows(usage, usage.gaps.counts(), _HAS_A_GAP),
        *_failed_checks(usage),
    ]


def warnings_of_0_1(timeline: Timeline, usage: Usage) -> list[str]:
    """Those that release 0.1 gave, by which its runs are verified."""
    later = ("unused", LINT, *_CODES_SINCE_0_3)
    of_rules = (one for one in timeline.warnings if one.code not in later)
    return [*map(as_sentence, of_rules), *_doubtful_dates(timeline, usage)]


def warnings_since_0_3(timeline: Timeline, usage: Usage) -> list[str]:
    """Those that release 0.2 did not give, and so that its runs are verified without."""
    of_rules = (one for one in timeline.warnings if one.code in _CODES_SINCE_0_3)
    return [*map(as_sentence, of_rules), *_of_windows(usage, usage.gaps.counts(), _HAS_A_GAP)]


def _dates_set_aside(timeline: Timeline) -> Iterator[str]:
    for addition in timeline.selection.additions:
        one = None if addition.start else modification_of(timeline.book, addition)
        if one and one.effective:
            yield (
                f"{one.id} is applied to all dates, and its own effective date, {one.effective}, is "
                f"set aside. To apply it from then, give --with {addition.name}@{one.effective}."
            )


def _doubtful_dates(timeline: Timeline, usage: Usage) -> Iterator[str]:
    for one in timeline.modifications:
        if one.id in usage.doubtful and one.effective:
            yield (
                f"{one.id} is taken to start on {one.effective}, but it is only known to start "
                f"{one.effective.bounds}, and rows fall in that time. If you know the day, give "
                f"--with {one.id}@DATE."
            )


def _of_windows(usage: Usage, counts: Mapping[tuple[Ref, str], int], fault: str) -> Iterator[str]:
    worked = {ref for ref, _ in usage.all_taken}
    for (ref, table), count in sorted(counts.items()):
        if ref in worked:
            yield f"In {counted(count, 'row')}, the window of {ref} {fault.format(table)}"


def _failed_checks(usage: Usage) -> Iterator[str]:
    for _, (count, message) in sorted(usage.failed.items()):
        yield f"{message} That goes for {counted(count - 1, 'more row')}." if count > 1 else message
