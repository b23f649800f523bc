# yaml-language-server: $schema=../../schemas/report.json
report: BM-026
title: Half-hour imbalance settlement price
dataset: PUB_30MinAvgImbalPrc
recognised_by: [StartTime, ImbalanceSettlementPrice]
republished_by: [StartTime]
dates: [TradeDate]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-026
  list: /api/v1/documents/static-reports?DPuG_ID=BM-026
  by: StartTime
tables:
  settlement_periods:
    period: {field: StartTime, end: EndTime}
    QNIV: NetImbalanceVolume
    published_QNIV: NetImbalanceVolume
    PIMB: ImbalanceSettlementPrice
