"""This module parses untrusted JSON."""

from __future__ import annotations

import json
import re
from itertools import accumulate
from typing import Any

DEEPEST_JSON = 30
_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')


def load_json(text: str, **options: Any) -> Any:
    """Raise ValueError for deep nesting and for a repeated key, as for bad syntax."""
    brackets = re.findall(r"[][{}]", _STRING.sub("", text))
    if max(accumulate(1 if b in "[{" else -1 for b in brackets), default=0) > DEEPEST_JSON:
        raise ValueError(f"it nests more than {DEEPEST_JSON} deep")
    return json.loads(text, object_pairs_hook=_distinct, **options)


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("an object has one key twice")
    return found
