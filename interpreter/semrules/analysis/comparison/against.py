"""This module gives a comparison the baseline that `--against` names."""

from __future__ import annotations

from attrs import evolve

from semrules.book.build import baseline_timeline, modification_of, rulebook_named, timeline
from semrules.book.model import Modification, Rulebook
from semrules.book.same_rows import tables_with_other_rows
from semrules.book.selection import Addition, PathLike, Selection, addition, as_text
from semrules.book.timeline import Timeline
from semrules.engine.plan import Plan
from semrules.engine.populate import populating_links
from semrules.messages.catalog import runs as messages
from semrules.messages.diagnostics import Place, fail, listed
from semrules.pages.rulebook_diff import differing_files, rulebook_name
from semrules.results.comparison import ComparisonSummary
from semrules.runs.job import Job


def opposing_rules(chosen: Timeline, against: PathLike) -> tuple[Timeline, Timeline]:
    """Return the baseline, and the chosen rules as they are to be compared with it.

    A modification takes the place of one that was requested with its id, or else of all that were.
    """
    if other := rulebook_named(chosen.book, against):
        return baseline_timeline(other), chosen
    rival = addition(chosen.book, as_text(against, "--against"))
    text = modification_of(chosen.book, rival)
    requested = dict(zip(chosen.requested, chosen.selection.additions, strict=True))
    replaced = {mod: added for mod, added in requested.items() if mod.id == text.id} or requested
    if not rival.start:
        rival = _dated_like(rival, text, replaced, chosen)
    kept = [added if mod not in replaced else rival for mod, added in requested.items()]
    in_force = {mod.id for mod in baseline_timeline(chosen.book).modifications} - {text.id}
    without = tuple(mod.id for mod in replaced if mod.id in in_force)
    baseline = timeline(chosen.book, Selection(tuple(dict.fromkeys([*kept, rival])), without))
    return baseline, timeline(baseline.book, chosen.selection)


def _dated_like(
    rival: Addition, text: Modification, replaced: dict[Modification, Addition], chosen: Timeline
) -> Addition:
    """Start the rival when what it replaces starts, or at its own date if that is in force."""
    if replaced:
        return evolve(rival, start=next(reversed(replaced.values())).start)
    current = next((mod for mod in chosen.modifications if mod.id == text.id), None)
    when = current and (text.effective or current.effective)
    return evolve(rival, start=when.instant) if when else rival


def check_same_rows(job: Job, baseline: Timeline, alternative: Timeline) -> None:
    """Refuse two rulebooks that would make different rows of this data."""
    if baseline.book.files == alternative.book.files:
        return
    place = Place("--against")
    hint = "Run the data under each, and then give: semrules compare RUN --against EARLIER_RUN"
    ours, theirs = alternative.book.calendar, baseline.book.calendar
    spans = ours.spans.keys() & theirs.spans.keys()
    if (ours.zone, ours.day) != (theirs.zone, theirs.day) or any(
        ours.spans[name] != theirs.spans[name] for name in spans
    ):
        fail("structure", "the two rulebooks have different calendars", place, hint=hint)
    differing, filled = tables_with_other_rows(baseline, alternative), set(job.inputs.columns)
    for side in (baseline, alternative):
        filled |= {link.parent for link in populating_links(Plan(side), job.inputs.columns)}
    if reasons := [f"{name} ({why})" for name, why in differing.items() if name in filled]:
        message = (
            f"the two rulebooks would not make the same rows of this data: {listed(reasons, 4)}"
        )
        fail("structure", message, place, hint=hint)


def naming_the_rulebooks(
    summary: ComparisonSummary, baseline: Rulebook, alternative: Rulebook
) -> ComparisonSummary:
    """Name each side's rulebook, and warn if they would not have read the data alike."""
    reports = [
        path
        for path in differing_files(baseline, alternative)
        if path.startswith("reports/") and path in baseline.sources
    ]
    return evolve(
        summary,
        baseline=messages.OF_RULEBOOK(rules=summary.baseline, rulebook=rulebook_name(baseline)),
        alternative=messages.OF_RULEBOOK(
            rules=summary.alternative, rulebook=rulebook_name(alternative)
        ),
        cautions=[*summary.cautions, *[messages.REPORTS_DIFFER(files=reports)] * bool(reports)],
    )
