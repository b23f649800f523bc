"""This module finds text that YAML has probably cut short by taking ` #` for a comment."""

from __future__ import annotations

import re

from attrs import evolve

from semrules.messages.catalog import rules as messages
from semrules.messages.diagnostics import Diagnostic
from semrules.messages.source import Text

CUT_TEXT = "comment"  # the code of these diagnostics
_HASH_AHEAD = re.compile(r"\s+#")  # few values have one, and every value is looked at on starting
_COMMENT = re.compile(r"[ \t]+#.*")
# A deliberate comment has a space after its sign. These are "Meter #2", "Meter # 2" and "Account #".
_PART_OF_THE_TEXT = re.compile(r"[ \t]+#[^\s#]| #(?: \d|[ \t]*$)")
_NEXT_LINE = re.compile(r"[ \t]*\n( +)#\d.*")


def comment_after(text: Text) -> str:
    """Return the comment after an unquoted value, with the spaces before it, or else ""."""
    content = text.file.content
    found = _COMMENT.match(content, text.end)
    return found[0] if found and content.endswith(text[-1:], 0, text.end) else ""


def cut_warning(text: Text, indent: int) -> Diagnostic | None:
    """Warn if an unquoted value, of a key at column `indent`, probably goes on after a `#`."""
    if not _HASH_AHEAD.match(text.file.content, text.end):
        return None
    if text and not any(map(str.isalpha, text)):  # no number or date goes on in that way
        return None
    content, lost = text.file.content, comment_after(text)
    if not _PART_OF_THE_TEXT.match(lost) or not (text or lost.strip(" \t#")):
        wrapped = _NEXT_LINE.match(content, text.end)
        if not (text and wrapped and len(wrapped[1]) > indent):
            return None
        lost = wrapped[0]
    start, lost = text.end + lost.index("#"), lost.strip()
    place = text.file.place(start, start + len(lost))
    # A sealed run keeps its rulebook under another path, and must give the same warning.
    name = re.split(r"[/\\]", place.file)[-1]
    notice = messages.TEXT_CUT_AT_COMMENT(text=lost[:40], line=place.line, file=name)
    return evolve(Diagnostic.from_notice(CUT_TEXT, notice, place), severity="warning")
