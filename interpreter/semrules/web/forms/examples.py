"""This module tries a draft's worked example, and starts one from the draft's latest witness."""

from __future__ import annotations

from semrules.authoring.editing.editor import YamlEditor
from semrules.authoring.editing.layout import KeyPath
from semrules.authoring.examples import faults_of
from semrules.authoring.sides import with_and_without
from semrules.book.examples import Example
from semrules.book.selection import Addition
from semrules.book.timeline import Timeline
from semrules.messages.diagnostics import Diagnostic, fail
from semrules.web.appraisal import scratch_copy
from semrules.web.forms.fields import grid_text, shaped
from semrules.web.tasks.runner import Tasks

# The example carries this in its note, and so into a proposal, until its author takes it out.
UNCHECKED = (
    "The expected result is the engine's own, from a witness, and has not been checked by hand."
)


def try_example(rules: Timeline, draft: Addition, position: int) -> list[Diagnostic]:
    """Run one of a draft's examples as `semrules test` does. It passes if there are no faults."""
    modification, _, amended = with_and_without(scratch_copy(rules), draft)
    examples = modification.changes.get("examples", [])
    if position not in range(len(examples)):
        fail("name", "the draft has no such example")
    return faults_of(Example(examples[position], modification.id), amended)


def add_witness(draft: YamlEditor, tasks: Tasks, subject: str) -> KeyPath:
    """Add the witness of the draft at `subject` as its last example, and return that one's path."""
    hint = "Press Find a witness on the Witness tab, and then try again."
    searches = (task for task in tasks.about(subject, "witness") if "rival" not in task.details)
    latest = next((task for task in searches if task.state == "done"), None)
    if not (latest and "example" in latest.report):
        fail("form", "no witness has been found for this draft", hint=hint)
    if tasks.out_of_date(latest):
        fail("form", "the rules have changed since the witness was found", hint=hint)
    found = latest.report["example"]
    grids = {
        section: {table: grid_text(table, rows) for table, rows in found[section].items()}
        for section in ("data", "expect")
    }
    path = ("examples", len(shaped(draft, ("examples",), list)))
    draft.put(path, {"name": found["name"], "note": UNCHECKED, **grids})
    return path
