"""The code keeps to its design, and the public interface to its promise."""

import ast
import inspect
import re
from collections import Counter

import yaml

import semrules
from semrules.book.build import baseline_timeline
from semrules.cli.main import app
from support import ROOT

PACKAGE = ROOT / "interpreter/semrules"


def found_in_the_interpreter(pattern):
    """What the pattern matches in each file of code or markup, for the files in which it does."""
    return {
        path.name: found
        for path in PACKAGE.rglob("*.*")
        if path.suffix in (".py", ".html", ".js") and not {"sample", "vendor"} & {*path.parts}
        if (found := re.findall(pattern, path.read_text("utf-8")))
    }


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
    assert found_in_the_interpreter(rf"\b({'|'.join(names)})\b") == {}


def test_the_interpreter_knows_nothing_of_the_publisher_or_of_how_the_market_reports():
    declared = yaml.safe_load((ROOT / "rulebook/rulebook.yaml").read_text("utf-8"))
    publisher, presentation = declared["publisher"], declared["presentation"]
    # Words such as "page" and "Date" have other uses, so only compound names are looked for.
    fields = [
        name
        for key, name in publisher.items()
        if key.endswith(("_field", "_parameter")) and re.search("[a-z][A-Z]|_", name)
    ]
    form = presentation["proposal_form"]
    del form["explanation"], form["justification"]  # every proposal has these, in any market
    phrases = [
        publisher["name"],
        publisher["note"],
        *publisher["fixed_parameters"],
        *fields,
        presentation["disclaimer"],
        *(words for section in form.values() for words in section.values()),
        *declared["documents"],
        *("sem-o", "DPuG", "StartTime", "EndTime", "TradeDate", "three months"),
    ]
    assert len(fields) >= 10
    words = "|".join(re.escape(phrase.rstrip(".")) for phrase in phrases)
    assert found_in_the_interpreter(rf"\b(?:{words})\b|\bPUB_|\"pagination\"") == {}


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in PACKAGE.rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_each_command_is_a_function_of_the_same_name():
    assert set(app.commands) == set(semrules.__all__) - {"SemrulesError", "calculator", "load"}
    assert all(inspect.getdoc(getattr(semrules, name)) for name in semrules.__all__)
