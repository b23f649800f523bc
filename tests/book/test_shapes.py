"""A part of a file that has the wrong shape is shown the right one."""

import pytest

import semrules
from semrules.book.files.schema import resolved_schema, validate
from semrules.book.files.yamlfile import parse_yaml
from support import edit, write

HEAD = "modification: Mod_X\ntitle: A trial\nstatus: draft\n"
RULE = "add:\n  unit_periods.fee:\n    title: A fee\n    basis: proposed\n    formula: 2\n"


def only_error(text):
    (error,) = semrules.check(with_=write("Mod_X.yaml", HEAD + text)).errors
    return error


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("set:\n  FEE: 2", "Write FEE: {value: 2, title: WORDS, basis: proposed}."),
        ("set:\n  QPAR: 2", "Write QPAR: {value: 2, basis: proposed}."),
        ("set:\n  - FEE: 2", "Write set: {FEE: {value: 2,"),
        ("set:\n  FEE = 2", "Write set: {FEE: {value: 2,"),
        ("FEE: 2", "under set:, as in set: {FEE: {value: 2,"),
        ("set:\n  PCAP: {value: €200, basis: proposed}", "such as 200."),
        ("rules:\n  fee: {title: A fee}", "a rule file. Put a new rule under add:"),
        ("amend: {}", "Did you mean replace?"),
        ("add:\n  fee: {title: A fee}", "as in TABLE.fee, where TABLE is one of: actions,"),
        ("add:\n  unit_periods:\n    fee: {formula: 2}", "on one line: unit_periods.fee."),
        ("add:\n  unit_periods.fee: max(1, 2)", '{formula: "max(1, 2)", title: WORDS,'),
        ("replace:\n  QDIFFCNP: {formula: 2}", "table.NAME: unit_periods.QDIFFCNP."),
        ("replace:\n  QPAR: {value: 2}", "It is a parameter. Write set: {QPAR:"),
        ("repeal: unit_periods.FSS", "Write repeal: [unit_periods.FSS]."),
        ("effective: 2030-01-31", "Write effective: {trading_day: 2030-01-31,"),
        ("inputs:\n  unit_periods.x: {title: x}", "It goes under add:"),
        ("events: [2030-01-31]", "Write - {raised: 2030-01-31}."),
        (RULE + "    set: {}", "It is indented too far."),
        (RULE.replace("2", "€2"), "as in 2 EUR."),
    ],
)
def test_a_modification_is_shown_the_right_shape(text, hint):
    assert hint in only_error(text).hint


@pytest.mark.parametrize(
    ("written", "proper"),
    [
        ("€/MWh", "EUR/MWh"),
        ("euros per mwh", "EUR/MWh"),
        ("£/tonne", "GBP/t"),
        ("EUR/(MW·hour)", "EUR/MW/h"),
        ("per hour", "1/h"),
    ],
)
def test_an_everyday_spelling_of_a_unit_is_shown_the_rulebooks(written, proper):
    assert only_error(f"{RULE}    unit: {written}").hint == f"Write {proper}."


def test_a_unit_of_another_size_is_never_offered():
    assert only_error(f"{RULE}    unit: €/kWh").hint.startswith("The rulebook has no unit kWh.")


@pytest.mark.parametrize(
    ("old", "new", "hint"),
    [
        ("\nrules:", "\nadd:", "That is a key of a modification. Write table: TABLE"),
        ("  QDIFFCSS:", "  unit_periods.QDIFFCSS:", "Write table: unit_periods at the top"),
    ],
)
def test_a_rule_file_in_the_shape_of_a_modification(rulebook, old, new, hint):
    edit(rulebook / "capacity/system_service.yaml", old, new)
    assert hint in semrules.check(rulebook=rulebook).errors[0].hint


@pytest.mark.parametrize("value", ["x", "[]", "[x]", "[[x]]", "{}", "{x: [y]}", "[{x: y}]", ""])
def test_any_value_under_any_key_is_explained(value):
    for key in resolved_schema("modification")["properties"].keys() - {"format"}:
        try:
            validate(parse_yaml(f"{key}: {value}", "Mod_X.yaml"), "modification")
        except semrules.SemrulesError as error:
            assert all(fault.hint and fault.places[0].line == 1 for fault in error.diagnostics)


@pytest.mark.parametrize(
    "kind", ["examples", "map", "modification", "provision", "report", "rulebook", "scenario"]
)
def test_every_kind_of_file_refuses_a_wrong_shape_plainly(kind):
    with pytest.raises(semrules.SemrulesError) as refused:
        validate(parse_yaml("nothing: known\n", "file.yaml"), kind)
    assert {fault.places[0].file for fault in refused.value.diagnostics} == {"file.yaml"}
