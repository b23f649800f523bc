"""Cautions about what the data cannot show of a change of rules."""

from __future__ import annotations

from collections.abc import Sequence

from semrules.messages.diagnostics import counted, listed
from semrules.messages.message import Message, define


def _supplied(cells: Sequence[tuple[str, int]], cause: str) -> str:
    columns = ", ".join(f"{column} ({counted(count, 'cell')})" for column, count in cells)
    return f"The change could reach supplied values, and those of {columns} {cause}."


def _no_effect(starts: str | None, data_ends: str | None) -> str:
    if starts and data_ends:
        return (
            f"This change affects no result in this data: it starts on {starts}, and the data "
            f"ends on {data_ends}."
        )
    return (
        "This data is no test of the change: on the data's dates, the change affects no result "
        "that the data covers."
    )


def _cells_because(statement: str, cells: int, reason: Message, among_others: bool) -> str:
    because = "most often because" if among_others else "because"
    return f"{statement.format(counted(cells, 'cell'))}, {because} {reason}."


SUPPLIED_AND_PREFERRED = define(
    "supplied_and_preferred",
    lambda cells: _supplied(cells, "are not recomputed, because they were taken as given"),
    command_line="Leave out --given to find out.",
    workbench="To find out, do not take them as given when you choose the rules.",
)
SUPPLIED_AND_NOT_COMPUTABLE = define(
    "supplied_and_not_computable",
    lambda cells, reason, needed: _supplied(cells, f"cannot be recomputed, because {reason}"),
    advice=lambda cells, reason, needed: (
        f"Add {listed(needed)} for those rows to find out." if needed else "Mend that to find out."
    ),
)
DEFAULT_IS_OVERRIDDEN = define(
    "default_is_overridden",
    lambda column, rows: (
        f"The change reaches the default of {column}, but the data supplies it in "
        f"{counted(rows, 'row')}, and those values stand in the way."
    ),
    advice="If they came from an earlier run, remove the column.",
)
NEW_INPUT_AT_DEFAULT = define(
    "new_input_at_default",
    "{table}.{name} is a new input, and has its default in every row. So this does not show what "
    "another value would do.",
    advice="To see that, give {table} a column {name}.",
)
NEW_TABLE_WITHOUT_DATA = define(
    "new_table_without_data",
    "{table} is a new table, and the data has no file for it. So this does not show what its rows "
    "would do.",
    advice="To see that, add {table}.csv.",
)
ADJUSTED_BUT_COMPUTED = define(
    "adjusted_but_computed",
    lambda column, cells: (
        f"The adjustment has no effect on {counted(cells, 'cell')} of {column}, as they are "
        f"computed from the data."
    ),
    advice="To adjust those too, name it under given:.",
)
ADJUSTED_BUT_DEFAULTED = define(
    "adjusted_but_defaulted",
    lambda column, cells: (
        f"The adjustment has no effect on {counted(cells, 'cell')} of {column}, as the data "
        f"leaves them to the default."
    ),
    advice="Adjust the inputs of that default too.",
)
NO_EFFECT_ON_DATA = define("no_effect_on_data", _no_effect)
VALUES_LOST = define(
    "values_lost",
    lambda **about: _cells_because("The alternative loses the value of {}", **about),
)
MISSING_ON_BOTH_SIDES = define(
    "missing_on_both_sides",
    lambda **about: _cells_because(
        "Neither side has a value for {} that the change could reach", **about
    ),
)
TOTALS_NOT_COMPUTED = define(
    "totals_not_computed",
    lambda totals: (
        "The change could reach totals that the data does not give: "
        f"{listed(f'{name} ({reason})' for name, reason in totals)}."
    ),
)
MADE_BY_RELEASE_0_1 = define(
    "made_by_release_0_1",
    "Release 0.1 made this comparison. It did not say where supplied values hide a change, so a "
    "zero here may stand for a change that is unknown.",
    advice="Compare the data again to find out.",
)
