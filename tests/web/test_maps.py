"""The form that maps the headings of a file."""

import re

import yaml

from serving import words
from support import ROOT


def test_the_form_for_a_map_keeps_what_other_files_need(user):
    files = {
        "sold.csv": b"Who,When,Sold,Note\nA,2024-01-18 12:00,1,x\n",
        "read.csv": b"Who,When,Meter\nA,2024-01-18 12:00,2\n",
        "other.csv": b"Name,When,Meter\nB,2024-01-18 12:00,2\n",
        "notes.pdf": b"%PDF",
    }
    data = user.bring(files)

    def mapped(file, *columns):
        user.do(f"{data}/read")
        chosen = {f"column:{at}": name for at, name in enumerate(columns)}
        return user.post(f"{data}/map", chosen, file=f"data/market/{file}", table="unit_periods")

    assert mapped("sold.csv", "unit", "period", "QEX").status_code == 200
    assert mapped("read.csv", "unit", "period", "metered").status_code == 200
    assert "already takes unit_periods.unit from 'Who'" in words(
        mapped("other.csv", "unit", "period", "metered")
    )
    for columns, said in (
        (["unit", "", "QEX"], "needs a heading for period"),
        (["unit", "period", "QEX", "QEX"], "several headings are given to QEX"),
        (["unit", "period"], "and no figure"),
    ):
        chosen = {f"column:{at}": name for at, name in enumerate(columns)}
        assert said in words(
            user.post(f"{data}/map", chosen, file="data/market/sold.csv", table="unit_periods")
        )
    assert yaml.safe_load((user.workspace / "data/market.map.yaml").read_text())[
        "unit_periods"
    ] == {
        "unit": "Who",
        "period": "When",
        "QEX": "Sold",
        "metered": "Meter",
    }
    said = words(user.get(data))
    assert (
        "2 files or sheets were not read" in said
        and "1 heading not used" in said
        and "notes.pdf was not read" in said
    )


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
