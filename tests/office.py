"""LibreOffice, as the judge of what a workbook works out to and of what a document holds."""

import atexit
import os
import shutil
import subprocess
import tempfile
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest

from semrules.columns.values import NOT_APPLICABLE, Absent

needs_office = pytest.mark.skipif(
    not shutil.which("soffice") and not os.environ.get("CI"), reason="LibreOffice is not installed"
)


@cache
def profile_folder():
    """LibreOffice takes seconds to set up a profile, so the tests of one process share one."""
    folder = tempfile.mkdtemp(prefix="semrules-office-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def convert(paths, form):
    """Gives the converted files. One call takes them all, since starting up is the slow part."""
    folder = Path(tempfile.mkdtemp(dir="."))
    profile = f"-env:UserInstallation={profile_folder().as_uri()}"
    for start in range(0, len(paths), 200):  # it drops arguments beyond about 250
        some = map(str, paths[start : start + 200])
        command = [
            "soffice",
            profile,
            "--headless",
            "--convert-to",
            form,
            "--outdir",
            folder,
            *some,
        ]
        subprocess.run(command, check=True, capture_output=True, timeout=600)
    return [folder / f"{Path(path).stem}.{form.partition(':')[0]}" for path in paths]


class Worked(NamedTuple):
    """`facts` are those of the first sheet, by label. Steps and inputs are dicts, by heading."""

    result: object
    facts: dict
    alert: str
    steps: list
    inputs: list

    @property
    def differing(self):
        return [step for step in self.steps if step["Agree"] not in ("yes", "constant")]


def records(sheet):
    header, *rows = sheet.iter_rows(values_only=True)
    return [dict(zip(header, row, strict=False)) for row in rows]


def calculated(paths):
    found = []
    for path in convert(paths, "xlsx"):
        book = openpyxl.load_workbook(path, data_only=True)
        ((sheet, cell),) = book.defined_names["result"].destinations
        lines = list(book["Figure"].iter_rows(values_only=True))
        facts = {row[0]: row[1] for row in lines[3:9]}
        sheets = records(book["Steps"]), records(book["Inputs"])
        found.append(Worked(book[sheet][cell].value, facts, lines[9][0] or "", *sheets))
    return found


def retyped(path, copy, change):
    """A copy in which a reader has typed over inputs. `change` gives a row's new value, or the old."""
    book = openpyxl.load_workbook(path)
    for number, row in enumerate(records(book["Inputs"]), 2):
        value = change(row)
        if isinstance(value, datetime):
            value = value.replace(tzinfo=None)
        book["Inputs"].cell(number, 3).value = value
    book.save(copy)
    return copy


def shows(cell, value):
    """Whether a calculated cell has one of the engine's values."""
    if isinstance(value, Absent):
        return cell == "not applicable" if value is NOT_APPLICABLE else str(cell).startswith("#")
    if isinstance(value, Decimal):
        return type(cell) in (int, float) and cell == pytest.approx(float(value), 1e-11, 1e-8)
    if isinstance(value, datetime):
        return abs((cell.replace(tzinfo=UTC) - value).total_seconds()) < 0.01
    return cell.date() == value if isinstance(value, date) else cell == value
