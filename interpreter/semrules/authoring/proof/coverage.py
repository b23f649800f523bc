"""This module states what a proof covers: every assumption that `run` does not itself enforce."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from attrs import field, frozen

from semrules.authoring.proof.extent import all_dependencies
from semrules.authoring.proof.problem import SolverOutcome
from semrules.authoring.proof.world import GroupBound
from semrules.language.tree import Ref
from semrules.messages import layout
from semrules.messages.diagnostics import counted, listed

_ALL = 99
_INPUTS = (
    "all inputs of the declared types and bounds, where those with no default are given, "
    "each link finds its row, no result is supplied, and no figure or date is too large to hold"
)
_ROUNDING = {
    "none": "",
    "encoded": "products and quotients as they are rounded, to 12 places",
    "not_encoded": "exact products only: a run rounds them to 12 places, which could break it",
}


@frozen
class ProofCoverage:
    """A proof covers at most `bounds` rows in each kind of group that is limited.

    It needs the values in `must_apply` to be applicable, and the inputs in `changed_bounds` to be
    within the bounds of both sides. The columns in `changing` are read from other rows and change
    over time, so data that spans such a change is not covered.
    """

    bounds: Mapping[GroupBound, int] = field(factory=dict)
    free: Sequence[str] = ()
    rounding: str = "none"
    must_apply: Sequence[str] = ()
    changed_bounds: Sequence[str] = ()
    changing: Sequence[str] = ()
    needs_complete_data: bool = False

    @staticmethod
    def of(proofs: Sequence[SolverOutcome], taken_as_free: Iterable[Ref]) -> ProofCoverage:
        largest_first = sorted(proofs, key=lambda proof: -proof.size)
        roundings = {proof.rounding for proof in proofs}
        return ProofCoverage(
            {limit: proof.size for proof in largest_first for limit in proof.limited},
            _names([*(ref for proof in proofs for ref in proof.free), *taken_as_free]),
            next(
                (rounding for rounding in ("not_encoded", "encoded") if rounding in roundings),
                "none",
            ),
            _names(ref for proof in proofs for ref in proof.doubtful),
            _names(
                ref
                for proof in proofs
                for ref in proof.goal.rules.changed_bounds
                if ref in proof.goal.dependencies
            ),
            _names(ref for proof in proofs for ref in _changing_in_other_rows(proof)),
        )

    @property
    def rows(self) -> int | None:
        """This is the least of the bounds, or None if any number of rows is covered."""
        return min(self.bounds.values(), default=None)

    @property
    def limited(self) -> list[str]:
        return list(dict.fromkeys(limit.table for limit in self.bounds))

    @property
    def _other_conditions(self) -> list[str]:
        conditions = {
            "exact products": self.rounding == "not_encoded",
            "complete data": self.needs_complete_data,
            "values that both sides accept": self.changed_bounds,
            f"applicable values of {listed(self.must_apply, _ALL)}": self.must_apply,
        }
        return [words for words, holds in conditions.items() if holds]

    @property
    def conditions(self) -> str:
        """These are the limits that a headline must name. The text is empty if there are none."""
        return ", and ".join(filter(None, [bounds_in_words(self.bounds), *self._other_conditions]))

    @property
    def brief(self) -> list[str]:
        """These are the limits of `conditions`, without saying which rows are counted."""
        rows = [f"up to {counted(self.rows, 'row')}"] if self.rows else []
        return [*rows, *self._other_conditions]

    def to_json(self) -> dict[str, Any]:
        return {
            "inputs": _INPUTS,
            "rows": self.rows,
            "tables_limited": self.limited,
            "groups": [
                {"table": limit.table, "sharing": list(limit.shared), "rows": rows}
                for limit, rows in self.bounds.items()
            ],
            "free": list(self.free),
            "rounding": self.rounding,
            "only_for": self.conditions or None,
            "under_one_version": list(self.changing),
        }

    def limits(self) -> list[str]:
        named = {
            "as free values, not derived and never missing": self.free,
            "only rows in which other tables leave these applicable": self.must_apply,
            "only within the bounds of both sides, which differ": self.changed_bounds,
        }
        changing = f"only data whose rows are all under one version of {listed(self.changing, 3)}"
        return [
            bounds_in_words(self.bounds) or "any number of rows",
            *(f"{words}: {listed(names, _ALL)}" for words, names in named.items() if names),
            *filter(None, [changing if self.changing else "", _ROUNDING[self.rounding]]),
        ]

    def all_limits(self) -> list[str]:
        return [_INPUTS, *self.limits()]

    def lines(self) -> list[str]:
        bullets = (layout.wrapped(f"- {text}", "  ") for text in self.all_limits())
        return ["It covers:", *(line for lines in bullets for line in lines)]


def bounds_in_words(bounds: Mapping[GroupBound, int]) -> str:
    """Word the bounds, leaving out any that the bound on a wider group of its table implies."""
    by_size: dict[int, list[str]] = {}
    for limit, rows in bounds.items():
        if not any(
            other.table == limit.table and set(other.shared) < set(limit.shared) and most <= rows
            for other, most in bounds.items()
        ):
            by_size.setdefault(rows, []).append(f"of {limit}")
    return ", and ".join(
        f"up to {counted(rows, 'row')} {', and '.join(groups)}" for rows, groups in by_size.items()
    )


def _changing_in_other_rows(proof: SolverOutcome) -> list[Ref]:
    assert proof.extent
    rules, wanted = proof.goal.rules, proof.goal.dependencies
    computed = [rule for rule in proof.extent.computed if rule.column.ref in wanted]
    reached = all_dependencies(
        rules, {r for rule in computed for r in rules.read_across_changes(rule)}
    )
    refs = (rule.column.ref for rule in computed)
    return [ref for ref in refs if ref in reached and rules.changes_over_time(ref)]


def _names(refs: Iterable[Ref]) -> list[str]:
    return list(dict.fromkeys(map(str, refs)))
