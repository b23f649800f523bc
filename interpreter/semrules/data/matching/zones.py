"""This module recognises the time zones that headings name."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

_IANA = re.compile(r"\b[A-Za-z]{2,12}(?:/[A-Za-z_]{2,30}){1,2}(?:[-+]\d\d?)?")
_OFFSET = re.compile(r"(?:\b(?:utc|gmt) ?|^)([-+])(0?\d|1[0-4])(?::?([0-5]\d))?\b")
_PLACES = {
    r"\b(irish|ireland|dublin)\b": "Europe/Dublin",
    r"\b(uk|london|belfast)\b": "Europe/London",
}
# An abbreviation may mean a fixed offset, or the clocks of a place all year round.
_LIKELY = {
    r"\b(ist|wet|west)\b": "Europe/Dublin",
    r"\bbst\b": "Europe/London",
    r"\b(cet|cest|central european)\b": "Europe/Brussels",
    r"\b(eet|eest)\b": "Europe/Athens",
    r"\b(est|edt|eastern)\b": "America/New_York",
}
_VAGUE = re.compile(
    "|".join([*_LIKELY, r"local|summer|daylight|pacific|[-+]\d|\b[a-z]{1,2}[sd]t\b(?-i:(?<=T))"]),
    re.IGNORECASE,
)
_SEASONS = (datetime(2024, 1, 15), datetime(2024, 7, 15))


def named_zone(suffix: str) -> tzinfo | None:
    """Return the zone that the words name beyond doubt, or None."""
    words = suffix.lower().replace("\N{MINUS SIGN}", "-").replace("_", " ")
    for name in _IANA.findall(suffix):
        for spelling in (name, name.title()):
            with suppress(KeyError, ValueError, OSError):
                return ZoneInfo(spelling)
    if offset := _OFFSET.search(words):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size) if size else UTC
    for pattern, place in _PLACES.items():
        if re.search(pattern, words) and not re.search(r"\b(utc|gmt)\b", words):
            return ZoneInfo(place)
    return UTC if re.search(r"\b(utc|gmt)\b|^z$", words) and not is_vague(suffix) else None


def is_vague(suffix: str) -> bool:
    """Tell whether the words suggest a zone other than UTC, without identifying it."""
    return bool(_VAGUE.search(suffix.replace("_", " ")))


def likely_zone(suffix: str) -> ZoneInfo | None:
    found = (zone for pattern, zone in _LIKELY.items() if re.search(pattern, suffix.lower()))
    return next(map(ZoneInfo, found), None)


def could_mean(suffix: str, zone: tzinfo) -> bool:
    """Tell whether vague words could refer to this zone."""
    likely, words = likely_zone(suffix), re.findall(r"\w+", suffix.upper())
    if zone is UTC:
        return False
    if not likely or any(zone.tzname(day) in words for day in _SEASONS):
        return True
    return set(map(zone.utcoffset, _SEASONS)) <= set(map(likely.utcoffset, _SEASONS))
