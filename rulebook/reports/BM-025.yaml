# yaml-language-server: $schema=../../schemas/report.json
report: BM-025
title: Five-minute imbalance price
dataset: PUB_5MinImbalPrc
recognised_by: [StartTime, DefaultPriceUsage]
republished_by: [StartTime]
dates: [TradeDate]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-025
  list: /api/v1/documents/static-reports?DPuG_ID=BM-025
  by: StartTime
tables:
  pricing_periods:
    period: {field: StartTime, end: EndTime}
    default_used: DefaultPriceUsage
    PAS: AdministeredScarcityPrice
    QNIV: NetImbalanceVolume
    published_QNIV: NetImbalanceVolume
    PMEA: PMEA
    PIMB: ImbalancePrice
  settlement_periods:
    period: {field: StartTime, start_of: settlement_period}
    PMBU: MarketBackupPrice
