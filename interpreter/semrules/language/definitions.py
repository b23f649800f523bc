"""A definition is a named formula with arguments. The checker puts it in the place of each use.

An argument is checked wherever the definition's formula names it, as if it were written there. So
it may be a value, a row or the name of a column, and its type and unit are those of each use.
"""

from __future__ import annotations

import ast
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from attrs import field, frozen

from semrules.language.parse import ParsedFormula, parse
from semrules.language.scope import DefinedFormula, Scope
from semrules.language.tree import Node
from semrules.language.units import Units
from semrules.messages.diagnostics import DiagnosticCollector, Place

# No definition may take these names. The list must never grow: a function that is added later
# yields to a definition of its name, so that stored rulebooks keep their meaning.
RESERVED_NAMES = frozenset(
    """abs add_days add_hours add_months add_years all any applies before ceil count date day_of
    days_between end_of exists first floor hour_of hours_between instant known last max mean min
    minute_of missing month_of number_in previous rank round running_sum sign sqrt start_of sum
    weekday_of within_limits year_of years_between""".split()  # noqa: SIM905
)


@frozen(eq=False)
class Frame:
    """A frame is a formula that is being checked: a rule's own, or a definition's at one `use`.

    `arguments` are parts of the `caller`'s formula, and `values` has those that were read as values.
    `caller_scope` is given where the definition sees more tables than its caller does.
    """

    parsed: ParsedFormula
    name: str = ""
    caller: Frame | None = None
    use: ast.Call | None = None
    arguments: Mapping[str, ast.expr] = field(factory=dict)
    caller_scope: Scope | None = None
    values: dict[str, Node] = field(factory=dict)

    def is_argument(self, node: ast.AST) -> bool:
        return isinstance(node, ast.Name) and node.id in self.arguments

    def is_plain(self, name: str) -> bool:
        """Return whether an argument is a name, a path or a constant, and so is short to write."""
        given = self.resolved(ast.Name(name))[1]
        return isinstance(given, ast.Name | ast.Attribute | ast.Constant)

    def resolved(self, node: ast.expr) -> tuple[Frame, ast.expr]:
        """Follow an argument back to the formula that first gave it. Any other node is its own."""
        if self.caller and isinstance(node, ast.Name) and node.id in self.arguments:
            return self.caller.resolved(self.arguments[node.id])
        return self, node

    def places(self, node: ast.expr) -> tuple[Place, ...]:
        """Return the place of each use that led here, outermost first, and then the node's."""
        uses = self.caller.places(self.use) if self.caller and self.use else ()
        return (*uses, self.parsed.place(node))

    def text(self, node: ast.expr) -> str:
        """Return a node's text, with what each plain argument stands for in place of its name."""
        if not self.arguments:
            return self.parsed.text(node)
        frame, given = self.resolved(node)
        if frame is not self:
            return frame.text(given)
        source, (start, end), pieces = self.parsed.source, self.parsed.extent(node), []
        for (first, last), text in sorted(self._replacements(node)):
            pieces += [source[start:first], text]
            start = last
        return " ".join("".join([*pieces, source[start:end]]).split())

    def _replacements(self, node: ast.AST) -> list[tuple[tuple[int, int], str]]:
        if (
            isinstance(node, ast.Subscript)
            and self.is_argument(node.slice)
            and self._is_column_of_row(node)
        ):
            return [(self.parsed.extent(node), f"{self.text(node.value)}.{self.text(node.slice)}")]
        if isinstance(node, ast.Name) and self.is_argument(node) and self.is_plain(node.id):
            return [(self.parsed.extent(node), self.text(node))]
        return [
            found for child in ast.iter_child_nodes(node) for found in self._replacements(child)
        ]

    def _is_column_of_row(self, node: ast.Subscript) -> bool:
        """Tell `row[argument]` from `lookup[key]`, which a dot always follows."""
        parents = (n for n in ast.walk(self.parsed.tree) if isinstance(n, ast.Attribute))
        return not any(parent.value is node for parent in parents)


def check_definitions(
    definitions: Mapping[str, DefinedFormula], units: Units, faults: DiagnosticCollector
) -> bool:
    """Report what is wrong whatever the use. Return false if a definition leads back to itself."""
    uses: dict[str, dict[str, Place]] = {}
    for name, definition in definitions.items():
        with faults.gathering():
            parsed = parse(definition.formula, units.named)
            uses[name] = {
                call.func.id: parsed.place(call)
                for call in ast.walk(parsed.tree)
                if isinstance(call, ast.Call) and isinstance(call.func, ast.Name)
            }
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        loop = error.args[1][::-1]
        places = [uses[name][used] for name, used in pairwise(loop)]
        message = f"a definition depends on itself: {' -> '.join(loop)}"
        faults.add("cycle", message, *places[:4], hint="One of these must not use the next.")
        return False
    return True
