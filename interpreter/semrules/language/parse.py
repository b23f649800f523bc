"""The parser turns a formula into Python's syntax tree, and names authors' common mistakes."""

from __future__ import annotations

import ast
import keyword
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache

from attrs import frozen

from semrules.language.types import DATE_HINT
from semrules.language.units import CURRENCIES
from semrules.messages.diagnostics import Place, fail
from semrules.messages.source import Text

MAX_FORMULA_LENGTH = 4000
MAX_FORMULA_DEPTH = 50
QUANTITY = "_quantity"  # 5 kg/h goes to Python as a call of this, with 5 and "kg/h"
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_ILLEGAL_CHARACTER = re.compile(r"[^\s!-~]|[#;]")
# Only what Python cannot read: 2024-10-12 is a sum that a stored rule may hold.
_DATE = re.compile(r"(?<![\w.])(\d{4}-(0\d-\d\d|\d\d-0\d)|(0\d/\d\d?|\d\d?/0\d)/\d{4})(?![\d.])")
LOOKALIKES = {
    "\N{LESS-THAN OR EQUAL TO}": "<=",
    "\N{GREATER-THAN OR EQUAL TO}": ">=",
    "\N{NOT EQUAL TO}": "!=",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
    "\N{DIVISION SIGN}": "/",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{EM DASH}": "-",
    "\N{LEFT DOUBLE QUOTATION MARK}": '"',
    "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
    "\N{LEFT SINGLE QUOTATION MARK}": "'",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
_COMMON_MISTAKES = (
    (r"=<|=>|<>", "Write <=, >= or !=."),
    (r"&&|\|\|", "Write and, or."),
    (r"\b(AND|OR|NOT|IF|ELSE)\b", "Write and, or, not, if and else in small letters."),
    (r"^if\b|\bthen\b", "Write a choice as: value if condition else other."),
    (r"(?<![\w.])0\d+(?![\d.])", "Write a number with no 0 before it, or put text in quotes."),
    (r"\d\s*%", "Write a percentage as a fraction: 5% is 0.05."),
    (r"(?<!by)(?<!per)(?<!empty)(?<![=<>!])=(?!=)", "Compare with ==; a formula assigns nothing."),
    (r"\bif\b(?!.*\belse\b)", "Every if needs an else."),
    (
        r"\b\d+(\.\d+)?\s*(?!(if|else|and|or|for|in|not)\b)[A-Za-z]+",
        "Only a unit that the rulebook declares may follow a number. Multiply with *.",
    ),
)


@frozen
class ParsedFormula:
    """`python` is the text that Python parsed. `origins` maps its characters into `source`."""

    source: Text
    python: str
    origins: list[int]
    tree: ast.expr

    def extent(self, node: ast.expr) -> tuple[int, int]:
        start, end = node.col_offset, node.end_col_offset or 0
        if not self.python.isascii():  # Python counts in bytes
            start, end = (len(self.python.encode()[:at].decode()) for at in (start, end))
        return self.origins[start], self.origins[end - 1] + 1

    def text(self, node: ast.expr) -> str:
        return " ".join(self.source[slice(*self.extent(node))].split())

    def place(self, node: ast.expr) -> Place:
        return self.source.part(*self.extent(node))

    def as_text(self, value: str, node: ast.expr) -> Text:
        """Return a string that lies within a node, as text with that node's place in the file."""
        source, place = self.source, self.place(node)
        lines = source.file.content.split("\n")[: place.line - 1]
        start = sum(len(line) + 1 for line in lines) + place.column - 1
        return Text.at(value, source.file, start, start + place.width)


def parse(source: Text, units: Iterable[str]) -> ParsedFormula:
    if len(source) > MAX_FORMULA_LENGTH:
        message = f"a formula may have at most {MAX_FORMULA_LENGTH:,} characters"
        fail("limit", message, source.part(0, 40), hint="Give its steps names of their own.")
    indent = len(source) - len(source.lstrip())
    line = re.sub(r"\s", " ", source.strip())
    if not line:
        fail("syntax", "the formula is empty", source.place, hint="Write a value or an expression.")
    code = _QUOTED.sub(lambda quoted: '"' * len(quoted[0]), line)
    if illegal := _ILLEGAL_CHARACTER.search(code) or re.search(r"\\", line):
        character, at = illegal[0], indent + illegal.start()
        name = unicodedata.name(character, f"U+{ord(character):04X}")
        hint = f"Type {LOOKALIKES[character]} instead." if character in LOOKALIKES else "Remove it."
        if character in CURRENCIES:
            hint = (
                f"Write an amount as a number and then its unit, as in 2 {CURRENCIES[character]}."
            )
        message = f"the character {character} ({name}) has no meaning in a formula"
        fail("character", message, source.part(at, at + 1), hint=hint)
    if day := _DATE.search(code):
        place = source.part(indent + day.start(), indent + day.end())
        fail("syntax", f"{day[0]} is a date", place, hint=DATE_HINT)
    characters = [(character, indent + at) for at, character in enumerate(line)]
    # From the end, so that each place is still where it was. A loop's brackets go outermost.
    insertions = [*_loop_brackets(code), *_quantity_calls(code, units)]
    for at, text in sorted(insertions, key=lambda edit: (-edit[0], edit[1] != ")", edit[1] == "(")):
        characters[at:at] = [(inserted, indent + at - text.endswith(")")) for inserted in text]
    python, origins = "".join(c for c, _ in characters), [at for _, at in characters]
    try:
        tree = _python_tree(python)
    except SyntaxError as error:
        start = min(error.offset or len(python), len(python)) - 1
        end = min(max(start, (error.end_offset or 0) - 2), len(python) - 1)
        place = source.part(origins[start], origins[end] + 1)
        fail("syntax", "cannot read this formula", place, hint=_syntax_hint(code, error))
    except (RecursionError, MemoryError, ValueError):
        tree = None
    if tree is None:
        message = f"a formula may nest at most {MAX_FORMULA_DEPTH} deep"
        fail("limit", message, source.part(0, 40), hint="Give its steps names of their own.")
    return ParsedFormula(source, python, origins, tree)


@lru_cache(maxsize=1024)
def _python_tree(python: str) -> ast.expr | None:
    """Return the tree, or None if it is too deep. It is shared by all formulas with this text."""
    with warnings.catch_warnings():
        # Other warnings can come from the garbage collector, at any moment.
        warnings.simplefilter("error", SyntaxWarning)
        warnings.simplefilter("error", DeprecationWarning)
        tree = ast.parse(python, mode="eval").body
    return tree if _depth(tree) <= MAX_FORMULA_DEPTH else None


def _loop_brackets(code: str) -> Iterator[tuple[int, str]]:
    """Yield the brackets that Python needs round a loop when `by=` or `empty=` follows it."""
    stack: list[tuple[int, bool]] = []  # where each open bracket is, and whether a loop is in it
    for token in re.finditer(r"[()]|\bfor\b|,(?=\s*\w+\s*=[^=])", code):
        if token[0] == "(":
            stack.append((token.end(), False))
        elif stack:
            start, has_loop = stack.pop()
            if token[0] == "," and has_loop:
                yield from ((start, "("), (token.start(), ")"))
            if token[0] != ")":
                stack.append((start, token[0] == "for"))


def _quantity_calls(code: str, units: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield insertions that turn `5 kg/h` into a call. A unit ends at the first space."""
    names = "|".join(re.escape(name) for name in units if not keyword.iskeyword(name))
    factor = rf"(?:{names})(?:\^\d)?(?![\w.(\[])"
    for match in re.finditer(rf"(?<![\w.])\d*\.?\d+\s*({factor}(?:[*/]{factor})*)", code):
        yield from ((match.start(), f"{QUANTITY}("), (match.start(1), ',"'), (match.end(), '")'))


def _syntax_hint(code: str, error: SyntaxError) -> str:
    if code.count("(") != code.count(")"):
        return "The brackets do not match."
    hints = (hint for pattern, hint in _COMMON_MISTAKES if re.search(pattern, code))
    return next(hints, f"{error.msg[:1].upper()}{error.msg[1:]}.")


def _depth(tree: ast.AST) -> int:
    depth, level = 0, [tree]
    while level:
        depth, level = depth + 1, [child for node in level for child in ast.iter_child_nodes(node)]
    return depth
