"""This module finds whether the z3 solver can be used, since some platforms have no wheel of it.

Most of this package imports z3. Only `command`, `result` and `stated` may be imported without
asking here first.
"""

from __future__ import annotations

import io
from contextlib import redirect_stdout
from functools import cache

from semrules.messages.diagnostics import fail

NO_SOLVER = "no_solver"  # the code of the error, and the cause of an unknown verdict
NOT_TRIED = "No proof was tried, because the solver, z3-solver, could not be loaded."


@cache
def _fault() -> str:
    """Return what goes wrong when z3 is imported, or an empty text if nothing does."""
    try:
        with redirect_stdout(io.StringIO()):  # z3 prints advice there, which would spoil --json
            from z3 import Solver  # noqa: F401
    except Exception as error:  # z3 raises a class of its own if its library does not load
        return str(error).rstrip(".") or type(error).__name__
    return ""


def has_solver() -> bool:
    return not _fault()


def require_solver() -> None:
    """Raise `SemrulesError` unless z3 can be used."""
    if fault := _fault():
        fail(
            NO_SOLVER,
            f"nothing can be proved here, because the solver, z3-solver, could not be loaded ({fault})",
            hint="Some platforms have no ready-made package of it: see the README. "
            "`witness` searches for a difference without it, though that is no proof.",
        )
