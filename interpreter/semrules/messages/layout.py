"""This module lays out reports as plain text."""

from __future__ import annotations

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from semrules.messages.diagnostics import printable

WIDTH = 100
CANNOT_TELL = "cannot tell"
_INSTANT = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00|(:[\d.]+))Z")
_NUMBER = re.compile(rf"[-+]?[\d,]+(\.\d+)?%?|{CANNOT_TELL}|")


def is_figure(text: str) -> bool:
    """Return whether the text may appear in a column of numbers."""
    return bool(_NUMBER.fullmatch(text))


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "  ", right: bool = False
) -> list[str]:
    """Lay out a table as lines of text. Columns of numbers are aligned to the right."""
    body = [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    lines = [list(header), *body] if any(header) else body
    widths = [max((len(line[i]) for line in lines), default=0) for i in range(len(header))]
    numeric = [right or all(is_figure(row[i]) for row in body) for i in range(len(header))]
    cells = (zip(line, widths, numeric, strict=True) for line in lines)
    return [
        (indent + "  ".join(c.rjust(w) if flush else c.ljust(w) for c, w, flush in line)).rstrip()
        for line in cells
    ]


def wrapped(text: str, indent: str = "", hanging: str = "  ") -> list[str]:
    """Wrap text for a terminal. In a file or a pipe it stays on one line, so it can be searched."""
    return textwrap.wrap(
        printable(text),
        min(WIDTH, shutil.get_terminal_size().columns) if sys.stdout.isatty() else sys.maxsize,
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def labelled(label: str, texts: Iterable[str]) -> list[str]:
    return [line for text in texts for line in wrapped(f"{label}: {text}")]


def sections(*parts: Sequence[str]) -> str:
    """Join groups of lines, with a blank line between those that are not empty."""
    return "\n\n".join("\n".join(part) for part in parts if part)


def format_amount(number: object, signed: bool = False) -> str:
    """Round to two places for reading; or to two digits, where that would leave nothing."""
    if number is None:
        return ""
    exact = Decimal(str(number))
    shown = exact.quantize(Decimal("0.01"), ROUND_HALF_UP, Context(prec=100))
    if not shown:
        if not exact:
            return "0.00"
        shown = Context(prec=2, rounding=ROUND_HALF_UP).plus(exact).normalize()
    return f"{shown:{'+' if signed else ''},f}"


def format_or_unknown(number: object, signed: bool = False) -> str:
    """Format a figure of a comparison, in which None means that it is unknown."""
    return CANNOT_TELL if number is None else format_amount(number, signed)


def shell_command(*arguments: str) -> str:
    """Write a semrules command, quoted for this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["semrules", *arguments])


def format_instants(text: str) -> str:
    """Rewrite each ISO instant in the text for reading."""
    return _INSTANT.sub(r"\1 \2\3 UTC", text)


def format_row(keys: Mapping[str, str], known: Mapping[str, str] | None = None) -> str:
    """Word a row's keys, leaving out those that are `known` from the step above."""
    fresh = {
        name: value for name, value in keys.items() if value and (known or {}).get(name) != value
    }
    return ", ".join(
        format_instants(value) if _INSTANT.fullmatch(value) else f"{name} {value}"
        for name, value in fresh.items()
    )


def without_folder(file: str) -> str:
    """Return a file's own name, whichever system's separators its path has."""
    return file.replace("\\", "/").rpartition("/")[2]
