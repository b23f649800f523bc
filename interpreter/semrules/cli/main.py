"""Each command imports its work only when it runs, so that --help answers at once."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Callable
from typing import Any

import click

import semrules
from semrules.cli.options import (
    DATA,
    DATA_OPTIONS,
    DETAILS,
    FORMAT,
    HTML,
    JSON,
    MAP,
    ON,
    OUT,
    REVISED,
    RULEBOOK,
    RULES,
    Decorator,
    flag,
    once,
    option,
    pairs,
    together,
)
from semrules.cli.progress import ProgressBar
from semrules.cli.windows import expanded, keep_output_legible

INTERRUPTED = 130
_LONG = (
    "fetch",
    "run",
    "explain",
    "statement",
    "reconcile",
    "review",
    "verify",
    "compare",
    "sweep",
    "prove",
    "propose",
    "publish",
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(semrules.__version__, prog_name="semrules", message="%(prog)s %(version)s")
def app() -> None:
    """The rules of the Irish electricity market, as dated YAML that runs. Try: semrules demo"""


def _command(
    name: str,
    help: str,
    *options: Decorator,
    prepare: Callable[[dict[str, Any]], None] | None = None,
) -> None:
    """Register a command that calls the Python function of its name and prints the report."""

    def call(as_json: bool = False, details: bool = False, **arguments: Any) -> None:
        if prepare:
            prepare(arguments)
        try:
            with ProgressBar() as progress:
                extra = {"progress": progress} if name in _LONG else {}
                result = getattr(semrules, name)(**arguments, **extra)
                shown = result and (_json(result.to_json()) if as_json else _text(result, details))
        except KeyboardInterrupt:
            sys.exit(INTERRUPTED)
        except semrules.SemrulesError as error:
            print(error, file=sys.stderr)
            if as_json:
                print(_json({"ok": False, "errors": [d.to_json() for d in error.diagnostics]}))
            sys.exit(2)
        if shown:
            print(shown, flush=True)
        sys.exit(0 if getattr(result, "ok", True) else 1)

    app.command(name, help=help, short_help=help)(together(*options)(call))


def _text(result: Any, details: bool) -> str:
    return str(result.to_text(details=True) if details and hasattr(result, "to_text") else result)


def _json(value: object) -> str:
    import json

    return json.dumps(value, indent=1)


def _gather_keys(arguments: dict[str, Any]) -> None:
    """Several keys may follow one --row."""
    words = [*arguments.pop("words"), *arguments["row"]]
    arguments["name"] = words.pop(0) if words and "=" not in words[0] else None
    arguments["row"] = pairs(words, "--row")


def _gather_sources(arguments: dict[str, Any]) -> None:
    """Several paths may follow one --sources."""
    more = arguments.pop("more")
    if more and not arguments["sources"]:
        raise click.UsageError(f"Got unexpected extra argument ({more[0]})")
    arguments["sources"] = [*arguments["sources"], *more]


_JOINED = "and join conditions with and or or"
_SEED = option("--seed", "N", "Chooses what is tried.", default=0)

_command(
    "demo",
    "Price a generated day, explain a price, and compare a proposal.",
    option("--out", "DIR", "Where to write. By default semrules-demo.", default="semrules-demo"),
    JSON,
)
_command(
    "fetch",
    "Get published reports, or a named set of them. A second call gets only what is new.",
    click.argument("reports", metavar="REPORT...", nargs=-1, required=True),
    option("--from", "DAY", "The first day."),
    option("--to", "DAY", "The last day. By default the first."),
    option("--last", "N", "In place of those, the last N days that are over.", type=int),
    option("--out", "DIR", "Keep the reports in this folder.", required=True),
    option("--url", "BASE", "Ask this server, not the one that the rulebook names."),
    RULEBOOK,
    JSON,
)
_command(
    "run",
    "Compute all that the data covers. DATA is files, folders or zips.",
    DATA,
    FORMAT,
    flag("--workbook", "Also write run.xlsx."),
    option("--only", "TABLE.NAME", "Compute this result alone.", multiple=True),
    flag("--strict", "Exit with 1 if any cell is missing."),
    option("--engine", "columnar|reference", "The evaluator.", default="columnar"),
    RULES,
    DETAILS,
    JSON,
)
_command(
    "explain",
    "Trace a figure of a run, or of a comparison, to its clauses and input rows.",
    click.argument("run"),
    click.argument("words", nargs=-1, metavar="[TABLE.NAME]"),
    option("--row", "KEY=VALUE...", "The row's keys.", multiple=True),
    option(
        "--clause", "CITE", "Instead, list the results that a clause or modification took part in."
    ),
    option("--depth", "N", "Stop this many steps down.", type=click.IntRange(0)),
    option("--rows", "N", "Follow this many rows of each aggregate.", type=click.IntRange(1)),
    HTML,
    option("--xlsx", "FILE", "Write a workbook whose formulas work the figure out again."),
    DETAILS,
    JSON,
    prepare=_gather_keys,
)
_command(
    "reconcile",
    "Set computed figures beside the published ones in the data.",
    DATA,
    option(
        "--tolerance", "[NAME=]X", "Let every figure, or one result, be out by X.", multiple=True
    ),
    RULES,
    DETAILS,
    JSON,
)
_command(
    "verify",
    "Check that a run folder is whole, and that its figures follow from its record.",
    click.argument("run"),
    click.argument("more", nargs=-1, metavar=""),
    flag("--all", "Derive every cell again, not a sample."),
    _SEED,
    option("--digest", "HEX", "The digest that was filed for this run."),
    option("--sources", "DATA...", "Check that these are the files that it read.", multiple=True),
    option("--signers", "FILE", "Check that one of these OpenSSH allowed signers signed it."),
    JSON,
    prepare=_gather_sources,
)
_command(
    "sign",
    "Sign a run with an OpenSSH key, so that verify can say who made it.",
    click.argument("run"),
    option("--key", "FILE", "Your private key, such as ~/.ssh/id_ed25519.", required=True),
    JSON,
)
_command("check", "Find every fault of a rulebook or a draft, on every date.", RULES, JSON)
_command(
    "test",
    "Run the worked examples.",
    flag("--coverage", "List what no example reaches."),
    RULES,
    JSON,
)
_command(
    "tables",
    "List what to supply, with units, and what comes back.",
    click.argument("table", required=False),
    RULES,
    JSON,
)
_command(
    "show",
    "Print a rule, parameter or lookup table, or find one by clause or title.",
    click.argument("name", metavar="TABLE.NAME|CLAUSE|WORDS", nargs=-1, required=True),
    ON,
    RULES,
    JSON,
    prepare=lambda arguments: arguments.update(name=" ".join(arguments["name"])),
)
_command(
    "history",
    "List a rule's versions and corrections, or the events of a modification's life.",
    click.argument("name", metavar="TABLE.NAME|MOD"),
    RULES,
    JSON,
)
_command(
    "diff",
    "Show what a modification changes, or how two dates or two rulebooks differ.",
    click.argument("modification", metavar="[MOD]", required=False),
    option("--against", "MOD|DIR", "The other side: a modification, or a rulebook's folder."),
    option("--from", "DATE", "Compare this day's rules..."),
    option("--to", "DATE", "...with this day's. By default today."),
    option("--on", "DATE", "Set MOD against this day's rules."),
    HTML,
    RULES,
    JSON,
)
_command(
    "init",
    "Write a copy of the shipped rulebook, to keep and edit.",
    click.argument("folder", metavar="DIR"),
    flag("--extend", "Write one that is laid over the shipped one, and so gets its corrections."),
    flag("--empty", "Write the smallest rulebook instead, for another code."),
    JSON,
)
_command(
    "upgrade",
    "Turn a full copy of the shipped rulebook into an extension, or accept what changed beneath one.",
    click.argument("folder", metavar="DIR"),
    JSON,
)
_command(
    "draft",
    "Write ID.yaml, a draft that holds today's text of a rule; or bring a stale draft up to date.",
    click.argument("id", required=False),
    option("--amend", "TABLE.NAME", "A rule, parameter or lookup table to change.", multiple=True),
    option("--rebase", "FILE", "Carry this draft over to the new text of its rules."),
    option("--against", "DIR", "With --rebase, a rulebook that still has the old text."),
    RULEBOOK,
    JSON,
)
_command(
    "publish",
    "Write the consolidated code, as a site that needs no server or as one Word document.",
    option("--out", "DIR|FILE.docx", "The folder or the document to write.", required=True),
    ON,
    option("--from", "DATE", "Mark what has changed since this day."),
    RULES,
    JSON,
)
_command(
    "witness",
    "Find a few rows on which two sets of rules disagree.",
    click.argument("modification", metavar="MOD"),
    option("--against", "MOD", "Another modification to set it against."),
    ON,
    OUT,
    _SEED,
    option("--cases", "N", "How many cases to try.", type=click.IntRange(1), default=5000),
    RULES,
    JSON,
)
_command(
    "prove",
    "Prove that MOD changes no result, or a claim, or refute it. Alone, try the stated claims.",
    click.argument("modification", metavar="[MOD]", required=False),
    option("--against", "MOD", "Another modification to set it against."),
    once("--unless", '"TABLE: FORMULA"', "Let the results differ where this holds.", _JOINED),
    once("--claim", '"TABLE: FORMULA"', "Instead, prove that this is never false.", _JOINED),
    flag("--complete", "Instead, prove that no result is missing when all inputs are given."),
    option("--on", "DATE", "Cover only this day's rules. By default, all from today onward."),
    option("--rows", "N", "Cover up to this many child rows. By default 5.", default=5),
    flag("--exact-products", "Prove it only of exact products, though a run rounds them."),
    option("--timeout", "SECONDS", "The time for each verdict. By default 60.", default=60.0),
    option("--out", "DIR", "Write a refutation's rows to this folder."),
    RULES,
    JSON,
)
_command(
    "propose",
    "Write a modification as a Word proposal, with its drafting as tracked changes.",
    click.argument("modification", metavar="MOD"),
    option("--out", "FILE.docx", "The document to write.", required=True),
    option("--impact", "COMPARISON", "Quote this folder, which compare wrote for MOD."),
    option("--on", "DATE", "Set MOD against this day's rules."),
    RULES,
    JSON,
)
_command(
    "compare",
    "See who gains and who pays under other rules, or what moved between two runs.",
    click.argument("data", nargs=-1, metavar="[DATA...|RUN]"),
    DATA_OPTIONS,
    FORMAT,
    flag("--workbook", "Also write comparison.xlsx."),
    option(
        "--against",
        "MOD|DIR|RUN",
        "The baseline: a modification, a rulebook, or a run. With no DATA, a what-if on that run.",
    ),
    flag("--readings", "Instead, see how far other readings and assumed dates move each total."),
    RULES,
    DETAILS,
    JSON,
)
_command(
    "review",
    "Group, rank, filter or sample the results of a run or a comparison. Alone, an overview.",
    click.argument("run"),
    click.argument("names", nargs=-1, metavar="[TABLE.NAME...|findings]"),
    option(
        "--by",
        "GROUP",
        "Group by party, owner, a column, hour, weekday or a span such as a day.",
        multiple=True,
    ),
    option("--top", "N", "Give the largest rows, or groups, in size.", type=click.IntRange(1)),
    once("--where", "FORMULA", "Keep the rows in which this holds.", _JOINED),
    option("--sample", "N", "Draw this many rows at random.", type=click.IntRange(1)),
    option("--seed", "N", "The same seed draws the same sample. By default 0.", default=0),
    flag("--weighted", "Draw the sample in proportion to the amount."),
    option("--out", "FILE", "Write it as .csv, or with a chart as .xlsx or .html."),
    DETAILS,
    JSON,
)
_command(
    "statement",
    "Set out a party's payments and checks from a run or a comparison, or its resettlement.",
    click.argument("run"),
    once(
        "--party",
        "NAME",
        "Whose statement: a party, or a company that owns some. By default, one for each party.",
        "or leave it out for every party",
    ),
    option(
        "--by", "party|owner", "With owner, make one for each company instead.", default="party"
    ),
    option("--out", "FILE", "Write it as .xlsx or .html. With no --party, each name is added."),
    DETAILS,
    JSON,
)
_command(
    "sweep",
    "Run a scenario's grid of variants into one table and a chart.",
    click.argument("scenario", metavar="SCENARIO.yaml"),
    option("--out", "DIR", "Where to write. By default SCENARIO-sweep."),
    option("--scheduler", "ADDRESS", "A Dask scheduler to run on."),
    REVISED,
    MAP,
    RULEBOOK,
    DETAILS,
    JSON,
)
_command(
    "serve",
    "Open the workbench: run, compare, draft and audit in a browser.",
    click.argument("runs", nargs=-1, metavar="[RUN...]"),
    option(
        "--port",
        "N",
        "By default 8000; 0 takes any free one.",
        type=click.IntRange(0, 65535),
        default=8000,
    ),
    option(
        "--workspace", "DIR", "Keep data, runs and drafts here. By default in your data folder."
    ),
    flag("--no-browser", "Print the address, and do not open it."),
    RULEBOOK,
)


# Polars' allocator gives freed memory back to the system within a second, and the next slice must
# then fault it in again, which took a tenth of a long run. It reads these settings as it is imported.
_REUSE_MEMORY = "narenas:1,dirty_decay_ms:5000,oversize_threshold:0"


def main() -> None:
    gc.set_threshold(200_000)  # starting up makes many objects and no garbage
    os.environ.setdefault("_RJEM_MALLOC_CONF", _REUSE_MEMORY)
    keep_output_legible()
    words = expanded(sys.argv[1:]) if sys.platform == "win32" else None
    atexit.register(gc.freeze)  # or Python would free the rulebook piece by piece as it exits
    app(words, prog_name="semrules", windows_expand_args=False)
