"""Every summary warns of doubtful dates, of windows that lack periods, and of checks that warn."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from semrules.book.build import modification_of
from semrules.book.timeline import Timeline
from semrules.data.records.inputs import Inputs
from semrules.data.records.revisions import CHANGED, NEW_ROWS, SAME, WITHDRAWN_ROWS
from semrules.language.tree import Ref
from semrules.messages.catalog import runs as notices
from semrules.messages.diagnostics import notices_of
from semrules.messages.message import Message, MessageType
from semrules.results.run import Revisions
from semrules.runs.assumptions import Usage


def run_warnings(timeline: Timeline, usage: Usage) -> list[Message]:
    failures = sorted(usage.failed.items())
    return [
        *notices_of(timeline.warnings),
        *_dates_set_aside(timeline),
        *_doubtful_dates(timeline, usage),
        *_window_warnings(usage, usage.windows.counts(), notices.WINDOW_STARTS_EARLY),
        *_window_warnings(usage, usage.gaps.counts(), notices.WINDOW_HAS_A_GAP),
        *(notices.CHECK_WARNS(check=ref, text=text, rows=n) for ref, (n, (_, text)) in failures),
        *revision_warnings(usage),
    ]


def revision_warnings(usage: Usage) -> list[Message]:
    new_rows = list(_revised(usage, NEW_ROWS).items())
    return [notices.REVISION_ADDS_ROWS(rows=new_rows)] if new_rows else []


def revisions_of(inputs: Inputs, usage: Usage) -> Revisions | None:
    """Return what the revised files did to the data, or None if there were none."""
    counts = (_revised(usage, kind) for kind in (CHANGED, SAME, NEW_ROWS, WITHDRAWN_ROWS))
    return Revisions(inputs.revised_files, *counts) if inputs.revisions else None


def revision_notes(inputs: Inputs, usage: Usage) -> list[Message]:
    if not (found := revisions_of(inputs, usage)):
        return []
    changed, same = list(found.changed.items()), sum(found.same.values())
    return [
        notices.CELLS_REVISED(
            files=found.files,
            changed=changed,
            same=same,
            withdrawn=sum(found.withdrawn_rows.values()),
        )
    ]


def _revised(usage: Usage, wanted: str) -> dict[str, int]:
    return {name: count for (kind, name), count in sorted(usage.revised.items()) if kind == wanted}


def _dates_set_aside(timeline: Timeline) -> Iterator[Message]:
    for addition in timeline.selection.additions:
        undated = None if addition.start else modification_of(timeline.book, addition)
        if undated and undated.effective:
            yield notices.DATE_SET_ASIDE(
                modification=undated.id, name=addition.name, start=undated.effective
            )


def _doubtful_dates(timeline: Timeline, usage: Usage) -> Iterator[Message]:
    for modification in timeline.modifications:
        if modification.id in usage.doubtful and (start := modification.effective):
            bounds = {"earliest": start.earliest, "latest": start.latest}
            yield notices.DOUBTFUL_DATE(modification=modification.id, start=start, **bounds)


def _window_warnings(
    usage: Usage, counts: Mapping[tuple[Ref, str], int], notice: MessageType
) -> Iterator[Message]:
    evaluated = {ref for ref, _ in usage.all_taken}
    for (ref, table), count in sorted(counts.items()):
        if ref in evaluated:
            yield notice(rows=count, column=ref, table=table)
