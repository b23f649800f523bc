"""This module writes a formula with its values put in, as one would work it on paper."""

from __future__ import annotations

from semrules.columns.values import format_value
from semrules.engine.reference.steps import Step
from semrules.language.functions import clock
from semrules.language.tree import Call, Choice, Constant, Logic, precedence
from semrules.language.written import uses_of


def substituted(step: Step, around: int = 0) -> str:
    """Write a step's working. `around` is the precedence of the operator whose operand it is."""
    node, parts, binding = step.node, step.children, precedence(step.node)
    match node:
        case _ if uses_of(node):  # a definition has a working of its own
            return _value(step)
        case Call() if node.function in clock.FUNCTIONS:
            return _value(step)  # a time in UTC would not show its local hour
        case Choice() if not around:
            taken = [part for part in parts[1:] if not isinstance(part.node, Constant)]
            test, outcome = substituted(parts[0]), format_value(parts[0].value)
            lead = f"{parts[0].node.text if test == outcome else test} is {outcome}"
            return ", so ".join([lead, *map(substituted, taken)])
        case Logic():
            text = (" or " if node.decisive else " and ").join(
                substituted(part, binding) for part in parts
            )
        case Call(function="unary -") if substituted(parts[0], binding + 1) == "0":
            return "0"
        case Call(function="not" | "unary -"):
            text = ("not " if node.function == "not" else "-") + substituted(parts[0], binding + 1)
        case Call() if node.function.isidentifier():
            return f"{node.function}({', '.join(substituted(part, 1) for part in parts)})"
        case Call():
            text = f"{substituted(parts[0], binding)} {node.function} {substituted(parts[1], binding + 1)}"
        case _:
            return _value(step)
    return f"({text})" if binding < around else text


def _value(step: Step) -> str:
    return f'"{step.value}"' if isinstance(step.value, str) else format_value(step.value)
