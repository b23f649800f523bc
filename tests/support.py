"""What the tests share: paths, small inputs, and ways to run the product."""

import csv
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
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


def refusal(function, *arguments, **options):
    with pytest.raises(semrules.SemrulesError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def draft(formula, target="unit_periods.FSS", name="Mod_X", more=""):
    text = f"modification: {name}\ntitle: A trial\nstatus: draft\n{more}replace:\n  {target}:\n"
    return write(f"{name}.yaml", f"{text}    basis: sourced\n    formula: {formula}\n")
