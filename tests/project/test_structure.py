"""The code keeps to its design, and the public interface to its promise."""

import inspect
import re

import semrules
from semrules.book.build import baseline_timeline
from semrules.cli.main import app
from support import ROOT

PACKAGE = ROOT / "interpreter/semrules"


def test_the_interpreter_knows_nothing_of_the_market():
    rules = baseline_timeline(semrules.load())
    symbols = {ref.name for ref in rules.columns if re.fullmatch("q?[A-Z0-9]{2,}", ref.name)}
    names = {
        *symbols,
        *rules.book.parameters,
        *rules.book.modifications,
        *rules.book.calendar.spans,
    }
    names |= {table for table in rules.book.tables if "_" in table}
    pattern = re.compile(rf"\b({'|'.join(names)})\b")
    for path in PACKAGE.rglob("*.*"):
        if path.suffix in (".py", ".html", ".js") and not {"sample", "vendor"} & {*path.parts}:
            assert pattern.findall(path.read_text("utf-8")) == [], path


def test_each_command_is_a_function_of_the_same_name():
    assert set(app.commands) == set(semrules.__all__) - {"SemrulesError", "load"}
    assert all(inspect.getdoc(getattr(semrules, name)) for name in semrules.__all__)
