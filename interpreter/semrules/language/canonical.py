"""Formulas get a canonical text, in which layout, brackets and loop variables do not count.

Drafts store fingerprints of this text: a change here would make every stored draft look stale.
"""

from __future__ import annotations

import hashlib
import json
import re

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
)


def canonical(node: Node) -> str:
    match node:
        case Constant(value=Absent() as absent):
            stated = "not applicable" if absent is NOT_APPLICABLE else absent.message["text"]
            return f"absent {json.dumps(stated)}"
        case Constant(value=value):
            return json.dumps(value) if isinstance(value, str) else format_value(value)
        case Parameter():
            return node.name
        case Read():
            return ".".join(["each" if node.inner else "own", *node.links, node.column.name])
        case Call():
            head = node.function
        case Logic():
            head = "or" if node.decisive else "and"
        case Choice():
            head = "if"
        case Lookup():
            head = f"{node.name}.{node.column or ''}"
        case Aggregate():
            head = (
                f"{node.function} {node.table} {len(node.joins)} {len(node.filters)} {len(node.by)}"
            )
        case Ordered():
            head = f"{node.function} {len(node.per)} {len(node.by)}"
    return f"({' '.join([head, *map(canonical, node.children)])})"


def fingerprint_of(meaning: str) -> str:
    """Return the short hash that a draft keeps under `written_against`."""
    return f"v1-{digest(meaning)[:12]}"


def fingerprint_of_text(text: str) -> str:
    """Fingerprint a definition, whose meaning depends on its use. Only its layout does not count."""
    tokens = re.findall(r""""[^"]*"|'[^']*'|\w+|\S""", text)
    return fingerprint_of(" ".join(tokens))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
