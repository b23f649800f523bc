"""This module sums up all the verifications of a run as one verdict, which is the worst of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from semrules.web.tasks.runner import Tasks
from semrules.web.tasks.task import Task


class Standing(NamedTuple):
    """`verdict` is yes, no or open, `badge` says it in a few words, and `task` gave it."""

    verdict: str
    badge: str
    task: Task
    out_of_date: str

    @property
    def has_failed(self) -> bool:
        return bool(self.task.report["verdict"] == "no")


# These are the badges for each verdict, current or out of date, with the worst first. A failure
# stands until the same check is made again, but a pass lapses as soon as a file changes.
_BADGES = {
    ("no", True): ("no", "failed to verify"),
    ("no", False): ("no", "failed an earlier check"),
    ("open", True): ("open", "cannot tell"),
    ("yes", True): ("yes", "verified"),
    ("open", False): ("open", "verification out of date"),
    ("yes", False): ("open", "verification out of date"),
}


def standing_of(tasks: Tasks, paths: Sequence[str]) -> Standing | None:
    """Sum up the verifications of these runs. They are verified only if every one of them is."""
    found = [_worst(tasks, path) for path in paths]
    doubts = [standing for standing in found if standing and standing.verdict != "yes"]
    if doubts:
        return min(doubts, key=_rank)
    if all(found) and found[0] and len(found) > 1:
        return found[0]._replace(badge="both runs verified")
    return found[0] if all(found) else None


def _worst(tasks: Tasks, path: str) -> Standing | None:
    standings = []
    for task in (task for task in tasks.about(path, "verify") if task.report):
        out_of_date = tasks.out_of_date(task)
        verdict, badge = _BADGES[task.report["verdict"], not out_of_date]
        standings.append(Standing(verdict, badge, task, out_of_date))
    return min(standings, key=_rank, default=None)


def _rank(standing: Standing) -> int:
    return list(_BADGES).index((standing.task.report["verdict"], not standing.out_of_date))
