"""This module checks the use of a definition, and the arguments within its formula."""

from __future__ import annotations

import ast

from attrs import evolve

from semrules.language.checking import BaseChecker
from semrules.language.definitions import Frame
from semrules.language.parse import parse
from semrules.language.tree import Argument, Node, Read, Use
from semrules.language.types import NOTHING


def check_use(checker: BaseChecker, node: ast.Call, name: str) -> Node:
    """Return the definition's formula as checked here, marked with the use that it stands for."""
    definition, scope = checker.scope.definitions[name], checker.scope
    if node.keywords or len(node.args) != len(definition.arguments):
        message = f"wrong number of arguments for {name}"
        if node.keywords:
            message = f"{name} takes its arguments in order, without their names"
        checker.fail(
            node, "call", message, f"Write it as {definition.usage}.", definition.label.place
        )
    wider = scope.of_later_definitions.get(name)
    arguments = dict(zip(map(str, definition.arguments), node.args, strict=True))
    parsed = parse(definition.formula, scope.units.named)
    frame = Frame(parsed, name, checker.frame, node, arguments, wider and scope)
    with checker.within(frame, wider):
        body = checker.check(parsed.tree)
    shown = tuple(frame.values.get(key) or _unread(checker, arguments[key]) for key in arguments)
    named = {key: value for key, value in frame.values.items() if not frame.is_plain(key)}
    use = Use(definition, shown, named, body=body, type=body.type, text=checker.frame.text(node))
    return evolve(body, written=use)


def _unread(checker: BaseChecker, argument: ast.expr) -> Node:
    """Return, for show, an argument that is a row, or the name of a column, or is not used."""
    root, steps = split_path(argument)
    if isinstance(root, ast.Name):
        return evolve(
            _path_as_written(checker, root, steps, None), text=checker.frame.text(argument)
        )
    text = checker.check(argument).text
    return Argument((text,), type=NOTHING, text=text)


def check_argument(checker: BaseChecker, node: ast.Name) -> Node:
    """Check an argument as a value, among the names of the formula that gave it."""
    frame = checker.frame
    assert frame.caller
    with checker.within(frame.caller, frame.caller_scope):
        value = frame.values[node.id] = checker.check(frame.arguments[node.id])
    return evolve(value, written=Argument((node.id,), body=value, type=value.type))


def split_path(node: ast.expr) -> tuple[ast.expr, list[str]]:
    """Split `a.b.c` into `a` and the names that follow it."""
    steps: list[str] = []
    while isinstance(node, ast.Attribute):
        steps.insert(0, node.attr)
        node = node.value
    return node, steps


def resolve_path(checker: BaseChecker, node: ast.expr) -> tuple[Frame, ast.Name, list[str]]:
    """Return the name at which a path starts, its frame and the steps, through any arguments."""
    frame, steps = checker.frame, []
    if isinstance(node, ast.Subscript):
        giver, column = frame.resolved(node.slice)
        if not isinstance(column, ast.Name):
            message = f"{frame.name} needs the name of a column for {frame.parsed.text(node.slice)}"
            hint = f"Make {giver.text(column)} a rule, and name that."
            if isinstance(column, ast.Constant) and isinstance(column.value, str):
                hint = f"Write {column.value} without quotes."
            checker.fail(node, "call", message, hint)
        node, steps = node.value, [column.id]
    root, first_steps = split_path(node)
    while frame.is_argument(root):
        frame, given = frame.resolved(root)
        root, earlier = split_path(given)
        first_steps = earlier + first_steps
    if not isinstance(root, ast.Name):
        hint = "A path starts at a link or at the row of a loop, as in period.price."
        checker.fail(node, "syntax", f"{frame.text(root)} is not a row", hint)
    return frame, root, first_steps + steps


def marked_path(checker: BaseChecker, node: ast.expr, read: Read) -> Read:
    """Mark a read that goes by way of an argument with the path that the definition wrote."""
    column = [checker.parsed.text(node.slice)] if isinstance(node, ast.Subscript) else []
    root, steps = split_path(node.value if isinstance(node, ast.Subscript) else node)
    assert isinstance(root, ast.Name)
    if not (column or checker.frame.is_argument(root)):
        return read
    return evolve(read, written=_path_as_written(checker, root, steps + column, read))


def _path_as_written(
    checker: BaseChecker, root: ast.Name, steps: list[str], read: Read | None
) -> Argument:
    inner = root.id == checker.row_name
    path = tuple(steps if inner else [root.id, *steps])
    return Argument(path, inner, body=read, type=read.type if read else NOTHING)
