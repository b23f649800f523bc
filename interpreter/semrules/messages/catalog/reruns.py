"""These name the sides and the steps of a comparison of two runs, and say what it leaves out."""

from __future__ import annotations

from semrules.messages.diagnostics import listed, with_and
from semrules.messages.message import define

RUN = define("run", lambda name, rules: f"{f'the run {name}' if name else 'a new run'} ({rules})")
DATA_OF = define("data_of", "data of {table}")
DAYS_KEPT = define("days_kept", "the days that are kept")
THE_RULES = define("the_rules", "the rules")
THE_RULEBOOK = define("the_rulebook", "the other rulebook")
NEW_DATA_OF = define("new_data_of", "the data of {table} that only they read")
RERUN_STEP = define(
    "rerun_step", lambda changes: with_and(list(map(str, changes))) or "no difference"
)
ONLY_IN_THE_EARLIER_RUN = define("only_in_the_earlier_run", "only the earlier run has this row")
ONLY_IN_THE_LATER_RUN = define("only_in_the_later_run", "only the later run has this row")

ONLY_SOME_RESULTS = define(
    "only_some_results",
    lambda columns: (
        f"A run was limited to some results, so only {listed(columns)} can be compared."
    ),
)
UNLIKE_RESULTS = define(
    "unlike_results",
    lambda columns: (
        f"The two rulebooks give another type or unit to {listed(columns)}, so that is not compared."
    ),
)
SUPPLIED_IN_LATER_RUN = define(
    "supplied_in_later_run",
    lambda cells: (
        "What differs between the runs could reach results that the later one took from its data: "
        f"{listed(f'{column} ({count:,})' for column, count in cells)}. They move only where other "
        "values were supplied, and that counts as a change of data."
    ),
)
REVISED_BUT_COMPUTED = define(
    "revised_but_computed",
    lambda columns: (
        f"The later run's data has other values of {listed(columns)}, but it computes that, and "
        "uses the computed values."
    ),
    command_line="To prefer the supplied ones, make that run with --given.",
)
