"""A what-if lays a user's rule options over those that a run was made with."""

from __future__ import annotations

from attrs import evolve

from semrules.book.build import modification_of, timeline
from semrules.book.model import Rulebook
from semrules.book.selection import Selection, as_list
from semrules.book.timeline import Timeline
from semrules.runs.request import Request, RunOptions


def parse_what_if(own: Timeline, book: Rulebook, options: RunOptions) -> Request:
    """Parse the options. `--without` may also name a draft that the run itself was given."""
    drafts = {mod.id for mod in own.requested} - book.modifications.keys()
    without = list(map(str, as_list(options.get("without"))))
    request = Request.parse(book, options | {"without": [n for n in without if n not in drafts]})
    return evolve(
        request, selection=evolve(request.selection, without=tuple(dict.fromkeys(without)))
    )


def laid_over(own: Timeline, book: Rulebook, chosen: Selection) -> Timeline:
    """Return a run's own rules with the chosen changes, which prevail where the two clash."""
    old = own.selection
    named = {*chosen.without, *(modification_of(book, added).id for added in chosen.additions)}
    pairs = zip(old.additions, own.requested, strict=True)
    left_out = (*(name for name in old.without if name not in named), *chosen.without)
    selection = Selection(
        (*(added for added, mod in pairs if mod.id not in named), *chosen.additions),
        tuple(name for name in left_out if name in book.modifications),
        tuple((dict(old.values) | dict(chosen.values)).items()),
        chosen.rules_on or old.rules_on,
        chosen.known_at or old.known_at,
    )
    return timeline(book, selection)
