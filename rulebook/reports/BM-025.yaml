# yaml-language-server: $schema=../../schemas/report.json
report: BM-025
title: Five-minute imbalance price
dataset: PUB_5MinImbalPrc
recognised_by: [StartTime, DefaultPriceUsage]
republished_by: [StartTime]
dates: [TradeDate]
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
