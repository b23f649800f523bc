# yaml-language-server: $schema=../../schemas/report.json
report: BM-095
title: Balancing and imbalance market cost
note: Its ImbalanceVolume is not read, as it is not known to be the mean that BM-026 publishes.
recognised_by: [StartTime, ImbalancePrice, ImbalanceCost]
republished_by: [StartTime]
tables:
  settlement_periods:
    period: {field: StartTime, end: EndTime}
    PIMB: ImbalancePrice
