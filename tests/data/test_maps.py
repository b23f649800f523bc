"""--map: files with the desk's own headings."""

import json
from pathlib import Path

import pytest

import semrules
from support import STACK, cli, edit, price, refusal, workbook, write

HEADINGS = (
    "Interval Start,Rank No,Resource,"
    + "Offer Price (\N{EURO SIGN}/MWh),Accepted Volume,SO Flag,Non-Marginal Flag"
)
NAMES = STACK.partition("\n")[0].split(",")
MAP = {"actions": dict(zip(NAMES, HEADINGS.split(","), strict=True))}
BODY = STACK.partition("\n")[2]


def desk(name="desk.csv", headings=HEADINGS, body=BODY):
    return write(name, f"{headings}\n{body}")


def renamed(**changes):
    """The file and its map, with some headings changed."""
    theirs = MAP["actions"] | changes
    return desk(headings=",".join(theirs.values())), {"actions": theirs}


@pytest.mark.parametrize("name", ["desk.csv", "actions.csv", "folder/desk.csv"])
def test_the_map_that_an_error_offers_reads_the_file(name):
    data = desk(name).parts[0]
    said = cli("run", data, status=2).stderr
    write("map.yaml", said.partition("check each line:\n")[2])
    cli("run", data, "--map", "map.yaml", "--out", "out")
    assert price(data, map="map.yaml") == 62
    assert Path("out/record/map.yaml").read_text("utf-8") == Path("map.yaml").read_text("utf-8")
    assert json.loads(Path("out/run.json").read_text())["options"]["map"]["name"] == "map.yaml"
    assert semrules.verify("out").ok
    edit("out/record/map.yaml", "Resource", "Other")
    assert not semrules.verify("out").ok


def test_a_header_under_titles_is_found_in_a_workbook_and_in_csv():
    lines = [
        ["Desk export", "unit", "price"],
        [],
        *(one.split(",") for one in [HEADINGS.upper(), *BODY.split()]),
    ]
    assert price(workbook("desk.xlsx", Sheet1=lines), map=MAP) == 62
    assert price(write("desk.csv", "\n".join(map(";".join, lines))), map=MAP) == 62


def test_every_command_that_reads_data_takes_it():
    write("map.yaml", json.dumps(MAP))
    assert semrules.reconcile(desk(), map="map.yaml").summary["compared"] == 0
    # With a QPAR of 4, the price is that of the last 4 MWh.
    assert semrules.compare(desk(), map=MAP, set={"QPAR": 4}).totals["after"][0] == 80
    write("a.yaml", "data: [desk.csv]\nmap: map.yaml\ngrid: {set: {QPAR: [4]}}\n")
    write("b.yaml", "data: [desk.csv]\ngrid: {set: {QPAR: [4]}}\n")
    for result in (semrules.sweep("a.yaml"), semrules.sweep("b.yaml", map="map.yaml")):
        assert result.table["pricing_periods.PIMB"].item() == 80
    edit(
        "map.yaml",
        '"FSO": "SO Flag", "FNM": "Non-Marginal Flag"',
        '"FNM": "SO Flag", "FSO": "Non-Marginal Flag"',
    )
    assert semrules.sweep("a.yaml").reused == 0


def test_a_mapped_heading_takes_the_place_of_one_with_our_name():
    body = "".join(f"{line},27\n" for line in BODY.split())
    assert price(desk(headings=f"{HEADINGS},period", body=body), map=MAP) == 62


def test_reports_and_plain_files_are_not_taken_over():
    write("data/a.csv", "StartTime,ResourceName,DispatchQuantity\n2024-01-18T12:00,A,5\n")
    write("data/b.csv", "StartTime,ResourceName,Traded\n2024-01-18T12:00,A,7\n")
    write("data/c.csv", STACK)
    own = {"unit_periods": {"period": "StartTime", "unit": "ResourceName", "QEX": "Traded"}}
    run = semrules.run("data", map=own)
    assert run["unit_periods"].filter(unit="A").select("QD", "QEX").rows() == [(5, 7)]
    assert run["pricing_periods"]["PIMB"].item() == 62


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"PBO": "Offer (\N{POUND SIGN}/MWh)"}, "but actions.PBO is in EUR/MWh"),
        ({"PBO": "Offer GBP"}, "but actions.PBO is in EUR/MWh"),
        ({"PBO": "Offer \N{POUND SIGN}"}, "but actions.PBO is in EUR/MWh"),
        ({"QBOA": "AcceptedMW"}, "write QBOA (MWh) in the map"),
        ({"QBOA": "Volume (kWh)"}, "write QBOA (MWh) in the map"),
        ({"PBO": "GBP Offer"}, "but actions.PBO is in EUR/MWh"),
        ({"PBO": "Offer p/kWh"}, "but actions.PBO is in EUR/MWh"),
        ({"PBO": "Offer EUR per MW"}, "but actions.PBO is in EUR/MWh"),
        ({"QBOA": "Volume_kWh"}, "write QBOA (MWh) in the map"),
        ({"QBOA": "VolumekWh"}, "write QBOA (MWh) in the map"),
        ({"QBOA": "GWh accepted"}, "write QBOA (MWh) in the map"),
        ({"QBOA": "Volume (kWh) final"}, "write QBOA (MWh) in the map"),
        ({"period": "EndTime"}, "sounds like a period's end"),
    ],
)
def test_what_their_heading_says_still_counts(changes, said):
    data, own = renamed(**changes)
    assert said in refusal(semrules.run, data, map=own)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("period", "When (Irish time)"), ("period (Europe/Dublin)", "When")]
)
def test_a_zone_may_be_in_their_heading_or_in_the_map(ours, theirs):
    data = write("desk.csv", f"{theirs},Backup (guess)\n2024-07-01 12:00,70\n")
    run = semrules.run(
        data, map={"settlement_periods": {ours: theirs, "PMBU (EUR/MWh)": "Backup (guess)"}}
    )
    assert run["settlement_periods"]["period"].dt.hour().item() == 11


def test_a_slip_in_a_heading_is_never_quiet():
    slip = {"actions": MAP["actions"] | {"PBO": "Ofer"}}
    (warning,) = semrules.run(desk(), map=slip).summary["warnings"]
    assert "takes actions.PBO from 'Ofer', but no file" in warning
    slip = {"actions": MAP["actions"] | {"period": "Strat"}}
    assert "it lacks 'Strat'" in refusal(semrules.run, desk(), map=slip)


def test_a_fault_in_a_cell_names_their_heading():
    assert "Accepted Volume" in refusal(semrules.run, desk(body=BODY.replace("-9", "x")), map=MAP)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("action: {PBO: Price}", "map.yaml:1:1"),
        ("actions: {PB0: Price}", "Did you mean PBO?"),
        ("actions: {Offer: PBO}", "PBO: Offer"),
        ('actions: {PBO: ""}', "PBO has no heading"),
        ("actions: {PBO: a, pbo: b}", "given twice"),
        ("actions: [PBO]", "lines of key: value"),
        ("format: 2\nactions: {PBO: a}", "reads format 1"),
        (
            "actions: {period: a, action: b, QBOA: c}\nunit_periods: {period: a, unit: b, QD: c}",
            "fit several tables",
        ),
    ],
)
def test_a_bad_map_is_refused_at_its_line(text, said):
    assert said in refusal(semrules.run, write("desk.csv", "a,b,c\n"), map=write("map.yaml", text))


@pytest.mark.parametrize(
    "changes",
    [
        {"PBO": "EUR per MWh offered"},
        {"PBO": "Price_EUR_MWh"},
        {"QBOA": "MWh T1"},
        {"PBO": "Buy/Sell"},
    ],
)
def test_a_heading_with_the_right_unit_or_none_is_read(changes):
    data, own = renamed(**changes)
    assert price(data, map=own) == 62


@pytest.mark.parametrize("heading", ["CET Start", "StartBST", "Local start"])
def test_a_zone_in_doubt_is_asked_for_wherever_it_stands(heading):
    data = write("desk.csv", f"{heading},Backup\n2024-07-01 12:00,70\n")
    own = {"settlement_periods": {"period": heading, "PMBU": "Backup"}}
    assert "--timezone" in refusal(semrules.run, data, map=own)


def test_an_offer_names_its_rival_and_prefers_a_columns_own_name():
    assert "settlement_periods" in refusal(semrules.run, write("a.csv", "Time,Imbalance Price\n"))
    said = refusal(semrules.run, write("a.csv", "Unit ID,Interval Start,Metered MWh\n"))
    assert 'unit: "Unit ID"' in said


PART_OF_A_SET = """\
StartTime,Rank,ResourceName,Price £,QBOA,SoFlag,no_marginal_flag,NetImbalanceVolume
2024-01-18T12:00:00,1,GU_1,250,7.75,1,1,28.889
"""


def test_a_report_with_headings_of_its_own_keeps_its_checks():
    fields = {"PBOA": "Price £", "NonMarginalFlag": "no_marginal_flag"}
    assert "is in £" in refusal(semrules.run, write("a.csv", PART_OF_A_SET), map={"BM-027": fields})
    in_euro, mapped = PART_OF_A_SET.replace("£", "€"), {"BM-027": fields | {"PBOA": "Price €"}}
    part = semrules.run(write("a.csv", in_euro), map=mapped)
    assert part.summary["finding_count"] == 1
    assert part["pricing_periods"]["PIMB"].to_list() == [None]
    assert price(write("a.csv", in_euro.replace("28.889", "7.75")), map=mapped) == 250


def test_a_report_that_is_mapped_as_a_plain_table_gets_a_warning():
    columns = {"period": "StartTime", "action": "Rank", "unit": "ResourceName", "PBO": "PBOA"}
    columns |= {"FSO": "SoFlag", "FNM": "no_marginal_flag", "TNIV": "Tag"}
    text = (
        PART_OF_A_SET.replace("Price £", "PBOA")
        .replace("Volume", "Volume,Tag")
        .replace("889", "889,1")
    )
    run = semrules.run(write("a.csv", text), map={"actions": columns | {"TIP": "Tag"}})
    assert any("looks like BM-027" in text for text in run.summary["warnings"])
