"""The commands. Each imports its work only when it runs, so that --help answers at once."""

from __future__ import annotations

import io
import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import semrules
from semrules.cli.options import (
    Data,
    DecimalMark,
    Format,
    Given,
    Html,
    Name,
    On,
    Out,
    Timezone,
    command,
    pairs,
    progress_bar,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _version(asked: bool) -> None:
    if asked:
        print(f"semrules {semrules.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """The rules of the Irish electricity market, as dated YAML that runs. Try: semrules demo"""


@command(app, rules="none")
def demo(out: Out = Path("semrules-demo")) -> Any:
    """Price a generated day, explain a price, compare a proposal."""
    assert out
    return semrules.demo(out=out)


@command(app)
def run(
    data: Data,
    out: Out = None,
    format: Format = "csv",
    only: Annotated[
        list[str] | None, Option(metavar="TABLE.NAME", help="Compute this result alone.")
    ] = None,
    given: Given = None,
    strict: Annotated[bool, Option("--strict", help="Exit with 1 if any cell is missing.")] = False,
    engine: Annotated[
        str, Option(metavar="columnar|reference", help="The evaluator.")
    ] = "columnar",
    timezone: Timezone = None,
    decimal: DecimalMark = None,
    **rules: Any,
) -> Any:
    """Compute all that the data covers."""
    with progress_bar() as progress:
        reading: dict[str, Any] = {
            "given": given or (),
            "timezone": timezone,
            "decimal": decimal,
            "progress": progress,
        }
        return semrules.run(
            data,
            out=out,
            format=format,
            only=only or (),
            strict=strict,
            engine=engine,
            **reading,
            **rules,
        )


@command(app, rules="none")
def explain(
    run: Annotated[Path, Argument(metavar="RUN", help="A run folder, or a folder from compare.")],
    name: Annotated[str | None, Argument(metavar="[TABLE.NAME]")] = None,
    more_keys: Annotated[list[str] | None, Argument(metavar="", hidden=True)] = None,
    row: Annotated[list[str] | None, Option(metavar="KEY=VALUE...", help="The row's keys.")] = None,
    clause: Annotated[
        str | None,
        Option(metavar="CITE", help="List the results that a clause or modification took part in."),
    ] = None,
    depth: Annotated[
        int | None, Option(min=0, metavar="N", help="Stop this many steps down.")
    ] = None,
    rows: Annotated[
        int | None, Option(min=1, metavar="N", help="Follow this many rows of each aggregate.")
    ] = None,
    html: Html = None,
) -> Any:
    """Trace a figure to its clauses and input rows."""
    words = [
        part for word in (*(row or ()), *(more_keys or ())) for part in re.split(r";(?=\w+=)", word)
    ]
    return semrules.explain(
        run, name, row=pairs(words, "--row"), clause=clause, depth=depth, rows=rows, html=html
    )


@command(app)
def reconcile(
    data: Data,
    out: Out = None,
    given: Given = None,
    timezone: Timezone = None,
    decimal: DecimalMark = None,
    **rules: Any,
) -> Any:
    """Set computed figures beside published ones."""
    with progress_bar() as progress:
        return semrules.reconcile(
            data,
            out=out,
            given=given or (),
            timezone=timezone,
            decimal=decimal,
            progress=progress,
            **rules,
        )


@command(app, rules="none")
def verify(
    run: Annotated[Path, Argument(metavar="RUN")],
    all: Annotated[bool, Option("--all", help="Derive every cell again, not a sample.")] = False,
    seed: Annotated[int, Option(metavar="N", help="Chooses the sample.")] = 0,
    digest: Annotated[
        str | None, Option(metavar="HEX", help="The digest that was filed for this run.")
    ] = None,
) -> Any:
    """Check that a run folder is whole, and follows from its inputs."""
    with progress_bar() as progress:
        return semrules.verify(run, all=all, seed=seed, digest=digest, progress=progress)


@command(app)
def check(**rules: Any) -> Any:
    """Find every fault of a rulebook or a draft, on every date."""
    return semrules.check(**rules)


@command(app)
def test(
    coverage: Annotated[bool, Option("--coverage", help="List what no example reaches.")] = False,
    **rules: Any,
) -> Any:
    """Run the worked examples."""
    return semrules.test(coverage=coverage, **rules)


@command(app)
def tables(table: Annotated[str | None, Argument(metavar="[TABLE]")] = None, **rules: Any) -> Any:
    """List what to supply, with units, and what comes back."""
    return semrules.tables(table, **rules)


@command(app)
def show(name: Name, on: On = None, **rules: Any) -> Any:
    """Print a rule, parameter or lookup table as in force on a date."""
    return semrules.show(name, on=on, **rules)


@command(app)
def history(name: Name, **rules: Any) -> Any:
    """List a rule's versions, with dates and modifications."""
    return semrules.history(name, **rules)


@command(app)
def diff(
    modification: Annotated[str | None, Argument(metavar="[MOD]", help="An id or a file.")] = None,
    from_: Annotated[
        str | None, Option("--from", metavar="DATE", help="Compare this day's rules...")
    ] = None,
    to: Annotated[
        str | None, Option(metavar="DATE", help="...with this day's. [default: today]")
    ] = None,
    on: Annotated[
        str | None, Option(metavar="DATE", help="Set MOD against this day's rules.")
    ] = None,
    html: Html = None,
    **rules: Any,
) -> Any:
    """Show what a modification changes, or what changed between dates."""
    return semrules.diff(modification, from_=from_, to=to, on=on, html=html, **rules)


@command(app, rules="rulebook")
def draft(
    id: Annotated[str, Argument(metavar="ID")],
    amend: Annotated[
        list[str], Option(metavar="TABLE.NAME", help="A rule or parameter to change.")
    ],
    **rules: Any,
) -> Any:
    """Write ID.yaml, a draft that holds today's text of a rule."""
    return semrules.draft(id, amend=amend, **rules)


@command(app)
def witness(
    modification: Annotated[str, Argument(metavar="MOD", help="An id or a file.")],
    against: Annotated[
        str | None, Option(metavar="MOD", help="Another version to set it against.")
    ] = None,
    on: On = None,
    out: Out = None,
    seed: Annotated[int, Option(metavar="N", help="Chooses the cases.")] = 0,
    cases: Annotated[int, Option(min=1, metavar="N", help="How many cases to try.")] = 5000,
    **rules: Any,
) -> Any:
    """Find a few rows on which two sets of rules disagree."""
    return semrules.witness(
        modification, against=against, on=on, out=out, seed=seed, cases=cases, **rules
    )


@command(app)
def compare(
    data: Data,
    out: Out = None,
    format: Format = "csv",
    workbook: Annotated[bool, Option("--workbook", help="Also write comparison.xlsx.")] = False,
    given: Given = None,
    timezone: Timezone = None,
    decimal: DecimalMark = None,
    **rules: Any,
) -> Any:
    """Run the data under other rules too; see who gains and pays."""
    with progress_bar() as progress:
        reading: dict[str, Any] = {
            "given": given or (),
            "timezone": timezone,
            "decimal": decimal,
            "progress": progress,
        }
        return semrules.compare(data, out=out, format=format, workbook=workbook, **reading, **rules)


@command(app, rules="rulebook")
def sweep(
    scenario: Annotated[Path, Argument(metavar="SCENARIO.yaml")],
    out: Annotated[Path | None, Option(metavar="DIR", help="[default: SCENARIO-sweep]")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    **rules: Any,
) -> Any:
    """Run a grid of variants into one table and a chart."""
    with progress_bar() as progress:
        return semrules.sweep(scenario, out=out, scheduler=scheduler, progress=progress, **rules)


@command(app, rules="rulebook")
def serve(
    runs: Annotated[list[Path] | None, Argument(metavar="[RUN...]")] = None,
    port: Annotated[
        int, Option(min=0, max=65535, metavar="N", help="0 takes any free port.")
    ] = 8000,
    **rules: Any,
) -> None:
    """Open the workbench in a browser, on this machine only."""
    semrules.serve(runs or (), port=port, **rules)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console may lack the tree's lines
    app(prog_name="semrules")
