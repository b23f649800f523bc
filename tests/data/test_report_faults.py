"""Published reports that disagree, repeat themselves, or are of a kind that is not read."""

import json
from decimal import Decimal

import pytest

import semrules
from semrules.book.build import baseline_timeline
from semrules.data.cells.conventions import StatedConventions
from semrules.data.reader import read_data
from support import codes, refusal, write

BM_025 = """\
StartTime,NetImbalanceVolume,ImbalancePrice,DefaultPriceUsage
2024-03-05T09:00:00,6.5,70,N
2024-03-05T09:05:00,6.25,70,N
"""
BM_027 = """\
StartTime,ResourceName,PBOA,QBOA,Rank,SoFlag,NonMarginalFlag,NetImbalanceVolume
2024-03-05T09:00:00,GU_1,70,6.5,1,1,1,6.5
2024-03-05T09:05:00,GU_1,70,6,1,1,1,6
"""


@pytest.mark.parametrize("engine", ["columnar", "reference"])
def test_a_figure_on_which_two_reports_disagree_is_missing_and_a_finding(engine):
    write("data/a.csv", BM_025)
    write("data/b.csv", BM_027)
    run = semrules.run("data", out="out", engine=engine)
    assert run["pricing_periods"]["QNIV"].to_list() == [Decimal("6.5"), None]
    (finding,) = run.findings.to_dicts()
    assert (finding["keys"], finding["check"]) == ("period=2024-03-05T09:05:00Z", "QNIV")
    assert "QNIV is 6.25 MWh in BM-025 and 6 MWh in BM-027" in finding["message"]
    assert semrules.verify("out", sources=["data"]).ok
    row = {"period": "2024-03-05T09:05Z"}
    assert "reports disagree" in str(semrules.explain("out", "pricing_periods.QNIV", row=row))
    reconciled = semrules.reconcile("data")
    assert str(reconciled).startswith("2 figures match, and 2 more could not be compared")
    assert "6.25 MWh in BM-025" in str(reconciled)


def test_a_computed_figure_stands_but_is_not_reconciled_with_a_disputed_one():
    five = "".join(f"2024-03-05T09:{minute:02}:00,70,N\n" for minute in range(0, 30, 5))
    write("data/a.csv", f"StartTime,ImbalancePrice,DefaultPriceUsage\n{five}")
    write("data/b.csv", "StartTime,ImbalanceSettlementPrice\n2024-03-05T09:00:00,70\n")
    write("data/c.csv", "StartTime,ImbalancePrice,ImbalanceCost\n2024-03-05T09:00:00,71,5\n")
    assert semrules.run("data")["settlement_periods"]["PIMB"].to_list() == [70]
    reconciled = semrules.reconcile("data")
    assert not reconciled.ok
    assert (
        "reports disagree" in reconciled.uncompared.filter(table="settlement_periods")["reason"][0]
    )


@pytest.mark.parametrize(
    "other", [BM_025.replace("6.25", "6"), "period,published_QNIV\n2024-03-05T09:05Z,6\n"]
)
def test_a_second_copy_or_a_file_of_your_own_that_disagrees_is_still_refused(other):
    write("data/a.csv", BM_025)
    write("data/pricing_periods.csv" if other.startswith("period") else "data/b.csv", other)
    assert "two rows of pricing_periods" in refusal(semrules.run, "data")


def test_a_revision_settles_a_dispute():
    write("data/a.csv", BM_025)
    write("data/b.csv", BM_027)
    run = semrules.run("data", revised=write("fix.csv", BM_025.replace("6.25", "6")))
    assert run["pricing_periods"]["QNIV"].to_list() == [Decimal("6.5"), 6]
    assert run.findings.is_empty()


@pytest.mark.parametrize("other", [{"rows": [[["Market", "NI"], [1.5]]]}, [1, 2], ["a"], {"a": 1}])
def test_json_of_another_kind_is_noted_and_the_rest_is_run(other):
    write("data/other.json", json.dumps(other))
    write("data/settlement_periods.csv", "period,PIMB\n2024-03-05T09:00Z,70\n")
    assert "file_not_read" in codes(semrules.run("data"), "notes")
    assert "cannot be used" in refusal(semrules.run, "data/other.json")


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        (
            "planned.xml",
            '<Data DatasetName="PUB_Plans"><Row ResourceName="A" StartTime="2024-03-05T09:00:00" '
            'StartMW="5"/></Data>',
            "the report PUB_Plans",
        ),
        (
            "year.csv",
            "SUMM_TYPE,START_TIME,FINAL_IMBALANCE_PRICE,PRICE_FLAG\n30MIN,05/03/2024 09:00,70,I\n",
            "SEMO's yearly archive of imbalance prices",
        ),
    ],
)
def test_a_report_that_is_not_read_is_named_and_no_map_is_offered(name, content, called):
    said = refusal(semrules.run, write(name, content))
    assert f"it is {called}, which the rulebook does not read" in said
    assert "--map" not in said


@pytest.mark.parametrize(
    ("heading", "cell", "column", "is_offered"),
    [
        ("Metered Output MW", "80", "metered", False),
        ("Metered Output MWh", "80", "metered", True),
        ("Metered Output", "Y", "metered", False),
        ("Metered Output", "", "metered", True),
        ("Is Interconnector Unit", "EWIC", "interconnector", False),
        ("Is Interconnector Unit", "Y", "interconnector", True),
    ],
)
def test_a_map_offers_no_column_whose_unit_or_values_cannot_fit(heading, cell, column, is_offered):
    path = write("unit_periods.csv", f"Plant,Interval Start,{heading}\nA,2024-03-05 09:00,{cell}\n")
    assert (f'{column}: "{heading}"' in refusal(semrules.run, path)) == is_offered


def instruction(power):
    return {
        "EffTime": "2024-03-05T09:02:00",
        "InstrIssueTime": "2024-03-05T09:00:00",
        "ResourceName": "GU_1",
        "InstructionCode": "MWOF",
        "DispatchInstructionMW": power,
    }


@pytest.mark.parametrize(
    ("in_xml", "in_json"),
    [("450.76", "450.75999999999999"), ("12.50", "12.5"), ("1450.7", "1450.7000000000001")],
)
def test_an_instruction_is_one_row_whatever_noise_its_power_has(in_xml, in_json):
    fields = " ".join(f'{name}="{value}"' for name, value in instruction(in_xml).items())
    write("data/a.xml", f"<Data><Row {fields}/></Data>")
    write("data/b.json", json.dumps([instruction("@")]).replace('"@"', in_json))
    (name,) = semrules.run("data")["instructions"]["instruction"]
    assert f"_MWOF_{in_xml.rstrip('0')}_" in name
    # The sources of a run of an earlier release are verified with the ids that it gave.
    rules, earlier = baseline_timeline(semrules.load()), StatedConventions(ids_as_written=True)
    (name,) = read_data("data/b.json", rules, earlier).records("instructions")["instruction"]
    assert f"_MWOF_{in_json}_" in name


def test_a_zero_that_follows_a_reading_is_warned_of_by_name():
    write(
        "bm086.csv",
        """\
        ResourceName,StartTime,MeteredMW
        GU_1,2024-03-05T09:00:00,6.049
        GU_1,2024-03-05T09:00:00,0
        GU_2,2024-03-05T09:00:00,0
        GU_2,2024-03-05T09:00:00,3.5
        GU_3,2024-03-05T09:00:00,0
        GU_3,2024-03-05T09:00:00,0.0
        """,
    )
    warning = semrules.run("bm086.csv").summary["warnings"][0]
    assert warning.startswith("In 1 row of BM-086")
    assert "GU_1 2024-03-05T09:00:00Z has 0 for 6.049 MWh (bm086.csv:2)." in warning


def test_the_real_download_is_warned_of_only_once_it_is_sorted(semo):
    path = semo / "bm086_two_runs.csv"
    assert "placeholder_stands" not in codes(semrules.run(path), "warnings")
    header, *lines = path.read_text().splitlines()
    write("sorted.csv", "\n".join([header, *sorted(lines, reverse=True)]))
    assert "0 for 6.049 MWh" in json.dumps(semrules.run("sorted.csv").summary["messages"])
