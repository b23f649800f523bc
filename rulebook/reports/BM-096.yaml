# yaml-language-server: $schema=../../schemas/report.json
report: BM-096
title: Dispatch quantity
recognised_by: [StartTime, ResourceName, DispatchQuantity]
dates: [TradeDate]
fetch:
  url: https://reports.sem-o.com
  rows: /api/v1/dynamic/BM-096
  list: /api/v1/documents/static-reports?DPuG_ID=BM-096
  by: StartTime
tables:
  unit_periods:
    unit: ResourceName
    period: {field: StartTime, end: EndTime}
    QD: DispatchQuantity
