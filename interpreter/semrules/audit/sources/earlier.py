"""This module infers the original files of a run that was made before runs recorded them."""

from __future__ import annotations

import re

from semrules.data.files.originals import FRAME, Original, Originals
from semrules.data.records.inputs import Inputs
from semrules.messages.catalog.reading import MARK, ZONE

_SHEET = re.compile(r"\[[^][]*\]$")
# Release 0.1 kept no guesses. It noted the zone, but not always the decimal mark.
_ZONE_IN_0_1 = re.compile(r"Times with no offset were read as (\S+)\.")


def infer_originals(stored: Inputs) -> list[Originals]:
    """Return the files by name alone, once for each set of options that the run's log allows."""
    names = dict.fromkeys(_SHEET.sub("", label) for label in stored.files)
    files = [Original(n, "frame" if n.startswith(FRAME) else "data", named=True) for n in names]
    notes, guesses = stored.log.notes, stored.log.guesses
    stated = {guess.about: guess.taken for guess in guesses if guess.basis == "told"}
    if guesses:
        mark = {"point": ".", "comma": ","}.get(stated.get(MARK, ""))
        return [Originals(files, stated.get(ZONE), mark)]
    zones = (found[1] for found in map(_ZONE_IN_0_1.fullmatch, map(str, notes)) if found)
    zone = next((name for name in zones if name != "UTC"), None)
    return [Originals(files, zone, mark) for mark in (None, ",", ".")]
