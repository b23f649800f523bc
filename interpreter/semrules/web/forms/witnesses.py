"""This module starts a worked example from the latest witness that was found for a draft."""

from __future__ import annotations

from semrules.authoring.editing.editor import YamlEditor
from semrules.authoring.editing.layout import KeyPath
from semrules.messages.diagnostics import fail
from semrules.web.forms.fields import grid_text, shaped
from semrules.web.tasks.runner import Tasks

# The example carries this in its note, and so into a proposal, until its author takes it out.
UNCHECKED = (
    "The expected result is the engine's own, from a witness, and has not been checked by hand."
)


def add_witness(draft: YamlEditor, tasks: Tasks, subject: str) -> KeyPath:
    """Add the witness of the draft at `subject` as its last example, and return that one's path."""
    hint = "Press Find a witness on the Witness tab, and then try again."
    latest = next((task for task in tasks.about(subject, "witness") if task.state == "done"), None)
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
