"""These functions match a citation against a clause that a user searches for."""

from __future__ import annotations

import re
from collections.abc import Iterable

AMENDING = ", amending "
_RANGE = re.compile(r"(.*?)(\d+) to (\d+)")
_LETTER_RANGE = re.compile(r"(.*?)(\d+)([a-z]) to \2([a-z])")
_MAX_RANGE_LENGTH = 200
_PARAGRAPH = re.compile(r"(?<![\w.-])para(?:graph)?s?\b\.? ?")
_BRACKETED_LETTER = re.compile(r"(?<=\d) ?\(([a-z])\)")


def clauses(cite: str) -> list[str]:
    """Return each clause that a citation names, with `21 to 23` and `49a to 49c` expanded."""
    found = []
    for part in (" ".join(part.split()) for part in cite.split(";")):
        found.append(part)
        if span := _RANGE.fullmatch(part):
            found += [
                f"{span[1]}{n}" for n in range(int(span[2]), int(span[3]) + 1)[:_MAX_RANGE_LENGTH]
            ]
        elif span := _LETTER_RANGE.fullmatch(part):
            found += [f"{span[1]}{span[2]}{chr(n)}" for n in range(ord(span[3]), ord(span[4]) + 1)]
    return found


def documents_in(cite: str) -> list[str]:
    """Return the document that starts each part. `ID, amending CLAUSE` counts as two parts."""
    parts = re.split(rf";|{AMENDING}", " ".join(cite.split()))
    return list(dict.fromkeys(part.split()[0].rstrip(",") for part in parts if part.strip()))


def normalized(clause: str) -> str:
    """Return a clause in lower case, without closing punctuation or the word "paragraph"."""
    return _PARAGRAPH.sub("", _standardize(clause)).strip()


def _standardize(clause: str) -> str:
    words = " ".join(clause.lower().replace(",", " ").split()).rstrip(".;: ")
    return _PARAGRAPH.sub("paragraph ", _BRACKETED_LETTER.sub(r"\1", words)).strip()


def canonical_citation(known: Iterable[str], query: str) -> str | None:
    """Return the clause or modification in `known` that `query` means, however it was typed."""
    matches = sorted(name for name in known if normalized(name) == normalized(query))
    return query if query in matches else next(iter(matches), None)


def cites(cite: str, query: str) -> bool:
    """Return whether a citation names the clause in `query`, or a part of that clause.

    `F.18.6` includes `F.18.6.4`, and `paragraph 27` includes `27a` but not `270`.
    """
    targets = clauses(_standardize(query))
    return any(_is_within(clause, target) for clause in clauses(cite) for target in targets)


def _is_within(clause: str, query: str) -> bool:
    # With no document before it, the word is all that tells `paragraph 20` from `condition 20`.
    form = _standardize if re.match(r"paragraph \d", query) else normalized
    if not (words := form(query)):
        return False
    end = r"(?![0-9_])" if words[-1].isdigit() else r"(?!\w)"
    return bool(re.search(rf"(?<![\w.-]){re.escape(words)}{end}", form(clause)))
