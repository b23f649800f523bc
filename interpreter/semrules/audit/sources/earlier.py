"""What a run with no record of its originals still says of them."""

from __future__ import annotations

import re

from semrules.data.files.originals import FRAME, Original, Originals
from semrules.data.records.inputs import Inputs
from semrules.messages.catalog.reading import MARK, ZONE

_SHEET = re.compile(r"\[[^][]*\]$")
# Release 0.1 kept no guesses. It noted the zone, but not always the decimal mark.
_ZONE_IN_0_1 = re.compile(r"Times with no offset were read as (\S+)\.")


def ways_of_reading(stored: Inputs) -> list[Originals]:
    """The files by name alone, with each set of options that the run's remarks point to."""
    names = dict.fromkeys(_SHEET.sub("", label) for label in stored.files)
    files = [Original(n, "frame" if n.startswith(FRAME) else "data", named=True) for n in names]
    notes, guesses = stored.log.notes, stored.log.guesses
    told = {one.about: one.taken for one in guesses if one.basis == "told"}
    if guesses:
        mark = {"point": ".", "comma": ","}.get(told.get(MARK, ""))
        return [Originals(files, told.get(ZONE), mark)]
    zones = (found[1] for found in map(_ZONE_IN_0_1.fullmatch, map(str, notes)) if found)
    zone = next((one for one in zones if one != "UTC"), None)
    return [Originals(files, zone, mark) for mark in (None, ",", ".")]
