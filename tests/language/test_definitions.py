"""A definition means what its formula would mean at the place of each use."""

from pathlib import Path

import pytest

import semrules
from support import codes, edit, write
from tariff import defined, errors, modify, monthly_tariff, rule, tariff, values

ENGINES = pytest.mark.parametrize("engine", ["columnar", "reference"])


def files_of(error):
    return [Path(place.file).name for place in error.places]


@ENGINES
def test_one_definition_takes_the_unit_of_each_use(engine):
    over = defined(over=("x", "limit", "max(x - limit, 0)"))
    tariff(over, readings={"a": rule("over(used, 5)"), "b": rule("over(used * RATE, 2)", "EUR")})
    assert values("readings", "a", engine=engine) == [5, 0, 5]
    assert values("readings", "b", engine=engine) == [3, 0, 3]


def test_an_argument_is_one_value_however_it_is_written():
    tariff(defined(twice=("x", "x * 2")), readings={"a": rule("100 - twice(used - sent)")})
    assert values("readings", "a") == [82, 96, 80]


def test_an_argument_hides_a_column_of_its_name_but_not_from_the_caller():
    swapped = defined(less=("used", "sent", "used - sent"))
    tariff(swapped, readings={"a": rule("less(sent, used)")})
    assert values("readings", "a") == [-9, -2, -10]


@ENGINES
def test_an_argument_may_be_a_row_a_link_or_the_name_of_a_column(engine):
    terms = defined(
        net=("row", "row.used - row.sent"),
        total=("column", "sum(r[column] for r in readings)"),
        credit_of=("row", "row.credit"),
    )
    bills = {"a": rule("sum(net(r) for r in readings)"), "b": rule("total(used) + total(sent)")}
    tariff(terms, bills=bills, readings={"c": rule("credit_of(bill) + 1", "EUR")})
    assert values("bills", "a", engine=engine) == [11, 10]
    assert values("bills", "b", engine=engine) == [17, 10]
    assert values("readings", "c", engine=engine) == [1, 1, 1]


@ENGINES
def test_a_definitions_loop_does_not_capture_its_callers_names(engine):
    terms = defined(
        same_day=("r", "r.day == day"),
        above=("limit", "count(r for r in readings if same_day(r) and r.used > limit)"),
    )
    tariff(terms, readings={"a": rule("above(used) * 1 kWh")})
    assert values("readings", "a", engine=engine) == [0, 1, 0]


def test_an_argument_in_the_branch_not_taken_does_no_harm():
    terms = defined(unless=("test", "x", "0 if test else x"))
    tariff(terms, readings={"a": rule("unless(sent == 0, used * 1 kWh / sent)")})
    assert values("readings", "a") == [10, 2, 0]


@ENGINES
def test_every_use_follows_a_replacement_from_its_date(engine):
    terms = defined(net="used - sent", cost="net() * RATE")
    tariff(terms, readings={"a": rule("net()"), "b": rule("cost()", "EUR")})
    modify(definitions={"replace": {"net": {"formula": "used + 2", "basis": "sourced"}}})
    assert values("readings", "a", engine=engine) == [9, 2, 12]
    assert values("readings", "b", engine=engine) == [4.5, 1, 6]
    assert values("readings", "b", engine=engine, without="M") == [4.5, 1, 5]


def test_a_later_modification_replaces_a_definition_that_an_earlier_one_brought():
    tariff(readings={"a": rule("used")})
    brought = {"add": defined(f=("x", "x + 1"))}
    modify("M", "2030-03-01", definitions=brought, replace={"readings.a": rule("f(used)")})
    modify("N", definitions={"replace": {"f": {"formula": "x + 100", "basis": "sourced"}}})
    assert values("readings", "a") == [11, 5, 110]


def test_a_replaced_definition_may_read_a_table_that_its_modification_brings():
    tariff(defined(allowance="1 kWh"), readings={"a": rule("used - allowance()")})
    inputs = {"meter": {"title": "Meter", "type": "text"}, "free": {"title": "Free", "unit": "kWh"}}
    modify(
        tables={"grants": {"title": "Grants", "key": ["meter"], "inputs": inputs}},
        definitions={
            "replace": defined(allowance="sum(g.free for g in grants if g.meter == meter)")
        },
    )
    write("grants.csv", "meter,free\nA,7\n")
    run = semrules.run(["readings.csv", "grants.csv"], rulebook="tariff")
    assert run["readings"]["a"].to_list() == [9, 3, 3]


def test_a_fault_of_one_use_is_placed_at_that_use_and_in_the_definition():
    over = defined(over=("x", "max(x - 5 kWh, 0)"))
    tariff(over, readings={"a": rule("over(used)"), "b": rule("over(used * RATE)", "EUR")})
    (error,) = errors()
    assert error.message == "cannot subtract kWh from EUR, in the definition of over"
    use, definition = (p.source_line[p.column - 1 :][: p.width] for p in error.places)
    assert (use, definition) == ("over(used * RATE)", "x - 5 kWh")


@pytest.mark.parametrize("formula", ["f()", "f() + used"])
def test_a_replacement_of_another_unit_is_placed_at_the_use_and_in_the_modification(formula):
    tariff(defined(f="used"), readings={"a": rule(formula)})
    modify(definitions={"replace": defined(f="sent * RATE")})
    (error,) = errors()
    assert (error.code, files_of(error)) == ("unit", ["readings.yaml", "M.yaml"])


@pytest.mark.parametrize(
    ("terms", "formula", "message"),
    [
        ({"f": ("x", "f(x)")}, "used", "a definition depends on itself: f -> f"),
        ({"f": "g()", "g": "f()"}, "f()", "a definition depends on itself: f -> g -> f"),
        ({"f": "a + 1"}, "f()", "a rule depends on itself: bills.a -> bills.a"),
        ({"f": ("x", "x")}, "f(1, 2)", "wrong number of arguments for f"),
        ({"f": ("x", "x")}, "f(x=1)", "f takes its arguments in order, without their names"),
        ({"f": "used"}, "f()", "bills has no used, in the definition of f"),
        ({"f": "r.used"}, "sum(f() for r in readings)", "in the definition of f"),
        ({"f": "sum(r.used for r in readings)"}, "sum(f() for s in readings)", "aggregate"),
        ({"f": ("c", "sum(r[c] for r in readings)")}, "f(1 + 1)", "needs the name of a column"),
        ({"abs": ("x", "x")}, "1", "abs is a function of the formula language"),
        ({"RATE": "1"}, "1", "RATE is both a definition and a parameter"),
        ({"f": ("x", "x", "x")}, "1", "f has two arguments called x"),
    ],
)
def test_a_bad_definition_is_refused_with_its_place(terms, formula, message):
    tariff(defined(**terms), bills={"a": rule(formula)})
    assert any(message in error.message and "terms.yaml" in files_of(error) for error in errors())


def test_definitions_that_double_at_each_step_are_refused_and_not_written_out():
    doubling = {f"f{n}": ("x", f"f{n - 1}(x) + f{n - 1}(x)") for n in range(1, 40)}
    tariff(defined(f0=("x", "x"), **doubling), readings={"a": rule("f39(used)")})
    assert [error.code for error in errors()] == ["limit"]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"repeal": ["f"]}, "dangling"),
        ({"replace": defined(h="1")}, "name"),
        ({"add": defined(f="1")}, "duplicate"),
        ({"replace": defined(f="g()")}, "cycle"),
    ],
)
def test_a_bad_change_to_a_definition_is_placed_in_its_modification(changes, code):
    tariff(defined(f="used", g="f()"), readings={"a": rule("g()")})
    modify(definitions=changes)
    (error,) = errors()
    assert error.code == code and "M.yaml" in files_of(error)


def test_two_modifications_may_not_replace_one_definition_at_one_instant():
    tariff(defined(f="used"), readings={"a": rule("f()")})
    modify("M", definitions={"replace": defined(f="sent")})
    modify("N", definitions={"replace": defined(f="0")})
    assert [error.code for error in errors()] == ["conflict"]


def test_a_definition_that_dates_rows_cannot_be_changed():
    tariff(defined(start='start_of(day, "day")'), readings={"a": rule("used")})
    edit("tariff/tables.yaml", 'dated_by: start_of(day, "day")', "dated_by: start()")
    assert errors() == []
    modify(definitions={"replace": defined(start='end_of(day, "day")')})
    (error,) = errors()
    assert "M.yaml" in files_of(error)


def test_a_definition_that_no_rule_uses_is_warned_of():
    tariff(defined(f="used"))
    (warning,) = semrules.check(rulebook="tariff").warnings
    assert warning.message == "no rule uses the definition f, so it changes no result"


def test_an_argument_that_only_shares_its_name_with_a_column_is_warned_of():
    total = defined(total=("used", "sum(r.used for r in readings)"))
    tariff(total, bills={"a": rule("total(sent)")})
    (warning,) = semrules.check(rulebook="tariff").warnings
    assert warning.message == "the definition total never uses its argument used"


@pytest.mark.parametrize(
    ("day", "billed", "warnings"), [("2030-04-01", 7, []), ("2030-04-02", 0, ["change_within_row"])]
)
def test_a_bill_keeps_the_version_with_which_its_month_began_and_says_so(day, billed, warnings):
    monthly_tariff()
    modify(day=day, definitions={"replace": defined(is_peak=("t", "16 <= hour_of(t) < 19"))})
    run = semrules.run(write("uses.csv", "start,used\n2030-04-20T15:00Z,7\n"), rulebook="tariff")
    assert run["months"]["peak"].to_list() == [billed]
    assert codes(run, "warnings") == warnings
