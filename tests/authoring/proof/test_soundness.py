"""With the inputs pinned, the solver's value of a cell is the reference evaluator's, reasons and all."""

import random
from datetime import date

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from random_rules import EXAMPLES, Formulas
from semrules.authoring.proof.clock import Clock
from semrules.authoring.proof.closing import close
from semrules.authoring.proof.day_rules import DayRules, held
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms import aggregates, functions, ordered
from semrules.authoring.proof.forms.products import unrounded
from semrules.authoring.proof.forms.terms import (
    all_equal,
    both,
    equal,
    every,
    implies,
    no,
    number,
    some,
)
from semrules.authoring.proof.solver import ask
from semrules.authoring.sides import Sides
from semrules.book.build import standing
from semrules.columns.values import Absent, from_cell
from semrules.data.reader import read_data
from semrules.engine.plan import Cell
from semrules.engine.reference.evaluator import Reference
from semrules.language.functions import AGGREGATES, FUNCTIONS, ORDERED_FUNCTIONS
from semrules.runs.job import Job
from toy import toy

MOST_ROWS = 4


class AnyNumbers(Extent):
    has_huge_numbers = True


def test_every_function_has_a_form_for_the_solver():
    assert functions.FUNCTIONS.keys() == FUNCTIONS.keys()
    assert aggregates.AGGREGATES.keys() == AGGREGATES.keys()
    assert ordered.ORDERED_FUNCTIONS.keys() == ORDERED_FUNCTIONS.keys()


def pins(encoder, frames, root):
    """That the world's rows are those of the frames. Which stands for which is left to the solver."""
    world, term_of = encoder.world, lambda cell: encoder.theory.term_of(from_cell(cell))
    data = {name: frame.to_dicts() for name, frame in frames.items()}

    def key(table, cells):
        return [term_of(cells[name]) for name in encoder.book.tables[table].key]

    found = [all_equal(encoder.root.key, key(encoder.root.table, data[encoder.root.table][root]))]
    found += [world.row_at(t, key(t, cells)).exists for t in data for cells in data[t]]
    close(encoder)
    for row in world.rows:
        matches = []
        for cells in data[row.table]:
            matches.append(both(row.exists, all_equal(row.key, key(row.table, cells))))
            for ref, cell in row.cells.items():
                value = cells.get(ref.name)
                is_it = (
                    no(cell.filled)
                    if value is None
                    else both(cell.filled, equal(cell.term, term_of(value)))
                )
                found.append(implies(matches[-1], is_it))
        found.append(implies(row.exists, some(matches)))
    return found


def as_in(model, encoder):
    """Every input as a constant, which leaves the solver only arithmetic to do."""
    theory = encoder.theory
    for row in encoder.world.rows:
        yield equal(row.exists, model.holds(row.exists))
        for ref, (term, filled, _) in row.cells.items():
            yield equal(filled, model.holds(filled))
            kind = encoder.book.columns[ref].type.kind
            if kind == "boolean":
                yield equal(term, model.holds(term))
            elif kind == "text":
                yield equal(term, number(model.number(term)))
            else:
                yield equal(term, theory.term_of(theory.value_of(model.number(term), kind)))


def assert_same(book, data, cells, day=date(2024, 3, 1), kind=Extent, size=MOST_ROWS):
    """`cells` picks the rows of a column, given their number. Returns the values that were compared."""
    timeline = standing(book)
    rules = DayRules(Sides((timeline,), ("",)), day, {})
    plan = held(timeline, timeline.on(day))
    rows = Job(plan, read_data(data, plan.timeline)).evaluator().rows
    reference, values = Reference(plan, rows), []
    extent = kind(rules, tuple(rows.frames), frozenset(), frozenset(), [], all_may_be_empty=True)
    for ref in (ref for ref, column in rules.columns.items() if column.role == "rule"):
        for row in cells(rows.height(ref.table)):
            expected = reference.value(Cell(ref, row))
            encoder = Encoder(extent, ref.table, size, Clock(60))
            value, facts = encoder.cell(0, ref, encoder.root), encoder.facts
            known = pins(encoder, rows.frames, row)
            known += [*facts.core, *facts.detail, *facts.nearby, *facts.writable]
            result, model = ask([unrounded(every(known))], Clock(PATIENCE))
            assert result != "unsat", "the data is not among what a proof covers"
            if not model:
                continue
            known += [*as_in(model, encoder), *facts.close, *facts.exact, *facts.calendar]
            if isinstance(expected, Absent):
                is_right = value.is_absent_for(expected)
            else:
                is_right = both(
                    value.has_value, equal(value.term, encoder.theory.term_of(expected))
                )
            # The data is among what a proof covers, and there the cell can have no other value.
            results = [
                ask([*known, one], Clock(PATIENCE)).result for one in (is_right, no(is_right))
            ]
            assert results[0] != "unsat" and results[1] != "sat", (ref, row, expected, results)
            values += [expected] if results == ["sat", "unsat"] else []
    return values


PATIENCE = 10


def small(data):
    """Few enough rows for the world to hold, and every column of `items`, since absence is no value."""
    data = {name: frame.head(MOST_ROWS) for name, frame in data.items()}
    items = data["items"].drop("first_rule", strict=False)
    data["items"] = items.with_columns(**{n: pl.lit("1") for n in "xs" if n not in items.columns})
    times = items["t"].unique().sort()
    data["groups"] = data["groups"] if "groups" in data else pl.DataFrame({"t": times, "u": "1"})
    return data


@settings(max_examples=EXAMPLES // 5)
@given(st.integers(0, 2**32), st.sampled_from([False, False, False, True]))
def test_the_solver_agrees_with_the_reference_on_random_formulas_and_data(seed, huge):
    check_agreement(seed, huge)


def check_agreement(seed, huge):
    maker = Formulas(chance := random.Random(seed), huge)
    book, day = (
        toy(*maker.rulebook()),
        chance.choice([date(2024, 3, 1), date(2024, 3, 31), date(2024, 5, 1)]),
    )
    return assert_same(
        book,
        small(maker.data()),
        lambda count: [chance.randrange(count)],
        day,
        AnyNumbers if huge else Extent,
    )
