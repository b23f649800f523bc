"""A request holds the options of a run, however they were given.

Python and the command line pass `RunOptions`, and so do a scenario and the workbench. They all
become one `Request`, which a sealed run also gives back.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from attrs import field, frozen

from semrules.book.build import baseline_timeline, timeline
from semrules.book.files.loader import open_rulebook
from semrules.book.model import Rulebook
from semrules.book.selection import RuleOptions, Selection, as_list, select
from semrules.book.timeline import Timeline
from semrules.data.cells.conventions import StatedConventions, stated_conventions
from semrules.data.matching.heading_map import MapOption
from semrules.data.reader import Data, Progress, are_rows, no_progress, read_data
from semrules.runs.days import Day, Days, read_days
from semrules.runs.job import Job, check_given, make_plan


class RunOptions(RuleOptions, total=False):
    """These keyword arguments choose the rules, say how to read the data, and choose the days.

    Each is the command-line option of its name.
    """

    revised: Data
    given: str | Iterable[str]
    timezone: str | None
    decimal: str | None
    map: MapOption
    from_: Day
    to: Day


@frozen
class Request:
    """`given` names the results for which the data's value is preferred to a computed one.

    Each of `revised` is more data, whose cells replace those that come before it.
    """

    selection: Selection = field(factory=Selection)
    given: tuple[str, ...] = ()
    conventions: StatedConventions = field(factory=StatedConventions)
    days: Days = field(factory=Days)
    revised: tuple[Data, ...] = ()

    @staticmethod
    def parse(book: Rulebook, options: RunOptions, folder: Path = Path()) -> Request:
        """Parse the options. The paths of modification files are relative to `folder`."""
        revised = options.get("revised")
        revised = list(revised) if isinstance(revised, Iterator) else revised
        is_several = revised is None or (
            isinstance(revised, list | tuple) and not are_rows(revised, book.tables)
        )
        return Request(
            select(book, options, folder, RunOptions),
            tuple(map(str, as_list(options.get("given")))),
            stated_conventions(options.get("timezone"), options.get("decimal"), options.get("map")),
            read_days(options.get("from_"), options.get("to")),
            tuple(revised or ()) if is_several else (revised,),
        )

    def read(
        self, data: Data, rules: Timeline, progress: Progress = no_progress, *, hashed: bool = False
    ) -> Job:
        """Read the data under these rules. It must supply all that is taken as given."""
        plan = make_plan(rules, self.given)
        inputs = read_data(
            data, rules, self.conventions, progress, hashed=hashed, revised=self.revised
        )
        check_given(plan, inputs)
        return Job(plan, inputs, days=self.days)


def open_request(options: RunOptions) -> tuple[Request, Timeline]:
    """Return the request, and the checked rules that it chooses."""
    book = open_rulebook(options.get("rulebook"))
    baseline_timeline(book)
    request = Request.parse(book, options)
    return request, timeline(book, request.selection)
