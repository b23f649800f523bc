"""This module implements `semrules demo`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from attrs import frozen

from semrules.analysis.comparison.result import Comparison
from semrules.analysis.comparison.sides import compare_timelines
from semrules.audit.explain import explain
from semrules.book.build import select_rules
from semrules.book.selection import PathLike
from semrules.columns.values import format_value
from semrules.data.reader import read_data
from semrules.data.writing.folders import atomic_folder, write_manifest
from semrules.data.writing.tables import write_table
from semrules.engine.plan import Plan
from semrules.messages import layout
from semrules.messages.catalog.runs import WITH
from semrules.runs.collector import collect
from semrules.runs.job import Job
from semrules.runs.record.seal import seal, storing_inputs
from semrules.runs.result import Run
from semrules.sample.market import TRADING_DAY, example_market

PROPOSAL, THEN = "Mod_06_19", "2019-01-24"


@frozen(eq=False)
class Demo:
    folder: Path
    run: Run
    period: str
    explanation: Any
    comparison: Comparison

    def to_json(self) -> dict[str, Any]:
        parts = {"explanation": self.explanation.to_json(), "comparison": self.comparison.to_json()}
        return {"out": str(self.folder), "run": self.run.summary, **parts}

    def __str__(self) -> str:
        folder = self.folder
        return layout.sections(
            [f"1. A generated market for Trading Day {TRADING_DAY}, priced and settled"],
            [str(self.run)],
            ["2. Its highest five-minute price, explained"],
            [str(self.explanation)],
            [f"3. {PROPOSAL}, against the rules of January 2019"],
            [str(self.comparison)],
            [
                "Next:",
                f"  open {folder / 'comparison' / 'report.html'}",
                f"  semrules explain {folder / 'run'} pricing_periods.PIMB --row period={self.period}",
                f"  semrules serve {folder / 'run'}",
            ],
        )


def write_market(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in example_market().items():
        write_table(folder / f"{name}.csv", frame, numeric=frame.columns)


def demo(*, out: PathLike = "semrules-demo") -> Demo:
    """Write a generated market to `out`, with a run of it and a comparison."""
    with atomic_folder(Path(out)) as folder:
        write_market(folder / "data")
        rules = select_rules({})
        inputs = read_data(folder / "data", rules, hashed=True)
        inputs.rename_files(lambda name: str(Path(out, "data", Path(name).name)))
        job = Job(Plan(rules), inputs)
        with storing_inputs(inputs, folder / "run"):
            collector = collect(job, folder / "run")
        summary = collector.summary()
        record = seal(collector, summary, Path(out, "run"))
        then = select_rules({"rules_on": THEN})
        steps = {WITH(modification=PROPOSAL): select_rules({"rules_on": THEN, "with_": PROPOSAL})}
        comparison = compare_timelines(
            job, then, steps, folder / "comparison", Path(out, "comparison")
        )
        write_manifest(folder, "demo", {"note": "The data is generated. It is not SEMO's."})
    run = Run._of(collector, summary, record)
    prices = run["pricing_periods"]
    period = format_value(prices.sort("PIMB", "period", nulls_last=False)["period"][-1])
    explanation = explain(Path(out, "run"), "pricing_periods.PIMB", row={"period": period}, depth=3)
    return Demo(Path(out), run, period, explanation, comparison)
