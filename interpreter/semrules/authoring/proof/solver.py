"""This module calls z3, within the time that is left."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import z3

from semrules.authoring.proof.deadline import Deadline
from semrules.authoring.proof.forms.terms import Term, all_of

SatResult = Literal["sat", "unsat", "unknown"]
_MAX_TIMEOUT = 2**31  # milliseconds
_MAX_MEMORY = 4096  # megabytes


class Model:
    """A model gives a value to every input."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def holds(self, condition: Term) -> bool:
        if isinstance(condition, bool):
            return condition
        return bool(z3.is_true(self._model.eval(condition, model_completion=True)))

    def number(self, term: Term) -> Fraction:
        value = self._model.eval(term, model_completion=True)
        found: Fraction = (
            value.approx(20) if z3.is_algebraic_value(value) else value
        ).as_fraction()
        return found


class SatAnswer(NamedTuple):
    result: SatResult
    model: Model | None = None


def check_sat(conditions: Iterable[Term], deadline: Deadline) -> SatAnswer:
    """Ask whether all of the conditions can hold at once."""
    conjunction = all_of(conditions)
    if conjunction is False:
        return SatAnswer("unsat")
    if deadline.left <= 0:
        return SatAnswer("unknown")
    # z3's own choice of tactic spends a tenth of a second on each question, however small.
    solver = z3.Then("simplify", "propagate-values", "solve-eqs", "smt").solver()
    solver.set(timeout=int(min(deadline.left * 1000 + 1, _MAX_TIMEOUT)), max_memory=_MAX_MEMORY)
    solver.add(conjunction)
    result = solver.check()
    if result == z3.sat:
        return SatAnswer("sat", Model(solver.model()))
    if result == z3.unknown and "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt  # z3 takes the signal for itself
    return SatAnswer("unsat" if result == z3.unsat else "unknown")
