"""This module parses numbers as people and spreadsheets write them."""

from __future__ import annotations

import re
from decimal import Context, Decimal

from semrules.columns.values import EXACT, LIMIT, PLACES
from semrules.language.units import CURRENCIES
from semrules.messages.catalog.reading import MARK

PLAIN = rf"^-?[0-9]{{1,18}}(\.[0-9]{{1,{PLACES}}})?$"
# A float under `_SMALL`, whose noise lies beyond the places that we hold.
LONG_FLOAT = r"^-?([0-9]\.[0-9]{13,16}|0\.[0-9]{17}|[0-9]{2}\.[0-9]{13,15}|[0-9]{3}\.[0-9]{13,14})$"
LONGEST_PLAIN_FLOAT = 16  # characters; a longer float may hold binary noise
LARGEST_EXPONENT = 400
_SMALL, _FLOAT_DIGITS = 1000, 17
_LONGEST = 100
_RELIABLE = Context(prec=14)  # the digits that survive a few steps of binary arithmetic
_MONEY = re.compile("|".join(map(re.escape, [*CURRENCIES, *CURRENCIES.values()])))
_PARTS = re.compile(r"([-+]?) ?([0-9.,' ]+)(?:[eE]([-+]?[0-9]+))?(-?)")
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2012", "-")
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | {"\u2019": "'"}
)


class Unreadable(Exception):
    """A cell cannot be read. `against` names the guess, if any, that the cell conflicts with."""

    def __init__(self, cause: str, hint: str = "", against: str = "") -> None:
        super().__init__(cause)
        self.cause, self.hint, self.against = cause, hint, against


def _digits(body: str, mark: str) -> str | None:
    """Return the number without its grouping, if it is well formed under this decimal mark."""
    whole, _, fraction = body.partition(mark)
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*", whole)
    if not (grouped or re.fullmatch("[0-9]*", whole)) or not re.fullmatch("[0-9]*", fraction):
        return None
    return f"{re.sub('[^0-9]', '', whole)}.{fraction}" if whole or fraction else None


def _parts(text: str) -> re.Match[str] | None:
    bare = _MONEY.sub("", text.translate(_LOOKALIKES)).strip()
    if bare.startswith("(") and bare.endswith(")"):  # an accountant's minus
        bare = f"-{bare[1:-1].strip()}"
    found = _PARTS.fullmatch(bare) if len(bare) <= _LONGEST else None
    return found if found and not (found[1] and found[4]) else None


def mark_shown(cell: str) -> str | None:
    """Return the decimal mark if the cell is a number under that mark alone."""
    parts = _parts(cell)
    possible = [mark for mark in ".," if parts and _digits(parts[2].strip(), mark)]
    return possible[0] if len(possible) == 1 else None


def read_number(text: str, mark: str | None, unit: str) -> Decimal:
    """Parse a number exactly. `mark` is None where the file's decimal mark is unknown."""
    parts = _parts(text)
    if not parts:
        raise Unreadable("it is not a number", "Leave the cell empty if the value is not known.")
    for sign in _MONEY.findall(text):
        if unit and CURRENCIES.get(sign, sign) not in unit:
            raise Unreadable(f"the column is in {unit}", "Convert it, or remove the currency sign.")
    readings = {_digits(parts[2].strip(), char) for char in mark or ".,"} - {None}
    if len(readings) > 1:
        hint = "Say which with --decimal . or --decimal ,"
        raise Unreadable("the mark could be a decimal mark or a thousands separator", hint)
    if not readings:
        cause = f"it is not a number with '{mark or '.'}' as its decimal mark, which this file uses"
        raise Unreadable(cause, "Write every number in the file in one way.", MARK)
    if abs(exponent := int(parts[3] or 0)) > LARGEST_EXPONENT:
        raise Unreadable(f"an exponent may be at most {LARGEST_EXPONENT}")
    return Decimal(f"{parts[1] or parts[4]}{readings.pop()}e{exponent}")


def fitted(number: Decimal, *, binary: bool | None) -> Decimal:
    """Fit a number to `PLACES` decimal places. Only a binary float may be rounded to get there.

    `binary` is None for text, which counts as a float if a float could have been written so.
    """
    if number.copy_abs() >= LIMIT:
        raise Unreadable("it is too large to hold exactly")
    if _places(number) > PLACES:
        if not (_could_be_float(number) if binary is None else binary):
            raise Unreadable(f"it has more than {PLACES} decimal places", "Round it first.")
        binary = True
    if binary and number.copy_abs() >= _SMALL and _places(number) > 0:
        number = _without_noise(number)
    return number.quantize(Decimal(1).scaleb(-PLACES), context=EXACT)


def _places(number: Decimal) -> int:
    return -int(number.normalize(EXACT).as_tuple().exponent)


def _length(number: Decimal) -> int:
    return len(number.normalize(EXACT).as_tuple().digits)


def _could_be_float(number: Decimal) -> bool:
    digits = _length(number)
    return digits <= _FLOAT_DIGITS or Decimal(f"{float(number):.{digits - 1}e}") == number


def _without_noise(number: Decimal) -> Decimal:
    """Noise is a stray 16th or 17th digit after a run of zeros or nines: 123456.78999999999."""
    tidy = _RELIABLE.plus(number)
    return tidy if _length(number) > 15 and _length(tidy) < _RELIABLE.prec - 2 else number
