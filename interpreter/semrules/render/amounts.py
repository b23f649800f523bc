"""This module formats numbers for a page: rounded for reading, with exact values in the markup."""

from __future__ import annotations

import re
from decimal import ROUND_HALF_UP, Decimal

from markupsafe import Markup

from semrules.columns.values import EXACT, format_value
from semrules.language.units import currencies_in
from semrules.messages import layout

OWN_CURRENCY = "money"  # the unit of an amount whose row names its currency
MOST_PLACES = 4  # of what is not money
_NUMBER = re.compile(r"-?\d{1,40}(\.\d{1,100})?")


def is_money(unit: str) -> bool:
    """Return whether a unit is an amount or a price in some currency, and not an exchange rate."""
    first = unit.partition("/")[0]
    return first == OWN_CURRENCY or (bool(currencies_in(first)) and len(currencies_in(unit)) == 1)


def places_for(unit: str) -> int:
    return 2 if is_money(unit) else MOST_PLACES


def _with_exact_value(exact: Decimal, shown: str) -> Markup:
    if Decimal(shown.replace(",", "")) == exact:
        return Markup.escape(shown)
    return Markup('<data value="{0}" title="Exactly {0}">{1}</data>').format(
        format_value(exact), shown
    )


def amount(value: object, unit: str = "", *, money: bool = False) -> str:
    """Format a value. Money is rounded to the cent, half away from zero; other text is kept."""
    text = format_value(value) if isinstance(value, Decimal) else str(value)
    if not _NUMBER.fullmatch(text):
        return text
    exact, places = Decimal(text), 2 if money else places_for(unit)
    rounded = exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, EXACT)
    shown = exact if rounded == exact and not (money or is_money(unit)) else rounded
    # A number with no unit may be a year or an id.
    return _with_exact_value(exact, f"{shown:,f}" if unit or money else f"{shown:f}")


def figure(number: object, signed: bool = False) -> str:
    if number is None:
        return ""
    return _with_exact_value(Decimal(str(number)), layout.format_amount(number, signed))
