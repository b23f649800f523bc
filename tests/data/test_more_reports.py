"""BM-084 and BM-086, whose rows are not all read."""

from decimal import Decimal

import semrules
from support import refusal, write

METERED = "StartTime,ResourceName,MeteredMW\n"


def test_the_published_files(semo):
    metered = semrules.run(semo / "PUB_DailyMeterDataD1.xml")["unit_periods"]["metered"]
    assert (len(metered), metered[0], metered[-1]) == (37, Decimal("-1.32"), Decimal("176.7"))
    # It has 94 rows from pounds to euro, with 3 January twice.
    rates = semrules.run(semo / "bm084_exchange_rate.csv")["exchange_rates"]["rate"]
    assert (len(rates), rates[0], rates[6]) == (93, Decimal("1.1422"), Decimal("1.1505"))


def test_a_sterling_price_takes_the_published_rate():
    rates = "TradeDate,FromCurrency,ToCurrency,ExchangeRate\n2024-01-18,E,P,0.8\n"
    write("data/rates.csv", rates + "2024-01-18,P,E,1.25\n")
    write(
        "data/submissions.csv",
        "submission,unit,kind,trading_day,submitted,currency\ns,A,trading_day,2024-01-18,2024-01-17T09:00Z,GBP\n",
    )
    write("data/pairs.csv", "submission,direction,quantity,sterling_price\ns,inc,100,80\n")
    assert semrules.run("data")["pairs"]["price"].item() == 100
    write("data/rates.csv", rates)
    assert "none has FromCurrency P and ToCurrency E" in semrules.run("data").summary["warnings"][0]


def test_only_within_one_file_does_the_last_row_stand():
    write(
        "data/a.csv", METERED + "2024-01-18T12:00,A,0\n2024-01-18T12:30,A,3\n2024-01-18T12:00,A,9\n"
    )
    assert semrules.run("data")["unit_periods"]["metered"].to_list() == [9, 3]
    write("data/b.csv", METERED + "2024-01-18T12:00,A,8\n")
    assert "as 9 and 8" in refusal(semrules.run, "data")


def test_a_later_publication_stands_whatever_the_order_of_files():
    for name, day, value in (("a", 25, 2), ("b", 19, 1)):
        write(
            f"data/{name}.xml",
            f'<O DatasetName="PUB_DailyMeterDataD1" PublishTime="2024-01-{day}T09:00:00">'
            f'<R StartTime="2024-01-18T12:00:00" ResourceName="A" MeteredMW="{value}"/></O>',
        )
    assert semrules.run("data")["unit_periods"]["metered"].item() == 2
