"""The parts of a proposal that only its author can write."""

from __future__ import annotations

from typing import NamedTuple


class Section(NamedTuple):
    heading: str
    asks: str


SECTIONS = {
    "originator": Section("Originator", "who proposes it, and how to reach them"),
    "explanation": Section("Explanation of the change", "what it changes, in plain words"),
    "justification": Section("Justification", "why it is needed"),
    "objectives": Section("Objectives furthered", "which of the Code's objectives it furthers"),
    "implication": Section("Implication of not implementing it", "what follows if it is not made"),
    "impacts": Section("Impacts", "what it asks of systems, staff, procedures and other codes"),
}
