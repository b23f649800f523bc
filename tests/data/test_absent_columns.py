"""A column that no row needs may be absent."""

import pytest

import semrules
from support import write

MADE = "2024-01-18T09:00:00Z"


@pytest.mark.parametrize(
    "submissions",
    [
        f"submission,unit,kind,submitted\nd,A,default,{MADE}\n",
        f"submission,unit,kind,submitted,trading_day,period\nd,A,default,{MADE},,\n",
    ],
    ids=["absent", "empty"],
)
def test_default_data_needs_neither_a_day_nor_a_period(submissions):
    write("submissions.csv", submissions)
    write("pairs.csv", "submission,direction,quantity,price\nd,inc,50,44\n")
    write("unit_costs.csv", "unit,trading_day,burns_fuel\nA,2024-01-18,false\n")
    write(
        "cost_items.csv",
        "unit,trading_day,component,item,amount\nA,2024-01-18,price_quantity,vom_output,35\n",
    )
    write(
        "instructions.csv",
        f"unit,instruction,issue_time,effective_time\nA,1,{MADE},2024-01-18 12:00\n",
    )
    write(
        "actions.csv",
        "period,action,unit,QBOA,FSO,FNM,instruction,output_level\n2024-01-18 12:00,1,A,4,1,1,1,50\n",
    )
    run = semrules.run(".")
    assert run["pairs"]["departure"].to_list() == [9]
    assert run["pricing_periods"]["PIMB"].to_list() == [44]
