"""The docs are true: their commands run, and their tables match the rulebook."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import semrules
from semrules.authoring.show import describe
from semrules.book.build import baseline_timeline, timeline
from semrules.book.citations import cites, clauses
from semrules.book.selection import Addition, Selection
from semrules.cli.main import app
from semrules.language.functions import AGGREGATES, FUNCTIONS, ORDERED_FUNCTIONS
from support import ROOT, cli, write

DOCS = ROOT / "docs"


def text(name):
    return (DOCS / name).read_text("utf-8")


def blocks(name):
    return re.findall(r"^```(\w+)\n(.*?)^```", text(name), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", sorted(page.name for page in DOCS.glob("*.md") if "```console" in text(page.name))
)
def test_the_commands_on_a_page_print_what_it_says(page):
    """A block that starts with a file's name is written. In output, ... stands for any text."""
    shutil.copytree(ROOT / "examples", "examples")
    ran = 0
    for language, body in blocks(page):
        if named := re.match(r"# (\S+\.\w+)\n", body):
            write(named[1], body[named.end() :])
        elif language == "python":
            exec(body, {})
        for line in body.splitlines() if language == "console" else ():
            if line.startswith("$ semrules"):
                said = cli(
                    *shlex.split(line, comments=True)[2:], status=int(line.endswith("# exits 1"))
                ).stdout
                ran += 1
            else:
                assert re.search(
                    ".*".join(re.escape(part.strip()) for part in line.split("...")), said
                ), line
    assert ran >= 2


@pytest.mark.parametrize("page", ["architecture.md", "reference.md"])
def test_the_python_on_a_page_runs(page):
    shutil.copytree(ROOT / "examples", "examples")
    (code,) = (body for language, body in blocks(page) if language == "python")
    exec(code, names := {})
    assert names.get("codes") == ["stale"] or len(list(Path().glob("payments.*"))) == 3


def test_the_provisions_on_the_page_of_rule_files_load(rulebook):
    for number, (_, body) in enumerate(blocks("rule-files.md")):
        write(rulebook / f"from_the_page_{number}.yaml", body)
    assert semrules.check(rulebook=rulebook).errors == ()
    assert semrules.run(
        ROOT / "examples/market", rulebook=rulebook, only="instructed_periods.unit"
    ).tables


def test_every_function_command_and_option_is_in_the_reference():
    for function in (*FUNCTIONS.values(), *AGGREGATES.values(), *ORDERED_FUNCTIONS.values()):
        assert f"`{function.usage}`" in text("language.md")
    for name, command in app.commands.items():
        assert f"| `{name}" in text("reference.md")
        assert all(
            f"`{word}" in text("reference.md")
            for one in command.params
            for word in one.opts
            if word.startswith("--")
        )


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Return the file and the anchor, which may be empty, of each link on a page."""
    found = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page))
    return [(page.parent / file if file else page, anchor) for file, anchor in found]


def anchors(page):
    """Return the anchor that GitHub gives to each heading of a page."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_to_a_file_and_a_heading():
    pages = (*ROOT.glob("*.md"), *DOCS.glob("*.md"), *ROOT.glob("examples/**/README.md"))
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in pages
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    assert set(DOCS.glob("*.md")) <= {target for target, _ in links(ROOT / "README.md")}


def test_the_page_of_assumptions_is_the_rulebooks():
    assert text("assumptions.md") == runpy.run_path(DOCS / "assumptions.py")["page"](
        semrules.load()
    ), "run make docs"


def test_the_shipped_rule_files_fit_their_schemas_and_are_listed_as_such():
    listing = runpy.run_path(DOCS / "validated.py")["listing"]()
    assert (ROOT / "schemas/validated.txt").read_text("utf-8") == listing, "run make docs"


def citations():
    """Every citation of every version of each rule, parameter, lookup table and modification."""
    book = semrules.load()
    found = {
        one.id: {one.effective.origin.cite} for one in book.modifications.values() if one.effective
    }
    seen = set()
    for one in (
        baseline_timeline(book),
        *(timeline(book, Selection((Addition(name),))) for name in book.modifications),
    ):
        for rules in one.rulesets:
            declared = {str(ref): column for ref, column in rules.columns.items()}
            for name, declaration in (declared | rules.parameters | rules.lookups).items():
                if name in declared and declaration in seen:
                    continue
                lines = describe(one, rules, name)["lines"]
                found.setdefault(name, set()).update(line.get("cite", "") for line in lines)
                seen.update([declaration] if lines else [])
    return found


def test_each_clause_has_a_row_and_each_row_is_true():
    cited, rows = (
        citations(),
        re.findall(r"^\| ((?!clause).+?) \| .+? \| (.+) \|$", text("clauses.md"), re.MULTILINE),
    )
    listed = [
        clause
        for first, _ in rows
        for clause in clauses(first)[bool(re.search(r"\d to \d", first)) :]
    ]
    for first, last in rows:
        names = re.findall("`(.+?)`", last)
        own = clauses(first)
        assert bool(names) != last.startswith("Not computable: "), first
        for name in names:
            assert any(cites(cite, clause) for cite in cited[name] for clause in own), (first, name)
        assert names or not any(
            cites(cite, c) for some in cited.values() for cite in some for c in own
        ), first
    assert all(f"SEM-17-049 paragraph {number}" in listed for number in range(1, 52))
    for clause in {clause for some in cited.values() for cite in some for clause in clauses(cite)}:
        if re.match(
            r"(SEM-17-049|CER-03-176|SEMO-training|Mod_06_19|Mod_04_23) |TSC-B [EF]\.\d+\.", clause
        ):
            assert any(cites(clause, row) for row in listed), clause
