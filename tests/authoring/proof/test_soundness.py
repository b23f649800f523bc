"""With the inputs pinned, the solver's value of a cell is the reference evaluator's, reasons and all."""

import random
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import product
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from random_rules import EXAMPLES, Formulas
from semrules.authoring.proof.closing import close_world
from semrules.authoring.proof.day_rules import DayRules, fixed_plan
from semrules.authoring.proof.deadline import Deadline
from semrules.authoring.proof.encoder import Encoder
from semrules.authoring.proof.extent import Extent
from semrules.authoring.proof.forms import aggregates, functions, ordered
from semrules.authoring.proof.forms.dates import CalendarEncoder, time_as_number
from semrules.authoring.proof.forms.facts import Facts
from semrules.authoring.proof.forms.products import unrounded
from semrules.authoring.proof.forms.terms import (
    all_equal,
    all_of,
    any_of,
    both,
    equal,
    implies,
    negate,
    number,
)
from semrules.authoring.proof.solver import check_sat
from semrules.authoring.sides import Sides
from semrules.book.build import baseline_timeline
from semrules.columns.values import Absent, from_cell
from semrules.data.reader import read_data
from semrules.engine.plan import Cell
from semrules.engine.reference.evaluator import ReferenceEvaluator
from semrules.language.functions import AGGREGATES, FUNCTIONS, ORDERED_FUNCTIONS
from semrules.runs.job import Job
from toy import toy

MOST_ROWS = 4
PATIENCE = 10  # seconds; a cell that takes longer is not compared
NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)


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
    close_world(encoder)
    for row in world.rows:
        matches = []
        for cells in data[row.table]:
            matches.append(both(row.exists, all_equal(row.key, key(row.table, cells))))
            for ref, cell in row.cells.items():
                value = cells.get(ref.name)
                is_it = (
                    negate(cell.filled)
                    if value is None
                    else both(cell.filled, equal(cell.term, term_of(value)))
                )
                found.append(implies(matches[-1], is_it))
        found.append(implies(row.exists, any_of(matches)))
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
    timeline = baseline_timeline(book)
    rules = DayRules(Sides((timeline,), ("",)), day, {})
    plan = fixed_plan(timeline, timeline.on(day))
    rows = Job(plan, read_data(data, plan.timeline)).evaluator().rows
    reference, values = ReferenceEvaluator(plan, rows), []
    extent = kind(rules, tuple(rows.frames), frozenset(), frozenset(), [], all_may_be_empty=True)
    for ref in (ref for ref, column in rules.columns.items() if column.role == "rule"):
        for row in cells(rows.height(ref.table)):
            expected = reference.value(Cell(ref, row))
            encoder = Encoder(extent, ref.table, size, Deadline(60))
            value, facts = encoder.cell(0, ref, encoder.root), encoder.facts
            known = pins(encoder, rows.frames, row)
            known += [*facts.core, *facts.detail, *facts.nearby, *facts.writable]
            result, model = check_sat([unrounded(all_of(known))], Deadline(PATIENCE))
            assert result != "unsat", "the data is not among what a proof covers"
            if not model:
                continue
            known += [*as_in(model, encoder), *facts.close, *facts.rounded, *facts.calendar]
            if isinstance(expected, Absent):
                is_right = value.is_absent_for(expected)
            else:
                is_right = both(
                    value.has_value, equal(value.term, encoder.theory.term_of(expected))
                )
            # The data is among what a proof covers, and there the cell can have no other value.
            results = [
                check_sat([*known, one], Deadline(PATIENCE)).result
                for one in (is_right, negate(is_right))
            ]
            assert results[0] != "unsat" and results[1] != "sat", (ref, row, expected, results)
            values += [expected] if results == ["sat", "unsat"] else []
    return values


def small(data):
    """Few enough rows for the world to hold, and every column of `items`, since absence is no value."""
    data = {name: frame.head(MOST_ROWS) for name, frame in data.items()}
    items = data["items"].drop("first_rule", strict=False)
    data["items"] = items.with_columns(**{n: pl.lit("1") for n in "xs" if n not in items.columns})
    times = items["t"].unique().sort()
    data["groups"] = data["groups"] if "groups" in data else pl.DataFrame({"t": times, "u": "1"})
    return data


@settings(max_examples=EXAMPLES // 10)
@given(st.integers(0, 2**32), st.sampled_from([False, False, False, True]))
def test_the_solver_agrees_with_the_reference_on_random_formulas_and_data(seed, huge):
    assert len(check_agreement(seed, huge)) >= 3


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


def items(**columns):
    count = len(next(iter(columns.values())))
    return {"items": pl.DataFrame({"t": [NOON] * count, "i": range(count), **columns})}


@pytest.mark.parametrize(
    ("formula", "inputs", "expected"),
    [
        (
            "round(x, 2)",
            ["0.125", "-0.125", "0.124999999999", "-0.005"],
            ["0.13", "-0.13", "0.12", "-0.01"],
        ),
        (
            "x * 0.5",
            ["0.000000000001", "0.000000000003", "-0.000000000003"],
            ["0", "2e-12", "-2e-12"],
        ),
        ("round(round(x, 2) * 0.25, 3) + round(n / 8, 2)", ["0.01"], ["0.133"]),
        ("x / 3 * 3", ["1", "-2"], ["0.999999999999", "-2.000000000001"]),
        ("floor(x) * 10 + ceil(x)", ["-0.5", "2", "2.000000000001"], ["-10", "22", "23"]),
    ],
)
def test_rounding_is_exact_on_its_edges(formula, inputs, expected):
    found = assert_same(toy({"items.a": formula}), items(x=inputs, n=[1] * len(inputs)), range)
    assert found == list(map(Decimal, expected))


DAY = 'day_of(at, "day")'
SPRING, AUTUMN = datetime(2024, 3, 31, 22, tzinfo=UTC), datetime(2024, 10, 27, 23, tzinfo=UTC)
LEAP_DAY, TICK = datetime(2024, 2, 29, 12, tzinfo=UTC), timedelta(microseconds=1)


@pytest.mark.parametrize(
    ("rule", "times", "expected"),
    [
        (
            ("h", 'hours_between(start_of(at, "day"), end_of(at, "day"))'),
            [SPRING - TICK, SPRING, AUTUMN - TICK, AUTUMN],
            [23, 24, 25, 24],
        ),
        (("h", 'hours_between(start_of(at, "month"), end_of(at, "month"))'), [LEAP_DAY], [29 * 24]),
        (
            ("h", 'hours_between(start_of(at, "week"), at)'),
            [SPRING - timedelta(hours=23), LEAP_DAY],
            [0, 109],
        ),
        (
            ("integer", "hour_of(at) * 100 + minute_of(at)"),
            [SPRING - timedelta(hours=21) - TICK, SPRING - timedelta(hours=21), AUTUMN],
            [59, 200, 2300],
        ),
        (
            ("integer", "year_of(at) * 1000 + month_of(at) * 10 + weekday_of(at)"),
            [SPRING + timedelta(hours=1) - TICK, SPRING + timedelta(hours=1)],
            [2024037, 2024041],
        ),
        (
            ("integer", 'number_in(at, "half_hour", "day")'),
            [SPRING - TICK, SPRING, AUTUMN - TICK],
            [46, 1, 50],
        ),
        (("date", f"add_months({DAY}, 12)"), [LEAP_DAY], [date(2025, 2, 28)]),
        (("date", f"add_years({DAY}, 1)"), [LEAP_DAY], [date(2025, 3, 1)]),
        (
            ("integer", f'years_between(date("2023-03-01"), {DAY})'),
            [LEAP_DAY, LEAP_DAY + timedelta(1), LEAP_DAY - timedelta(366)],
            [0, 1, -1],
        ),
        (
            ("date", f'day_of(start_of({DAY}, "year"), "day")'),
            [LEAP_DAY, AUTUMN],
            [date(2023, 10, 1), date(2024, 10, 1)],
        ),
    ],
)
def test_the_calendar_is_exact_on_its_edges(rule, times, expected):
    assert assert_same(toy({"items.a": rule}), items(at=times), range) == expected


def test_months_start_where_the_solver_has_them_in_any_century():
    for year, month in product((1970, 2000, 2024, 2100, 2199), (1, 2, 3, 7, 8, 12)):
        facts = Facts()
        start = CalendarEncoder(toy({}).calendar, facts, date(2024, 1, 1)).edge(
            day := facts.new_integer(), "month", is_date=True, after=False
        )
        last = date(year + month // 12, month % 12 + 1, 1) - timedelta(1)
        opening = datetime(year, month, 1, tzinfo=ZoneInfo("Europe/Dublin")) - timedelta(hours=1)
        known = [*facts.core, *facts.calendar, equal(day, number(time_as_number(last)))]
        assert check_sat(known, Deadline(PATIENCE)).model.number(start) == time_as_number(
            opening
        ), last


@settings(max_examples=EXAMPLES // 10)
@given(st.integers(0, 2**32))
def test_what_a_witness_refutes_is_never_proved(seed):
    check_against_witness(seed)


NAMES = {
    "number": ["x", "y", "n", "group.u"],
    "boolean": ["b"],
    "text": ["s"],
    "instant": ["t", "at"],
}
SLIPS = [
    (" < ", " <= "),
    (" >= ", " > "),
    ("min(", "max("),
    ("floor", "ceil"),
    (" and ", " or "),
    ("applies", "known"),
]
SLIPS += [
    ("x", "(x / 3 * 3)"),
    ("y", "(y if applies(y) else 0)"),
    ("not_applicable", "0"),
    ("first", "last"),
]


def check_against_witness(seed):
    """The draft is the rule with one slip, which may or may not matter."""
    maker = Formulas(chance := random.Random(seed), huge=False)
    old = maker.number(NAMES, 2, maker.for_items)
    slips = (
        re.sub(
            rf"(?<![\w.]){re.escape(a)}(?![a-z_])" if a.isalpha() else re.escape(a), b, old, count=1
        )
        for a, b in SLIPS
    )
    drafts = [f"0 + {old}", *(one for one in slips if one != old)]
    books = (
        (new, toy({"items.a": old}, {"items.a": new})) for new in chance.sample(drafts, len(drafts))
    )
    new, book = next((new, book) for new, book in books if semrules.check(rulebook=book).ok)
    options = {"rulebook": book, "on": "2024-05-01"}
    verdict = semrules.prove("M", rows=3, timeout=2, **options).verdict
    is_found = semrules.witness("M", cases=500, **options).found
    assert not (is_found and verdict == "proved"), (old, new)
    return verdict, is_found, old, new
