"""What the tests share: paths, small inputs, and ways to run the product."""

import csv
import hashlib
import json
import subprocess
import sys
import tarfile
import textwrap
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter
from click.testing import CliRunner

import semrules
from semrules.cli.main import app

ROOT = Path(__file__).resolve().parent.parent
SEMO = ROOT.parent / "shared" / "semo"
MARKET = ROOT / "examples" / "market"

# The third worked case of the pricing rules: PMEA is 120 and the price 62.
STACK = """\
period,action,unit,PBO,QBOA,FSO,FNM
2024-01-18T12:00:00Z,1,GU_1,30,-9,0,1
2024-01-18T12:00:00Z,2,GU_2,45,4,0,1
2024-01-18T12:00:00Z,3,GU_3,50,12,1,1
2024-01-18T12:00:00Z,4,GU_4,80,6,1,1
2024-01-18T12:00:00Z,5,GU_5,120,3,1,1
"""


def write(path, text):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())
    return path


def edit(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new, 1), "utf-8")


def unpack_fixture(name, folder="."):
    with tarfile.open(ROOT / "tests/fixtures" / name) as archive:
        archive.extractall(folder, filter="data")


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def cli(*words, status=0):
    result = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def process(*words, **options):
    command = [sys.executable, "-m", "semrules", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def codes(result, kind):
    """The codes of a result's cautions, warnings or notes."""
    return [notice["code"] for notice in result.to_json()["messages"].get(kind, [])]


def refusal(function, *arguments, **options):
    with pytest.raises(semrules.SemrulesError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def draft(formula, target="unit_periods.FSS", name="Mod_X", more=""):
    text = f"modification: {name}\ntitle: A trial\nstatus: draft\n{more}replace:\n  {target}:\n"
    return write(f"{name}.yaml", f"{text}    basis: sourced\n    formula: {formula}\n")


def frame(rows):
    """Rows of Python values as a frame of text. A column that a row lacks is blank there."""

    def spelt(cell):
        if isinstance(cell, Fraction):
            cell = f"{Decimal(cell.numerator) / cell.denominator:f}"
        return None if cell is None else str(cell)

    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [spelt(row.get(name)) for row in rows] for name in names}
    return pl.DataFrame(columns, schema=dict.fromkeys(names, pl.String))


def run_rows(tables, **options):
    return semrules.run({name: frame(rows) for name, rows in tables.items()}, **options)


def assert_results(table, keys, expected):
    """The table has just the rows of `expected`, by `keys`, and exactly its values."""
    found = {tuple(row[key] for key in keys): row for row in table.to_dicts()}
    assert found.keys() == expected.keys()
    for key, results in expected.items():
        for name, value in results.items():
            assert found[key][name] == value, f"{name} of {key} is {found[key][name]}, not {value}"


def assert_each_occurs(cases):
    """Every name in these mappings is true, or not zero, in at least one of them."""
    cells = [cell for case in cases for cell in case.items()]
    never = {name for name, _ in cells} - {name for name, value in cells if value}
    assert cells and not never, never


def findings_of(run, table, *keys):
    """The failed checks of a table, as a set of the check's name and these keys, in text."""
    found = set()
    for row in run.findings.filter(table=table).to_dicts():
        named = dict(key.split("=") for key in row["keys"].split(";"))
        found.add((row["check"], *(named[key] for key in keys)))
    return found


def workbook(path, **sheets):
    """Written by XlsxWriter. A sheet is its rows, or its rows and a function of the sheet and book."""
    book = xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm"})
    for name, content in sheets.items():
        lines, finish = content if isinstance(content, tuple) else (content, lambda *_: None)
        sheet = book.add_worksheet(name)
        for index, row in enumerate(lines):
            sheet.write_row(index, 0, row)
        finish(sheet, book)
    book.close()
    return path


def zipped(folder, name, inside=""):
    with zipfile.ZipFile(name, "w") as archive:
        for path in sorted(Path(folder).rglob("*")):
            archive.write(path, inside + path.relative_to(folder).as_posix())
    return name


def price(data, **options):
    """The one five-minute price that the data gives."""
    return semrules.run(data, **options)["pricing_periods"]["PIMB"].item()


def mend(run, name):
    """Make a run's manifest agree with a file that was edited."""
    manifest = json.loads((run / "run.json").read_text())
    manifest["files"][name] = hashlib.sha256((run / name).read_bytes()).hexdigest()
    (run / "run.json").write_text(json.dumps(manifest))
