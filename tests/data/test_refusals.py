"""An ambiguous or bad file gets a message that names the file, line, column and cause."""

from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import semrules
from semrules.data.cells.numbers import Unreadable, read_number
from support import STACK, cli, refusal, write

NOON = "2024-01-18T12:00:00Z,2"
CASES = [
    (",45,", ",NaN,", 3, "PBO cannot be 'NaN'"),
    (",45,", ",inf,", 3, "not a number"),
    (",45,", ",n/a,", 3, "Leave the cell empty"),
    (",45,", ",1e999999999,", 3, "an exponent may be at most"),
    (",45,", ",1e30,", 3, "too large"),
    (",45,", ",45.12345678901234567891,", 3, "more than 12 decimal places"),
    (",45,", ",#VALUE!,", 3, "PBO cannot be '#VALUE!': it holds a spreadsheet's error"),
    (",GU_2,", ",#SPILL!,", 3, "unit cannot be '#SPILL!'"),
    (",GU_2,", ",Err:502,", 3, "a spreadsheet's error"),
    (NOON, "Total,", 3, "a row of totals"),
    (",45,", ",\xa345,", 3, "the column is in EUR/MWh"),
    (",45,", ',"1,234",', 3, "--decimal"),
    (",45,4,", ',"4,5",4.5,', 3, "in one way"),
    (",45,4,0", ",45,4,2", 3, "FSO cannot be '2': a flag is 0 or 1"),
    (",45,4,0", ",45,4,0.5", 3, "whole number"),
    (",45,", ",4,5,", 3, "has 8 cells, but the header has 7"),
    (",120,3,1,1\n", ",120,3", 6, "has 5 cells"),
    (",GU_2,", ',"GU_2,', 3, "Check its quotes"),
    (NOON, ",2", 3, "period is empty"),
    (NOON, "2024-01-18T12:02:00Z,2", 3, "not the start of a pricing_period"),
    (NOON, "2024-02-30T12:00:00Z,2", 3, "no such date"),
    (NOON, "45309.5,2", 3, "format it as a date"),
    (NOON, "1024-01-18T12:00:00Z,2", 3, "years run from 1970"),
    ("QBOA", "QBAO", 1, "Did you mean QBOA?"),
    ("FSO", "FS0", 1, "Did you mean FSO?"),
    ("period", "perod", 1, "Did you mean period?"),
    ("QBOA", "QBOA (MW)", 1, "is in MW, but actions.QBOA is in MWh"),
    ("unit", "pbo", 1, "are both PBO"),
    ("action,", "number,", 1, "the column action is missing"),
]


@pytest.mark.parametrize(("old", "new", "line", "words"), CASES)
def test_a_bad_cell_or_header(old, new, line, words):
    result = cli("run", write("actions.csv", STACK.replace(old, new, 1)), "--out", "out", status=2)
    assert words in result.stderr
    assert f"actions.csv:{line}\n" in result.stderr


def test_lines_are_counted_through_titles_gaps_and_quoted_line_ends():
    text = "A title\n\n" + STACK.replace("GU_1", '"GU\n1"').replace("\n2024", "\n\n2024").replace(
        ",80,", ",x,"
    )
    assert "actions.csv:12\n" in refusal(semrules.run, write("actions.csv", text))


def test_a_short_line_is_not_hidden_by_a_long_one():
    text = STACK.replace("45,4,0,1", "45,4,0").replace("80,6,1,1", "80,6,1,1,")
    assert "actions.csv:3\n" in refusal(semrules.run, write("actions.csv", text))


@pytest.mark.parametrize(
    ("header", "end"),
    [(",comment", ","), (",comment", ",,"), (",comment,,", ",,,"), (",,", ",,")],
)
def test_a_stray_comma_is_not_hidden_by_empty_last_cells(header, end):
    text = f"period,action,PBO,QBOA{header}\n{NOON},45,4{end}\n{NOON}0,1,234.5,4{end}\n"
    assert "actions.csv:3\n" in refusal(semrules.run, write("actions.csv", text))


def test_with_semicolons_a_point_before_three_digits_needs_settling():
    path = write("actions.csv", STACK.replace(",", ";").replace(";45;", ";1.234;"))
    assert "--decimal" in refusal(semrules.run, path)
    assert semrules.run(path, decimal=",")["actions"]["PBO"][1] == 1234
    assert semrules.run(path, decimal=".")["actions"]["PBO"][1] == Decimal("1.234")


def test_dates_in_both_orders_are_refused():
    path = write("pricing_periods.csv", "period\n13/01/2024 10:00\n01/14/2024 10:00\n")
    assert "pricing_periods.csv:3" in refusal(semrules.run, path)


@pytest.mark.parametrize(
    ("time", "words"),
    [("2024-10-27 01:30", "happens twice"), ("2024-03-31 01:30", "does not exist")],
)
def test_a_local_time_at_a_clock_change_needs_an_offset(time, words):
    assert words in refusal(
        semrules.run, write("pricing_periods.csv", f"period\n{time}\n"), timezone="Europe/Dublin"
    )
    run = semrules.run(
        write("pricing_periods.csv", f"period\n{time}+01:00\n"), timezone="Europe/Dublin"
    )
    assert run["pricing_periods"]["period"][0].hour == 0


def test_conflicting_rows_show_both_lines():
    message = refusal(
        semrules.run,
        [write("a/actions.csv", STACK), write("b/actions.csv", STACK.replace(",45,", ",46,"))],
    )
    assert "give PBO as 45 and 46" in message
    assert message.replace("\\", "/").count("/actions.csv:3") == 2


def test_a_file_that_fits_no_table_is_an_error_alone_and_a_warning_in_a_folder():
    write("data/actions.csv", STACK)
    stray = write("data/shopping.csv", "fruit,count\napple,1\n")
    assert "fit no table or report" in refusal(semrules.run, stray)
    assert "shopping.csv was not read" in cli("run", "data").stdout


def test_columns_that_fit_two_tables_need_a_name():
    assert "pricing_periods, settlement_periods" in refusal(
        semrules.run, write("prices.csv", "period,PIMB\n2024-01-18 10:00,5\n")
    )


def test_a_pair_needs_its_submission():
    write("d/submissions.csv", "submission,unit,kind,submitted\n1,A,default,2024-01-01\n")
    write("d/pairs.csv", "submission,direction,quantity,price\n1,inc,5,5\n2,inc,5,5\n")
    assert "pairs.csv:3" in refusal(semrules.run, "d")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("actions.csv", b""),
        ("actions.csv", b"\x89PNG\r\n\x1a\n\0\0"),
        ("actions.csv", STACK.replace("GU_1", "\xe9").encode() + b"\xe9"),
        ("actions.parquet", b"PAR1 cut short"),
        ("actions.xlsx", b"PK\x03\x04 cut short"),
        ("actions.xls", b"\xd0\xcf\x11\xe0 cut short"),
        ("actions.zip", b"PK"),
        ("actions.xml", b"<a><b x='1'>"),
        ("actions.json", b'{"items": [1]}'),
        ("actions.json", b'[{"period": 1, "period": 2}]'),
    ],
)
def test_a_damaged_file_is_named(name, content):
    assert name in refusal(semrules.run, write(name, content))


SAMPLES = [
    STACK.encode(),
    b'<R DatasetName="PUB_30MinAvgImbalPrc">\n'
    b'<P StartTime="2024-01-18T12:00:00" ImbalanceSettlementPrice="5"/></R>',
    b'{"items": [{"StartTime": "2024-01-18T12:00:00", "ImbalanceSettlementPrice": 5.5}]}',
]
EDITS = st.tuples(
    st.integers(0, 250),
    st.integers(0, 8),
    st.sampled_from([b"", *(bytes([c]) for c in b'\0\xff\xe9",;\t\r\n<>{}[]e.-/ 9')]),
)


@settings(max_examples=400)
@given(st.sampled_from(SAMPLES), st.lists(EDITS, min_size=1, max_size=4))
def test_a_mangled_file_runs_or_is_refused_by_name(tmp_path_factory, content, edits):
    for start, length, inserted in edits:
        content = (
            content[: start % len(content)] + inserted + content[start % len(content) + length :]
        )
    try:
        assert semrules.run(
            write(tmp_path_factory.getbasetemp() / "mangled" / "actions.txt", content)
        ).tables
    except semrules.SemrulesError as error:
        assert "actions.txt" in str(error)


@given(st.decimals(-(10**12), 10**12, places=4), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouped_number_reads_back(number, marks):
    assert read_number(f"{number:,f}".translate(str.maketrans(",.", marks)), marks[1], "") == number


@given(st.text("0123456789.,-+eE ()", max_size=8))
def test_a_number_that_python_reads_is_read_alike_or_refused(text):
    try:
        ours, theirs = read_number(text, ".", ""), Decimal(text)
    except (Unreadable, ArithmeticError):
        return
    assert ours == theirs


@pytest.mark.parametrize("bad", [b"\xe9", b"\0", b"x"])
def test_a_fault_in_a_later_block_has_its_own_line(bad, monkeypatch):
    monkeypatch.setattr("semrules.data.formats.decoding.BLOCK", 256)
    rows = STACK.partition("\n")[2]
    sound = "A title\n" + STACK.replace("GU_1", "Caf\xe9") + rows.replace("T12", "T13") * 9
    last = b"2024-01-18T14:00:00Z,1,A,5" + bad + b",1,1,1\n"
    assert "actions.csv:53\n" in refusal(semrules.run, write("actions.csv", sound.encode() + last))
