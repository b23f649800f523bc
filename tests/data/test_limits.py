"""Each stated limit is refused by a process that has little memory and little time."""

import gzip
import os
import sys
import zipfile

import polars as pl
import pytest
import xlsxwriter

import semrules
from support import STACK, draft, process, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
HEAD = "modification: M\ntitle: M\nstatus: draft\n"


def capped():
    import resource

    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def within_caps(*words):
    return process(*words, preexec_fn=capped, env=os.environ | {"POLARS_MAX_THREADS": "2"})


def aliases():
    lines = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    return write("m.yaml", HEAD + "a0: &a0 x\n" + "\n".join(lines))


def long_chain():
    rules = (
        f"  unit_periods.r{n}: {{title: r, formula: r{n + 1}, basis: sourced}}\n"
        for n in range(3000)
    )
    return write("m.yaml", HEAD + "add:\n" + "".join(rules).replace("r3000", "1"))


def zipped(name, member, blocks):
    with (
        zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open(member, "w") as file,
    ):
        for block in blocks:
            file.write(block)
    return name


def nested_zips():
    path = write("actions.csv", STACK)
    for level in range(3):
        path = write(f"{level}.zip", b"").with_name(
            zipped(f"{level}.zip", path.name, [path.read_bytes()])
        )
    return path


def far_cell():
    book = xlsxwriter.Workbook("actions.xlsx")
    sheet = book.add_worksheet()
    sheet.write(0, 0, "period")
    sheet.write(1_048_575, 16_383, 1)
    book.close()
    return "actions.xlsx"


def many_rows(path="actions.parquet"):
    rows = pl.LazyFrame().select(action=pl.repeat(1, 50_000_000, dtype=pl.Int8))
    rows.sink_parquet(path, row_group_size=10_000_000)
    return path


CASES = {
    "at most 2,000,000 bytes": ("diff", lambda: write("m.yaml", HEAD + "#" * 2_000_000)),
    "YAML may nest": ("diff", lambda: write("m.yaml", HEAD + "x: " + "[" * 31 + "]" * 31)),
    "nest": ("diff", lambda: write("m.yaml", HEAD + "x: " + "[" * 500_000)),
    "with aliases expanded": ("diff", aliases),
    "at most 4,000 characters": ("diff", lambda: draft("1" + " + 1" * 5000)),
    "may nest at most 50": ("diff", lambda: draft("1" + "+1" * 1900)),
    "at most 5,000 steps": ("diff", lambda: draft("(" * 40 + "true" + " in (true, true))" * 40)),
    "steps deep": ("diff", long_chain),
    "Write a power as a product": ("diff", lambda: draft("9 ** 9 ** 9 ** 9")),
    "an exponent may be": (
        "run",
        lambda: write("actions.csv", STACK.replace(",45,", ",1e-999999999,")),
    ),
    "would expand": ("run", lambda: zipped("big.zip", "actions.csv", [b"0" * 1_000_000] * 300)),
    "would expand from": (
        "run",
        lambda: zipped("big.xlsx", "xl/sharedStrings.xml", [b"0" * 1_000_000] * 300),
    ),
    "bytes or more": (
        "run",
        lambda: write("actions.csv.gz", gzip.compress(b"0" * 1_000_000) * 300),
    ),
    "50,000,000 rows": ("run", many_rows),
    "zips may nest": ("run", nested_zips),
    "a sheet may span": ("run", far_cell),
    "megabytes long": ("run", lambda: write("actions.csv", STACK.encode() + b"x" * 40_000_000)),
    "at most 2,000 columns": (
        "run",
        lambda: write("actions.csv", "period,action" + ",x" * 50_000 + "\n"),
    ),
    "any entity, is refused": (
        "run",
        lambda: write("r.xml", '<!DOCTYPE r [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><r x="&b;"/>'),
    ),
    "nested over 30": ("run", lambda: write("r.xml", "<a>" * 500_000)),
    "nests more than 30": ("run", lambda: write("r.json", "[" * 500_000)),
}


@pytest.mark.parametrize("words", CASES)
def test_a_limit_is_refused(words):
    command, make = CASES[words]
    result = within_caps(command, make())
    assert result.returncode == 2, result.stderr
    assert words in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize("name", ["record/inputs/actions-1.parquet", "actions.parquet"])
def test_a_run_folder_is_held_to_the_limit_on_parquet(name):
    semrules.run(write("actions.csv", STACK), out="run", format="parquet")
    many_rows(f"run/{name}")
    result = within_caps("verify", "run")
    assert result.returncode == 1, result.stderr
    assert name in result.stdout
    assert "50,000,000 rows" in result.stdout or "no longer be read" in result.stdout
