"""Several commands share these options. Each is passed on under its Python name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import click

Decorator = Callable[[Any], Any]


def option(name: str, metavar: str, help: str, **more: Any) -> Decorator:
    """Declare an option. `with` and `from` are Python keywords, so they gain an underscore."""
    python = name[2:].replace("-", "_") + ("_" if name in ("--with", "--from") else "")
    return click.option(name, python, metavar=metavar, help=help, **more)


def once(name: str, metavar: str, help: str, instead: str) -> Decorator:
    """Declare an option that refuses a second value, where click would silently drop the first."""

    def single(_context: Any, _option: Any, values: tuple[str, ...]) -> str | None:
        if len(values) > 1:
            raise click.BadParameter(f"give it once, {instead}")
        return values[0] if values else None

    return option(name, metavar, help, multiple=True, callback=single)


def flag(name: str, help: str) -> Decorator:
    return click.option(name, is_flag=True, help=help)


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def pairs(words: Iterable[str], name: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in (part for whole in words for part in re.split(r";(?=\w+=)", whole)):
        key, equals, value = (part.strip() for part in word.partition("="))
        if not (key and equals) or key in found:
            message = f"write {word} as NAME=VALUE, once for each name"
            raise click.BadParameter(message, param_hint=name)
        found[key] = value
    return found


RULEBOOK = option("--rulebook", "DIR", "Use this rulebook, not the shipped one.")
RULES = together(
    RULEBOOK,
    option("--with", "MOD[@DATE]", "Apply a modification, by id or file.", multiple=True),
    option("--without", "MOD", "Leave a modification out.", multiple=True),
    option(
        "--set",
        "NAME=VALUE",
        "Set a parameter, or an input in every row.",
        multiple=True,
        callback=lambda _, __, words: pairs(words, "--set"),
    ),
    option("--rules-on", "DATE", "Use that day's rules for all rows."),
    option("--known-at", "DATE", "Use only what had been decided, and corrected, by then."),
)
OUT = option("--out", "DIR", "Write the results to this folder.")
MAP = option("--map", "FILE", "YAML that says which of your headings is which column.")
REVISED = option(
    "--revised", "FILE", "More data, whose cells replace those of the same key.", multiple=True
)
DATA_OPTIONS = together(
    OUT,
    REVISED,
    option("--given", "TABLE.NAME", "Prefer the data's value to a computed one.", multiple=True),
    option("--timezone", "ZONE", "The zone of times with no offset. By default UTC."),
    option("--decimal", "MARK", "The decimal mark, where a file leaves it in doubt."),
    MAP,
    option("--from", "DAY", "The first day to keep in the results. Earlier data still counts."),
    option("--to", "DAY", "The last day to keep in the results."),
)
DATA = together(click.argument("data", nargs=-1, required=True), DATA_OPTIONS)
FORMAT = option("--format", "csv|parquet|xlsx", "The format of the tables.", default="csv")
HTML = option("--html", "FILE", "Write one page that opens offline.")
ON = option("--on", "DATE", "The day whose rules are meant. By default today.")
DETAILS = flag("--details", "Also print what is assumed, and all that is otherwise cut short.")
JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
