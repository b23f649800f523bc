# yaml-language-server: $schema=../../schemas/report.json
report: BM-084
title: Trading Day exchange rate
note: P is pounds and E is euro. The rows from euro to pounds are not read.
recognised_by: [TradeDate, FromCurrency, ToCurrency, ExchangeRate]
where: {FromCurrency: P, ToCurrency: E}
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-084
  list: /api/v1/documents/static-reports?DPuG_ID=BM-084
  by: TradeDate
tables:
  exchange_rates:
    trading_day: TradeDate
    rate: ExchangeRate
