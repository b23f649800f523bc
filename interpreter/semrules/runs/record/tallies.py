"""This module stores what a run counted in each slice, and which cases of each formula it took.

With these and the tables, a what-if need not compute again what its change does not reach. Nothing
else reads them, and another release may leave them unused, so the run is whole without them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from semrules import __version__
from semrules.columns.values import absent_of
from semrules.engine.plan import FormulaUse, Plan
from semrules.engine.slicing.carry import decode_value, encode_value
from semrules.language.tree import Ref
from semrules.runs.collector import Collector, TablePart
from semrules.runs.tables import Tally

TALLIES = "record/tallies.json"
TALLIES_VERSION = 1


class StoredTallies(NamedTuple):
    slices: Sequence[Mapping[str, TablePart]]
    used: Mapping[Ref, FormulaUse]


def has_tallies(manifest: Mapping[str, Any]) -> bool:
    """Tell whether a run has tallies that this release may rely on, having made them itself."""
    return TALLIES in manifest["files"] and manifest.get("program") == __version__


def tallies_to_json(collector: Collector) -> dict[str, Any] | None:
    """Return None for a run that keeps only some of its rows or results, or uses the reference engine."""
    job, usage = collector.job, collector.usage
    if job.days or job.only or job.engine != "columnar":
        return None
    reasons: dict[int, int] = {}  # the number of each in the list, by its code

    def counts(tally: Tally) -> list[Any]:
        missing = [
            [reasons.setdefault(code, len(reasons)), n] for code, n in sorted(tally.reasons.items())
        ]
        return [tally.values, tally.given, tally.failed, missing]

    slices = [
        {
            table: {
                "rows": part.rows,
                "end": part.end if collector.format == "csv" else 0,
                "columns": {ref.name: counts(tally) for ref, tally in part.tallies.items()},
            }
            for table, part in parts.items()
        }
        for parts in collector.parts
    ]
    cases = (
        [*ref, job.plan.versions(ref).index(version), case]
        for ref, (version, case) in usage.all_taken
    )
    return {
        "version": TALLIES_VERSION,
        "slices": slices,
        "reasons": [encode_value(absent_of(code)) for code in reasons],
        "cases": sorted(cases),
        "gave_values": sorted(map(list, usage.epochs)),
    }


def tallies_from_json(content: Mapping[str, Any], plan: Plan) -> StoredTallies:
    codes = [decode_value(text).code for text in content["reasons"]]

    def part_of(table: str, stored: Mapping[str, Any]) -> TablePart:
        tallies = {
            Ref(table, name): Tally(
                int(values), int(given), {codes[at]: int(n) for at, n in missing}, int(failed)
            )
            for name, (values, given, failed, missing) in stored["columns"].items()
        }
        return TablePart(int(stored["rows"]), int(stored["end"]), tallies)

    used = {Ref(*ref): FormulaUse(gave_value=True) for ref in content["gave_values"]}
    for table, name, epoch, case in content["cases"]:
        ref = Ref(table, name)
        taken = FormulaUse(frozenset([(plan.versions(ref)[epoch], int(case))]))
        used[ref] = used.get(ref, FormulaUse()).plus(taken)
    slices = [
        {table: part_of(table, part) for table, part in parts.items()}
        for parts in content["slices"]
    ]
    return StoredTallies(slices, used)


def tallies_agree(stored: Mapping[str, Any], fresh: Mapping[str, Any]) -> bool:
    """A comparison's alternative may list more formulas than it needs alone, but never fewer."""
    lists = ("cases", "gave_values")
    return all(stored.get(key) == fresh[key] for key in fresh.keys() - lists) and all(
        {*map(tuple, fresh[key])} <= {*map(tuple, stored[key])} for key in lists
    )
