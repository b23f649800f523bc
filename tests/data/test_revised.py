"""`--revised` gives cells that replace those of the same key."""

import json
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

import semrules
from settlement import HALF_PAST, NOON, ONE, meters, settlement_data
from stand_in import ranked_set
from support import cli, codes, mend, refusal, workbook, write


def imbalance(run):
    return run["unit_periods"].sort("unit", "period")["CIMB"].to_list()


def test_without_the_option_it_is_a_conflict_that_names_the_option():
    data = [settlement_data("data"), meters("m.csv", f"A,{NOON},13")]
    assert "--revised" in refusal(semrules.run, data)


@pytest.mark.parametrize("rows", [None, 2])
def test_cells_are_replaced_counted_and_sealed(sliced, rows):
    if rows:
        sliced(rows)
    revised = meters("m.csv", f"A,{NOON},13", f"A,{HALF_PAST},9", f"B,{NOON},")
    run = semrules.run(settlement_data("data"), revised=revised, out="run")
    assert imbalance(run) == [300, -50, -300, 0]
    assert run.summary["revised"] == {
        "files": ["m.csv"],
        "changed": {"unit_periods.metered": 1},
        "same": {"unit_periods.metered": 1},
        "new_rows": {},
        "withdrawn_rows": {},
    }
    assert "duplicates_merged" not in codes(run, "notes")
    assert semrules.verify("run", sources=["data", "m.csv"], all=True).ok
    trace = semrules.explain("run", "metered", row={"unit": "A", "period": NOON}).trace
    assert (trace.value, trace.source) == ("13", {"file": "m.csv", "line": 2})
    assert trace.replaced == [{"value": "12", "file": "data/unit_periods.csv", "line": 2}]


def test_a_later_revision_replaces_an_earlier_one_and_the_trace_has_all_three():
    first, second = meters("1.csv", f"A,{NOON},13"), meters("2.csv", f"A,{NOON},15")
    run = semrules.run(settlement_data("data"), revised=[first, second])
    assert imbalance(run)[0] == 500
    assert run.summary["revised"]["changed"] == {"unit_periods.metered": 1}
    trace = semrules.explain(run, "metered", row={"unit": "A", "period": NOON}).trace
    assert [old["value"] for old in trace.replaced] == ["13", "12"]
    assert imbalance(semrules.run("data", revised=[second, first]))[0] == 300


def test_one_revision_must_agree_with_itself():
    revised = meters("m.csv", f"A,{NOON},13", f"A,{NOON},14")
    assert "m.csv:3" in refusal(semrules.run, settlement_data("data"), revised=revised)


def test_a_key_that_the_data_lacks_is_added_with_a_warning():
    run = semrules.run(settlement_data("data"), revised=meters("m.csv", f"A,{ONE},13"))
    assert run.summary["revised"]["new_rows"] == {"unit_periods": 1}
    assert codes(run, "warnings") == ["revision_adds_rows"]


def test_a_revision_may_lie_in_the_folder_or_be_a_sheet_or_a_frame():
    data = settlement_data("data")
    frame = pl.DataFrame({"unit": ["A"], "period": [NOON], "metered": [13]})
    sheet = workbook("m.xlsx", unit_periods=[frame.columns, frame.row(0)])
    frames = {path.stem: pl.read_csv(path) for path in Path(data).iterdir()}
    assert imbalance(semrules.run(frames, revised={"unit_periods": frame}))[0] == 300
    assert imbalance(semrules.run(data, revised=sheet))[0] == 300
    inside = Path(meters("data/meters.csv", f"A,{NOON},13")).resolve()
    assert imbalance(semrules.run(data, revised=inside))[0] == 300


def test_a_revision_wins_over_what_was_published_later():
    header = "StartTime,EndTime,ImbalanceSettlementPrice,NetImbalanceVolume,PublishTime\n"
    row = "2024-01-18T12:00:00,2024-01-18T12:30:00,{},1,2024-01-{}T09:00:00\n"
    later, earlier = (
        write("a.csv", header + row.format(100, 25)),
        write("b.csv", header + row.format(70, 19)),
    )
    assert semrules.run([later, earlier])["settlement_periods"]["PIMB"].item() == 100
    assert semrules.run(later, revised=earlier)["settlement_periods"]["PIMB"].item() == 70


def test_a_revision_that_gives_nothing_is_refused():
    Path("empty").mkdir()
    assert "--revised" in refusal(semrules.run, settlement_data("data"), revised="empty")
    misnamed = write("unit_periods.csv", f"unit,period,reading\nA,{NOON},13")
    assert "revises nothing" in refusal(semrules.run, "data", revised=misnamed)


def test_a_column_of_a_revision_that_is_not_read_is_a_warning():
    misnamed = write("m.csv", f"unit,period,QEX,reading\nA,{NOON},10,13")
    run = semrules.run(settlement_data("data"), revised=misnamed)
    assert codes(run, "warnings") == ["columns_not_used"]


def test_a_revised_ranked_set_replaces_the_whole_set():
    start = datetime(2024, 1, 18, 12)
    Path("old.xml").write_bytes(ranked_set(start, [(50, 10), (90, 5)], "2024-01-19T09:00:00"))
    Path("new.xml").write_bytes(ranked_set(start, [(40, 10)], "2024-01-18T13:00:00"))
    run = semrules.run("old.xml", revised="new.xml", out="run")
    assert run["pricing_periods"].select("QNIV", "PIMB").row(0) == (10, 40)
    assert run.summary["revised"]["withdrawn_rows"] == {"actions": 1}
    assert semrules.verify("run", sources=["old.xml", "new.xml"]).ok


def test_a_record_that_forgets_which_file_revises_does_not_verify():
    semrules.run(settlement_data("data"), revised=meters("m.csv", f"A,{NOON},13"), out="run")
    sources = json.loads(Path("run/record/sources.json").read_text())
    write("run/record/sources.json", json.dumps(sources | {"revisions": []}))
    mend(Path("run"), "record/sources.json")
    assert not semrules.verify("run").ok


def test_every_command_that_reads_data_takes_it():
    data, revised = settlement_data("data"), meters("m.csv", f"A,{NOON},13")
    invoice = write("invoice.csv", f"unit,period,CIMB\nA,{NOON},300")
    assert "1 figure" in cli("reconcile", data, invoice, "--revised", revised).stdout
    compared = semrules.compare(data, revised=revised, set={"QEX": 0})
    assert compared.totals.filter(column="unit_periods.CIMB")["before"].item() == -50
    write("study.yaml", "format: 1\ndata: [data]\nrevised: [m.csv]\n")
    assert semrules.sweep("study.yaml").table["unit_periods.CIMB"].item() == -50
    meters("m.csv", f"A,{NOON},14")
    assert semrules.sweep("study.yaml").table["unit_periods.CIMB"].item() == 50
