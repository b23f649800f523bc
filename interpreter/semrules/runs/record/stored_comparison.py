"""A comparison's summary, from the `compare.json` of any release."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from semrules.messages.diagnostics import with_and

_EARLIER = (
    "Release 0.1 made this. It did not say where supplied values hide a change, so a zero here may "
    "mean that there is no telling. Compare the data again to settle that."
)


def with_corrected_opening(content: Mapping[str, Any]) -> Mapping[str, Any]:
    """Release 0.2 opened with these words where results gained a value, as a new payment does."""
    opening = list(content.get("opening", ()))
    if len(opening) < 2 or not opening[1].startswith("No figure changes; "):
        return content
    names = with_and([name for name, counts in content["columns"].items() if counts["gained"]])
    opening[1] = f"It gives a value, where there was none, to {names}. No other figure changes."
    return {**content, "opening": opening}


def stored_comparison(content: Mapping[str, Any]) -> Mapping[str, Any]:
    """What release 0.1 did not count is given as none, with a caution that says so."""
    if "cannot_tell" in content:
        return with_corrected_opening(content)
    none = {"cannot_tell": 0}
    return {
        **none,
        **{key: {} for key in ("lost_because", "missing_on_both_sides", "not_computed")},
        "days": None,
        "opening": [],
        **content,
        "cautions": [_EARLIER, *content["cautions"]],
        **{key: [row | none for row in content[key]] for key in ("totals", "by_party", "by_month")},
        **{
            key: {name: one | none for name, one in content[key].items()}
            for key in ("rows", "columns")
        },
    }
