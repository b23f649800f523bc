# yaml-language-server: $schema=../../schemas/report.json
report: BM-026
title: Half-hour imbalance settlement price
dataset: PUB_30MinAvgImbalPrc
recognised_by: [StartTime, ImbalanceSettlementPrice]
republished_by: [StartTime]
dates: [TradeDate]
tables:
  settlement_periods:
    period: {field: StartTime, end: EndTime}
    QNIV: NetImbalanceVolume
    published_QNIV: NetImbalanceVolume
    PIMB: ImbalanceSettlementPrice
