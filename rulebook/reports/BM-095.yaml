# yaml-language-server: $schema=../../schemas/report.json
report: BM-095
title: Balancing and imbalance market cost
note: Its ImbalanceVolume is not read, as it is not known to be the mean that BM-026 publishes.
recognised_by: [StartTime, ImbalancePrice, ImbalanceCost]
republished_by: [StartTime]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-095
  list: /api/v1/documents/static-reports?DPuG_ID=BM-095
  by: StartTime
tables:
  settlement_periods:
    period: {field: StartTime, end: EndTime}
    PIMB: ImbalancePrice
