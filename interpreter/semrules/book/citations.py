"""Matching a citation against a clause that someone asks about."""

from __future__ import annotations

import re

AMENDING = ", amending "
_RANGE = re.compile(r"(.*?)(\d+) to (\d+)")
_LONGEST_RANGE = 200


def clauses(cite: str) -> list[str]:
    """Each clause that a citation names, with `21 to 23` spelt out."""
    found = []
    for part in (" ".join(part.split()) for part in cite.split(";")):
        found.append(part)
        if span := _RANGE.fullmatch(part):
            found += [
                f"{span[1]}{n}" for n in range(int(span[2]), int(span[3]) + 1)[:_LONGEST_RANGE]
            ]
    return found


def documents_in(cite: str) -> list[str]:
    """What each part starts with; and in `ID, amending CLAUSE`, what the clause does."""
    parts = re.split(rf";|{AMENDING}", " ".join(cite.split()))
    return list(dict.fromkeys(part.split()[0].rstrip(",") for part in parts if part.strip()))


def cites(cite: str, asked: str) -> bool:
    """`F.18.6` takes in `F.18.6.4`, and `paragraph 27` takes in `27a` but not `270`."""
    pattern = re.compile(
        rf"(?<![\w.-]){re.escape(' '.join(asked.split()))}(?![0-9_])", re.IGNORECASE
    )
    return any(pattern.search(clause) for clause in clauses(cite))
