"""A baseline is what a draft is measured against, both for its effect and for its proposal."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from semrules.book.files.yamlfile import parse_yaml
from semrules.messages.diagnostics import SemrulesError, fail
from semrules.runs.record.handle import SIDES, Record
from semrules.web.commands import Command, command
from semrules.web.workbench import Visit
from semrules.web.workspace.data import DataSet
from semrules.web.workspace.drafts import path_of

_CHOICES = ("with", "without", "set", "rules_on", "known_at", "only")


class Baseline(NamedTuple):
    """This is a run under its own rules, or else a data set under the rules in force.

    `key` is a run's name in URLs, or a data set's path. The generated demo has no `path`.
    """

    key: str
    title: str
    path: str
    rules: str
    data: DataSet | None = None
    out_of_date: str = ""

    def comparison(self, visit: Visit, draft: str) -> Command | None:
        """Return the command that compares this baseline with and without a draft."""
        applied = [path_of(draft)]
        if self.data:
            return visit.command("compare", self.data.sources, **self.data.options(), with_=applied)
        return command("compare", against=self.path, with_=applied) if self.path else None


def baselines_for(visit: Visit, draft: str) -> list[Baseline]:
    """List what a draft can be measured against, with the best first.

    The best is a current run under the rules in force. A run that holds the draft is left out.
    """
    workspace, own_id = visit.workspace, _id_of(visit.workspace.drafts.text(draft))
    in_force = [rules.hash for rules in visit.rules.rulesets]
    best, others, already_run = [], [], set()
    for baseline, data in _runs(visit):
        try:
            record = Record.open(workspace.folder.root / baseline.path)
            with record.translate_errors():
                facts, holds_the_draft = record.manifest, own_id in _ids_applied(record)
                baseline = baseline._replace(rules=str(facts["rules"]))
                is_plain = not (facts.get("days") or any(map(facts["options"].get, _CHOICES)))
        except SemrulesError:
            continue  # A damaged run is no baseline, and its own page says what is wrong with it.
        if holds_the_draft:
            continue
        has_rules_in_force = is_plain and facts.get("rule_sets") == in_force
        if is_plain and not has_rules_in_force:
            baseline = baseline._replace(rules="its own rules, which are not those in force here")
        if has_rules_in_force and not baseline.out_of_date:
            best.append(baseline)
            already_run.add(data)
        else:
            others.append(baseline)
    in_force_text = str(visit.rules.selection.name)
    data_sets = [
        Baseline(data.path, f"the data {data.name}", data.path, in_force_text, data)
        for data in workspace.data.all()
        if data.name not in already_run
    ]
    generated = [
        Baseline(name, f"the generated run {name}", "", str(run.summary.rules))
        for name, run in visit.runs.items()
        if not run.path
    ]
    return [*best, *data_sets, *others, *generated]


def find_baseline(visit: Visit, draft: str, key: str) -> Baseline:
    found = (baseline for baseline in baselines_for(visit, draft) if baseline.key == key)
    hint = "Load this page again, and choose another."
    return next(found, None) or fail("name", "this baseline is no longer on offer", hint=hint)


def _runs(visit: Visit) -> Iterator[tuple[Baseline, str]]:
    """Yield each run that has a folder, with the name of the data set that it was made from."""
    workspace = visit.workspace
    for entry in sorted(workspace.runs.all(), key=lambda entry: entry.is_comparison):
        maker = workspace.maker_of(entry)
        # The baseline of a comparison that was made here is on offer as a run or as data already.
        if entry.manifest and not (entry.is_comparison and maker and maker.command):
            side = SIDES[0] if entry.is_comparison else ""
            title = f"the baseline of {entry.name}" if side else f"the run {entry.name}"
            changed = workspace.tasks.out_of_date(maker) if maker else ""
            baseline = Baseline(entry.url_name(side), title, entry.run_paths[0], "", None, changed)
            yield baseline, maker.details.get("data", "") if maker else ""
    for name, run in visit.runs.items():
        if run.path:
            yield Baseline(name, f"the run {name}", run.path, ""), ""


def _ids_applied(record: Record) -> Iterator[str]:
    """Yield the id of each modification that a run was given as a file."""
    for added in record.manifest["options"]["with"]:
        if added["file"]:
            yield _id_of(record.path(added["file"]).read_text("utf-8"))


def _id_of(text: str) -> str:
    with suppress(SemrulesError):
        return str(parse_yaml(text, "draft").get("modification", ""))
    return ""
