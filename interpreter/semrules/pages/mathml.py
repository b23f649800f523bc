"""A formula set as mathematics, in MathML, which browsers draw with no script or download."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date

from markupsafe import Markup

from semrules.columns.values import NOT_APPLICABLE, Absent, format_value
from semrules.language.tree import (
    Aggregate,
    Call,
    Choice,
    Constant,
    Logic,
    Lookup,
    Node,
    Ordered,
    Parameter,
    Read,
    precedence,
)

_SIGNS = {"*": "\xd7", "-": "\u2212", "==": "=", "!=": "\u2260", "<=": "\u2264", ">=": "\u2265"}
_FOLDS = {"sum": "\u2211", "any": "\u2203", "all": "\u2200"}
_PRODUCT = 6  # the precedence of * and /


def mathml(node: Node) -> Markup:
    return Markup('<math displaystyle="true">{}</math>').format(_set(node, "", 0))


def _tag(name: str, *parts: str) -> Markup:
    return Markup(f"<{name}>{{}}</{name}>").format(Markup().join(parts))


def _word(text: str) -> Markup:
    return _tag("mtext", f"\xa0{text}\xa0")


def _joined(parts: Iterable[Markup], between: Markup) -> Markup:
    return _tag("mrow", between.join(parts))


def _fenced(inner: Markup, marks: str = "()") -> Markup:
    return _tag(
        "mrow",
        *(
            Markup('<mo stretchy="false">{}</mo>').format(m) if m else inner
            for m in (marks[0], "", marks[1])
        ),
    )


def _name(text: str) -> Markup:
    return Markup('<mi mathvariant="normal">{}</mi>').format(text)


def _applied(name: str, arguments: Iterable[Markup]) -> Markup:
    return _tag("mrow", _name(name), _fenced(_joined(arguments, _tag("mo", ","))))


def _set(node: Node, row: str, around: int) -> Markup:
    """`row` is the variable of the enclosing aggregate; `around` is the enclosing precedence."""
    drawn = _bare(node, row)
    is_fraction = isinstance(node, Call) and node.function == "/"
    loose = precedence(node) < around or (isinstance(node, Aggregate) and around >= _PRODUCT)
    return _fenced(drawn) if loose and not is_fraction else drawn


def _bare(node: Node, row: str) -> Markup:
    own = precedence(node)
    match node:
        case Constant(value=Absent() as absent):
            return _tag(
                "mtext",
                "not applicable" if absent is NOT_APPLICABLE else f"missing: {absent.reason}",
            )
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
            return (
                _tag("msub", _name(node.column.name), _tag("mi", path))
                if path
                else _name(node.column.name)
            )
        case Logic():
            return _joined(
                (_set(part, row, own + 1) for part in node.parts),
                _word("or" if node.decisive else "and"),
            )
        case Choice():
            lines = [
                (_set(node.then, row, 1), _tag("mrow", _word("if"), _set(node.test, row, 1))),
                (_set(node.otherwise, row, 0), _word("otherwise")),
            ]
            rows = (_tag("mtr", *(_tag("mtd", cell) for cell in line)) for line in lines)
            return _tag("mtable", *rows)
        case Lookup():
            found = _tag(
                "mrow",
                _name(node.name),
                _fenced(_joined((_set(key, row, 0) for key in node.keys), _tag("mo", ",")), "[]"),
            )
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
    return _joined((_set(node, row, 0) for node in nodes), _tag("mo", ","))


def _call(node: Call, row: str) -> Markup:
    own, parts = precedence(node), node.arguments
    match node.function:
        case "/":
            return _tag("mfrac", *(_set(part, row, 0) for part in parts))
        case "abs":
            return _fenced(_set(parts[0], row, 0), "||")
        case "not":
            return _tag("mrow", _word("not"), _set(parts[0], row, own + 2))
        case "unary -":
            return _tag("mrow", _tag("mo", _SIGNS["-"]), _set(parts[0], row, own))
        case name if name.isidentifier():
            return _applied(name, (_set(part, row, 0) for part in parts))
    sign = _tag("mo", _SIGNS.get(node.function, node.function))
    return _tag("mrow", _set(parts[0], row, own), sign, _set(parts[1], row, own + 1))


def _aggregate(node: Aggregate) -> Markup:
    row = node.variable
    written = (
        join
        for join in node.joins
        if not (isinstance(join.inner, Read) and join.inner.column.name.startswith("@"))
    )
    table = _name(f"its {node.table}".replace(" ", "\xa0") if node.link else node.table)
    lines = [_tag("mrow", _tag("mi", row), _tag("mo", "\u2208"), table)]
    lines += [
        _tag("mrow", _set(join.inner, row, 0), _tag("mo", "="), _set(join.outer, row, 0))
        for join in written
    ]
    lines += [_set(test, row, 0) for test in node.filters]
    lines += [_tag("mrow", _word("by"), _terms(node.by, row))] if node.by else []
    head = _tag("mo", _FOLDS[node.function]) if node.function in _FOLDS else _name(node.function)
    for line in lines:
        head = _tag("munder", head, line)
    element = (
        []
        if node.function == "count"
        else [Markup('<mspace width="0.3em"/>'), _set(node.element, row, _PRODUCT)]
    )
    empty = [_word(", or with no rows"), _set(node.empty, "", 1)] if node.empty else []
    return _tag("mrow", head, *element, *empty)
