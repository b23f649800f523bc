# yaml-language-server: $schema=../../schemas/report.json
report: BM-096
title: Dispatch quantity
recognised_by: [StartTime, ResourceName, DispatchQuantity]
dates: [TradeDate]
tables:
  unit_periods:
    unit: ResourceName
    period: {field: StartTime, end: EndTime}
    QD: DispatchQuantity
