"""This module collects the constraints on the terms of one question."""

from __future__ import annotations

from itertools import count

import z3
from attrs import define, field

from semrules.authoring.proof.forms.terms import Term


class NotEncodable(Exception):
    """The question cannot be put to the solver. The message says why."""


@define
class Facts:
    """Only `core`, `detail`, `calendar`, `close` and `rounded` go into a proof, as they always
    hold.

    `close` says that rounding moves a product very little, and `rounded` has the 12 decimal places
    of inputs and products. All but `core` are costly, so each waits until it is needed. `nearby` is
    the calendar of a few years, with all times held to them, and `writable` is what rows must meet
    to be written as files. Those two help to find a counterexample.
    """

    core: list[Term] = field(factory=list)
    detail: list[Term] = field(factory=list)
    calendar: list[Term] = field(factory=list)
    nearby: list[Term] = field(factory=list)
    rounded: list[Term] = field(factory=list)
    close: list[Term] = field(factory=list)
    writable: list[Term] = field(factory=list)
    _numbers: count[int] = field(factory=count)

    def new_boolean(self) -> Term:
        return z3.Bool(f"b{next(self._numbers)}")

    def new_real(self) -> Term:
        return z3.Real(f"r{next(self._numbers)}")

    def new_integer(self) -> Term:
        return z3.ToReal(z3.Int(f"i{next(self._numbers)}"))
