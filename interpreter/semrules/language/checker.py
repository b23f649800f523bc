"""The checker tests a formula's names, types and units, and builds the tree that is evaluated."""

from __future__ import annotations

import ast
import re
from decimal import Decimal
from itertools import pairwise
from typing import NoReturn

from attrs import evolve

from semrules.columns.values import NOT_APPLICABLE, PLACES, missing
from semrules.language.checking import BaseChecker
from semrules.language.expansion import check_argument, check_use, marked_path, resolve_path
from semrules.language.functions import AGGREGATES, FUNCTIONS, ORDERED_FUNCTIONS
from semrules.language.literals import read_value
from semrules.language.parse import QUANTITY
from semrules.language.rows import check_aggregate, check_ordered
from semrules.language.scope import Scope
from semrules.language.tree import Choice, Constant, Logic, Lookup, Node, Parameter, Read, Ref
from semrules.language.types import BOOLEAN, DATE, DATE_HINT, INSTANT, NOTHING, Type, common_type
from semrules.messages.catalog import reasons
from semrules.messages.diagnostics import listed, suggest
from semrules.messages.source import Text

OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.USub: "unary -",
    ast.Not: "not",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
KEYWORDS = {
    "true": Constant(True, type=BOOLEAN),
    "false": Constant(False, type=BOOLEAN),
    "not_applicable": Constant(NOT_APPLICABLE, type=NOTHING),
}
_CALLABLE = {*filter(str.isidentifier, FUNCTIONS), *AGGREGATES, *ORDERED_FUNCTIONS, "missing"}
_TIME_LITERALS = {"date": DATE, "instant": INSTANT}
_NUMBER = re.compile(rf"\d{{1,18}}(\.\d{{1,{PLACES}}})?|\.\d{{1,{PLACES}}}")
_ZONE = re.compile(r"(Z|UTC|[-+]\d\d:\d\d)\s*$")
_HINTS: dict[type[ast.AST], str] = {
    ast.Pow: "Write a power as a product: x * x.",
    ast.BitXor: "Write a power as a product: x * x.",
    ast.BitAnd: "Write and.",
    ast.BitOr: "Write or.",
    ast.FloorDiv: "Write floor(a / b).",
    ast.Is: "Use ==, applies(x) or exists(x).",
    ast.IsNot: "Use !=, applies(x) or exists(x).",
    ast.Tuple: "Write numbers with a decimal point and no thousands separator.",
    ast.GeneratorExp: "A loop belongs in an aggregate, such as sum(...).",
    ast.ListComp: "Write a loop with round brackets, in an aggregate such as sum(...).",
}


def check_formula(source: Text, table: str, scope: Scope) -> Node:
    checker = Checker(source, table, scope)
    return checker.check(checker.parsed.tree)


class Checker(BaseChecker):
    """A checker turns each kind of Python syntax node into a typed node."""

    def _check(self, node: ast.expr) -> Node:
        match node:
            case ast.Constant():
                return self._constant(node)
            case ast.Name() if self.frame.is_argument(node):
                return check_argument(self, node)
            case ast.Name():
                return self._name(node)
            case ast.Attribute(value=ast.Subscript(value=ast.Name() as name) as row):
                return self._lookup(name, row.slice, node)
            case ast.Attribute():
                return self._path(node)
            case ast.Subscript() if self.frame.is_argument(node.slice):
                return self._path(node)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.check(node.operand)
            case ast.UnaryOp():
                return self._unary(node)
            case ast.BinOp():
                symbol = self._operator(node, node.op)
                return self.call(node, symbol, self.check_all([node.left, node.right]))
            case ast.Compare():
                return self._compare(node)
            case ast.BoolOp():
                word = "or" if isinstance(node.op, ast.Or) else "and"
                pairs = zip(node.values, self.check_all(node.values), strict=True)
                parts = tuple(self.condition(*pair, word) for pair in pairs)
                return Logic(word == "or", parts, type=BOOLEAN)
            case ast.IfExp():
                then, test, otherwise = self.check_all([node.body, node.test, node.orelse])
                with self.locating_errors(node, [then, otherwise]):
                    template = "one branch gives {} and the other {}"
                    unified = common_type([then.type, otherwise.type], self.scope.units, template)
                return Choice(self.condition(node.test, test, "if"), then, otherwise, type=unified)
            case ast.Call(
                func=ast.Name(id=name),
                args=[ast.Constant() as number, ast.Constant(value=str() as unit)],
            ) if name == QUANTITY and self.parsed.text(node)[0] != "_":
                return self._quantity(node, number, unit)
            case ast.Call(func=ast.Name(id=name)) if name in self.scope.definitions:
                return check_use(self, node, name)
            case ast.Call(func=ast.Name(id=name)) if name in _TIME_LITERALS:
                return self._time_literal(node, name)
            case ast.Call(func=ast.Name() as function):
                return self._function(node, function)
        self._reject_syntax(node, node)

    def _reject_syntax(self, node: ast.expr, part: ast.AST) -> NoReturn:
        hint = _HINTS.get(type(part), "The language reference lists what a formula can hold.")
        self.fail(node, "syntax", "this is not part of the formula language", hint)

    def _operator(self, node: ast.expr, operator: ast.AST) -> str:
        return OPERATORS.get(type(operator)) or self._reject_syntax(node, operator)

    def _constant(self, node: ast.Constant) -> Node:
        if isinstance(node.value, bool):
            return Constant(node.value, type=BOOLEAN)
        if isinstance(node.value, str):
            return Constant(node.value, type=Type("text", choices=frozenset([node.value])))
        if node.value is None:
            hint = 'Write not_applicable, or missing("the reason").'
            self.fail(node, "syntax", "None has no meaning in a formula", hint)
        literal = self.parsed.text(node)
        if not _NUMBER.fullmatch(literal):
            hint = f"Write plain digits: at most 18 before the point and {PLACES} after it."
            self.fail(node, "number", f"cannot read {literal[:40]} as a number", hint)
        return Constant(Decimal(literal), type=Type("number", whole="." not in literal))

    def _quantity(self, node: ast.Call, number: ast.Constant, unit: str) -> Node:
        bare = self._constant(number)
        assert isinstance(bare, Constant)
        unified = evolve(bare.type, unit=self.scope.units.read(self.parsed.as_text(unit, node)))
        return Constant(bare.value, unit, type=unified)

    def _time_literal(self, node: ast.Call, name: str) -> Node:
        match node.args:
            case [ast.Constant(value=str() as literal) as argument] if not node.keywords:
                moment = read_value(self.parsed.as_text(literal, argument), _TIME_LITERALS[name])
            case _:
                advice = " For the date of an instant, use day_of." if name == "date" else ""
                self.fail(
                    node, "call", f"{name} must be written out, in quotes", DATE_HINT + advice
                )
        if name == "instant" and not _ZONE.search(literal):
            hint = (
                'End it with Z, or an offset such as +01:00. Or use start_of(date("..."), "span").'
            )
            self.fail(argument, "date", "this instant does not say which zone it is in", hint)
        return Constant(moment, type=_TIME_LITERALS[name])

    def _unary(self, node: ast.UnaryOp) -> Node:
        call = self.call(node, self._operator(node, node.op), [self.check(node.operand)])
        match call.arguments:
            case (Constant(value=Decimal() as number, unit=unit, written=None),):
                return Constant(number.copy_negate() if number else number, unit, type=call.type)
        return call

    def _name(self, node: ast.Name) -> Node:
        name, scope = node.id, self.scope
        shape = scope.tables[self.table]
        if self.loop and name == self.row_name:
            hint = f"Name a column: {name}.{scope.tables[self.loop[1]].key[-1]}, say."
            self.fail(node, "name", f"{name} is a whole row", hint)
        if name in KEYWORDS:
            return evolve(KEYWORDS[name])
        if name in shape.columns:
            return Read(Ref(self.table, name), type=shape.columns[name])
        if name in scope.parameters:
            return Parameter(name, type=scope.parameters[name])
        paths = [
            f"{link}.{name}"
            for link, parent in shape.links.items()
            if name in scope.tables[parent].columns
        ]
        if self.loop and self.row_name and name in scope.tables[self.loop[1]].columns:
            paths.insert(0, f"{self.row_name}.{name}")
        owners = [table for table, shape in scope.tables.items() if name in shape.columns]
        names = [*shape.columns, *scope.parameters, *KEYWORDS, *self.frame.arguments]
        hint = suggest(name, filter(str.isidentifier, names))
        if name in scope.definitions:
            hint = f"It is a definition: write {scope.definitions[name].usage}."
        elif paths:
            hint = f"Did you mean {paths[0]}?"
        elif name in scope.units.named and not owners:
            hint = "A unit follows a number, with no space inside it, as in 5 km/h."
        elif owners:
            hint = f"It is a column of {listed(owners)}. Reach it by a link or in an aggregate."
        unknown = f"{self.table}.{name}"
        self.fail(node, "name", f"{self.table} has no {name}", hint, unknown=unknown)

    def _path(self, node: ast.Attribute | ast.Subscript) -> Node:
        frame, root, (*steps, name) = resolve_path(self, node)
        with self.within(frame):
            inner, table, links = self._path_start(root, steps)
        for link in links:
            declared_links = self.scope.tables[table].links
            if link not in declared_links:
                rows = [*filter(None, [self.row_name]), *self.frame.arguments]
                hint = suggest(link, [*declared_links, *rows])
                if link in self.scope.tables and link not in declared_links.values():
                    hint = f"Read its rows in an aggregate: sum(r.{name} for r in {link})."
                self.fail(node, "name", f"{table} has no link {link}", hint, unknown=link)
            table = declared_links[link]
        columns = self.scope.tables[table].columns
        if name not in columns:
            hint = suggest(name, filter(str.isidentifier, columns))
            if name in self.frame.arguments and isinstance(node, ast.Attribute):
                hint = (
                    f"For the column that it names, write {self.parsed.text(node.value)}[{name}]."
                )
            self.fail(node, "name", f"{table} has no {name}", hint, unknown=f"{table}.{name}")
        read = Read(Ref(table, name), tuple(links), inner, type=columns[name])
        return marked_path(self, node, read)

    def _path_start(self, root: ast.Name, steps: list[str]) -> tuple[bool, str, list[str]]:
        """Return whether a path starts at the loop's row, its first table, and its links."""
        if self.loop and root.id == self.row_name:
            return True, self.loop[1], steps
        return False, self.table, [root.id, *steps]

    def _lookup(self, name: ast.Name, key: ast.expr, cell: ast.Attribute | None) -> Node:
        shape = self.scope.lookups.get(name.id)
        if shape is None:
            hint = suggest(name.id, self.scope.lookups)
            self.fail(name, "name", f"there is no lookup table {name.id}", hint, unknown=name.id)
        keys = self.check_all(key.elts if isinstance(key, ast.Tuple) else [key])
        if len(keys) != len(shape.key):
            hint = f"Its key is {listed(shape.key)}."
            self.fail(key, "call", f"wrong number of keys for {name.id}", hint)
        for argument, (label, key_type) in zip(keys, shape.key.items(), strict=True):
            self.call(key, "==", [argument, Parameter(label, type=key_type, text=label)])
        if cell is None:
            return Lookup(name.id, keys, None, type=BOOLEAN)
        if cell.attr not in shape.columns:
            column, hint = f"{name.id}.{cell.attr}", suggest(cell.attr, shape.columns)
            self.fail(cell, "name", f"{name.id} has no {cell.attr}", hint, unknown=column)
        return Lookup(name.id, keys, cell.attr, type=shape.columns[cell.attr])

    def _compare(self, node: ast.Compare) -> Node:
        match node.ops, node.comparators:
            case [ast.In() | ast.NotIn() as operator], [collection]:
                test = self._membership(node, collection)
                return self.call(node, "not", [test]) if isinstance(operator, ast.NotIn) else test
        names = [self._operator(node, operator) for operator in node.ops]
        pairs = pairwise(self.check_all([node.left, *node.comparators]))
        tests = tuple(self.call(node, name, pair) for name, pair in zip(names, pairs, strict=True))
        return tests[0] if len(tests) == 1 else Logic(False, tests, type=BOOLEAN)

    def _membership(self, node: ast.Compare, collection: ast.expr) -> Node:
        if isinstance(collection, ast.Name):
            return self._lookup(collection, node.left, None)
        if not isinstance(collection, ast.Tuple | ast.List) or not collection.elts:
            hint = 'Write x in ("a", "b"), or name a lookup table.'
            self.fail(collection, "syntax", "in needs a list of values", hint)
        subject, *options = self.check_all([node.left, *collection.elts])
        tests = tuple(self.call(node, "==", [subject, option]) for option in options)
        return Logic(True, tests, type=BOOLEAN)

    def _function(self, node: ast.Call, function: ast.Name) -> Node:
        name = function.id
        if name not in _CALLABLE:
            hint = suggest(name, [*_CALLABLE, *_TIME_LITERALS, *self.scope.definitions])
            self.fail(function, "name", f"there is no function {name}", hint, unknown=name)
        has_loop = any(isinstance(a, ast.GeneratorExp | ast.ListComp) for a in node.args[:1])
        if name in AGGREGATES and (has_loop or name not in FUNCTIONS):
            return check_aggregate(self, node, name)
        if name in ORDERED_FUNCTIONS:
            return check_ordered(self, node, name)
        if name == "missing":
            match node.args:
                case [ast.Constant(value=str() as reason)] if reason and not node.keywords:
                    return Constant(missing(reasons.STATED(text=reason)), type=NOTHING)
            self.fail(node, "call", "missing needs a reason", 'Write it as missing("the reason").')
        arity, count = FUNCTIONS[name].arity, len(node.args)
        if node.keywords or (count < 2 if arity is None else count != arity):
            hint = f"Write it as {FUNCTIONS[name].usage}."
            self.fail(node, "call", f"wrong number of arguments for {name}", hint)
        return self.call(node, name, self.check_all(node.args))
