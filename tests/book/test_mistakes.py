"""Mistakes that authors make, each beside what they are told."""

import pytest

import semrules
from support import cli, draft, edit, write

CSS, FSS = "unit_periods.QDIFFCSS", "unit_periods.FSS"
PMEA, STATUS = "pricing_periods.PMEA", "pricing_periods.pmea_status"

# The rule, its new formula, the part that is underlined, and words of the message.
FORMULAS = [
    (CSS, "max(qAA - max(QEX, QD), 0)", "qAA - max(QEX, QD)", "cannot subtract MWh from MW"),
    (CSS, "qAA + QEX", "qAA + QEX", "qAA is in MW and QEX is in MWh"),
    (CSS, "max(qAA, QD)", "max(qAA, QD)", "cannot take the max of MW and MWh"),
    (CSS, "qAA", "qAA", "declared as MWh, but the formula gives MW"),
    (CSS, "QEX if FSS == 0 else qAA", "QEX if FSS == 0 else qAA", "one branch gives MWh"),
    (CSS, "QXE", "QXE", "Did you mean QEX?"),
    (CSS, "qex", "qex", "Did you mean QEX?"),
    (CSS, "Max(QEX, QD)", "Max", "Did you mean max?"),
    (CSS, "rand()", "rand", "there is no function rand"),
    (CSS, "QEX ^ 2", "QEX ^ 2", "Write a power as a product"),
    (CSS, "QEX ** 2", "QEX ** 2", "Write a power as a product"),
    (CSS, "QEX \xd7 2", "\xd7", "Type * instead"),
    (CSS, "QEX \u2013 QD", "\u2013", "EN DASH"),
    (CSS, "max(QEX, QD", "(", "The brackets do not match"),
    (CSS, "QEX * 1,000", "QEX * 1,000", "no thousands separator"),
    (CSS, "QEX * 1e3", "1e3", "Write plain digits"),
    (CSS, "QEX * 0.1234567890123", "0.1234567890123", "12 after it"),
    (CSS, "QEX * 5%", "", "5% is 0.05"),
    (CSS, "QEX - 10 kWh", "", "Only a unit that the rulebook declares"),
    (CSS, "QEX - 10 MW", "", "10 MW is in MW"),
    (CSS, 'QEX if period > date("2024-01-01") else 0', "", 'start_of(date, "span")'),
    (CSS, 'QEX if period > "2024-01-01" else 0', "", 'date("2024-01-31")'),
    (CSS, 'QEX if period > instant("2024-06-01T00:00") else 0', "", "which zone"),
    (CSS, 'QEX if period > instant("2024-06-31T00:00Z") else 0', "", "cannot read"),
    (CSS, "round(QEX)", "round(QEX)", "round(x, places)"),
    (CSS, "round(QEX, FSS)", "round(QEX, FSS)", "must be written out"),
    (CSS, "QDIFFCNP", "", "a rule depends on itself"),
    (CSS, "QEX.__class__", "QEX.__class__", "has no link QEX"),
    (CSS, "__import__('os')", "__import__", "there is no function"),
    (CSS, "actions.QBOA", "actions.QBOA", "Read its rows in an aggregate"),
    (CSS, "sum(QBOA for a in actions)", "QBOA", "Did you mean a.QBOA?"),
    (CSS, "sum(a.QBOA for a in action)", "action", "Did you mean actions?"),
    (CSS, "sum(QEX, QD)", "sum(QEX, QD)", "sum needs one loop"),
    (CSS, "sum(t.top_up for t in chp_trades)", "sum(t.top_up for t in chp_trades)", "nothing ties"),
    (CSS, "first(a.QBOA for a in actions)", "first(a.QBOA for a in actions)", "first needs by="),
    (CSS, "running_sum(QEX, per=unit, by=QD)", "QD", "this order can leave ties"),
    (CSS, "running_sum(QEX, per=QD, by=period)", "QD", "a group must be known for every row"),
    (CSS, "None", "None", "Write not_applicable"),
    (FSS, "0 if PCQCOB <= PIMB else 1", "PIMB", "Did you mean period.PIMB?"),
    (FSS, "0 if PCQCOB \u2264 period.PIMB else 1", "\u2264", "Type <= instead"),
    (FSS, "0 if PCQCOB =< period.PIMB else 1", "", "Write <=, >= or !="),
    (FSS, "0 if PCQCOB <= period.PIMB", "", "Every if needs an else"),
    (FSS, "0 if PCQCOB <= period.PMIB else 1", "period.PMIB", "Did you mean PIMB?"),
    (FSS, "if interconnector then 0 else 1", "", "value if condition else other"),
    (FSS, "FSS = 0", "=", "Compare with =="),
    (FSS, "0 if interconnector AND non_energy else 1", "", "in small letters"),
    (FSS, "0 if QEX else 1", "QEX", "if needs a condition"),
    (FSS, "PCQCOB <= period.PIMB", "PCQCOB <= period.PIMB", "1 if ... else 0"),
    (FSS, "0.5", "0.5", "may give a fraction"),
    (FSS, "0 if PCQCOB == not_applicable else 1", "PCQCOB == not_applicable", "applies(x)"),
    (FSS, "0 if period - 1 > GC2 else 1", "period - 1", "Use add_hours"),
    (FSS, '0 if start_of(period, "trading day") == period else 1', "", "Did you mean trading_day?"),
    (PMEA, 'PCAP if pmea_status == "oposite_niv" else 0', "", "Did you mean opposite_niv?"),
    (PMEA, "max(max(b.PBO for b in actions) for a in actions)", "", "inside an aggregate"),
    (STATUS, "'\"none\"'", '"none"', "pmea_status cannot be none"),
    ("pairs.price", "price + sterling_price", "", "is an input, not a rule"),
    (
        "pairs.offered",
        "price + sterling_price",
        "price + sterling_price",
        "cannot add GBP/MWh to EUR/MWh",
    ),
    ("unit_periods.FFS", "1", "unit_periods.FFS", "Did you mean unit_periods.FSS?"),
    ("unit_period.FSS", "1", "unit_period.FSS", "Did you mean unit_periods?"),
]

HEAD = "modification: Mod_X\ntitle: A trial\nstatus: draft\n"
RULE = "replace:\n  unit_periods.FSS:\n"
# A file, the line that is blamed, and words of the message.
FILES = [
    (HEAD + "replaces: {}\n", 4, "Did you mean replace?"),
    (HEAD + RULE + "    formual: 1\n    basis: sourced\n", 6, "Did you mean formula?"),
    (HEAD + RULE + "    formula: 1\n", 5, "has no basis"),
    (HEAD + RULE + "    formula: 1\n    basis: guessed\n", 7, "basis cannot be guessed"),
    (HEAD + RULE + "    formula: 1\n    basis: assumed\n", 7, "needs a note"),
    (
        HEAD + RULE + "    formula: 1\n    basis: sourced\n    cite: TSC F.1\n",
        8,
        "Did you mean TSC-B?",
    ),
    (HEAD + RULE + "    formula: 1\n    formula: 0\n", 6, "formula is given twice"),
    (HEAD + RULE + "    basis: sourced\n", 5, "needs exactly one of"),
    (HEAD + RULE + "    formula:\n    basis: sourced\n", 6, "the formula is empty"),
    (
        HEAD + RULE + "    formula: 1\n    basis: sourced\n    unit: MW\n",
        8,
        "cannot change the type or unit",
    ),
    (
        HEAD + RULE + "    basis: sourced\n    cases:\n      - {when: true, then: 1}\n",
        8,
        "must be otherwise",
    ),
    (HEAD + RULE + "\tformula: 1\n", 6, "Indent with spaces"),
    (
        HEAD + "replace:\n  unit_periods.QDIFFCSS: {formula: max(QEX, QD), basis: sourced}\n",
        5,
        "a comma ends a value",
    ),
    (HEAD + "replace:\n  FSS: {formula: 1, basis: sourced}\n", 5, "Write it as table.NAME"),
    (HEAD + "add:\n  unit_periods.FSS: {formula: 1, basis: sourced}\n", 5, "Use replace"),
    (
        HEAD + "add:\n  unit_periods.x: {title: x, unit: MHW, formula: 1, basis: sourced}\n",
        5,
        "unknown unit MHW",
    ),
    (
        HEAD + "add:\n  unit_periods.QPAR: {title: x, formula: 1, basis: sourced}\n",
        5,
        "both a column and a parameter",
    ),
    (HEAD + "repeal: unit_periods.FSS\n", 4, "must be a list"),
    (HEAD + "set:\n  QPRA: {value: 1, basis: sourced}\n", 5, "Did you mean QPAR?"),
    (HEAD + "set:\n  QPAR: {value: 1 MWh, basis: sourced}\n", 5, "Write a number"),
    (HEAD + "set:\n  QPAR: {value: -1, basis: sourced}\n", 5, "at least 0"),
    (HEAD + "supersedes: [Mod_12_23]\n", 4, "Did you mean Mod_12_22?"),
    (HEAD + "effective: {trading_day: 01/02/2024, basis: sourced}\n", 4, "such as 2024-01-31"),
    (
        HEAD + "effective: {trading_day: 2023-02-29, basis: sourced}\n",
        4,
        "cannot read '2023-02-29'",
    ),
    (HEAD + "effective: {day: 2024-01-01, basis: sourced}\n", 4, "unknown key day"),
    (
        HEAD + "effective: {trading_day: 2024-01-01, basis: sourced, latest: 2023-01-01}\n",
        4,
        "outside its own bounds",
    ),
    (HEAD.replace("draft", "approved"), 3, "needs an effective date"),
    (HEAD.replace("draft", "aproved"), 3, "Did you mean approved?"),
    ("format: 2\n" + HEAD, 1, "reads format 1, not format 2"),
]


@pytest.mark.parametrize(("target", "formula", "underlined", "words"), FORMULAS)
def test_a_bad_formula_is_underlined(target, formula, underlined, words):
    errors = semrules.check(with_=draft(formula, target)).errors
    (error,) = (one for one in errors if words in str(one))
    place = next(place for place in error.places if place.file == "Mod_X.yaml")
    assert error.hint
    if underlined:
        assert place.source_line[place.column - 1 :][: place.width] == underlined


@pytest.mark.parametrize(("text", "line", "words"), FILES, ids=[case[2] for case in FILES])
def test_a_bad_file_is_blamed_on_its_line(text, line, words):
    errors = semrules.check(with_=write("Mod_X.yaml", text)).errors
    error = next(one for one in errors if words in str(one))
    assert (error.places[0].file, error.places[0].line) == ("Mod_X.yaml", line)


def test_an_error_reads_as_the_style_asks(rulebook):
    edit(rulebook / "capacity/system_service.yaml", "qAA * DISP - max", "qAA - max")
    lines = cli("check", "--rulebook", "rulebook", status=1).stdout.splitlines()
    assert lines[0] == "error[unit]: cannot subtract MWh from MW"
    assert lines[1].startswith("  rulebook/capacity/system_service.yaml:")
    assert lines[2].index("qAA - max") == lines[3].index("^")
    assert lines[3].count("^") == len("qAA - max(QEX, QD)")


def test_faults_of_every_kind_are_reported_at_once_and_none_twice(rulebook):
    edit(
        rulebook / "capacity/system_service.yaml",
        "qAA * DISP - max(QEX, QD)",
        "qAAA - max(QEX, QDD)",
    )
    edit(rulebook / "pricing/tagging.yaml", "working: true", "workng: true")
    edit(rulebook / "settlement/charges.yaml", "TSC-B chapter F", "TSC chapter F")
    edit(rulebook / "modifications/Mod_04_23.yaml", "period.PIMB", "period.PMBU + QEX")
    codes = sorted(error.code for error in semrules.check(rulebook=rulebook).errors)
    assert codes == ["citation", "key", "name", "name", "unit"]
    cli("run", "nothing.csv", "--rulebook", rulebook, status=2)


def test_a_key_that_is_not_an_input_is_named(rulebook):
    edit(rulebook / "offers/tables.yaml", "key: [submission]", "key: [submision]")
    assert "Did you mean submission?" in str(semrules.check(rulebook=rulebook))


def test_a_place_in_a_folded_formula_is_found(rulebook):
    edit(rulebook / "pricing/five_minute_price.yaml", "/ sum(a.par_volume", "/ sum(a.par_volum")
    (place,) = semrules.check(rulebook=rulebook).errors[0].places
    assert place.source_line[place.column - 1 :][: place.width] == "a.par_volum"
