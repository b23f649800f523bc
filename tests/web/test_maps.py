"""The form that maps the headings of a file."""

import re

import pytest
import yaml

import semrules
from semrules.book.build import select_rules
from semrules.data.matching.heading_map import MapFile
from semrules.web import maps
from serving import words
from support import ROOT, write


def revision(user, data):
    return re.search(r'name="revision" value="(\w*)"', user.get(data).text)[1]


def test_the_form_for_a_map_keeps_what_other_files_need(user):
    files = {
        "sold.csv": b"Who,When,Sold,Note\nA,2024-01-18 12:00,1,x\n",
        "read.csv": b"Who,When,Meter\nA,2024-01-18 12:00,2\n",
        "other.csv": b"Name,When,Meter\nB,2024-01-18 12:00,2\n",
        "notes.pdf": b"%PDF",
    }
    data = user.bring(files)

    def mapped(file, *columns):
        chosen = {f"column:{at}": name for at, name in enumerate(columns)}
        chosen |= {"revision": revision(user, data), "table": "unit_periods"}
        return user.post(f"{data}/map", chosen, file=f"data/market/{file}")

    user.do(f"{data}/read")
    for columns, said in (
        (["unit", "", "QEX"], "needs a heading for period"),
        (["unit", "period", "QEX", "QEX"], "several headings are given to QEX"),
        (["unit", "period"], "and no figure"),
    ):
        assert said in words(mapped("sold.csv", *columns))
    for file, figure in (("sold.csv", "QEX"), ("read.csv", "metered"), ("other.csv", "metered")):
        assert mapped(file, "unit", "period", figure).status_code == 200
        said = words(user.do(f"{data}/read"))
    assert yaml.safe_load((user.workspace / "data/market.map.yaml").read_text())[
        "unit_periods"
    ] == [
        {"unit": "Who", "period": "When", "QEX": "Sold", "metered": "Meter"},
        {"unit": "Name", "period": "When", "metered": "Meter"},
    ]
    assert "1 heading not used" in said and "notes.pdf was not read" in said
    assert "are merged: unit_periods 2." in said  # A's two lines are one row, and B has the other.
    form = user.get(f"{data}/map", params={"file": "data/market/other.csv"}).text
    assert re.findall(r'value="(\w*)" selected', form)[1:] == ["unit", "period", "metered"]
    assert 'value="reserve_bound"' in form


def test_a_page_that_was_loaded_before_a_save_does_not_write_over_it(user):
    data = user.bring({"a.csv": b"Who,period,QEX\n"})
    stale, saved = revision(user, data), "unit_periods: {unit: Who}"
    user.post(f"{data}/options", revision=stale, map=saved)
    columns = {"column:0": "unit", "column:1": "period", "column:2": "QEX", "table": "unit_periods"}
    for answer in (
        user.post(f"{data}/options", revision=stale, map="", timezone="UTC"),
        user.post(f"{data}/map", columns, revision=stale, file="data/market/a.csv"),
    ):
        assert (answer.status_code, saved in words(answer)) == (409, True)
    user.do(f"{data}/read")
    columns |= {"revision": revision(user, data), "header": '["Who", "period", "metered"]'}
    answer = user.post(f"{data}/map", columns, file="data/market/a.csv")
    assert (answer.status_code, "other headings" in words(answer)) == (409, True)
    assert (user.workspace / "data/market.map.yaml").read_text() == saved


def test_mapping_one_file_never_changes_how_another_is_read():
    def sheet(*header):
        return {"name": "a", "header": header, "tables": ["unit_periods"], "report": ""}

    first = MapFile("map", "unit_periods: {unit: Who, QEX: Value}")
    chosen = {"Name": "unit", "period": "period", "Value": "metered"}
    rules, others = select_rules({}), [sheet("Who", "period", "Value")]
    text = maps.with_sheet(rules, first, "unit_periods", sheet(*chosen), chosen, others)
    files = [
        write("a.csv", "Who,period,Value\nA,2024-01-18 12:00,1\n"),
        write("b.csv", "Name,period,Value\nA,2024-01-18 12:00,2\n"),
    ]
    run = semrules.run(files, map=write("map.yaml", text), out="run")
    assert run.tables["unit_periods"].select("QEX", "metered").rows() == [(1, 2)]
    assert semrules.verify("run", sources=files).ok

    chosen = {"Who": "unit", "period": "period", "Value": "metered", "Note": "QEX"}
    text = maps.with_sheet(rules, first, "unit_periods", sheet(*chosen), chosen, others)
    assert yaml.safe_load(text)["unit_periods"][0] == {"unit": "Who", "QEX": "Value"}
    del chosen["Note"]
    with pytest.raises(semrules.SemrulesError, match="cannot read this file in that way"):
        maps.with_sheet(rules, first, "unit_periods", sheet(*chosen, "Note"), chosen, others)


def test_a_file_that_two_entries_of_a_map_would_read_differently_is_refused():
    entries = [{"unit": "Who", "QEX": "Value"}, {"unit": "Who", "metered": "Value"}]
    file = write("a.csv", "Who,period,Value\nA,2024-01-18 12:00,1\n")
    with pytest.raises(semrules.SemrulesError, match="fit this file equally well"):
        semrules.run(file, map={"unit_periods": entries})


def test_the_form_offers_a_report_for_what_looks_like_one_and_chooses_no_figure_on_a_guess(user):
    files = {
        "set.csv": b"StartTime,Rank,ResourceName,PBOA,QBOA,SoFlag,no_marginal_flag,NetImbalanceVolume\n",
        "desk.csv": b"Resource,Interval Start,Volume,Price\n",
    }
    data = user.bring(files)
    user.do(f"{data}/read")

    def selected(file, **more):
        page = user.get(f"{data}/map", params={"file": f"data/market/{file}", **more})
        return re.findall(r'value="([^"]*)" selected', page.text), words(page)

    chosen, said = selected("set.csv")
    assert (chosen[:3], "Could it be NonMarginalFlag?" in said) == (
        ["BM-027", "StartTime", "Rank"],
        True,
    )
    assert selected("desk.csv", table="unit_periods")[0] == ["unit_periods", "unit", "period"]


def test_a_heading_that_is_read_by_its_name_is_not_quietly_kept_when_it_is_unchosen(user):
    data = user.bring({"a.csv": b"unit,period,QEX,Meter\n"})
    user.do(f"{data}/read")
    chosen = {"column:0": "unit", "column:1": "period", "column:3": "metered"}
    answer = user.post(f"{data}/map", chosen, file="data/market/a.csv", table="unit_periods")
    assert "QEX is read by its name" in words(answer)


def test_a_workbook_that_must_be_named_is_read(user):
    data = user.bring([ROOT / "tests/fixtures/libreoffice/sound.ods"])
    said = words(user.do(f"{data}/read"))
    assert "read as actions" in said and "sound.ods[old] was not read: it is hidden" in said
