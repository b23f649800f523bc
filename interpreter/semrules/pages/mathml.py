"""This module typesets a formula in MathML, which browsers draw with no script or download."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date

from markupsafe import Markup

from semrules.columns.values import NOT_APPLICABLE, Absent, format_value
from semrules.language.tree import (
    Aggregate,
    Argument,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    Use,
    precedence,
)
from semrules.language.written import as_written

_SIGNS = {"*": "\xd7", "-": "\u2212", "==": "=", "!=": "\u2260", "<=": "\u2264", ">=": "\u2265"}
_FOLDS = {"sum": "\u2211", "any": "\u2203", "all": "\u2200"}
_PRODUCT = 6  # the precedence of * and /


def mathml(node: Node) -> Markup:
    return Markup('<math displaystyle="true">{}</math>').format(_math(as_written(node), "", 0))


def _tag(name: str, *parts: str) -> Markup:
    return Markup(f"<{name}>{{}}</{name}>").format(Markup().join(parts))


def _word(text: str) -> Markup:
    return _tag("mtext", f"\xa0{text}\xa0")


def _joined(parts: Iterable[Markup], between: Markup) -> Markup:
    return _tag("mrow", between.join(parts))


def _fenced(inner: Markup, marks: str = "()") -> Markup:
    left, right = (Markup('<mo stretchy="false">{}</mo>').format(mark) for mark in marks)
    return _tag("mrow", left, inner, right)


def _name(text: str) -> Markup:
    return Markup('<mi mathvariant="normal">{}</mi>').format(text)


def _math(node: Node, row: str, around: int) -> Markup:
    """`row` is the variable of the enclosing aggregate; `around` is the enclosing precedence."""
    drawn = _unfenced(node, row)
    is_fraction = isinstance(node, Call) and node.function == "/"
    loose = precedence(node) < around or (isinstance(node, Aggregate) and around >= _PRODUCT)
    return _fenced(drawn) if loose and not is_fraction else drawn


def _unfenced(node: Node, row: str) -> Markup:
    level = precedence(node)
    match node:
        case Constant(value=Absent() as absent):
            label = "not applicable" if absent is NOT_APPLICABLE else f"missing: {absent.reason}"
            return _tag("mtext", label)
        case Constant(value=str() as text):
            return _tag("mtext", f"\u201c{text}\u201d")
        case Constant(value=date() as moment):
            return _tag("mtext", format_value(moment))
        case Constant(value=value, unit=unit):
            number = _tag("mn", format_value(value).replace("-", _SIGNS["-"]))
            return _tag("mrow", number, _tag("mtext", f"\xa0{unit}")) if unit else number
        case Parameter():
            return _name(node.name)
        case Read():
            path = ".".join([*([row] if node.inner else []), *node.links])
            name = _name(node.column.name)
            return _tag("msub", name, _tag("mi", path)) if path else name
        case Use():  # an argument that is no value, such as a row, is shown as it was typed
            given = (
                _name(part.text) if isinstance(part, Argument) else _math(part, row, 0)
                for part in node.arguments
            )
            return _tag("mrow", _name(node.name), _fenced(_joined(given, _tag("mo", ","))))
        case Logic():
            between = _word("or" if node.decisive else "and")
            return _joined((_math(part, row, level + 1) for part in node.parts), between)
        case Choice():
            lines = [
                (_math(node.then, row, 1), _tag("mrow", _word("if"), _math(node.test, row, 1))),
                (_math(node.otherwise, row, 0), _word("otherwise")),
            ]
            rows = (_tag("mtr", *(_tag("mtd", cell) for cell in line)) for line in lines)
            return _tag("mtable", *rows)
        case Lookup():
            found = _tag("mrow", _name(node.name), _fenced(_terms(node.keys, row), "[]"))
            return _tag("mrow", found, _name(f".{node.column}") if node.column else _word("exists"))
        case Aggregate():
            return _aggregate(node)
        case Ordered():
            scope = _tag(
                "mrow", _word("per"), _terms(node.per, row), _word("by"), _terms(node.by, row)
            )
            arguments = [_fenced(_terms(node.arguments, row))] if node.arguments else []
            return _tag("mrow", _tag("munder", _name(node.function), scope), *arguments)
    assert isinstance(node, Call)
    return _call(node, row)


def _terms(nodes: Iterable[Node], row: str) -> Markup:
    return _joined((_math(node, row, 0) for node in nodes), _tag("mo", ","))


def _call(node: Call, row: str) -> Markup:
    level, parts = precedence(node), node.arguments
    match node.function:
        case "/":
            return _tag("mfrac", *(_math(part, row, 0) for part in parts))
        case "abs":
            return _fenced(_math(parts[0], row, 0), "||")
        case "not":
            return _tag("mrow", _word("not"), _math(parts[0], row, level + 2))
        case "unary -":
            return _tag("mrow", _tag("mo", _SIGNS["-"]), _math(parts[0], row, level))
        case name if name.isidentifier():
            return _tag("mrow", _name(name), _fenced(_terms(parts, row)))
    sign = _tag("mo", _SIGNS.get(node.function, node.function))
    return _tag("mrow", _math(parts[0], row, level), sign, _math(parts[1], row, level + 1))


def _aggregate(node: Aggregate) -> Markup:
    row = node.variable
    written = (join for join in node.joins if not join.is_of_link)
    table = _name(f"its {node.table}".replace(" ", "\xa0") if node.link else node.table)
    lines = [_tag("mrow", _tag("mi", row), _tag("mo", "\u2208"), table)]
    lines += [
        _tag("mrow", _math(join.inner, row, 0), _tag("mo", "="), _math(join.outer, row, 0))
        for join in written
    ]
    lines += [_math(test, row, 0) for test in node.filters]
    lines += [_tag("mrow", _word("by"), _terms(node.by, row))] if node.by else []
    head = _tag("mo", _FOLDS[node.function]) if node.function in _FOLDS else _name(node.function)
    for line in lines:
        head = _tag("munder", head, line)
    element = []
    if node.function != "count":
        element = [Markup('<mspace width="0.3em"/>'), _math(node.element, row, _PRODUCT)]
    empty = [_word(", or with no rows"), _math(node.empty, "", 1)] if node.empty else []
    return _tag("mrow", head, *element, *empty)
