# yaml-language-server: $schema=../../../schemas/report.json
report: prices
title: Elexon's system prices and net imbalance volume
recognised_by: [Settlement Date, Settlement Period, System Buy Price(£/MWh)]
tables:
  periods:
    date: Settlement Date
    period: Settlement Period
    system_sell_price: System Sell Price(£/MWh)
    system_buy_price: System Buy Price(£/MWh)
    NIV: Net Imbalance Volume(MWh)
