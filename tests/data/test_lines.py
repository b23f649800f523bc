"""A cost item may have several lines, and the data need name them only where they look alike."""

import pytest
from fastapi.testclient import TestClient

import semrules
from semrules.web.app import create_app
from support import cli, refusal, write

ITEM = "A,2024-01-18,start_up,vom_starts"


@pytest.fixture(autouse=True)
def _unit(_in_an_empty_folder):
    write("data/unit_costs.csv", "unit,trading_day,burns_fuel\nA,2024-01-18,false\n")


def sheet(columns, *lines, name="cost_items"):
    body = "".join(f"{ITEM},{line}\n" for line in lines)
    return write(f"data/{name}.csv", f"unit,trading_day,component,item,{columns}\n{body}")


def starts(run):
    return run["unit_costs"].select("hot_start_cost", "warm_start_cost", "cold_start_cost").row(0)


def test_lines_that_differ_in_their_starts_are_numbered_in_the_files_order():
    sheet("amount,start", "30,cold", "10,hot", "5,")
    run = semrules.run("data")
    assert starts(run) == (15, 5, 35)
    assert run["cost_items"].select("line", "amount").rows() == [("1", 30), ("2", 10), ("3", 5)]


def test_lines_that_look_alike_need_names():
    sheet("amount", "10", "20")
    said = refusal(semrules.run, "data")
    assert "cost_items.csv:3" in said
    assert "name each in a column called line" in said
    sheet("amount,line", "10,parts", "20,labour")
    assert starts(semrules.run("data")) == (30, 30, 30)


def test_a_repeated_row_is_still_one_row():
    sheet("amount,on_hot_start", "10,true", "10,")
    run = semrules.run("data")
    assert starts(run) == (10, 10, 10)
    assert run["cost_items"]["line"].to_list() == [None]


def test_a_second_file_may_add_a_column_to_a_single_line():
    sheet("amount", "10")
    sheet("on_hot_start", "false", name="cost_items_more")
    assert starts(semrules.run("data")) == (0, 10, 10)


def test_a_second_file_must_say_which_of_several_lines_it_means():
    sheet("amount,start", "30,cold", "10,hot")
    sheet("currency", "EUR", name="cost_items_more")
    assert "cannot tell which line this row of cost_items is" in refusal(semrules.run, "data")


def test_bilateral_offers_go_to_the_line_that_they_name():
    sheet("line,amount,traded", "parts,,false", "labour,20,")
    offers = ("parts,X,12", "parts,Y,11", "parts,Z,13")
    sheet("line,offeror,price", *offers, name="bilateral_offers")
    assert starts(semrules.run("data")) == (31, 31, 31)
    sheet("offeror,price", "X,12", name="bilateral_offers")
    assert "belongs to no row of cost_items" in refusal(semrules.run, "data")


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx"])
def test_named_and_unnamed_lines_are_traced_verified_and_read_back(format):
    sheet("amount,line", "10,", "20,labour")
    semrules.run("data", out="out", format=format)
    assert semrules.verify("out", all=True).ok
    key = "unit=A;trading_day=2024-01-18;component=start_up;item=vom_starts"
    assert "allowed_amount = 10 " in cli("explain", "out", "allowed_amount", "--row", key).stdout
    assert semrules.explain("out", "allowed_amount", row={"line": "labour"}).value == "20"
    assert starts(semrules.run(["data/unit_costs.csv", f"out/cost_items.{format}"])) == (30, 30, 30)
    page = TestClient(create_app("out"), base_url="http://127.0.0.1").get(
        "/runs/out/tables/cost_items"
    )
    assert "line=labour" in page.text
    assert "None" not in page.text
