"""The options that several commands share, and how results are printed."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from inspect import Parameter, Signature, signature
from pathlib import Path
from time import monotonic
from typing import Annotated, Any

import typer
from typer import Argument, Option

Data = Annotated[
    list[Path], Argument(metavar="DATA...", help="Files, folders or zips.", readable=False)
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write the results to this folder.")]
Html = Annotated[Path | None, Option(metavar="FILE", help="Write one page that opens offline.")]
Name = Annotated[str, Argument(metavar="TABLE.NAME")]
On = Annotated[
    str | None, Option(metavar="DATE", help="The day whose rules are meant. [default: today]")
]
Given = Annotated[
    list[str] | None,
    Option(metavar="TABLE.NAME", help="Prefer the data's value to a computed one."),
]
Timezone = Annotated[
    str | None, Option(metavar="ZONE", help="The zone of times with no offset. [default: UTC]")
]
DecimalMark = Annotated[
    str | None, Option(metavar="MARK", help="The decimal mark, where a file leaves it in doubt.")
]
Format = Annotated[str, Option(metavar="csv|parquet|xlsx", help="The format of the tables.")]

_RULEBOOK: dict[str, Any] = {
    "rulebook": (str | None, Option(metavar="DIR", help="Use this rulebook, not the shipped one."))
}
_RULES: dict[str, Any] = _RULEBOOK | {
    "with_": (
        list[str] | None,
        Option("--with", metavar="MOD[@DATE]", help="Apply a modification, by id or file."),
    ),
    "without": (list[str] | None, Option(metavar="MOD", help="Leave a modification out.")),
    "set": (list[str] | None, Option(metavar="NAME=VALUE", help="Set a parameter.")),
    "rules_on": (str | None, Option(metavar="DATE", help="Use that day's rules for all rows.")),
    "known_at": (
        str | None,
        Option(metavar="DATE", help="Use only what had been decided by then."),
    ),
}
_PATIENCE = 1.5  # seconds before a progress bar appears


def pairs(words: list[str] | None, option: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words or ():
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals) or name in found:
            raise typer.BadParameter(
                f"write {word} as NAME=VALUE, once for each name", param_hint=option
            )
        found[name] = value
    return found


def command(app: typer.Typer, *, rules: str = "all") -> Callable[[Callable[..., Any]], None]:
    """Register a function that returns a report. It gains --json, and the options for `rules`."""
    shared = {"all": _RULES, "rulebook": _RULEBOOK, "none": {}}[rules]

    def register(function: Callable[..., Any]) -> None:
        def wrapper(*, as_json: bool, **options: Any) -> None:
            if "set" in options:
                options["set"] = pairs(options["set"], "--set")
            _report(partial(function, **options), as_json)

        own = [
            p
            for p in signature(function, eval_str=True).parameters.values()
            if p.kind != p.VAR_KEYWORD
        ]
        extra: dict[str, Any] = {
            name: (Annotated[kind, option], None) for name, (kind, option) in shared.items()
        }
        extra["as_json"] = (Annotated[bool, Option("--json", help="Print JSON.")], False)
        more = (
            Parameter(n, Parameter.KEYWORD_ONLY, annotation=a, default=d)
            for n, (a, d) in extra.items()
        )
        parameters = [*own, *more]
        wrapper.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {one.name: one.annotation for one in parameters}
        app.command(function.__name__, help=function.__doc__)(wrapper)

    return register


def _report(work: Callable[[], Any], as_json: bool) -> None:
    from semrules import SemrulesError

    try:
        result = work()
    except SemrulesError as error:
        print(error, file=sys.stderr)
        if as_json:
            print(
                json.dumps(
                    {"ok": False, "errors": [one.to_json() for one in error.diagnostics]}, indent=1
                )
            )
        raise typer.Exit(2) from None
    if result is not None:
        print(json.dumps(result.to_json(), indent=1) if as_json else result, flush=True)
    raise typer.Exit(0 if getattr(result, "ok", True) else 1)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; elsewhere, a line on standard error at each tenth of long work."""
    started = monotonic()
    tasks: dict[str, Any] = {}
    tenths: dict[str, int] = {}
    bars: list[Any] = []
    with ExitStack() as stack:

        def update(what: str, done: int, total: int) -> None:
            if monotonic() - started < _PATIENCE or total < 2:
                return
            if not sys.stderr.isatty():
                if tenths.get(what) != (tenth := 10 * done // total):
                    tenths[what] = tenth
                    print(f"{what}: {done:,} of {total:,}", file=sys.stderr, flush=True)
                return
            if not bars:
                from rich.console import Console
                from rich.progress import MofNCompleteColumn, Progress

                columns = (*Progress.get_default_columns(), MofNCompleteColumn())
                bars.append(
                    stack.enter_context(
                        Progress(*columns, console=Console(stderr=True), transient=True)
                    )
                )
            if what not in tasks:
                tasks[what] = bars[0].add_task(what, total=total)
            bars[0].update(tasks[what], completed=done, total=total)

        yield update
