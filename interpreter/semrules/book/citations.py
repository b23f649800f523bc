"""Matching a citation against a clause that someone asks about."""

from __future__ import annotations

import re
from collections.abc import Iterable

AMENDING = ", amending "
_RANGE = re.compile(r"(.*?)(\d+) to (\d+)")
_LETTER_RANGE = re.compile(r"(.*?)(\d+)([a-z]) to \2([a-z])")
_LONGEST_RANGE = 200
_PARAGRAPH = re.compile(r"(?<![\w.-])para(?:graph)?s?\b\.? ?")
_BRACKETED_LETTER = re.compile(r"(?<=\d) ?\(([a-z])\)")


def clauses(cite: str) -> list[str]:
    """Each clause that a citation names, with `21 to 23` and `49a to 49c` spelt out."""
    found = []
    for part in (" ".join(part.split()) for part in cite.split(";")):
        found.append(part)
        if span := _RANGE.fullmatch(part):
            found += [
                f"{span[1]}{n}" for n in range(int(span[2]), int(span[3]) + 1)[:_LONGEST_RANGE]
            ]
        elif span := _LETTER_RANGE.fullmatch(part):
            found += [f"{span[1]}{span[2]}{chr(n)}" for n in range(ord(span[3]), ord(span[4]) + 1)]
    return found


def documents_in(cite: str) -> list[str]:
    """What each part starts with; and in `ID, amending CLAUSE`, what the clause does."""
    parts = re.split(rf";|{AMENDING}", " ".join(cite.split()))
    return list(dict.fromkeys(part.split()[0].rstrip(",") for part in parts if part.strip()))


def normalized(clause: str) -> str:
    """A clause in lower case, without closing punctuation or the word "paragraph"."""
    return _PARAGRAPH.sub("", _tidied(clause)).strip()


def _tidied(clause: str) -> str:
    words = " ".join(clause.lower().replace(",", " ").split()).rstrip(".;: ")
    return _PARAGRAPH.sub("paragraph ", _BRACKETED_LETTER.sub(r"\1", words)).strip()


def canonical_citation(known: Iterable[str], asked: str) -> str | None:
    """The clause or modification among `known` that `asked` is, however it was typed."""
    alike = sorted(one for one in known if normalized(one) == normalized(asked))
    return asked if asked in alike else next(iter(alike), None)


def cites(cite: str, asked: str) -> bool:
    """Whether a citation names a clause that is asked about, or a part of that clause.

    `F.18.6` takes in `F.18.6.4`, and `paragraph 27` takes in `27a` but not `270`.
    """
    wanted = clauses(_tidied(asked))
    return any(_is_within(clause, one) for clause in clauses(cite) for one in wanted)


def _is_within(clause: str, asked: str) -> bool:
    # With no document before it, the word is all that tells `paragraph 20` from `condition 20`.
    form = _tidied if re.match(r"paragraph \d", asked) else normalized
    if not (words := form(asked)):
        return False
    end = r"(?![0-9_])" if words[-1].isdigit() else r"(?!\w)"
    return bool(re.search(rf"(?<![\w.-]){re.escape(words)}{end}", form(clause)))
