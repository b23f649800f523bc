"""Asks z3, within the time that is left."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import z3

from semrules.authoring.proof.clock import Clock
from semrules.authoring.proof.forms.terms import Term, every

Result = Literal["sat", "unsat", "unknown"]
_LONGEST = 2**31  # milliseconds
_MOST_MEMORY = 4096  # megabytes


class Model:
    """Values for the inputs."""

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


class Answer(NamedTuple):
    result: Result
    model: Model | None = None


def ask(conditions: Iterable[Term], clock: Clock) -> Answer:
    """Whether all of the conditions can hold at once."""
    whole = every(conditions)
    if whole is False:
        return Answer("unsat")
    if clock.left <= 0:
        return Answer("unknown")
    # z3's own choice of tactic spends a tenth of a second on each question, however small.
    solver = z3.Then("simplify", "propagate-values", "solve-eqs", "smt").solver()
    solver.set(timeout=int(min(clock.left * 1000 + 1, _LONGEST)), max_memory=_MOST_MEMORY)
    solver.add(whole)
    result = solver.check()
    if result == z3.sat:
        return Answer("sat", Model(solver.model()))
    if result == z3.unknown and "keyboard" in solver.reason_unknown():
        raise KeyboardInterrupt  # z3 takes the signal for itself
    return Answer("unsat" if result == z3.unsat else "unknown")
